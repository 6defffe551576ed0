import { isTable } from '../../schema/lookup.js';
import type { EnumType } from '../../schema/model.js';
import { bareName, prefixOf } from '../../schema/names.js';
import { hasUnlistedObjects, isUncertainName, mayBeUnlisted } from '../../schema/uncertainty.js';
import type { ColumnType } from '../../sql/change.js';
import { internalName, isBuiltInType } from '../../sql/postgres/types.js';
import { type Cell, Oid, someName, UNLISTED_OID, UNCERTAIN, Uncertain } from '../catalog/cells.js';
import {
  defined,
  listColumns,
  listConstraints,
  listIndexes,
  listObjects,
  perObject,
  unmodelled,
} from '../catalog/listings.js';
import { perOwner } from '../catalog/per-owner.js';
import {
  type CatalogView,
  type Columns,
  keysCalled,
  namespaceOf,
  schemaOf,
  type Owner,
  possibleRows,
  type Row,
  rowOf,
  type Server,
  type Wanted,
  wantedKeys,
  wantedNames,
} from '../catalog/view.js';
import { findIndex } from './relations.js';
import { schemaNames } from './schemas.js';

export function internalTypeName({ name, array, custom }: ColumnType): string {
  return (array ? '_' : '') + (custom ? bareName(name) : internalName(name));
}

/** The server has thousands of functions and each extension adds more. Only those that migrations probe for matter. */
export function mayBeBuiltInFunction(name: string, server: Server): boolean {
  if (/^(?:pg_|gen_random_|jsonb?_|array_|to_|uuidv\d)/.test(name) || !name.includes('_')) return true;
  return listObjects(server, 'extension').length > 0 && /^(?:uuid_|st_|gen_|pgp_)/.test(name);
}

export function namespaces(server: Server, nameColumn: string): Row[] {
  const names = new Set(['public', 'pg_catalog', 'information_schema', 'pg_toast', ...schemaNames(server.schema)]);
  const columns: Columns<string> = { [nameColumn]: (name) => name, oid: (name) => new Oid('namespace', name) };
  const unlisted = {
    [nameColumn]: someName((name) => !names.has(name) && mayBeUnlisted(server.schema, name)),
    oid: UNLISTED_OID,
  };
  return [
    ...Array.from(names, (name) => rowOf(columns, name, server)),
    ...(hasUnlistedObjects(server.schema) ? [possibleRows(unlisted)] : []),
  ];
}

function wantedEnums({ schema }: Server, keys: readonly string[] | undefined): EnumType[] {
  return keys ? [...new Set(keys)].flatMap((key) => schema.enums.get(key) ?? []) : schema.enums.values();
}

const TYPES: Columns<{ name: string; kind: Cell }> = {
  oid: ({ name }) => new Oid('type', name),
  typname: ({ name }) => bareName(name),
  typnamespace: ({ name }, server) => namespaceOf(name, server),
  typtype: ({ kind }) => kind,
};

function typeRows(server: Server, wanted: Wanted): Row[] {
  const { schema } = server;
  const oids = wantedKeys(wanted, 'oid');
  const names = wantedNames(wanted, 'typname');
  const enums = wantedEnums(server, oids ?? names?.flatMap((name) => keysCalled(server, name)));
  const others = [...listObjects(server, 'domain'), ...listObjects(server, 'type')];
  const rows = [
    ...enums.map(({ name, uncertain }) => rowOf(TYPES, { name, kind: 'e' }, server, uncertain)),
    ...others.map(({ name, kind }) =>
      rowOf(TYPES, { name, kind: kind === 'domain' ? 'd' : UNCERTAIN }, server, isUncertainName(schema, name)),
    ),
  ];
  // Every table has a type of its name, every type an array type, and an extension may bring any that is not an enum's.
  const fromExtension = (name: string) =>
    /^(?:citext|hstore|ltree|vector|geo\w+|cube)$/.test(name) && listObjects(server, 'extension').length > 0;
  const isRelation = (name: string) =>
    keysCalled(server, name).some((key) => schema.tables.has(key) || schema.views.has(key));
  const implied = someName(
    (name) => /^(?:_|pg_)/.test(name) || isBuiltInType(name) || isRelation(name) || fromExtension(name),
    // The usual way to list Sequelize's enums.
    (pattern) =>
      pattern.startsWith('enum') && !schema.tables.keys().some((key) => key.includes('enum')) ? false : undefined,
  );
  const isListed = (key: string) => schema.enums.has(key) || others.some(({ name }) => name === key);
  const oid = new Uncertain((cell) => !(cell instanceof Oid && isListed(cell.key)));
  rows.push(possibleRows({ oid, typname: implied, typtype: someName((kind) => kind !== 'e') }));
  const mayExist = names
    ? names.some((name) => !isListed(name) && mayBeUnlisted(server.schema, name))
    : hasUnlistedObjects(schema);
  return mayExist ? [...rows, possibleRows({ oid })] : rows;
}

const LABELS: Columns<{ type: string; label: string; position: number }> = {
  enumtypid: ({ type }) => new Oid('type', type),
  enumlabel: ({ label }) => label,
  // Only the order of these numbers is the server's: a value added between two others gets a fraction there.
  enumsortorder: ({ position }) => position,
  oid: () => UNCERTAIN,
};

function labelRows(server: Server, wanted: Wanted): Row[] {
  const oids = wantedKeys(wanted, 'enumtypid');
  const rows = wantedEnums(server, oids).flatMap(({ name, values, uncertain }) =>
    uncertain
      ? [possibleRows({ enumtypid: new Oid('type', name) })]
      : values.map((label, at) => rowOf(LABELS, { type: name, label, position: at + 1 }, server)),
  );
  return !oids && hasUnlistedObjects(server.schema) ? [...rows, possibleRows({ enumtypid: UNLISTED_OID })] : rows;
}

const RELATIONS = { table: 'relname', tableOid: 'oid', namespace: 'relnamespace' };
const ownersInPgClass = perOwner({
  identity: RELATIONS,
  listsOwners: true,
  parts: (owner) => [owner],
  columns: {
    relkind: (owner) => {
      if (isTable(owner)) return 'r';
      return owner.materialized ? 'm' : 'v';
    },
    ...unmodelled('reltuples relpersistence'),
  },
});
const partsInPgClass = perOwner({
  identity: { namespace: 'relnamespace', part: 'relname' },
  parts: (owner) => [
    ...listIndexes(owner).map(({ index }) => ({ key: prefixOf(owner.name) + index.name, kind: 'i' })),
    ...(isTable(owner) ? owner.columns : []).flatMap(({ sequence }) =>
      sequence ? [{ key: prefixOf(owner.name) + sequence, kind: 'S' }] : [],
    ),
  ],
  columns: {
    oid: ({ key }) => new Oid('relation', key),
    relname: ({ key }) => bareName(key),
    relkind: ({ kind }) => kind,
    ...unmodelled('reltuples relpersistence'),
  },
});

/** Tables and views, then their indexes and sequences, then the sequences that stand alone. */
function classRows(server: Server, wanted: Wanted): Row[] {
  const oids = wantedKeys(wanted, 'oid');
  const names = oids?.map(bareName) ?? wantedNames(wanted, 'relname');
  const isOwner = (name: string) => server.schema.tables.has(name) || server.schema.views.has(name);
  const parts = (oids ?? names)?.every(isOwner) ? [] : partsInPgClass.rows(server, () => names);
  const sequences = listObjects(server, 'sequence').map(({ name }): Row => {
    const known = {
      oid: new Oid('relation', name),
      relname: bareName(name),
      relnamespace: namespaceOf(name, server),
      relkind: 'S',
    };
    return { ...possibleRows(known), uncertain: isUncertainName(server.schema, name) };
  });
  const allKnown = oids?.every((key) => isOwner(key) || findIndex(server.schema, key));
  return [
    ...ownersInPgClass.rows(server, wanted),
    ...parts.filter(({ uncertain }) => !uncertain || !allKnown),
    ...sequences,
  ];
}

const CONSTRAINT_TYPES = { 'PRIMARY KEY': 'p', UNIQUE: 'u', 'FOREIGN KEY': 'f', CHECK: 'c', EXCLUDE: 'x' };
const ACTIONS = { 'NO ACTION': 'a', RESTRICT: 'r', CASCADE: 'c', 'SET NULL': 'n', 'SET DEFAULT': 'd' };
const SYSTEM_COLUMNS = /^(?:tableoid|[cx]m(?:in|ax)|ctid|\.+pg\.dropped.*)$/;

function ownersOfKind(table: string, isOfKind: (owner: Owner) => boolean): CatalogView {
  return perOwner({
    identity: { table, schemas: ['schemaname'] },
    listsOwners: true,
    parts: (owner) => (isOfKind(owner) ? [owner] : []),
    columns: {},
  });
}

export const PG_CATALOG: Record<string, CatalogView> = {
  pg_namespace: { columns: ['oid', 'nspname'], rows: (server) => namespaces(server, 'nspname') },
  pg_type: { columns: Object.keys(TYPES), rows: typeRows },
  pg_enum: { columns: Object.keys(LABELS), rows: labelRows },
  pg_class: { columns: ownersInPgClass.columns, rows: classRows },
  pg_tables: ownersOfKind('tablename', isTable),
  pg_views: ownersOfKind('viewname', (owner) => !isTable(owner) && !owner.materialized),
  pg_matviews: ownersOfKind('matviewname', (owner) => !isTable(owner) && owner.materialized),
  pg_attribute: perOwner({
    identity: { tableOid: 'attrelid' },
    parts: listColumns,
    columns: {
      attname: ({ column }) => column.name,
      attnum: () => new Uncertain((cell) => Number(cell) > 0),
      attisdropped: () => false,
      attnotnull: defined(({ nullable }) => !nullable),
      atttypid: defined(({ type }) => (type.array ? UNCERTAIN : new Oid('type', type.name))),
      ...unmodelled('atttypmod atthasdef'),
    },
    more: () => ({ attname: someName((name) => SYSTEM_COLUMNS.test(name)) }),
  }),
  pg_constraint: perOwner({
    identity: {
      tableOid: 'conrelid',
      namespace: 'connamespace',
      part: 'conname',
      ofSystem: { confrelid: UNLISTED_OID, contype: someName((type) => type !== 'f') },
    },
    parts: listConstraints,
    columns: {
      conname: ({ name }) => name,
      contype: ({ type, isNotNull }) => (isNotNull ? 'n' : CONSTRAINT_TYPES[type]),
      convalidated: ({ notValid }) => !notValid,
      confrelid: ({ key }) => new Oid('relation', key?.table ?? ''),
      confdeltype: ({ key }) => (key ? ACTIONS[key.onDelete ?? 'NO ACTION'] : ' '),
      confupdtype: ({ key }) => (key ? ACTIONS[key.onUpdate ?? 'NO ACTION'] : ' '),
      ...unmodelled('oid conkey confkey condeferrable condeferred'),
    },
  }),
  pg_indexes: perOwner({
    identity: { table: 'tablename', schemas: ['schemaname'], part: 'indexname' },
    parts: listIndexes,
    columns: { indexname: ({ index }) => index.name, ...unmodelled('indexdef') },
  }),
  pg_index: perOwner({
    identity: { tableOid: 'indrelid', ofSystem: { indexrelid: UNLISTED_OID } },
    parts: listIndexes,
    columns: {
      indexrelid: ({ owner, index }) => new Oid('relation', prefixOf(owner.name) + index.name),
      indisunique: ({ index }) => index.unique,
      indisprimary: ({ primary }) => primary,
      ...unmodelled('indisvalid indisready indkey indpred'),
    },
  }),
  pg_proc: perObject(
    'function',
    'proname',
    {
      proname: ({ name }) => bareName(name),
      pronamespace: ({ name }, server) => namespaceOf(name, server),
      ...unmodelled('oid prokind prosrc'),
    },
    mayBeBuiltInFunction,
  ),
  pg_trigger: perObject(
    'trigger',
    'tgname',
    {
      tgname: ({ name }) => name,
      tgrelid: ({ table = '' }) => new Oid('relation', table),
      tgisinternal: () => false,
      ...unmodelled('oid tgenabled tgfoid'),
    },
    (name) => name.startsWith('RI_ConstraintTrigger'),
  ),
  pg_policies: perObject('policy', 'policyname', {
    policyname: ({ name }) => name,
    schemaname: ({ table = '' }, server) => schemaOf(table, server),
    tablename: ({ table = '' }) => bareName(table),
    ...unmodelled('permissive roles cmd qual with_check'),
  }),
  pg_policy: perObject('policy', 'polname', {
    polname: ({ name }) => name,
    polrelid: ({ table = '' }) => new Oid('relation', table),
    ...unmodelled('oid polcmd'),
  }),
  // An administrator installs extensions too, so a missing one is never certain.
  pg_extension: perObject(
    'extension',
    'extname',
    { extname: ({ name }) => name, ...unmodelled('oid extversion extnamespace') },
    () => true,
  ),
};
