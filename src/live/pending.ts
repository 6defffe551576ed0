import type { ProjectOptions } from '../config/options.js';
import type { Grants } from '../dialect/client.js';
import { isDenied } from '../dialect/denied.js';
import { migrationKey } from '../discover/migration-files.js';
import type { Migration } from '../replay/history.js';
import { creations, missingTables } from '../replay/inherited-tables.js';
import { replayWith } from '../scan/analyse.js';
import type { Difference } from '../schema/diff.js';
import type { Schema } from '../schema/model.js';
import { withTable } from '../schema/schema.js';
import { hasHole } from '../sql/names.js';
import type { Database } from '../support/database.js';
import { checkFamily } from './address.js';
import { type AppliedRecord, readApplied } from './applied.js';
import { catalogOf } from './catalog.js';
import { type Connection, identify } from './connection.js';
import { elsewhereThan, neighboursOf } from './neighbours.js';
import type { Release } from './release.js';
import { sqlFor } from './tenant-names.js';
import { metaTableOf, type Site } from './tenants.js';

/** Where a live database stands in the history. */
export interface Standing {
  /** Replayed for that server's version and settings, and in the order in which it gets the migrations: the applied ones first. */
  readonly release: Release;
  /** The rest has `TENANT` for this name. */
  readonly tenant?: string;
  readonly server: Database;
  /** `hiddenTables` are in it as the migrations describe them. */
  readonly catalog: Schema;
  readonly hiddenTables: readonly string[];
  /** Whether a difference, or a whole table, is another history's to report. */
  isElsewhere(part: Difference | string): boolean;
  readonly record: AppliedRecord;
  readonly grants: Grants;
  /** What is pending in the histories that run before this one on its database. */
  readonly earlier: readonly Migration[];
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

/** The tables of `schema` that may well exist, though the catalog does not show them to this user. */
async function findHiddenTables(
  { server, query }: Connection,
  schema: Schema,
  catalog: Schema,
  isElsewhere: Standing['isElsewhere'],
): Promise<string[]> {
  const hidden: string[] = [];
  for (const { name, meta, temporary } of server.client.hidesTables ? schema.tables.values() : []) {
    if (catalog.tables.has(name) || meta || temporary || hasHole(name) || isElsewhere(name)) continue;
    if (await query(`SELECT * FROM ${server.quote.table(name)} LIMIT 0`).then(() => false, isDenied)) hidden.push(name);
  }
  return hidden;
}

/** Tells where each site stands in one history. Tenants that are alike share a catalog and a replay. */
export function standingsIn(
  given: Release,
  all: readonly Release[],
  earlier: readonly Migration[],
  options: ProjectOptions,
): (site: Site) => Promise<Standing> {
  const project = { ...given.project, metaTable: metaTableOf(given.project) };
  const projects = [project, ...neighboursOf(given, all).map((other) => other.project)];
  const onDisk = new Set(
    projects
      .filter((one) => metaTableOf(one) === project.metaTable)
      .flatMap(({ migrations }) => migrations.map(migrationKey)),
  );
  const isElsewhere = elsewhereThan(given, all);
  const { migrations, assumedTables } = given.history;
  const created = creations(migrations);
  const uncreated = migrations.flatMap(missingTables).filter((table) => !created.has(table));
  const catalogs = new Map<string, Schema>();
  const replays = new Map<string, Release>();

  return async ({ tenant, connection, definitions }) => {
    const server = identify(connection);
    const database = databaseToReplay(given, server, options);
    const own = (await connection.server.client.host?.grants(connection)) ?? { toSeeSessions: '', toRead: () => '' };
    const grants: Grants = {
      ...own,
      toRead: (...asked) => sqlFor(own.toRead(...asked), tenant ?? '', connection.server),
    };
    const whole = await once(catalogs, definitions, () =>
      catalogOf(definitions, connection.server, projects.map(metaTableOf)),
    );
    const record = await readApplied(connection, { ...given, project }, whole, grants);
    let catalog = withTable(whole, record.source, undefined);
    const recorded = record.names ?? [];
    const applied = new Set(recorded.map(migrationKey));
    const isApplied = (file: string) => applied.has(migrationKey(file));
    const order = [...project.migrations.filter(isApplied), ...project.migrations.filter((file) => !isApplied(file))];
    const upToLastApplied = new Set(project.migrations.slice(0, project.migrations.findLastIndex(isApplied) + 1));

    // A table that the migrations lack and the database has was made some other way, and is no mistake.
    const found = uncreated.filter((table) => catalog.tables.has(table));
    const meta = record.column && { metaTable: record.source, metaColumn: record.column, metaFile: undefined };
    const release = await once(replays, [meta, database, order, found], async () => {
      const ordered = { ...given, project: { ...project, ...meta, database, migrations: order } };
      return {
        ...ordered,
        history: await replayWith(ordered, options.onProgress, { knownTables: [...assumedTables, ...found] }),
      };
    });
    const pending = release.history.migrations.filter(({ file }) => !isApplied(file));
    const expected = pending[0]?.before ?? release.history.schema;
    const hiddenTables = await findHiddenTables(connection, expected, catalog, isElsewhere);
    for (const name of hiddenTables) catalog = withTable(catalog, name, expected.tables.get(name));
    return {
      release,
      tenant,
      catalog,
      hiddenTables,
      isElsewhere,
      server,
      record,
      grants,
      earlier,
      pending,
      outOfOrder: pending.filter(({ file }) => upToLastApplied.has(file)),
      missing: recorded.filter((name) => !onDisk.has(migrationKey(name))).sort(),
    };
  };
}

async function once<Value>(known: Map<string, Value>, input: unknown, make: () => Promise<Value>): Promise<Value> {
  const key = JSON.stringify(input);
  if (!known.has(key)) known.set(key, await make());
  return known.get(key)!;
}
