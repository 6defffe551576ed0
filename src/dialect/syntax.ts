import { type Database, isMysqlFamily } from '../support/database.js';

/** How the server spells a statement. */
export interface Syntax {
  readonly placesColumns: boolean;
}

export function syntaxOf({ dialect }: Database): Syntax {
  return { placesColumns: isMysqlFamily(dialect) };
}
