// Seeders are replayed as migrations are, forwards only, on the schema that the last migration leaves.
import path from 'node:path';
import type { Project, SeederSet } from '../discover/project.js';
import type { Schema } from '../schema/model.js';
import { Simulator } from '../schema/simulator.js';
import type { Failure, History, Migration, Operation, Seeding } from './history.js';
import { parseAhead, replayMigration } from './migration.js';
import type { Draft } from './operation.js';
import type { ScriptTools } from './recorder.js';
import { sessionOf } from './search-path.js';

/** How many earlier forms of its table a refused statement is tried on. */
const MOST_LOOKS = 25;

/** The migration since which the statement is refused, if it ever was accepted. */
function outdatedBy(operation: Operation, { migrations }: History, tools: ScriptTools): Failure['since'] {
  const { error, sql } = operation.failure!;
  if (sql === undefined || error.kind === 'call' || error.kind === 'syntax') return undefined;
  const { kind, name, table = kind === 'table' ? name : operation.steps[0]?.table } = error.object ?? {};
  const [statement] = tools.parse(sql);
  if (!statement || table === undefined) return undefined;
  const simulator = new Simulator(tools.database, tools.parse);
  const accepts = (schema: Schema) =>
    schema.tables.has(table) && !simulator.execute(schema, statement, sessionOf(tools.project), operation).error;
  const culprit = migrations
    .filter(({ before, after }) => before.tables.get(table) !== after.tables.get(table))
    .slice(-MOST_LOOKS)
    .findLast(({ before }) => accepts(before));
  const step = culprit?.up?.operations.findLast(({ before, after }) => before !== after && accepts(before));
  return step && { file: culprit!.file, name: culprit!.name, place: step.place };
}

/** A seeder that does not load, or that throws, was meant to write rows, so it leaves the schema certain. */
function schemaAfter({ before, after, up, unread }: Migration): Schema {
  const touchesSchema = up?.unread.length || up?.operations.some((call) => call.before !== call.after);
  return touchesSchema || unread.length > 0 ? after : before;
}

/** The project as the runner of these seeders sees it. */
export function seededBy(project: Project, set: SeederSet): Project {
  const { files: migrations, runner, runnerFiles } = set;
  const migrationFolders = [...new Set(migrations.map((file) => path.dirname(file)))];
  return { ...project, migrations, migrationFolders, runner, runnerFiles, calling: undefined };
}

/** @param tools For the project of `seededBy`, with a machine of their own: seeders run in another process than migrations. */
export async function replaySeeding(
  tools: ScriptTools,
  set: SeederSet,
  history: History,
  start: Schema,
): Promise<Seeding> {
  const seeders: Migration[] = [];
  let schema = start;
  let parsedUntil = 0;
  for (const index of set.files.keys()) {
    if (index === parsedUntil) parsedUntil = parseAhead(tools.machine.workspace, set.files, index);
    const seeder = await replayMigration(tools, index, schema, false);
    for (const operation of (seeder.up?.operations ?? []) as Draft[]) {
      operation.failure &&= { ...operation.failure, since: outdatedBy(operation, history, tools) };
    }
    seeders.push({ ...seeder, index: history.migrations.length + index });
    schema = schemaAfter(seeder);
  }
  return { set, seeders };
}
