/** The standard views, as PostgreSQL, MySQL and MariaDB fill them. */
import { isTable } from '../../schema/lookup.js';
import type { Column, Table } from '../../schema/model.js';
import type { ColumnType } from '../../sql/change.js';
import { DATABASE_NAME } from '../../support/database.js';
import { LOB_BYTES } from '../mysql/types.js';
import { internalTypeName, mayBeBuiltInFunction, namespaces } from '../postgres/catalog-views.js';
import { type Cell, someName, UNCERTAIN } from './cells.js';
import {
  defined,
  listColumns,
  listConstraints,
  type ListedColumn,
  listIndexParts,
  perObject,
  unmodelled,
} from './listings.js';
import { perOwner } from './per-owner.js';
import { type CatalogView, type Columns, nameOf, type Owner, schemaOf, type Server } from './view.js';

const TABLE = { table: 'table_name', schemas: ['table_schema'] };
const CONSTRAINT = {
  table: 'table_name',
  schemas: ['table_schema', 'constraint_schema'],
  part: 'constraint_name',
  // The server's own tables have no foreign keys.
  ofSystem: { constraint_type: someName((type) => type !== 'FOREIGN KEY'), referenced_table_name: null },
};
const isPostgres = ({ database }: Server) => database.dialect === 'postgres';
const catalog = (_: unknown, server: Server) => (isPostgres(server) ? DATABASE_NAME : 'def');

function dataType(type: ColumnType, server: Server): string {
  if (!isPostgres(server)) return /^\w+/.exec(server.database.types.format(type))![0];
  if (type.array) return 'ARRAY';
  return type.custom ? 'USER-DEFINED' : type.name;
}

function maximumLength({ name, args, array, values }: ColumnType, server: Server): Cell {
  if (!array && /^(?:var)?(?:char|binary)/.test(name)) return args[0] ?? null;
  if (isPostgres(server)) return name.startsWith('bit') ? UNCERTAIN : null;
  return values || name === 'json' ? UNCERTAIN : (LOB_BYTES.get(name) ?? null);
}

const isDecimal = ({ name, array }: ColumnType) => !array && (name === 'numeric' || name === 'decimal');

/** Only the absence of a default and plain strings are certain: each server rewrites the rest in its own way. */
function mysqlDefault({ default: value, type }: Column): Cell {
  if (!value || value.kind === 'null') return null;
  return value.kind === 'string' && /char$|^enum$/.test(type.name) && !value.text.startsWith('(')
    ? value.value!
    : UNCERTAIN;
}

function columnDefault(column: Column, { database: { dialect } }: Server): Cell {
  if (dialect === 'mysql') return mysqlDefault(column);
  const absent = dialect === 'postgres' ? !column.default && !column.sequence : !column.default && !column.nullable;
  return absent ? null : UNCERTAIN;
}

function columnKey({ name }: Column, _: Server, table: Table): Cell {
  if (table.primaryKey?.columns.includes(name)) return 'PRI';
  const leading = table.indexes.filter(({ parts }) => parts[0]?.column === name);
  // Without a primary key, a unique index on required columns shows as one.
  if (!table.primaryKey && table.indexes.some(({ unique }) => unique)) return UNCERTAIN;
  if (leading.some(({ unique, parts }) => unique && parts.length === 1)) return 'UNI';
  return leading.length > 0 ? 'MUL' : '';
}

const COLUMNS: Columns<ListedColumn> = {
  table_catalog: catalog,
  column_name: ({ column }) => column.name,
  // PostgreSQL leaves a gap for each dropped column.
  ordinal_position: ({ position }, server) => (isPostgres(server) ? UNCERTAIN : position),
  is_nullable: defined(({ nullable }) => (nullable ? 'YES' : 'NO')),
  data_type: defined(({ type }, server) =>
    type.custom && !type.array && !server.schema.enums.has(type.name) ? UNCERTAIN : dataType(type, server),
  ),
  character_maximum_length: defined(({ type }, server) => maximumLength(type, server)),
  numeric_precision: defined(({ type }) => (isDecimal(type) ? (type.args[0] ?? null) : UNCERTAIN)),
  numeric_scale: defined(({ type }) => (isDecimal(type) ? (type.args[1] ?? null) : UNCERTAIN)),
  column_default: defined(columnDefault),
  ...unmodelled('character_set_name collation_name datetime_precision generation_expression'),
};

const ownerItself = (owner: Owner) => (isTable(owner) || !owner.materialized ? [owner] : []);

const listForeignKeys = (owner: Owner, server: Server) =>
  listConstraints(owner, server).flatMap(({ name, key }) => (key ? [{ name, key, owner }] : []));

const listKeyColumns = (owner: Owner, server: Server) =>
  listConstraints(owner, server)
    .filter(({ type }) => type !== 'CHECK' && type !== 'EXCLUDE')
    .flatMap((constraint) => constraint.columns.map((column, at) => ({ ...constraint, column, at })));

function rule(action: string | undefined, { database }: Server): Cell {
  const { unstatedAction } = database.statements;
  return action === 'NO ACTION' && action !== unstatedAction ? UNCERTAIN : (action ?? unstatedAction);
}

const RULES: Columns<ReturnType<typeof listForeignKeys>[number]> = {
  constraint_name: ({ name }) => name,
  delete_rule: ({ key }, server) => rule(key.onDelete, server),
  update_rule: ({ key }, server) => rule(key.onUpdate, server),
  ...unmodelled('unique_constraint_name unique_constraint_schema match_option'),
};

const KEY_COLUMNS: Columns<ReturnType<typeof listKeyColumns>[number]> = {
  constraint_name: ({ name }) => name,
  column_name: ({ column }) => column,
  ordinal_position: ({ at }) => at + 1,
  position_in_unique_constraint: ({ key }) => (key ? UNCERTAIN : null),
};

const SHARED: Record<string, CatalogView> = {
  tables: perOwner({
    identity: TABLE,
    listsOwners: true,
    parts: ownerItself,
    columns: {
      table_catalog: catalog,
      table_type: (owner) => {
        if (!isTable(owner)) return 'VIEW';
        return owner.temporary ? UNCERTAIN : 'BASE TABLE';
      },
      ...unmodelled('engine table_rows table_collation table_comment auto_increment'),
    },
  }),
  views: perOwner({
    identity: TABLE,
    parts: (owner) => (isTable(owner) ? [] : ownerItself(owner)),
    columns: unmodelled('view_definition'),
  }),
  table_constraints: perOwner({
    identity: CONSTRAINT,
    parts: (owner, server) => listConstraints(owner, server).filter(({ type }) => type !== 'EXCLUDE'),
    columns: { constraint_name: ({ name }) => name, constraint_type: ({ type }) => type },
    // PostgreSQL lists each NOT NULL as a check, and MariaDB each JSON column.
    more(owner, server) {
      const json = isTable(owner)
        ? owner.columns.filter(({ type }) => type.name === 'json').map(({ name }) => name)
        : [];
      if (isPostgres(server)) {
        return { constraint_type: 'CHECK', constraint_name: someName((name) => name.endsWith('_not_null')) };
      }
      if (!server.database.features.jsonIsText || json.length === 0) return undefined;
      return { constraint_type: 'CHECK', constraint_name: someName((name) => json.includes(name)) };
    },
  }),
  triggers: perObject('trigger', 'trigger_name', {
    trigger_name: ({ name }) => name,
    trigger_schema: ({ table = '' }, server) => schemaOf(table, server),
    event_object_schema: ({ table = '' }, server) => schemaOf(table, server),
    event_object_table: ({ table = '' }, server) => nameOf(table, server),
    ...unmodelled('event_manipulation action_timing action_statement'),
  }),
  routines: perObject(
    'function',
    'routine_name',
    {
      routine_name: ({ name }, server) => nameOf(name, server),
      routine_schema: ({ name }, server) => schemaOf(name, server),
      ...unmodelled('routine_type routine_definition'),
    },
    (name, server) => isPostgres(server) && mayBeBuiltInFunction(name, server),
  ),
};

export const POSTGRES_INFORMATION_SCHEMA: Record<string, CatalogView> = {
  ...SHARED,
  columns: perOwner({
    identity: TABLE,
    parts: listColumns,
    columns: {
      ...COLUMNS,
      udt_name: defined(({ type }) => internalTypeName(type)),
      is_identity: defined(({ identity }) => (identity ? 'YES' : 'NO')),
      is_generated: defined(({ generated }) => (generated ? 'ALWAYS' : 'NEVER')),
    },
  }),
  key_column_usage: perOwner({ identity: CONSTRAINT, parts: listKeyColumns, columns: KEY_COLUMNS }),
  referential_constraints: perOwner({
    identity: { schemas: ['constraint_schema'], part: 'constraint_name', ofSystem: null },
    parts: listForeignKeys,
    columns: RULES,
  }),
  // A foreign key is listed with the table and columns that it refers to.
  constraint_column_usage: perOwner({
    identity: { schemas: ['constraint_schema'], part: 'constraint_name' },
    parts: (owner, server) =>
      listConstraints(owner, server).flatMap(({ name, key, columns, type }) =>
        type === 'EXCLUDE'
          ? []
          : (key?.references ?? columns).map((column) => ({ name, column, table: key?.table ?? owner.name })),
      ),
    columns: {
      constraint_name: ({ name }) => name,
      column_name: ({ column }) => column,
      table_name: ({ table }, server) => nameOf(table, server),
      table_schema: ({ table }, server) => schemaOf(table, server),
    },
  }),
  schemata: { columns: ['schema_name'], rows: (server) => namespaces(server, 'schema_name') },
};

export const MYSQL_INFORMATION_SCHEMA: Record<string, CatalogView> = {
  ...SHARED,
  columns: perOwner({
    identity: TABLE,
    parts: listColumns,
    columns: {
      ...COLUMNS,
      column_type: defined(({ type }, { database }) => database.types.format(type)),
      column_key: defined(columnKey),
      // Not one of the server's columns: MariaDB quotes a default here, and does not in SHOW COLUMNS.
      shown_default: defined(mysqlDefault),
      column_comment: defined(({ comment }) => comment ?? ''),
      extra: defined(({ autoIncrement, generated, onUpdate, default: value }) => {
        if (autoIncrement) return 'auto_increment';
        return generated || onUpdate || value?.kind === 'call' || value?.text.startsWith('(') ? UNCERTAIN : '';
      }),
    },
  }),
  statistics: perOwner({
    identity: { table: 'table_name', schemas: ['table_schema', 'index_schema'], part: 'index_name' },
    parts: listIndexParts,
    columns: {
      index_name: ({ index }) => index.name,
      non_unique: ({ index }) => Number(!index.unique),
      seq_in_index: ({ position }) => position,
      column_name: ({ part }) => part.column,
      sub_part: ({ part }) => part.length ?? null,
      index_type: ({ index: { method } }) => {
        if (method === 'fulltext' || method === 'spatial') return method.toUpperCase();
        return method === 'hash' ? UNCERTAIN : 'BTREE';
      },
      ...unmodelled('collation cardinality nullable'),
    },
  }),
  key_column_usage: perOwner({
    identity: CONSTRAINT,
    parts: listKeyColumns,
    columns: {
      ...KEY_COLUMNS,
      referenced_table_schema: ({ key }) => (key ? DATABASE_NAME : null),
      referenced_table_name: ({ key }) => key?.table ?? null,
      referenced_column_name: ({ key, at }) => (key ? (key.references[at] ?? UNCERTAIN) : null),
    },
  }),
  referential_constraints: perOwner({
    identity: { ...CONSTRAINT, schemas: ['constraint_schema'], ofSystem: null },
    parts: listForeignKeys,
    columns: { ...RULES, referenced_table_name: ({ key }) => key.table },
  }),
};
