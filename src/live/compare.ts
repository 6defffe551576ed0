// What counts as a difference when one side, or both, is a live database.
import type { ServerProfile } from '../dialect/profile.js';
import { expression } from '../generate/ddl.js';
import { type Difference, diffSchemas } from '../schema/diff.js';
import { enumValues } from '../schema/lookup.js';
import type { Column, Index, Schema, Table } from '../schema/model.js';
import { EMPTY_SCHEMA, withTable } from '../schema/schema.js';
import { mayBeUnlisted } from '../schema/uncertainty.js';

export const subjectOf = ({ kind, table, name }: Difference) => JSON.stringify([kind, table, name]);

function withTables(base: Schema, tables: readonly Table[]): Schema {
  return tables.reduce((schema, table) => withTable(schema, table.name, table), base);
}

/** Indexes and keys go by what they cover, because generated names vary. */
function namedByColumns(table: Table): Table {
  const list = (columns: readonly (string | null)[]) =>
    `(${columns.map((name) => name ?? 'an expression').join(', ')})`;
  return {
    ...table,
    indexes: table.indexes.map((index) => ({ ...index, name: list(index.parts.map(({ column }) => column)) })),
    foreignKeys: table.foreignKeys.map((key) => ({ ...key, name: list(key.columns) })),
  };
}

/** Two states of one database. */
export function compareCatalogs(expected: Schema, found: Schema): Difference[] {
  const renamed = (schema: Schema) => withTables(schema, schema.tables.values().map(namedByColumns));
  return diffSchemas(renamed(expected), renamed(found), { exact: true });
}

const SOME_EXPRESSION = expression('…');

/** A table without what a server rewrites, fills in or ignores by its settings: there a replay cannot agree with it. */
function comparable(table: Table, schema: Schema, server: ServerProfile): Table {
  const column = ({ id, name, type, nullable, assumes, uncertain, origin }: Column): Column => {
    const values = type.array || type.name === 'set' ? undefined : enumValues(schema, { type });
    const { charset, collation, ...resolved } = server.types.resolve(type);
    const spelled = type.name === 'json' && server.features.jsonIsText ? { name: 'longtext', args: [] } : resolved;
    const own = values ? { name: 'enum', args: [], values: values.toSorted() } : spelled;
    const isUncertain = uncertain || schema.enums.get(type.name)?.uncertain;
    return {
      id: Math.abs(id),
      name,
      type: own,
      nullable,
      assumes,
      autoIncrement: false,
      uncertain: isUncertain,
      origin,
    };
  };
  const index = ({ name, parts, unique, where, origin }: Index): Index => {
    return {
      name,
      parts: parts.map(({ column }) => ({ column, expression: column === null ? SOME_EXPRESSION : undefined })),
      unique,
      where: where && SOME_EXPRESSION,
      origin,
    };
  };
  return namedByColumns({
    ...table,
    columns: table.columns.map(column),
    indexes: table.indexes.map(index),
    checks: [],
  });
}

/** Where a live database differs from the replay, leaving out whatever is uncertain. */
export function compareWithReplay(replay: Schema, catalog: Schema, server: ServerProfile): Difference[] {
  const tablesOf = (schema: Schema) =>
    withTables(
      EMPTY_SCHEMA,
      schema.tables.values().flatMap((table) => (table.meta ? [] : comparable(table, schema, server))),
    );
  const isUnlisted = ({ kind, change, name }: Difference) =>
    kind === 'table' && change === 'added' && (replay.tables.has(name) || mayBeUnlisted(replay, name));
  const isAssumed = (each: Difference) =>
    each.kind === 'column' && each.change === 'changed' && each.aspects.every((one) => one === each.before.assumes);
  return diffSchemas(tablesOf(replay), tablesOf(catalog)).filter(
    (each) => !each.uncertain && !isUnlisted(each) && !isAssumed(each),
  );
}
