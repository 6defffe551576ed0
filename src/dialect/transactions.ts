import { type Database, isMysqlFamily } from '../support/database.js';

/** What a transaction does and does not protect. */
export interface Transactions {
  readonly ddlCommits: boolean;
}

export function transactionsOf({ dialect }: Database): Transactions {
  return { ddlCommits: isMysqlFamily(dialect) };
}
