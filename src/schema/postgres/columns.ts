import { hasHole } from '../../sql/names.js';
import { pairsWith } from '../apply/constraints.js';
import { releaseViews } from '../apply/objects.js';
import type { Change, ChangeOf, ColumnDefinition, ColumnType, Expression } from '../../sql/change.js';
import type { TableDraft } from '../draft.js';
import { about, dependent, rejected, type Said, unknown } from '../errors.js';
import { keysReferencing, viewsReading } from '../lookup.js';
import type { Column, View } from '../model.js';
import { bareName } from '../names.js';
import { allIndexes, indexUses, usesColumn } from '../parts.js';
import type { Run } from '../run.js';
import { isGuessed, markUncertain } from '../schema.js';
import { isMutable, lacksCast, typeLabel, typeOfExpression } from './casts.js';
import { checkKeyTypes, releaseKeys } from './constraints.js';
import { resolveType } from './enums.js';
import { checkIndexable } from './indexes.js';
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

export function defineColumn(table: TableDraft, definition: ColumnDefinition, written: Column): Column {
  const { run } = table;
  const { name } = written;
  const details = about('column', name, table.name);
  if (SYSTEM_COLUMNS.has(name)) {
    run.refuse(rejected(['42701', `column name "${name}" conflicts with a system column name`], details));
  }
  if (written.generated && isMutable(written.generated.expression)) {
    run.refuse(rejected(['42P17', 'generation expression is not immutable'], details));
  }
  const column = { ...written, type: resolveType(run, written.type) };
  if (!SERIALS.has(definition.type.name) && !definition.identity) {
    const value = storedDefault(table, column, definition.default);
    return { ...column, default: value, autoIncrement: isNextValue(value) };
  }
  const sequence = chooseName(run.schema, table.name, [name], 'seq');
  const numbered = { ...column, nullable: false, autoIncrement: true, sequence };
  if (definition.identity) return numbered;
  if (definition.default) {
    const message = `multiple default values specified for column "${name}" of table "${table.name}"`;
    run.refuse(rejected(['42601', message], { ...details, explanation: 'a serial column has a default of its own' }));
  }
  return { ...numbered, default: nextValue(sequence) };
}

function viewsUsing({ run, name }: TableDraft, column: Column): View[] {
  return viewsReading(run.schema, name).filter(({ source }) =>
    source.columns.some((use) => use.table === name && use.column === column.name),
  );
}

export function releaseColumn(table: TableDraft, column: Column, cascade: boolean | undefined): void {
  const { run } = table;
  const { name } = column;
  const what = `column ${quoteIfNeeded(name)} of table ${quoteKeyIfNeeded(table.name)}`;
  table.remove('foreignKeys', (key) => key.columns.includes(name));
  const incoming = keysReferencing(run.schema, table.name).filter(({ key }) => key.references.includes(name));
  releaseKeys(table, incoming, what, cascade);
  releaseViews(run, viewsUsing(table, column), what, cascade);
  releaseSequence(table, column, what, cascade);
  if (cascade) {
    const unsure = viewsReading(run.schema, table.name).filter(
      ({ source }) => source.star || source.mentions.includes(name),
    );
    run.schema = markUncertain(
      run.schema,
      unsure.map((view) => view.name),
    );
  }
  for (const other of table.now.columns.filter(({ generated }) =>
    usesColumn(generated?.expression, name, 'postgres'),
  )) {
    const explanation = `the generated column ${other.name} is computed from it`;
    if (!cascade)
      table.refuse(dependent(stillNeeded(what), { ...about('column', other.name, table.name), explanation }));
    table.remove('columns', ({ id }) => id === other.id);
    releaseColumn(table, other, true);
  }
  table.remove('indexes', (index) => indexUses(index, name, 'postgres'));
  table.remove('checks', (check) => usesColumn(check.expression, name, 'postgres'));
  if (table.now.primaryKey?.columns.includes(name)) table.set({ primaryKey: undefined });
}

function checkNotInUse(table: TableDraft, column: Column): void {
  for (const view of viewsUsing(table, column)) {
    const said: Said = ['0A000', 'cannot alter type of a column used by a view or rule'];
    const explanation = `the view ${view.name} uses ${column.name}, which bars even a change to the same type`;
    const remedy = `Drop the view ${view.name} first, and create it again afterwards.`;
    table.refuse(dependent(said, { ...about('view', view.name), explanation, remedy }), view);
  }
  const other = table.now.columns.find(({ generated }) => usesColumn(generated?.expression, column.name, 'postgres'));
  if (other) {
    const said: Said = ['0A000', 'cannot alter type of a column used by a generated column'];
    table.refuse(dependent(said, about('column', other.name, table.name)));
  }
}

function checkConversion(table: TableDraft, column: Column, type: ColumnType, using: Expression | undefined): void {
  const { schema } = table.run;
  const [name, label] = [quoteIfNeeded(column.name), typeLabel(type)];
  const refuse = (said: Said, remedy: string) =>
    table.refuse(rejected(said, { ...about('column', column.name, table.name), remedy }), column);
  const castsOnce =
    using?.kind === 'column' && using.value === column.name && using.text.split(/::|\bas\b/i).length === 2;
  if (!using && lacksCast(schema, column.type, type, 'assignment')) {
    const direct = !lacksCast(schema, column.type, type, 'explicit');
    const remedy = `Say how to convert the values: ALTER COLUMN ${name} TYPE ${label} USING ${name}${direct ? '' : '::text'}::${label}.`;
    refuse(['42804', `column "${column.name}" cannot be cast automatically to type ${label}`], remedy);
  } else if (castsOnce && using.cast && lacksCast(schema, column.type, using.cast, 'explicit')) {
    const said: Said = ['42846', `cannot cast type ${typeLabel(column.type)} to ${typeLabel(using.cast)}`];
    refuse(said, `Convert through text: USING ${name}::text::${label}.`);
  }
}

function checkDefaultConversion(table: TableDraft, column: Column, type: ColumnType): void {
  const value = pinned(column);
  const given = value && typeOfExpression(value);
  if (!given || !lacksCast(table.run.schema, given, type, 'assignment')) return;
  const message = `default for column "${column.name}" cannot be cast automatically to type ${typeLabel(type)}`;
  const remedy = 'Drop the default, change the type, and then set the default again.';
  table.refuse(rejected(['42804', message], { ...about('column', column.name, table.name), remedy }), column);
}

/** A quoted default keeps the type that its column had when it was set, and so keeps an enum type in use. */
function pinned(column: Column): Expression | undefined {
  const value = column.default;
  return value?.kind === 'string' && !value.cast && !isGuessed(column) ? { ...value, cast: column.type } : value;
}

/** The server checks each change of type against the table as it is, before it runs any action of the statement. */
export function prepare(run: Run, change: Change): void {
  if (change.kind !== 'setType' || (change.ifTableExists && !run.findTable(change.table))) return;
  const table = run.open(change.table);
  change.using?.columns.forEach((name) => table.mention(name));
  const column = table.column(change.column);
  if (SERIALS.has(change.type.name)) {
    const explanation = `${change.type.name} is shorthand for a new column, not a type that a column can be changed to`;
    const said: Said = ['42704', `type "${change.type.name}" does not exist`];
    run.refuse(unknown(said, { ...about('type', change.type.name), explanation }));
  }
  checkConversion(table, column, resolveType(run, change.type), change.using);
}

export function setType(run: Run, change: ChangeOf<'setType'>): void {
  const table = run.open(change.table);
  const column = table.column(change.column);
  const type = resolveType(run, change.type);
  checkDefaultConversion(table, column, type);
  checkNotInUse(table, column);
  const uncertain = column.uncertain || hasHole([type.name, ...type.args].join());
  table.alter(column, { type, default: pinned(column), uncertain });
  // The column may have had this enum type all along, with values that the history does not show.
  if (isGuessed(column) && type.custom) run.schema = markUncertain(run.schema, [type.name]);
  for (const index of allIndexes(table.now))
    if (indexUses(index, column.name, 'postgres')) checkIndexable(table, index);
}

/** The server rebuilds a retyped column's foreign keys once all of the statement's changes are made. */
export function recheckKeys(table: TableDraft): void {
  for (const change of table.run.current.statement.changes) {
    if (change.kind === 'setType') checkKeyTypes(table.run, pairsWith(table, change.column));
  }
}

export function setNullable(run: Run, change: ChangeOf<'setNullable'>): void {
  const table = run.open(change.table);
  const column = table.column(change.column);
  const details = about('column', column.name, table.name);
  if (change.nullable && column.identity) {
    table.refuse(
      rejected(['42601', `column "${column.name}" of relation "${table.name}" is an identity column`], details),
    );
  }
  if (change.nullable && table.now.primaryKey?.columns.includes(column.name)) {
    const remedy = 'A primary key cannot be nullable: with changeColumn, state allowNull: false.';
    return table.refuse(rejected(['42P16', `column "${column.name}" is in a primary key`], { ...details, remedy }));
  }
  table.alter(column, { nullable: change.nullable });
}

export function setDefault(run: Run, change: ChangeOf<'setDefault'>): void {
  const table = run.open(change.table);
  const column = table.column(change.column);
  if (column.identity ?? column.generated) {
    const message = `column "${column.name}" of relation "${table.name}" is ${column.identity ? 'an identity' : 'a generated'} column`;
    return table.refuse(rejected(['42601', message], about('column', column.name, table.name)));
  }
  const value = storedDefault(table, column, change.default);
  table.alter(column, { default: value, autoIncrement: isNextValue(value) });
}

export function setIdentity(run: Run, { table: name, column: columnName, identity }: ChangeOf<'setIdentity'>): void {
  const table = run.open(name);
  const column = table.column(columnName);
  const subject = `column "${column.name}" of relation "${table.name}"`;
  if (identity && !column.identity) {
    const fault = column.nullable
      ? 'must be declared NOT NULL before identity can be added'
      : column.default && 'already has a default value';
    if (fault)
      table.refuse(rejected(['55000', `${subject} ${fault}`], about('column', column.name, table.name)), column);
  }
  if (!identity && !column.identity) return;
  const sequence =
    identity && (column.identity ? column.sequence : chooseName(run.schema, table.name, [column.name], 'seq'));
  table.alter(column, { identity, sequence, autoIncrement: identity !== undefined });
}
