import type { ServerProfile } from '../dialect/profile.js';
import { objectsOn } from './dependents.js';
import { enumValues } from './lookup.js';
import type { Column, Index, Schema, Table, View } from './model.js';
import { hasUnknownType, objectKey } from './schema.js';

export interface ColumnDescription {
  type: string;
  nullable: boolean;
  values?: string[];
  /** As SQL. */
  default?: string;
}

export interface IndexDescription {
  name: string;
  /** An expression is null. */
  columns: (string | null)[];
  unique: boolean;
  /** A partial index's predicate, as SQL. */
  where?: string;
}

export interface TriggerDescription {
  name: string;
  timing: string;
  events: string[];
  /** Those of UPDATE OF. */
  columns?: string[];
  forEach: 'ROW' | 'STATEMENT';
  when?: string;
  function?: string;
  disabled?: true;
}

export interface PolicyDescription {
  name: string;
  command: string;
  permissive: boolean;
  roles: string[];
  using?: string;
  withCheck?: string;
}

export interface ViewDescription {
  materialized: boolean;
  /** Null where the names are not all known, and a type that is not. */
  columns: { name: string; type: string | null }[] | null;
  /** The tables and views that it reads. */
  reads: string[];
  query: string;
  indexes: IndexDescription[];
  triggers?: TriggerDescription[];
}

export interface TableDescription {
  columns: Record<string, ColumnDescription>;
  primaryKey: string[];
  indexes: IndexDescription[];
  foreignKeys: { name: string | null; columns: string[]; table: string; references: string[]; onDelete: string }[];
  triggers?: TriggerDescription[];
  policies?: PolicyDescription[];
  rowSecurity?: 'enabled' | 'forced';
}

/** What `guardian schema --format json` prints. */
export interface SchemaDescription {
  tables: Record<string, TableDescription>;
  views?: Record<string, ViewDescription>;
}

function describeColumn(schema: Schema, column: Column, database: ServerProfile): ColumnDescription {
  const values = column.type.array || column.type.name === 'set' ? undefined : enumValues(schema, column);
  return {
    type: values ? 'enum' : database.types.format(column.type),
    nullable: column.nullable,
    ...(values && { values: [...values] }),
    ...(column.default && { default: column.default.text }),
  };
}

function describeIndex({ name, parts, unique, where }: Index): IndexDescription {
  return { name, columns: parts.map((part) => part.column), unique, ...(where && { where: where.text }) };
}

function describeObjectsOn(
  schema: Schema,
  relation: string,
): Pick<TableDescription, 'triggers' | 'policies' | 'rowSecurity'> {
  const own = objectsOn(schema, relation);
  const triggers = own.flatMap(({ name, trigger, runs, isDisabled }): TriggerDescription[] => {
    if (!trigger) return [];
    const { timing, events, columns, perStatement, when } = trigger;
    const forEach = perStatement ? 'STATEMENT' : 'ROW';
    return [
      {
        name,
        timing,
        events: [...events],
        columns: columns[0] ? [...columns] : undefined,
        forEach,
        when: when?.text,
        function: runs,
        disabled: isDisabled || undefined,
      },
    ];
  });
  const policies = own.flatMap(({ name, policy }): PolicyDescription[] => {
    if (!policy) return [];
    const { command, permissive, roles, using, check } = policy;
    return [{ name, command, permissive, roles: [...roles], using: using?.text, withCheck: check?.text }];
  });
  const isOn = (name: string) => schema.objects.has(objectKey('rowSecurity', name, relation));
  return {
    ...(triggers.length > 0 && { triggers }),
    ...(policies.length > 0 && { policies }),
    ...(isOn('ENABLE') && { rowSecurity: isOn('FORCE') ? 'forced' : 'enabled' }),
  };
}

function describeView(schema: Schema, view: View, { types }: ServerProfile): ViewDescription {
  return {
    materialized: view.materialized,
    columns: view.columns?.map(({ name, type }) => ({ name, type: type ? types.format(type) : null })) ?? null,
    reads: [...view.source.tables],
    query: view.source.text,
    indexes: view.indexes?.map(describeIndex) ?? [],
    ...describeObjectsOn(schema, view.name),
  };
}

function describeTable(schema: Schema, table: Table, database: ServerProfile): TableDescription {
  const columns = table.columns.filter((column) => !hasUnknownType(column));
  return {
    columns: Object.fromEntries(columns.map((column) => [column.name, describeColumn(schema, column, database)])),
    primaryKey: [...(table.primaryKey?.columns ?? [])],
    indexes: table.indexes.map(describeIndex),
    foreignKeys: table.foreignKeys.map((key) => ({
      name: database.statements.listsKeyNames ? key.name : null,
      columns: [...key.columns],
      table: key.table,
      references: [...key.references],
      onDelete: key.onDelete ?? database.statements.unstatedAction,
    })),
    ...describeObjectsOn(schema, table.name),
  };
}

/** Leaves out what is only known to exist: assumed tables with no known column, and columns with no known type. */
export function describeSchema(schema: Schema, database: ServerProfile): SchemaDescription {
  const tables = schema.tables
    .values()
    .filter((table) => !table.temporary && !table.meta)
    .filter((table) => !(table.assumed && table.columns.every(hasUnknownType)));
  const views = schema.views.values().map((view) => [view.name, describeView(schema, view, database)] as const);
  return {
    tables: Object.fromEntries(tables.map((table) => [table.name, describeTable(schema, table, database)])),
    ...(views.length > 0 && { views: Object.fromEntries(views) }),
  };
}
