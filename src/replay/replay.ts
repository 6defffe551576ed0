import type { Project } from '../discover/project.js';
import { Machine, type MachineOptions } from '../evaluate/machine.js';
import type { Workspace } from '../parse/workspace.js';
import type { Schema } from '../schema/model.js';
import { assumeMetaTable, assumeTables, EMPTY_SCHEMA } from '../schema/schema.js';
import { Simulator } from '../schema/simulator.js';
import { loadBridge } from '../sequelize/bridge.js';
import { noSuchMethod } from '../sequelize/call-errors.js';
import { loadSqlParser } from '../sql/parser.js';
import { GuardianError } from '../support/errors.js';
import { UnreadableFile } from '../support/files.js';
import { startOfFile } from '../support/place.js';
import type { History, Migration } from './history.js';
import { inheritedTables, missingTables, type TableEvidence } from './inherited-tables.js';
import { replayMigration } from './migration.js';
import type { ScriptTools } from './recorder.js';
import { readSql, runSql } from './sql-file.js';

export interface ReplayOptions extends TableEvidence {
  readonly describeModel?: MachineOptions['describeModel'];
  readonly onProgress?: (done: number) => void;
  /** Tables that are known to exist though no migration creates them. */
  readonly knownTables?: readonly string[];
}

/** Assumed tables open guards, behind which more can turn up. */
const MOST_PASSES = 4;

async function loadTools(
  project: Project,
  workspace: Workspace,
  { describeModel }: ReplayOptions,
): Promise<ScriptTools> {
  const [parse, bridge] = await Promise.all([loadSqlParser(project.database), loadBridge(project)]);
  const sequelize = {
    dialect: project.reachesMariadbAsMysql ? 'mysql' : project.database.dialect,
    methods: bridge.methods,
    compute: bridge.compute,
    adviceOnMethod: (name: string) => noSuchMethod(name, bridge.methods).remedy,
  };
  const machine = new Machine(workspace, { cwd: project.root, sequelize, describeModel });
  return { project, parse, bridge, machine, simulator: new Simulator(project.database, parse) };
}

function initialSchema(tools: ScriptTools, { files }: Workspace): Schema {
  const file = tools.project.settings.initialSchema;
  if (file === undefined) return EMPTY_SCHEMA;
  try {
    const dump = readSql(files, file);
    if (!dump) throw new UnreadableFile('there is no such file in the repository');
    return runSql(tools, dump, 'up', EMPTY_SCHEMA).after;
  } catch (error) {
    if (!(error instanceof UnreadableFile)) throw error;
    throw new GuardianError(
      `The initialSchema ${file} cannot be read: ${error.message}.`,
      'Point initialSchema at a schema-only SQL dump.',
    );
  }
}

/** With `mayRestart`, a missing table ends the replay of `down`s, since the pass will probably be run again. */
async function replayAll(tools: ScriptTools, start: Schema, mayRestart: boolean, options: ReplayOptions) {
  const migrations: Migration[] = [];
  let [schema, isWhole] = [start, true];
  for (const index of tools.project.migrations.keys()) {
    const migration = await replayMigration(tools, index, schema, isWhole);
    migrations.push(migration);
    schema = migration.after;
    if (mayRestart && missingTables(migration).length > 0) isWhole = false;
    options.onProgress?.(index + 1);
  }
  return { migrations, schema, isWhole };
}

/** Replays a project's whole history. */
export async function replay(project: Project, workspace: Workspace, options: ReplayOptions): Promise<History> {
  const tools = await loadTools(project, workspace, options);
  const origin = { place: startOfFile(project.migrations[0] ?? project.root), trace: [] };
  const start = assumeMetaTable(initialSchema(tools, workspace), project.metaTable, origin);
  const hasDump = project.settings.initialSchema !== undefined;
  const assumed = new Set(options.knownTables);
  let mayRestart = !hasDump;
  for (let pass = 1; ; pass++) {
    const { migrations, schema, isWhole } = await replayAll(
      tools,
      assumeTables(start, assumed, origin),
      mayRestart,
      options,
    );
    const known = assumed.size;
    if (mayRestart) for (const table of inheritedTables(migrations, options, known > 0)) assumed.add(table);
    if (assumed.size === known && isWhole) return { migrations, schema, assumedTables: [...assumed].sort() };
    mayRestart = assumed.size > known && pass < MOST_PASSES;
  }
}
