import { type Database, isMysqlFamily } from '../support/database.js';

/** What the server can store and enforce. */
export interface Features {
  readonly partialIndexes: boolean;
}

export function featuresOf({ dialect }: Database): Features {
  return { partialIndexes: !isMysqlFamily(dialect) };
}
