import type { AlterTableCmd, AlterTableStmt, CreateStmt, IndexStmt, IntoClause, SelectStmt } from 'libpg-query';
import type { ColumnDefinition, Change, ChangeOf, Included, TableOptions } from '../change.js';
import { tableContext } from '../describe.js';
import { hasHole } from '../names.js';
import type { Context } from './context.js';
import { checkNullsNotDistinct, columnOf, columnTypeOf, constraintOf, identityOf, indexPartOf } from './definitions.js';
import { allOf, as, optionOf, otherChange, strings, tableOf, wordsOf } from './nodes.js';

/** Bits of a LIKE clause's INCLUDING options. */
const LIKE_BITS: readonly (readonly [Included, number])[] = [
  ['checks', 1 << 2],
  ['defaults', 1 << 3],
  ['generated', 1 << 4],
  ['identity', 1 << 5],
  ['indexes', 1 << 6],
];
const REWRITES = ['AT_SetTableSpace', 'AT_SetLogged', 'AT_SetUnLogged', 'AT_SetAccessMethod', 'AT_SetExpression'];

/** The table that LIKE copies, or the parent of a child table or partition. */
function likeOf({ tableElts, inhRelations, partbound }: CreateStmt): ChangeOf<'createTable'>['like'] {
  const [copied] = allOf(tableElts, 'TableLikeClause');
  if (copied) {
    const including = LIKE_BITS.flatMap(([what, bit]) => ((copied.options ?? 0) & bit ? [what] : []));
    return { table: tableOf(copied.relation), including };
  }
  const [parent] = allOf(inhRelations, 'RangeVar');
  const inherited: Included[] = ['defaults', 'generated', 'identity'];
  return parent && { table: tableOf(parent), including: partbound ? [...inherited, 'indexes'] : inherited };
}

/** A NOT NULL may stand apart from its column, as other constraints do. */
function withNotNull(column: ColumnDefinition, { tableElts }: CreateStmt, context: Context): ColumnDefinition {
  const apart = allOf(tableElts, 'Constraint').find(
    ({ contype, keys }) => contype === 'CONSTR_NOTNULL' && strings(keys)[0] === column.name,
  );
  if (!apart) return column;
  context.requires('NOT NULL as a table constraint', '18', 'Write NOT NULL after the type of the column.');
  return { ...column, nullable: false, notNullName: apart.conname ?? column.notNullName };
}

function optionsOf({ partspec }: CreateStmt): TableOptions {
  if (!partspec) return {};
  const method = (['RANGE', 'LIST'] as const).find((name) => partspec.strategy?.endsWith(name)) ?? 'HASH';
  const columns = allOf(partspec.partParams, 'PartitionElem').flatMap(({ name }) => name ?? []);
  return { partitioning: { method, columns, partitions: [] } };
}

export function createTable(create: CreateStmt, context: Context): Change[] {
  const table = tableOf(create.relation);
  const columns = allOf(create.tableElts, 'ColumnDef').filter(({ typeName }) => typeName);
  return [
    {
      kind: 'createTable',
      table,
      ifNotExists: create.if_not_exists,
      columns: columns.map((column) => withNotNull(columnOf(column, table, context), create, context)),
      constraints: allOf(create.tableElts, 'Constraint').flatMap((one) => constraintOf(one, table, context) ?? []),
      indexes: [],
      options: optionsOf(create),
      temporary: create.relation?.relpersistence === 't',
      like: likeOf(create),
    },
  ];
}

/** CREATE TABLE … AS and SELECT … INTO. */
export function createTableAs(into: IntoClause, select: SelectStmt, context: Context, ifNotExists?: boolean): Change {
  const source = context.source(select, strings(into.colNames));
  const empty = { columns: [], constraints: [], indexes: [], options: {} };
  return {
    kind: 'createTable',
    table: tableOf(into.rel),
    ifNotExists,
    temporary: into.rel?.relpersistence === 't',
    ...empty,
    as: source,
  };
}

export function createIndex(create: IndexStmt, context: Context): Change[] {
  const table = tableOf(create.relation);
  checkNullsNotDistinct(create, context);
  const index = {
    name: create.idxname,
    parts: allOf(create.indexParams, 'IndexElem').map((element) => indexPartOf(element, table, context)),
    unique: create.unique ?? false,
    method: create.accessMethod,
    where: create.whereClause && context.expression(create.whereClause, tableContext(table)),
    include:
      create.indexIncludingParams && allOf(create.indexIncludingParams, 'IndexElem').map(({ name }) => name ?? ''),
  };
  return [{ kind: 'createIndex', table, index, ifNotExists: create.if_not_exists, concurrently: create.concurrent }];
}

function action(command: AlterTableCmd, table: string, context: Context): Change {
  const { subtype = '', name = '', def, missing_ok } = command;
  const dropping = { ifExists: missing_ok, cascade: command.behavior === 'DROP_CASCADE' };
  const definition = as(def, 'ColumnDef');
  const constraint = as(def, 'Constraint');
  switch (subtype) {
    case 'AT_AddColumn':
      return { kind: 'addColumn', table, ifNotExists: missing_ok, column: columnOf(definition!, table, context) };
    case 'AT_DropColumn':
      return { kind: 'dropColumn', table, column: name, ...dropping };
    case 'AT_AlterColumnType': {
      const using = definition?.raw_default && context.expression(definition.raw_default, tableContext(table));
      return { kind: 'setType', table, column: name, type: columnTypeOf(definition!), using };
    }
    case 'AT_SetNotNull':
    case 'AT_DropNotNull':
      return { kind: 'setNullable', table, column: name, nullable: subtype === 'AT_DropNotNull' };
    case 'AT_ColumnDefault':
      return { kind: 'setDefault', table, column: name, default: def && context.expression(def) };
    case 'AT_AddIdentity':
    case 'AT_DropIdentity':
      return { kind: 'setIdentity', table, column: name, ...(constraint && identityOf(constraint)) };
    case 'AT_SetIdentity': {
      // The code of the letter that ADD GENERATED has in `generated_when`.
      const letter = as(optionOf(as(def, 'List')?.items, 'generated')?.arg, 'Integer')?.ival;
      if (letter === undefined) return { kind: 'alterOther', table, what: 'SET IDENTITY' };
      return {
        kind: 'setIdentity',
        table,
        column: name,
        ...identityOf({ generated_when: String.fromCharCode(letter) }),
      };
    }
    case 'AT_DropExpression':
      return { kind: 'dropExpression', table, column: name };
    case 'AT_AddConstraint': {
      const added = constraintOf(constraint!, table, context);
      if (added) return { kind: 'addConstraint', table, constraint: added };
      context.requires('ADD CONSTRAINT … NOT NULL', '18', 'Write ALTER COLUMN … SET NOT NULL.');
      const stated = { name: constraint?.conname, notValid: constraint?.skip_validation };
      return {
        kind: 'setNullable',
        table,
        column: strings(constraint?.keys)[0] ?? '',
        nullable: false,
        constraint: stated,
      };
    }
    case 'AT_DropConstraint':
      return { kind: 'dropConstraint', table, name, ...dropping };
    case 'AT_ValidateConstraint':
      return { kind: 'validateConstraint', table, name };
    case 'AT_EnableRowSecurity':
    case 'AT_DisableRowSecurity':
      return { kind: 'setRowSecurity', table, setting: 'ENABLE', on: subtype === 'AT_EnableRowSecurity' };
    case 'AT_ForceRowSecurity':
    case 'AT_NoForceRowSecurity':
      return { kind: 'setRowSecurity', table, setting: 'FORCE', on: subtype === 'AT_ForceRowSecurity' };
    default:
      return {
        kind: 'alterOther',
        table,
        ...(subtype.endsWith('Trig') && !hasHole(name) && { trigger: name }),
        ...(subtype.includes('Trig') && !hasHole(name) && { enables: /^AT_Enable(?!Replica)/.test(subtype) }),
        what: wordsOf(subtype.slice('AT_'.length)),
        rewrites: REWRITES.includes(subtype),
      };
  }
}

export function alterTable(alter: AlterTableStmt, context: Context): Change[] {
  if (alter.objtype !== 'OBJECT_TABLE') return [otherChange('ALTER', alter.objtype)];
  const table = tableOf(alter.relation);
  const changes = allOf(alter.cmds, 'AlterTableCmd').map((command): Change => {
    // ALTER TABLE also changes the owner of a sequence or view, so this says nothing of a table.
    return command.subtype === 'AT_ChangeOwner' ? { kind: 'other', what: 'OWNER TO' } : action(command, table, context);
  });
  return alter.missing_ok ? changes.map((change) => ({ ...change, ifTableExists: true })) : changes;
}
