import type { Engine } from '../schema/engine.js';
import { type Database, DIALECT_NAMES, isMysqlFamily } from '../support/database.js';
import { type Client, clientOf } from './client.js';
import { type Features, featuresOf } from './features.js';
import { type Locks, locksOf } from './locks.js';
import { mysqlEngine } from './mysql/engine.js';
import { type Names, namesOf } from './names.js';
import { POSTGRES } from './postgres/engine.js';
import { type Quote, quoteOf } from './quote.js';
import { type Quirks, quirksOf } from './sequelize.js';
import { type Rows, rowsOf } from './rows.js';
import { type ServerSettings, settingsOf } from './settings.js';
import { SQLITE } from './sqlite/engine.js';
import { type Syntax, syntaxOf } from './syntax.js';
import { type Transactions, transactionsOf } from './transactions.js';
import { type Types, typesOf } from './types.js';

/** What one dialect does at one version. Code outside this folder asks it, and compares no dialect's name. */
export interface ServerProfile extends Database {
  /** As its makers write it: `PostgreSQL`. */
  readonly name: string;
  readonly settings: ServerSettings;
  readonly engine: Engine;
  readonly names: Names;
  readonly quote: Quote;
  readonly types: Types;
  /** What Sequelize does in its own way on this server. */
  readonly sequelize: Quirks;
  readonly client: Client;
  readonly features: Features;
  readonly locks: Locks;
  readonly rows: Rows;
  readonly syntax: Syntax;
  readonly transactions: Transactions;
}

function engineOf({ dialect }: Database): Engine {
  if (isMysqlFamily(dialect)) return mysqlEngine(dialect);
  return dialect === 'postgres' ? POSTGRES : SQLITE;
}

const PROFILES = new Map<string, ServerProfile>();

export function profileOf(database: Database): ServerProfile {
  const { dialect, version } = database;
  const key = `${dialect} ${version}`;
  if (!PROFILES.has(key)) {
    const settings = settingsOf(database);
    PROFILES.set(key, {
      dialect,
      version,
      name: DIALECT_NAMES[dialect],
      settings,
      engine: engineOf(database),
      names: namesOf(database),
      quote: quoteOf(database),
      types: typesOf(database, settings),
      sequelize: quirksOf(database),
      client: clientOf(database),
      features: featuresOf(database),
      locks: locksOf(database),
      rows: rowsOf(database),
      syntax: syntaxOf(database),
      transactions: transactionsOf(database),
    });
  }
  return PROFILES.get(key)!;
}
