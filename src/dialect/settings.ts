import { type Database, isAtLeast } from '../support/database.js';

/** What an administrator can change. Each is taken to be as the server is installed. */
export interface ServerSettings {
  /** Of a column for which neither it nor its table states one. Undefined where columns have no set of their own. */
  readonly charset?: string;
}

export function settingsOf(database: Database): ServerSettings {
  switch (database.dialect) {
    case 'mysql':
      return { charset: isAtLeast(database, '8') ? 'utf8mb4' : 'latin1' };
    case 'mariadb':
      return { charset: 'utf8mb4' };
    default:
      return {};
  }
}
