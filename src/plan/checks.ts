import { tableIn } from '../../rules/shared/alterations.js';
import { columnNames, sameReference } from '../../rules/shared/table-parts.js';
import { listOf } from '../../rules/shared/prose.js';
import { changesAnything, liveSteps } from '../../rules/shared/steps.js';
import type { Query } from '../application/usage.js';
import { orphanQuery } from '../live/orphans.js';
import type { Index, Schema, Table } from '../schema/model.js';
import { hasHole } from '../sql/names.js';
import { type Dialect, isMysqlFamily, quoteIdentifier, quoteString, quoteTable } from '../support/database.js';
import { type Block, named, sql, type Task, text } from './runbook.js';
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
    const table = quoteTable(this.dialect, release.project.metaTable);
    return {
      title: 'Check that every migration is recorded',
      blocks: [
        sql(`SELECT name FROM ${table} ORDER BY name DESC LIMIT ${migrations.length}`),
        text(`The first row should be ${named(migrations.at(-1)!.name)}.`),
      ],
    };
  }

  orphans(): Task[] {
    const blocks = this.tablesIn(this.after).flatMap((table) => {
      const old = this.earlier(table)?.foreignKeys ?? [];
      return table.foreignKeys
        .filter(
          (key) =>
            !old.some((other) => other.origin === key.origin || (sameReference(other, key) && !other.notValid)) &&
            !hasHole(key.table),
        )
        .map((key) =>
          sql(
            orphanQuery(this.dialect, key, quoteTable(this.dialect, table.name), quoteTable(this.dialect, key.table)),
          ),
        );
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
    const blocks = this.newIndexes.flatMap(({ table, index }) => this.explain(table, index));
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

  private explain(table: Table, index: Index): Block[] {
    const { release } = this.deployment;
    const { dialect } = this;
    const from = quoteTable(dialect, table.name);
    const quote = (column: string) => quoteIdentifier(dialect, column);
    const start = `${dialect === 'sqlite' ? 'EXPLAIN QUERY PLAN' : 'EXPLAIN'} SELECT * FROM ${from}`;
    if (index.method === 'fulltext' && isMysqlFamily(dialect)) {
      return [
        text(`${named(index.name)}:`),
        sql(`${start} WHERE MATCH (${columnNames(index).map(quote).join(', ')}) AGAINST ('example')`),
      ];
    }
    if (index.method && !/^(btree|hash)$/.test(index.method)) {
      return [
        text(
          `${named(index.name)} is a ${index.method} index, which serves particular operators: run \`EXPLAIN\` on the query that it was made for.`,
        ),
      ];
    }
    const leading = index.parts[0]?.column ?? '';
    const served = release.usage.queries.filter(
      (query) =>
        query.table === table.name && [...query.equals, ...query.ranges, ...query.order.slice(0, 1)].includes(leading),
    );
    const exists = (columns: readonly string[]) =>
      columns.filter((name) => table.columns.some((column) => column.name === name)).map(quote);
    const covered = ({ equals, ranges, order }: Query) =>
      columnNames(index).filter((name) => [...equals, ...ranges, ...order].includes(name)).length;
    const [query] = served.toSorted((a, b) => covered(b) - covered(a));
    const equals = query
      ? exists(query.equals)
      : index.parts.map(({ column, expression }) => (column === null ? `(${expression?.text})` : quote(column)));
    // A value from the table itself makes the query runnable as it stands.
    const compare = (operator: string) => (key: string) =>
      `${key} ${operator} (SELECT ${key} FROM ${from} WHERE ${key} IS NOT NULL LIMIT 1)`;
    const conditions = [
      ...equals.map(compare('=')),
      ...exists(query?.ranges ?? []).map(compare('>=')),
      ...(index.where ? [`(${index.where.text})`] : []),
    ];
    const order = exists(query?.order ?? []);
    const clauses = [
      start,
      conditions.length > 0 && `WHERE ${conditions.join('\n  AND ')}`,
      order.length > 0 && `ORDER BY ${order.join(', ')} LIMIT 20`,
    ];
    const places = served.map(({ place }) => named(`${release.relative(place.file)}:${place.line}`));
    return [
      text(
        `${named(index.name)}${query ? `, for the ${served.length > 1 ? 'queries' : 'query'} at ${listOf(places)}` : ''}:`,
      ),
      sql(clauses.filter(Boolean).join('\n')),
    ];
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
