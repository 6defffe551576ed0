import type { TableDraft } from '../../schema/draft.js';
import { about, dependent, rejected } from '../../schema/errors.js';
import { keysReferencing } from '../../schema/lookup.js';
import type { Column } from '../../schema/model.js';
import { bareName } from '../../schema/names.js';
import { generatedFrom, indexUses, usesColumn } from '../../schema/parts.js';
import type { Run } from '../../schema/run.js';
import type { ChangeOf, ColumnDefinition, Expression } from '../../sql/change.js';
import { hasHole } from '../../sql/names.js';
import { claimConstraintName, releaseKeys } from './constraints.js';
import { releaseUsersOfColumn } from './dependents.js';
import { resolveType } from './named-types.js';
import { checkRepeatedNotNull, dropNotNull, namesNotNull } from './not-null.js';
import { whyMutable } from './predicates.js';
import { chooseName } from './relations.js';
import { nextValue, releaseSequence } from './sequences.js';
import { quoteIfNeeded, quoteKeyIfNeeded, SERIALS } from './types.js';
import { checkInput } from './values.js';
import { stillNeeded } from './wording.js';

const SYSTEM_COLUMNS = new Set(['ctid', 'xmin', 'xmax', 'cmin', 'cmax', 'tableoid']);

export function isSystemColumn(_: Run, table: string, name: string): boolean {
  return SYSTEM_COLUMNS.has(name) || name === bareName(table);
}

function isNextValue(value: Expression | undefined): boolean {
  return value?.kind === 'call' && value.value === 'nextval';
}

/** A default as the server stores it, or none for NULL. */
function storedDefault(table: TableDraft, column: Column, value: Expression | undefined): Expression | undefined {
  if (!value || value.kind === 'null') return undefined;
  const { run } = table;
  const details = about('column', column.name, table.name);
  if (value.kind === 'column' && !hasHole(value.text)) {
    const explanation = `${value.text} is read as the name of a column; text takes single quotes`;
    run.refuse(rejected(['0A000', 'cannot use column reference in DEFAULT expression'], { ...details, explanation }));
  }
  if (value.hasSubquery) run.refuse(rejected(['0A000', 'cannot use subquery in DEFAULT expression'], details));
  const stored = value.cast?.custom ? { ...value, cast: resolveType(run, value.cast) } : value;
  checkInput(table, column, stored, 'default expression');
  return stored;
}

function defaultParts(table: TableDraft, column: Column, written: Expression | undefined): Partial<Column> {
  const value = storedDefault(table, column, written);
  const { name, args, array } = column.type;
  const isSized = args.length > 0 && !array && /^(?:character|numeric)/.test(name);
  const hasTypedNull = isSized && written?.kind === 'null' && !written.cast && !column.uncertain;
  return { default: value, autoIncrement: isNextValue(value), hasTypedNull };
}

export function defineColumn(table: TableDraft, definition: ColumnDefinition, written: Column): Column {
  const { run } = table;
  const { name } = written;
  const details = about('column', name, table.name);
  if (SYSTEM_COLUMNS.has(name)) {
    run.refuse(rejected(['42701', `column name "${name}" conflicts with a system column name`], details));
  }
  const mutable = written.generated && whyMutable(table, written.generated.expression, 'a generated column');
  if (mutable) run.refuse(rejected(['42P17', 'generation expression is not immutable'], { ...details, ...mutable }));
  const stated = definition.notNullName !== undefined && namesNotNull(table) ? definition.notNullName : undefined;
  if (stated) claimConstraintName(table, stated);
  const column = { ...written, type: resolveType(run, written.type), ...(stated && { notNull: { name: stated } }) };
  if (!SERIALS.has(definition.type.name) && !definition.identity) {
    return { ...column, ...defaultParts(table, column, definition.default) };
  }
  const sequence = definition.sequence ?? chooseName(run.schema, table.name, [name], 'seq');
  const numbered = { ...column, nullable: false, autoIncrement: true, sequence };
  if (definition.identity) return numbered;
  if (definition.default) {
    const message = `multiple default values specified for column "${name}" of table "${table.name}"`;
    run.refuse(rejected(['42601', message], { ...details, explanation: 'a serial column has a default of its own' }));
  }
  return { ...numbered, default: nextValue(sequence) };
}

export function releaseColumn(table: TableDraft, column: Column, cascade: boolean | undefined): void {
  const { run } = table;
  const { name } = column;
  const what = `column ${quoteIfNeeded(name)} of table ${quoteKeyIfNeeded(table.name)}`;
  table.set({ droppedColumns: (table.now.droppedColumns ?? 0) + 1 });
  table.remove('foreignKeys', (key) => key.columns.includes(name));
  const incoming = keysReferencing(run.schema, table.name).filter(({ key }) => key.references.includes(name));
  releaseKeys(table, incoming, what, cascade);
  releaseUsersOfColumn(table, column, what, cascade);
  releaseSequence(table, column, what, cascade);
  for (const other of generatedFrom(table.now, name, run.database)) {
    const explanation = `the generated column ${other.name} is computed from it`;
    if (!cascade) {
      table.refuse(dependent(stillNeeded(what), { ...about('column', other.name, table.name), explanation }));
    }
    table.remove('columns', ({ id }) => id === other.id);
    releaseColumn(table, other, true);
  }
  table.remove('indexes', (index) => indexUses(index, name, run.database));
  table.remove('checks', (check) => usesColumn(check.expression, name, run.database));
  if (table.now.primaryKey?.columns.includes(name)) table.set({ primaryKey: undefined });
}

export function setNullable(run: Run, change: ChangeOf<'setNullable'>): void {
  const table = run.open(change.table);
  const column = table.column(change.column);
  if (change.nullable) return dropNotNull(table, column, '42601');
  const { constraint } = change;
  const { notNull: old } = column;
  if (old && constraint) return checkRepeatedNotNull(table, column, constraint);
  if (!old && (!constraint || !namesNotNull(table))) return table.alter(column, { nullable: false });
  if (constraint?.name) claimConstraintName(table, constraint.name);
  const name = old?.name ?? constraint?.name ?? chooseName(run.schema, table.name, [column.name], 'not_null');
  table.alter(column, { nullable: false, notNull: { name, notValid: constraint?.notValid } });
}

export function setDefault(run: Run, change: ChangeOf<'setDefault'>): void {
  const table = run.open(change.table);
  const column = table.column(change.column);
  if (column.identity ?? column.generated) {
    const message = `column "${column.name}" of relation "${table.name}" is ${column.identity ? 'an identity' : 'a generated'} column`;
    return table.refuse(rejected(['42601', message], about('column', column.name, table.name)));
  }
  table.alter(column, defaultParts(table, column, change.default));
}

export function setIdentity(run: Run, change: ChangeOf<'setIdentity'>): void {
  const { identity } = change;
  const table = run.open(change.table);
  const column = table.column(change.column);
  const subject = `column "${column.name}" of relation "${table.name}"`;
  if (identity && !column.identity) {
    const fault = column.nullable
      ? 'must be declared NOT NULL before identity can be added'
      : 'already has a default value';
    if (column.nullable || column.default) {
      table.refuse(rejected(['55000', `${subject} ${fault}`], about('column', column.name, table.name)), column);
    }
  }
  if (!identity && !column.identity) return;
  const stated = column.identity ? column.sequence : change.sequence;
  const sequence = identity && (stated ?? chooseName(run.schema, table.name, [column.name], 'seq'));
  table.alter(column, { identity, sequence, autoIncrement: identity !== undefined });
}

export function dropExpression(run: Run, change: ChangeOf<'dropExpression'>): void {
  const table = run.open(change.table);
  table.alter(table.column(change.column), { generated: undefined });
}
