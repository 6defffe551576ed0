/** Columns, constraints and index parts. */
import type { ColumnDef, Constraint, IndexElem, IndexStmt } from 'libpg-query';
import type { ColumnDefinition, ColumnType, ConstraintDefinition, IndexPart, ReferentialAction } from '../change.js';
import { tableContext } from '../describe.js';
import type { Context } from './context.js';
import { allOf, as, optionOf, pathOf, strings, tableOf, typeOf } from './nodes.js';

const ACTIONS: Record<string, ReferentialAction> = { r: 'RESTRICT', c: 'CASCADE', n: 'SET NULL', d: 'SET DEFAULT' };
const NULLS: Record<string, IndexPart['nulls']> = { SORTBY_NULLS_FIRST: 'FIRST', SORTBY_NULLS_LAST: 'LAST' };

export function indexPartOf(element: IndexElem, table: string, context: Context): IndexPart {
  const operatorClass = strings(element.opclass).at(-1);
  const collation = strings(element.collation).at(-1);
  const nulls = NULLS[element.nulls_ordering ?? ''];
  const column = element.name ?? strings(as(element.expr, 'ColumnRef')?.fields).at(-1) ?? null;
  return {
    column,
    ...(column === null && { expression: context.expression(element.expr!, tableContext(table)) }),
    ...(element.ordering === 'SORTBY_DESC' && { descending: true }),
    ...(operatorClass && { operatorClass }),
    ...(collation && { collation }),
    ...(nulls && { nulls }),
  };
}

/** The tree does not tell a written NO ACTION from none at all, so the words after the constraint's start do. */
function actionsOf(
  constraint: Constraint,
  context: Context,
): { onDelete?: ReferentialAction; onUpdate?: ReferentialAction } {
  const actions = {
    onDelete: ACTIONS[constraint.fk_del_action ?? ''],
    onUpdate: ACTIONS[constraint.fk_upd_action ?? ''],
  };
  const cursor = context.noActionCursor(constraint.location);
  while (cursor && !cursor.done && !cursor.at(',')) {
    if (cursor.take('ON', 'DELETE', 'NO')) actions.onDelete = 'NO ACTION';
    else if (cursor.take('ON', 'UPDATE', 'NO')) actions.onUpdate = 'NO ACTION';
    else if (cursor.at('(')) cursor.skipBrackets();
    else cursor.next();
  }
  return actions;
}

export function checkNullsNotDistinct({ nulls_not_distinct }: Constraint | IndexStmt, context: Context): void {
  if (nulls_not_distinct) context.requires('NULLS NOT DISTINCT', '15', 'Index COALESCE of the column.');
}

/** `column` is the one that the constraint is written on, if any. */
export function constraintOf(
  constraint: Constraint,
  table: string,
  context: Context,
  column?: string,
): ConstraintDefinition | undefined {
  const common = { name: constraint.conname, ...(constraint.skip_validation && { notValid: true }) };
  const columns = (listed: Constraint['keys']) => (column === undefined ? strings(listed) : [column]);
  checkNullsNotDistinct(constraint, context);
  switch (constraint.contype) {
    case 'CONSTR_PRIMARY':
    case 'CONSTR_UNIQUE': {
      const kind = constraint.contype === 'CONSTR_PRIMARY' ? 'primaryKey' : 'unique';
      return {
        ...common,
        kind,
        parts: columns(constraint.keys).map((name) => ({ column: name })),
        usingIndex: constraint.indexname,
      };
    }
    case 'CONSTR_FOREIGN': {
      const target = { table: tableOf(constraint.pktable), references: strings(constraint.pk_attrs) };
      return {
        ...common,
        kind: 'foreignKey',
        columns: columns(constraint.fk_attrs),
        ...target,
        ...actionsOf(constraint, context),
      };
    }
    case 'CONSTR_CHECK':
      return { ...common, kind: 'check', expression: context.expression(constraint.raw_expr!, tableContext(table)) };
    case 'CONSTR_EXCLUSION': {
      const elements = allOf(constraint.exclusions, 'List').flatMap(({ items }) => allOf(items, 'IndexElem'));
      const parts = elements.map((element) => indexPartOf(element, table, context));
      return { ...common, kind: 'exclusion', method: constraint.access_method ?? 'btree', parts };
    }
    default:
      return undefined;
  }
}

export function columnTypeOf({ typeName, collClause }: ColumnDef): ColumnType {
  return { ...typeOf(typeName), ...(collClause && { collation: strings(collClause.collname).at(-1) }) };
}

export function identityOf({ generated_when, options }: Constraint): Pick<ColumnDefinition, 'identity' | 'sequence'> {
  const sequence = pathOf(optionOf(options, 'sequence_name')?.arg).at(-1);
  return { identity: generated_when === 'a' ? 'always' : 'default', ...(sequence && { sequence }) };
}

function attributeOf(constraint: Constraint, table: string, context: Context): Partial<ColumnDefinition> | undefined {
  switch (constraint.contype) {
    case 'CONSTR_NULL':
      return { nullable: true };
    case 'CONSTR_NOTNULL':
      return { nullable: false, ...(constraint.conname && { notNullName: constraint.conname }) };
    case 'CONSTR_DEFAULT':
      return { default: context.expression(constraint.raw_expr!) };
    case 'CONSTR_IDENTITY':
      return identityOf(constraint);
    case 'CONSTR_GENERATED': {
      const stored = constraint.generated_kind === 's';
      context.requires('a generated column', '12', 'Fill the column with a trigger.');
      if (!stored) context.requires('a generated column that is not STORED', '18', 'Add STORED.');
      return { generated: { expression: context.expression(constraint.raw_expr!, tableContext(table)), stored } };
    }
    default:
      return undefined;
  }
}

export function columnOf(definition: ColumnDef, table: string, context: Context): ColumnDefinition {
  const name = definition.colname ?? '';
  const constraints: ConstraintDefinition[] = [];
  const column = { name, type: columnTypeOf(definition), constraints };
  for (const written of allOf(definition.constraints, 'Constraint')) {
    const constraint = constraintOf(written, table, context, name);
    if (constraint) constraints.push(constraint);
    else Object.assign(column, attributeOf(written, table, context));
  }
  return column;
}
