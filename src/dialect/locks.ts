import { type Database, isAtLeast, isMysqlFamily } from '../support/database.js';

/** What blocks an application, and the ways around it. */
export interface Locks {
  readonly concurrentIndexes: boolean;
  /** A constraint can be added as NOT VALID, and validated under a weaker lock. */
  readonly validatesLater: boolean;
  /** SET NOT NULL trusts a validated CHECK, and does not scan under its lock. */
  readonly checkProvesNotNull: boolean;
  /** While this setting is 0, a foreign key is added without a look at the rows. */
  readonly keyChecksSetting?: string;
}

export function locksOf(database: Database): Locks {
  const postgres = database.dialect === 'postgres';
  return {
    concurrentIndexes: postgres,
    validatesLater: postgres,
    checkProvesNotNull: postgres && isAtLeast(database, '12'),
    keyChecksSetting: isMysqlFamily(database.dialect) ? 'foreign_key_checks' : undefined,
  };
}
