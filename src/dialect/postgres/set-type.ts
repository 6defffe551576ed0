/** ALTER COLUMN … TYPE. */
import { typeHasHole } from '../../schema/apply/columns.js';
import { pairsWith } from '../../schema/apply/constraints.js';
import type { TableDraft } from '../../schema/draft.js';
import { about, dependent, rejected, type Said, unknown } from '../../schema/errors.js';
import type { Column } from '../../schema/model.js';
import { allIndexes, generatedFrom, indexUses } from '../../schema/parts.js';
import type { Run } from '../../schema/run.js';
import { hasUnknownType } from '../../schema/schema.js';
import { markUncertain } from '../../schema/uncertainty.js';
import type { Change, ChangeOf, ColumnType, Expression } from '../../sql/change.js';
import { lacksCast, typeLabel } from './casts.js';
import { checkKeyTypes } from './constraints.js';
import { refuseTypeChange } from './dependents.js';
import { typeOfExpression } from './expressions.js';
import { checkIndexable } from './index-parts.js';
import { resolveType } from './named-types.js';
import { checkPinnedLiterals } from './predicates.js';
import { quoteIfNeeded, SERIALS } from './types.js';

function checkNotInUse(table: TableDraft, column: Column): void {
  refuseTypeChange(table, column);
  const [other] = generatedFrom(table.now, column.name, table.run.database);
  if (other) {
    const said: Said = ['0A000', 'cannot alter type of a column used by a generated column'];
    table.refuse(dependent(said, about('column', other.name, table.name)));
  }
}

function checkConversion(table: TableDraft, column: Column, type: ColumnType, using: Expression | undefined): void {
  const { schema } = table.run;
  const name = quoteIfNeeded(column.name);
  const label = typeLabel(type);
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
  const value = pinnedDefault(column);
  const given = column.hasTypedNull ? column.type : value && typeOfExpression(value);
  if (!given || !lacksCast(table.run.schema, given, type, 'assignment')) return;
  const message = `default for column "${column.name}" cannot be cast automatically to type ${typeLabel(type)}`;
  const remedy = 'Drop the default, change the type, and then set the default again.';
  const details = about('column', column.name, table.name);
  table.refuse(rejected(['42804', message], { ...details, fault: 'default cast', remedy }), column);
}

/** A quoted default keeps the type that its column had when it was set, and so keeps an enum type in use. */
function pinnedDefault(column: Column): Expression | undefined {
  const value = column.default;
  return value?.kind === 'string' && !value.cast && !hasUnknownType(column) ? { ...value, cast: column.type } : value;
}

/** The server checks each change of type against the table as it is, before it runs any action of the statement. */
export function checkTypeChange(run: Run, change: Change): void {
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
  checkPinnedLiterals(table, column, type);
  const uncertain = column.uncertain || typeHasHole(type);
  table.alter(column, { type, default: pinnedDefault(column), hasTypedNull: false, uncertain });
  // The column may have had this enum type all along, with values that the history does not show.
  if (hasUnknownType(column) && type.custom) run.schema = markUncertain(run.schema, [type.name]);
  for (const index of allIndexes(table.now)) {
    if (indexUses(index, column.name, run.database)) checkIndexable(table, index);
  }
}

/** The server rebuilds a retyped column's foreign keys once all of the statement's changes are made. */
export function recheckKeys(table: TableDraft): void {
  for (const change of table.run.current.statement.changes) {
    if (change.kind === 'setType') checkKeyTypes(table.run, pairsWith(table, change.column));
  }
}
