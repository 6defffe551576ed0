import { type Database, isMysqlFamily } from '../support/database.js';

/** What a transaction does and does not protect. */
export interface Transactions {
  /** DDL ends the open transaction, and every later statement commits on its own. */
  readonly ddlCommits: boolean;
  /** After an error the transaction takes no further statement, and its COMMIT rolls it back. */
  readonly errorAborts: boolean;
  /** A write locks the whole database against other writers, and no table or row by itself. */
  readonly singleWriter: boolean;
  /** By default a wait for a lock ends in an error, and does not last for ever. */
  readonly lockWaitsTimeOut: boolean;
}

export function transactionsOf({ dialect }: Database): Transactions {
  return {
    ddlCommits: isMysqlFamily(dialect),
    errorAborts: dialect === 'postgres',
    singleWriter: dialect === 'sqlite',
    lockWaitsTimeOut: dialect !== 'postgres',
  };
}
