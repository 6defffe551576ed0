// The queries that show whether a deployment did what it should.
import { changesAnything, liveSteps } from '../analysis/steps.js';
import type { ServerProfile } from '../dialect/profile.js';
import { migrationKey } from '../discover/migration-files.js';
import type { ForeignKeyShape, Plan } from '../generate/plan.js';
import { countQuery } from '../generate/row-check.js';
import { partsOfTable } from '../generate/statements.js';
import { planTransition } from '../generate/transition.js';
import { metaTableOf } from '../live/tenants.js';
import type { Schema } from '../schema/model.js';
import { columnNames, sameReference } from '../schema/table-parts.js';
import { hasHole } from '../sql/names.js';
import { type Block, type Content, sh, sql, type Task, task } from '../support/blocks.js';
import { listOf } from '../support/prose.js';
import { shellWord } from '../support/shell.js';
import { TENANT } from '../support/tenant.js';
import { compareText } from '../support/text.js';
import { explainIndex } from './explain-index.js';
import { recordedName } from './project-commands.js';
import { named } from './runbook.js';
import type { Deployment } from './select.js';

/** What the deployment comes to as a whole, with the parts of its new tables as steps of their own. */
export function netPlan({ migrations }: Deployment, database: ServerProfile): Plan {
  const steps = planTransition(migrations[0]!.before, migrations.at(-1)!.after, database);
  return steps.flatMap((step) => (step.kind === 'createTable' ? partsOfTable(step.table) : step));
}

export function rowCounts({ migrations }: Deployment, schema: Schema, { quote }: ServerProfile): Block | false {
  const touched = migrations.flatMap(({ before, after, up }) => [
    ...after.tables.changedKeys(before.tables),
    ...liveSteps(up).flatMap((step) => (changesAnything(step) ? (step.table ?? []) : [])),
  ]);
  const selects = [...new Set(touched)]
    .sort()
    .flatMap((name) => schema.tables.get(name) ?? [])
    .filter(({ name, temporary, meta }) => !hasHole(name) && !temporary && !meta)
    .map(
      ({ name }) =>
        `SELECT ${quote.string(name.replace(`${TENANT}.`, ''))} AS table_name, COUNT(*) AS row_count FROM ${quote.table(name)}`,
    );
  return selects.length > 0 && sql(selects.join('\nUNION ALL\n'));
}

export function recordsTask(deployment: Deployment, { quote }: ServerProfile): Task[] {
  const { migrations, release } = deployment;
  const { metaColumn, metaFile } = release.project;
  const [table, column] = [quote.table(metaTableOf(release.project)), quote.name(metaColumn)];
  // A pending migration may sort before applied ones. Without its extension, a name sorts before any spelling of it.
  const [first = ''] = migrations.map(({ name }) => migrationKey(name)).sort(compareText);
  return task(
    'Check that every migration is recorded',
    metaFile === undefined
      ? sql(`SELECT ${column} FROM ${table} WHERE ${column} >= ${quote.string(first)} ORDER BY ${column}`)
      : sh(`cat ${shellWord(release.relative(metaFile))}`),
    `They should include ${listOf(migrations.map((migration) => named(recordedName(migration, deployment))))}.`,
  );
}

export function orphansTask(plan: Plan, database: ServerProfile): Task[] {
  const dropped = plan.filter((step) => step.kind === 'dropForeignKey');
  const wasChecked = (table: string, key: ForeignKeyShape) =>
    dropped.some((old) => old.table === table && sameReference(old.key, key) && !old.key.notValid);
  const queries = plan
    .filter((step) => step.kind === 'addForeignKey')
    .filter(({ table, key }) => !wasChecked(table, key) && !hasHole(table + key.table))
    .map(({ table, key }) => sql(countQuery({ kind: 'orphans', table, key }, database)!));
  return task('Check the new foreign keys for orphans', queries.length > 0 && 'Each should give 0.', queries);
}

/** For each new index, an `EXPLAIN`. */
export function explains({ migrations, release }: Deployment, plan: Plan): Content[] {
  const { tables } = migrations.at(-1)!.after;
  return plan
    .filter((step) => step.kind === 'addIndex')
    .filter(({ table, index }) => !index.implicit && ![table, ...columnNames(index)].some(hasHole))
    .map(({ table, index }) => explainIndex(tables.get(table)!, index, release));
}
