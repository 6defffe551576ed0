import { changesAnything, liveSteps } from '../analysis/steps.js';
import { operationsOf } from '../dialect/operations.js';
import { profileOf, type ServerProfile } from '../dialect/profile.js';
import { migrationKey } from '../gate/migration-names.js';
import type { ForeignKeyShape, IndexShape, Plan } from '../generate/plan.js';
import { countQuery } from '../generate/row-check.js';
import { partsOfTable } from '../generate/statements.js';
import { planTransition } from '../generate/transition.js';
import type { Schema, Table } from '../schema/model.js';
import { columnNames, sameReference } from '../schema/table-parts.js';
import { hasHole } from '../sql/names.js';
import { type Block, sh, sql, type Task, text } from '../support/blocks.js';
import { listOf } from '../support/prose.js';
import { shellWord } from '../support/shell.js';
import { compareText } from '../support/text.js';
import { explainIndex } from './explain-index.js';
import { recordedName } from './project-commands.js';
import { named } from './runbook.js';
import type { Deployment } from './select.js';

/** The queries that show whether a deployment did what it should. */
export class Checks {
  private readonly before: Schema;
  private readonly after: Schema;
  private readonly database: ServerProfile;
  /** What the deployment comes to as a whole. */
  private readonly steps: Plan;
  private readonly touched: readonly string[];

  constructor(private readonly deployment: Deployment) {
    const { migrations, release } = deployment;
    this.before = migrations[0]!.before;
    this.after = migrations.at(-1)!.after;
    this.database = profileOf(release.project.database);
    const steps = planTransition(this.before, this.after, this.database);
    this.steps = steps.flatMap((step) => (step.kind === 'createTable' ? partsOfTable(step.table) : step));
    const names = migrations.flatMap(({ before, after, up }) => [
      ...after.tables.changedKeys(before.tables),
      ...liveSteps(up)
        .filter(changesAnything)
        .flatMap(({ table }) => table ?? []),
    ]);
    this.touched = [...new Set(names)].filter((name) => !hasHole(name)).sort();
  }

  rowCounts(when: 'before' | 'after'): Block[] {
    const { quote } = this.database;
    const selects = this.tablesIn(this[when]).map(
      ({ name }) => `SELECT ${quote.string(name)} AS table_name, COUNT(*) AS row_count FROM ${quote.table(name)}`,
    );
    return selects.length > 0 ? [sql(selects.join('\nUNION ALL\n'))] : [];
  }

  recorded(): Task {
    const { migrations, release } = this.deployment;
    const { metaTable, metaColumn, metaFile } = release.project;
    const { quote } = this.database;
    const [table, column] = [quote.table(metaTable), quote.name(metaColumn)];
    // A pending migration may sort before applied ones. Without its extension, a name sorts before any spelling of it.
    const [first = ''] = migrations.map(({ name }) => migrationKey(name)).sort(compareText);
    const names = listOf(migrations.map((migration) => named(recordedName(migration, this.deployment))));
    return {
      title: 'Check that every migration is recorded',
      blocks: [
        metaFile === undefined
          ? sql(`SELECT ${column} FROM ${table} WHERE ${column} >= ${quote.string(first)} ORDER BY ${column}`)
          : sh(`cat ${shellWord(release.relative(metaFile))}`),
        text(`They should include ${names}.`),
      ],
    };
  }

  orphans(): Task[] {
    const dropped = this.steps.filter((step) => step.kind === 'dropForeignKey');
    const wasChecked = (table: string, key: ForeignKeyShape) =>
      dropped.some((old) => old.table === table && sameReference(old.key, key) && !old.key.notValid);
    const blocks = this.steps
      .filter((step) => step.kind === 'addForeignKey')
      .filter(({ table, key }) => !wasChecked(table, key) && !hasHole(table + key.table))
      .map(({ table, key }) => sql(countQuery({ kind: 'orphans', table, key }, this.database)!));
    return blocks.length > 0
      ? [{ title: 'Check the new foreign keys for orphans', blocks: [text('Each should give 0.'), ...blocks] }]
      : [];
  }

  get newIndexes(): { table: string; index: IndexShape }[] {
    return this.steps
      .filter((step) => step.kind === 'addIndex')
      .filter(({ table, index }) => !index.implicit && ![table, ...columnNames(index)].some(hasHole));
  }

  explains(): Task[] {
    const { release } = this.deployment;
    const blocks = this.newIndexes.flatMap(({ table, index }) =>
      explainIndex(this.after.tables.get(table)!, index, release),
    );
    if (blocks.length === 0) return [];
    const { invalidIndexes } = operationsOf(this.database);
    const failed = text('A concurrent build that failed leaves an invalid index, so this should give no rows:');
    const validity = invalidIndexes ? [failed, sql(invalidIndexes)] : [];
    const advice = text(
      'Each plan should name its index. On a table with few rows the server may rightly prefer a scan.',
    );
    return [{ title: 'Check that the new indexes are used', blocks: [advice, ...blocks, ...validity] }];
  }

  private tablesIn(schema: Schema): Table[] {
    return this.touched
      .flatMap((name) => schema.tables.get(name) ?? [])
      .filter(({ temporary, meta }) => !temporary && !meta);
  }
}
