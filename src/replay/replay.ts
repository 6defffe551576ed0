import { withSchemaOf } from '../dialect/postgres/schemas.js';
import { profileOf } from '../dialect/profile.js';
import { releaseOf } from '../dialect/sequelize.js';
import { templateOf } from '../discover/calling.js';
import type { Project } from '../discover/project.js';
import { LimitExceeded } from '../evaluate/limits.js';
import { Machine, type MachineOptions } from '../evaluate/machine.js';
import { type TrackedWorkspace, Watcher, type Workspace } from '../parse/workspace.js';
import type { Schema } from '../schema/model.js';
import { assumeExtensions, assumeMetaTable, assumeTables, Ids } from '../schema/schema.js';
import { keysOnPath } from '../schema/search-path.js';
import { loadBridge } from '../sequelize/bridge.js';
import { noSuchMethod } from '../sequelize/call-errors.js';
import { loadSqlParser } from '../sql/parser.js';
import { startOfFile } from '../support/place.js';
import { hasOwnDatabase, TENANT } from '../support/tenant.js';
import type { History, Migration, Seeding } from './history.js';
import { createdNowhere, inheritedTables, missingTables, strayTables, type TableEvidence } from './inherited-tables.js';
import { readInitialSchema } from './initial-schema.js';
import { parseAhead, replayMigration } from './migration.js';
import type { ScriptTools } from './recorder.js';
import { type ReplayMemory, resume } from './resume.js';
import { replaySeeding, seededBy } from './seeders.js';
import type { Tools } from './server.js';

export interface ReplayOptions {
  evidence(): Promise<TableEvidence>;
  readonly describeModel?: MachineOptions['describeModel'];
  readonly onProgress?: (done: number) => void;
  readonly pause?: () => Promise<void>;
  /** Tables that are known to exist though no migration creates them. */
  readonly knownTables?: readonly string[];
  readonly memory?: ReplayMemory;
  /** What earlier histories have built in the same database. */
  readonly base?: Base;
  /** What the first `count` migrations left in production, which takes the place of what they build today. */
  readonly applied?: { readonly count: number; readonly schema: Schema };
}

export interface Base {
  readonly schema: Schema;
  readonly migrations: readonly Migration[];
}

/** What every pass shares. */
type Services = Omit<ScriptTools, 'machine' | 'ids'>;

/** Assumed tables open guards, behind which more can turn up. */
const MOST_PASSES = 4;
/** A history numbers its tables beyond those of the histories that it builds on. */
const IDS_PER_HISTORY = 2 ** 22;
/** Beyond the ids of any history. */
const FIRST_ID_OVER_APPLIED = 2 ** 27;
const FIRST_ID_OF_SEEDERS = 2 ** 28;

async function loadServices(project: Project): Promise<Services> {
  const database = profileOf(project.database);
  const [parse, bridge] = await Promise.all([loadSqlParser(database), loadBridge(project)]);
  return { kind: 'migration', project, database, parse, bridge };
}

function machineFor(
  { project, database, bridge }: Services,
  workspace: Workspace,
  describeModel: MachineOptions['describeModel'],
): Machine {
  const sequelize = {
    dialect: project.reachesMariadbAsMysql ? 'mysql' : database.dialect,
    database,
    release: releaseOf(project),
    schema: project.connection.schema,
    hasTenants: project.tenancy !== undefined,
    tenantTemplate: project.tenancy && templateOf(project),
    modelSchema: project.connection.modelSchema,
    methods: bridge.methods,
    compute: bridge.compute,
    adviceOnMethod: (name: string) => noSuchMethod(name, bridge.methods).remedy,
  };
  const variable = project.tenancy?.variable;
  const variables = variable === undefined ? undefined : new Map([[variable, TENANT]]);
  return new Machine(workspace, { cwd: project.root, sequelize, describeModel, variables });
}

function startingSchema({ project, ids }: Tools, initial: Schema, assumed: readonly string[]): Schema {
  const { migrations, root, metaTable } = project;
  const origin = { place: startOfFile(migrations[0] ?? root), trace: [] };
  const provided = assumeExtensions(
    initial,
    [...(project.settings.extensions ?? []), ...(project.calling?.extensions ?? [])],
    origin,
  );
  // The runner, or an administrator, has made the schemas that the migrations are pointed at.
  const given = [
    ...(project.connection.searchPath ?? []),
    ...(project.calling?.schemas ?? []),
    ...(project.tenancy && !hasOwnDatabase(project) ? [TENANT] : []),
  ];
  const start = given.reduce((schema, name) => withSchemaOf(schema, keysOnPath('', [name])[0]!), provided);
  return assumeTables(assumeMetaTable(start, metaTable, origin, ids), assumed, origin, ids);
}

interface Pass {
  readonly assumed: readonly string[];
  /** A missing table then ends the replay of `down`s, since the pass will probably be run again. */
  readonly mayRestart: boolean;
}

async function replayPass(services: Services, workspace: TrackedWorkspace, pass: Pass, options: ReplayOptions) {
  const watcher = new Watcher(workspace);
  let usesModels = false;
  const machine = machineFor(services, watcher.workspace, (own, model) => {
    usesModels = true;
    return options.describeModel?.(own, model);
  });
  const tools = { ...services, machine, ids: new Ids((services.project.buildsOn?.length ?? 0) * IDS_PER_HISTORY) };
  const name = JSON.stringify(pass);
  const initial = readInitialSchema(tools, watcher.workspace.files, options.base?.schema);
  const start = startingSchema(tools, initial.schema, pass.assumed);
  const replayed = await resume(tools, options.memory?.recall(name) ?? []);
  let schema = replayed.at(-1)?.migration.after ?? start;
  let isWhole = true;
  let parsedUntil = replayed.length;
  for (const index of services.project.migrations.keys()) {
    if (index === parsedUntil) parsedUntil = parseAhead(workspace, services.project.migrations, index);
    if (index === replayed.length) {
      const limitsMet = LimitExceeded.count;
      machine.journal.open();
      const migration = await replayMigration(tools, index, schema, isWhole);
      const { sideEffect } = machine.journal;
      machine.journal.keep();
      const ranOut = LimitExceeded.count > limitsMet;
      replayed.push({ migration, ...watcher.take(), ranOut, usesModels, sideEffect, lastId: tools.ids.last });
      schema = migration.after;
      await options.pause?.();
    }
    if (index + 1 === options.applied?.count) {
      schema = options.applied.schema;
      tools.ids.last = FIRST_ID_OVER_APPLIED;
    }
    if (pass.mayRestart && missingTables(replayed[index]!.migration).length > 0) isWhole = false;
    options.onProgress?.(index + 1);
  }
  options.memory?.keep(name, replayed);
  return { migrations: replayed.map(({ migration }) => migration), schema, unreadDump: initial.unread, isWhole };
}

/** Replays a project's seeders. Each set of them starts from `schema`. */
export async function replaySeeders(
  project: Project,
  workspace: Workspace,
  history: History,
  schema: Schema,
  describeModel: MachineOptions['describeModel'],
): Promise<Seeding[]> {
  const shared = await loadServices(project);
  const ids = new Ids(FIRST_ID_OF_SEEDERS);
  const seedings: Seeding[] = [];
  for (const set of project.seeders ?? []) {
    const services: Services = { ...shared, kind: 'seeder', project: seededBy(project, set) };
    const machine = machineFor(services, workspace, describeModel);
    seedings.push(await replaySeeding({ ...services, machine, ids }, set, history, schema));
  }
  return seedings;
}

/** Replays the migrations that a project has beyond a history, which use none of its helpers or models. */
export async function replayFurther(project: Project, workspace: Workspace, history: History): Promise<History> {
  const services = await loadServices(project);
  const ids = new Ids(FIRST_ID_OF_SEEDERS);
  const tools = { ...services, machine: machineFor(services, workspace, undefined), ids };
  const migrations = [...history.migrations];
  let { schema } = history;
  while (migrations.length < project.migrations.length) {
    migrations.push(await replayMigration(tools, migrations.length, schema, true));
    schema = migrations.at(-1)!.after;
  }
  return { ...history, migrations, schema };
}

/** Replays a project's whole history. */
export async function replay(project: Project, workspace: TrackedWorkspace, options: ReplayOptions): Promise<History> {
  const services = await loadServices(project);
  const assumed = new Set(options.knownTables);
  let mayRestart = project.settings.initialSchema === undefined;
  for (let passes = 1; ; passes++) {
    const pass = { assumed: [...assumed], mayRestart };
    const { isWhole, ...history } = await replayPass(services, workspace, pass, options);
    const known = assumed.size;
    const isOpen = known > 0 || options.base?.schema.inherited === true;
    const inherited = mayRestart
      ? inheritedTables(history.migrations, await options.evidence(), isOpen, options.base?.migrations)
      : [];
    for (const table of inherited) assumed.add(table);
    if (assumed.size === known && isWhole) {
      const assumedTables = [...assumed].sort();
      const strays =
        known > 0 && !(await options.evidence()).usesSync ? strayTables(history.migrations, assumedTables) : [];
      return { ...history, assumedTables, tablesFromNowhere: createdNowhere(strays, workspace.files) };
    }
    mayRestart = assumed.size > known && passes < MOST_PASSES;
  }
}
