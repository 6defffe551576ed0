import { tableIn } from '../analysis/alterations.js';
import { changesAnything, liveSteps } from '../analysis/steps.js';
import { profileOf } from '../dialect/profile.js';
import { migrationKey } from '../gate/migration-names.js';
import { countQuery } from '../generate/row-check.js';
import type { ForeignKey, Index, Schema, Table } from '../schema/model.js';
import { columnNames, sameReference } from '../schema/table-parts.js';
import { hasHole } from '../sql/names.js';
import { type Dialect, quoteIdentifier, quoteString, quoteTable } from '../support/database.js';
import { listOf } from '../support/prose.js';
import { shellWord } from '../support/shell.js';
import { compareText } from '../support/text.js';
import { explainIndex } from './explain-index.js';
import { recordedName } from './project-commands.js';
import { type Block, named, sh, sql, type Task, text } from './runbook.js';
import type { Deployment } from './select.js';

/** The queries that show whether a deployment did what it should. */
export class Checks {
  private readonly before: Schema;
  private readonly after: Schema;
  private readonly dialect: Dialect;
  private readonly touched: readonly string[];

  constructor(private readonly deployment: Deployment) {
    const { migrations, release } = deployment;
    this.before = migrations[0]!.before;
    this.after = migrations.at(-1)!.after;
    this.dialect = release.project.database.dialect;
    const names = migrations.flatMap(({ before, after, up }) => [
      ...after.tables.changedKeys(before.tables),
      ...liveSteps(up)
        .filter(changesAnything)
        .flatMap(({ table }) => table ?? []),
    ]);
    this.touched = [...new Set(names)].filter((name) => !hasHole(name)).sort();
  }

  rowCounts(when: 'before' | 'after'): Block[] {
    const selects = this.tablesIn(this[when]).map(
      ({ name }) =>
        `SELECT ${quoteString(this.dialect, name)} AS table_name, COUNT(*) AS row_count FROM ${quoteTable(this.dialect, name)}`,
    );
    return selects.length > 0 ? [sql(selects.join('\nUNION ALL\n'))] : [];
  }

  recorded(): Task {
    const { migrations, release } = this.deployment;
    const { metaTable, metaColumn, metaFile } = release.project;
    const [table, column] = [quoteTable(this.dialect, metaTable), quoteIdentifier(this.dialect, metaColumn)];
    // A pending migration may sort before applied ones. Without its extension, a name sorts before any spelling of it.
    const [first = ''] = migrations.map(({ name }) => migrationKey(name)).sort(compareText);
    const names = listOf(migrations.map((migration) => named(recordedName(migration, this.deployment))));
    return {
      title: 'Check that every migration is recorded',
      blocks: [
        metaFile === undefined
          ? sql(
              `SELECT ${column} FROM ${table} WHERE ${column} >= ${quoteString(this.dialect, first)} ORDER BY ${column}`,
            )
          : sh(`cat ${shellWord(release.relative(metaFile))}`),
        text(`They should include ${names}.`),
      ],
    };
  }

  orphans(): Task[] {
    const database = profileOf(this.deployment.release.project.database);
    const blocks = this.tablesIn(this.after).flatMap((table) => {
      const old = this.earlier(table)?.foreignKeys ?? [];
      const isNew = (key: ForeignKey) =>
        !old.some((other) => other.origin === key.origin || (sameReference(other, key) && !other.notValid));
      return table.foreignKeys
        .filter((key) => isNew(key) && !hasHole(key.table))
        .map((key) => sql(countQuery({ kind: 'orphans', table: table.name, key }, database)!));
    });
    return blocks.length > 0
      ? [{ title: 'Check the new foreign keys for orphans', blocks: [text('Each should give 0.'), ...blocks] }]
      : [];
  }

  get newIndexes(): { table: Table; index: Index }[] {
    return this.tablesIn(this.after).flatMap((table) => {
      const old = this.earlier(table)?.indexes ?? [];
      const isNew = (index: Index) =>
        !index.implicit && !old.some(({ name, origin }) => name === index.name || origin === index.origin);
      return table.indexes
        .filter((index) => isNew(index) && !columnNames(index).some(hasHole))
        .map((index) => ({ table, index }));
    });
  }

  explains(): Task[] {
    const blocks = this.newIndexes.flatMap(({ table, index }) => explainIndex(table, index, this.deployment.release));
    if (blocks.length === 0) return [];
    const validity =
      this.dialect === 'postgres'
        ? [
            text('A concurrent build that failed leaves an invalid index, so this should give no rows:'),
            sql('SELECT indexrelid::regclass AS invalid_index FROM pg_index WHERE NOT indisvalid'),
          ]
        : [];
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

  private earlier(table: Table): Table | undefined {
    return tableIn(this.before, table, this.after);
  }
}
