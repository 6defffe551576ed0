import type { Query } from '../application/usage.js';
import { operationsOf } from '../dialect/operations.js';
import { profileOf } from '../dialect/profile.js';
import type { Quote } from '../dialect/quote.js';
import type { IndexShape } from '../generate/plan.js';
import type { Release } from '../live/release.js';
import type { Table } from '../schema/model.js';
import { columnNames } from '../schema/table-parts.js';
import { type Content, sql } from '../support/blocks.js';
import { listOf } from '../support/prose.js';
import { named, namedLine } from './runbook.js';

/** The application's queries that can use an index. */
function queriesServed(table: Table, index: IndexShape, { usage }: Release): Query[] {
  const leading = index.parts[0]?.column ?? '';
  return usage.queries.filter(
    (query) =>
      query.table === table.name && [...query.equals, ...query.ranges, ...query.order.slice(0, 1)].includes(leading),
  );
}

/** The WHERE and ORDER BY of a query like the application's, or else of one on every part of the index. */
function clausesFor(table: Table, index: IndexShape, query: Query | undefined, quote: Quote): string[] {
  const existing = (columns: readonly string[] = []) =>
    columns.filter((name) => table.columns.some((column) => column.name === name)).map(quote.name);
  const parts = index.parts.map(({ column, expression }) =>
    column === null ? `(${expression?.text})` : quote.name(column),
  );
  // A value from the table itself makes the query runnable as it stands.
  const sample = (key: string) => `(SELECT ${key} FROM ${quote.table(table.name)} WHERE ${key} IS NOT NULL LIMIT 1)`;
  const conditions = [
    ...(query ? existing(query.equals) : parts).map((key) => `${key} = ${sample(key)}`),
    ...existing(query?.ranges).map((key) => `${key} >= ${sample(key)}`),
    ...(index.where ? [`(${index.where.text})`] : []),
  ];
  const order = existing(query?.order);
  return [
    ...(conditions.length > 0 ? [`WHERE ${conditions.join('\n  AND ')}`] : []),
    ...(order.length > 0 ? [`ORDER BY ${order.join(', ')} LIMIT 20`] : []),
  ];
}

/** An `EXPLAIN` whose plan should name the index. */
export function explainIndex(table: Table, index: IndexShape, release: Release): Content {
  const { database } = release.project;
  const { quote, features } = profileOf(database);
  const name = named(index.name);
  const columns = columnNames(index);
  const start = `${operationsOf(database).explain} SELECT * FROM ${quote.table(table.name)}`;
  if (index.method === 'fulltext' && features.indexTypes) {
    return [`${name}:`, sql(`${start} WHERE MATCH (${columns.map(quote.name).join(', ')}) AGAINST ('example')`)];
  }
  if (index.method && index.method !== 'btree' && index.method !== 'hash') {
    return `${name} is a ${index.method} index, which serves particular operators: run \`EXPLAIN\` on the query that it was made for.`;
  }
  const served = queriesServed(table, index, release);
  const covered = ({ equals, ranges, order }: Query) =>
    columns.filter((column) => [...equals, ...ranges, ...order].includes(column)).length;
  const [best] = served.toSorted((a, b) => covered(b) - covered(a));
  const places = served.map(({ place }) => namedLine(release.relative(place.file), place.line));
  const noun = served.length > 1 ? 'queries' : 'query';
  return [
    best ? `${name}, for the ${noun} at ${listOf(places)}:` : `${name}:`,
    sql([start, ...clausesFor(table, index, best, quote)].join('\n')),
  ];
}
