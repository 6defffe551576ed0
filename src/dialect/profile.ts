import type { Database } from '../support/database.js';
import { type Client, clientOf } from './client.js';
import { type Features, featuresOf } from './features.js';
import { type Locks, locksOf } from './locks.js';
import { type Syntax, syntaxOf } from './syntax.js';
import { type Transactions, transactionsOf } from './transactions.js';

/** What one dialect does at one version. Code outside this folder asks it, and compares no dialect's name. */
export interface ServerProfile extends Database {
  readonly client: Client;
  readonly features: Features;
  readonly locks: Locks;
  readonly syntax: Syntax;
  readonly transactions: Transactions;
}

const PROFILES = new Map<string, ServerProfile>();

export function profileOf(database: Database): ServerProfile {
  const { dialect, version } = database;
  const key = `${dialect} ${version}`;
  if (!PROFILES.has(key)) {
    PROFILES.set(key, {
      dialect,
      version,
      client: clientOf(database),
      features: featuresOf(database),
      locks: locksOf(database),
      syntax: syntaxOf(database),
      transactions: transactionsOf(database),
    });
  }
  return PROFILES.get(key)!;
}
