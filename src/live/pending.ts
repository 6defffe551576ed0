import type { ProjectOptions } from '../config/options.js';
import type { Grants } from '../dialect/client.js';
import { isDenied } from '../dialect/denied.js';
import { migrationKey } from '../discover/migration-files.js';
import type { Migration } from '../replay/history.js';
import { creations, missingTables } from '../replay/inherited-tables.js';
import { replayWith } from '../scan/analyse.js';
import type { Schema } from '../schema/model.js';
import { withTable } from '../schema/schema.js';
import { hasHole } from '../sql/names.js';
import type { Database } from '../support/database.js';
import { GuardianError, messageOf } from '../support/errors.js';
import { type Address, checkFamily, describeAddress, parseAddress } from './address.js';
import { type AppliedRecord, readApplied } from './applied.js';
import { readCatalog } from './catalog.js';
import { type Connection, identify, isDriverError, withConnection } from './connection.js';
import type { Release } from './release.js';
import { withSettings } from './settings.js';

export interface LiveOptions {
  readonly url: string;
  /** Seconds that one statement may take. */
  readonly timeout: number;
}

/** Where a live database stands in the history. */
export interface Standing {
  /** Replayed for that server's version and settings, and in the order in which it gets the migrations: the applied ones first. */
  readonly release: Release;
  readonly address: Address;
  readonly server: Database;
  /** `hiddenTables` are in it as the migrations describe them. */
  readonly catalog: Schema;
  readonly hiddenTables: readonly string[];
  readonly record: AppliedRecord;
  readonly grants: Grants;
  readonly pending: readonly Migration[];
  /** Pending, and sorted before one that has been applied. */
  readonly outOfOrder: readonly Migration[];
  /** Recorded as applied, with no file. */
  readonly missing: readonly string[];
}

function databaseToReplay({ project }: Release, server: Database, { dbVersion }: ProjectOptions): Database {
  if (project.dialectSource === undefined && project.settings.dialect === undefined) return server;
  checkFamily(server.dialect, project.database.dialect);
  // Migrations ask Sequelize for its dialect, so MariaDB behind the mysql one is still replayed as MySQL.
  return server.dialect === project.database.dialect && dbVersion === undefined
    ? server
    : { ...project.database, stated: server.stated };
}

/** Opens a session that cannot write, finds what is pending, and hands both to `work`. */
export function withLiveDatabase<Result>(
  release: Release,
  options: ProjectOptions & LiveOptions,
  work: (standing: Standing, connection: Connection) => Promise<Result>,
): Promise<Result> {
  const address = parseAddress(options.url, release.cwd);
  if (!('file' in address) && !address.database) {
    throw new GuardianError('The database URL names no database.', 'Add /DATABASE to it.');
  }
  options.onProgress?.('Connecting');
  const session = { root: release.project.root, readOnly: true, statementTimeoutMs: options.timeout * 1000 } as const;
  return withConnection(address, session, async (opened) => {
    try {
      const connection = await withSettings(opened);
      return await work({ address, ...(await standingOf(release, connection, options)) }, connection);
    } catch (error) {
      if (!isDriverError(error)) throw error;
      throw new GuardianError(
        `Cannot read ${describeAddress(address)}: ${messageOf(error)}`,
        "Check this user's rights and the connection. If a statement ran out of time, raise --timeout.",
      );
    }
  });
}

/** The tables of `schema` that may well exist, though the catalog does not show them to this user. */
async function findHiddenTables({ server, query }: Connection, schema: Schema, catalog: Schema): Promise<string[]> {
  const hidden: string[] = [];
  for (const { name, meta, temporary } of server.client.hidesTables ? schema.tables.values() : []) {
    if (catalog.tables.has(name) || meta || temporary || hasHole(name)) continue;
    if (await query(`SELECT * FROM ${server.quote.table(name)} LIMIT 0`).then(() => false, isDenied)) hidden.push(name);
  }
  return hidden;
}

async function standingOf(
  given: Release,
  connection: Connection,
  options: ProjectOptions,
): Promise<Omit<Standing, 'address'>> {
  const { project } = given;
  const server = identify(connection);
  const database = databaseToReplay(given, server, options);
  const grants = (await connection.server.client.host?.grants(connection)) ?? { toSeeSessions: '', toRead: () => '' };
  options.onProgress?.('Reading the live schema');
  const whole = await readCatalog(connection, project.metaTable);
  const record = await readApplied(connection, given, whole, grants);
  let catalog = withTable(whole, record.source, undefined);
  const recorded = record.names ?? [];
  const applied = new Set(recorded.map(migrationKey));
  const onDisk = new Set(project.migrations.map(migrationKey));
  const isApplied = (file: string) => applied.has(migrationKey(file));
  const done = project.migrations.filter(isApplied);
  const toDo = project.migrations.filter((file) => !isApplied(file));
  const upToLastApplied = new Set(project.migrations.slice(0, project.migrations.findLastIndex(isApplied) + 1));

  // A table that the migrations lack and the database has was made some other way, and is no mistake.
  const { migrations, assumedTables } = given.history;
  const created = creations(migrations);
  const found = migrations.flatMap(missingTables).filter((table) => catalog.tables.has(table) && !created.has(table));
  const meta = record.column && { metaTable: record.source, metaColumn: record.column, metaFile: undefined };
  const release = { ...given, project: { ...project, ...meta, database, migrations: [...done, ...toDo] } };
  const history = await replayWith(release, options.onProgress, { knownTables: [...assumedTables, ...found] });
  const pending = history.migrations.filter(({ file }) => !isApplied(file));
  const expected = pending[0]?.before ?? history.schema;
  const hiddenTables = await findHiddenTables(connection, expected, catalog);
  for (const name of hiddenTables) catalog = withTable(catalog, name, expected.tables.get(name));
  return {
    release: { ...release, history },
    catalog,
    hiddenTables,
    server,
    record,
    grants,
    pending,
    outOfOrder: pending.filter(({ file }) => upToLastApplied.has(file)),
    missing: recorded.filter((name) => !onDisk.has(migrationKey(name))).sort(),
  };
}
