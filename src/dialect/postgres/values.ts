import type { TableDraft } from '../../schema/draft.js';
import { about, rejected, type Said, unknown } from '../../schema/errors.js';
import { isJson, isLiteral, isTooLong, overflows } from '../../schema/literals.js';
import type { Column } from '../../schema/model.js';
import type { Run } from '../../schema/run.js';
import { isCalled } from '../../schema/sql-text.js';
import { integerRange } from '../../schema/type-change.js';
import type { ChangeOf, ColumnType, Expression, Statement } from '../../sql/change.js';
import { hasHole } from '../../sql/names.js';
import { type Token, tokenize } from '../../sql/tokens.js';
import { isAtLeast } from '../../support/database.js';
import { memo } from '../../support/memo.js';
import { categoryOf, lacksCast, typeLabel } from './casts.js';
import { typeOfExpression } from './expressions.js';
import { vectorValueFault } from './extensions/vectors.js';
import { formatPostgresType } from './types.js';

const BOOLEAN = /^\s*(t(r(ue?)?)?|f(a(l(se?)?)?)?|y(es?)?|no?|on|off?|[01])\s*$/i;
const NUMBER = /^\s*[+-]?(\d[\d_]*(\.\d*)?(e[+-]?\d+)?|\.\d+(e[+-]?\d+)?|0[xob]\w+|nan|inf(inity)?)\s*$/i;
const INTEGER = /^\s*[+-]?(\d[\d_]*|0[xob]\w+)\s*$/i;
const UUID = /^\{?([\da-f]{4}-?){8}\}?$/i;
/** The server reads dates in many forms, but each has a few digits or one of these words. */
const MOMENT = /\d[^]*\d|now|today|tomorrow|yesterday|epoch|infinity|allballs/i;

export function checkEnumValue(run: Run, name: string, value: string): void {
  const type = run.schema.enums.get(name);
  if (!type) return;
  const label = typeLabel({ name, args: [], custom: true });
  if (!type.values.includes(value)) {
    const said: Said = ['22P02', `invalid input value for enum ${label}: "${value}"`];
    const explanation = `${name} has only ${type.values.map((known) => `'${known}'`).join(', ')}`;
    run.refuse(unknown(said, { ...about('value', value), explanation }), type);
  } else if (run.session.isNewValue(name, value) && !(isAtLeast(run.database, '17') && run.session.isNewType(name))) {
    const explanation = 'a new enum value cannot be used until the transaction that added it has committed';
    const remedy = 'Add the value outside the transaction, or in a migration of its own.';
    const said: Said = ['55P04', `unsafe use of new value "${value}" of enum type ${label}`];
    run.refuse(rejected(said, { ...about('value', value), explanation, remedy }));
  }
}

/** The error that reading a quoted literal as `type` gives. */
function inputError(run: Run, type: ColumnType, text: string): Said | undefined {
  const bad = (code = '22P02'): Said => [code, `invalid input syntax for type ${typeLabel(type)}: "${text}"`];
  if (type.array) {
    return /^\s*[{[]/.test(text) && text.includes('{') ? undefined : ['22P02', `malformed array literal: "${text}"`];
  }
  switch (categoryOf(run.schema, type)) {
    case 'number':
      return (integerRange(type) ? INTEGER : NUMBER).test(text) ? undefined : bad();
    case 'boolean':
      return BOOLEAN.test(text) ? undefined : bad();
    case 'uuid':
      return UUID.test(text) ? undefined : bad();
    case 'json':
      return isJson(text) ? undefined : ['22P02', 'invalid input syntax for type json'];
    case 'date':
    case 'timestamp':
    case 'time':
      if (text.startsWith('0000-00-00')) return ['22008', `date/time field value out of range: "${text}"`];
      return MOMENT.test(text) ? undefined : bad('22007');
    default:
      return undefined;
  }
}

/** Refuses what the server finds when it parses a value for a column: a wrong type, or a literal that it cannot read. */
export function checkInput(table: TableDraft, column: Column, value: Expression, role: string): void {
  const { run } = table;
  if (column.uncertain || hasHole(value.text)) return;
  const details = about('column', column.name, table.name);
  const given =
    typeOfExpression(value) ?? (value.kind === 'column' && run.depth === 0 ? ownType(table, value) : undefined);
  if (given && lacksCast(run.schema, given, column.type, 'assignment')) {
    const types = `is of type ${typeLabel(column.type)} but ${role} is of type ${typeLabel(given)}`;
    table.refuse(rejected(['42804', `column "${column.name}" ${types}`], details));
  }
  // Between two casts the literal may have been read as another type.
  if (value.kind !== 'string' || value.value === undefined || value.text.split('::').length > 2) return;
  const type = value.cast ?? column.type;
  const misfit = type.array ? undefined : vectorValueFault(type, value.value);
  if (misfit && role !== 'default expression') table.refuse(rejected(misfit, details));
  if (type.custom && !type.array) return table.now.uncertain ? undefined : checkEnumValue(run, type.name, value.value);
  const said = inputError(run, type, value.value);
  if (said) table.refuse(rejected(said, details));
}

function ownType(table: TableDraft, { columns, text }: Expression): ColumnType | undefined {
  const column = columns.length === 1 && !text.includes('[') ? table.find(columns[0]!) : undefined;
  return column?.uncertain ? undefined : column?.type;
}

/** Refuses a literal that is too long or too large for its column. */
export function checkFit(table: TableDraft, { name, type }: Column, value: Expression): void {
  if (!isLiteral(value) || value.cast || type.array || type.custom || hasHole(value.text)) return;
  let said: Said | undefined;
  if (type.name.startsWith('character') && isTooLong(type, value.value)) {
    said = ['22001', `value too long for type ${formatPostgresType(type)}`];
  } else if (overflows(type, Number(value.value))) {
    said = ['22003', type.name === 'numeric' ? 'numeric field overflow' : `${type.name} out of range`];
  }
  if (said) table.refuse(rejected(said, about('column', name, table.name)));
}

const overrides = memo(({ sql }: Statement) => /\boverriding\b/i.test(sql));

export function checkValue(table: TableDraft, column: Column, value: Expression): void {
  if (column.identity === 'always' && !overrides(table.run.current.statement)) {
    const said = table.run.engine.wording.generatedValue(table.name, column.name);
    table.refuse(rejected(said, about('column', column.name, table.name)));
  }
  checkInput(table, column, value, 'expression');
  checkFit(table, column, value);
}

/** A default is not checked against its column's size until an insert falls back on it. */
export function checkDefaults(table: TableDraft | undefined, { columns, rows }: ChangeOf<'insert'>): void {
  if (!table || !columns || !rows) return;
  for (const column of table.now.columns) {
    if (column.default && !column.uncertain && !columns.includes(column.name)) checkFit(table, column, column.default);
  }
}

/** `=` is a comparison, `i` is IN, `n` is NOT, and `+` makes its neighbour part of a larger term. */
const SYMBOLS = new Map(
  Object.entries({
    '=': '=',
    '<>': '=',
    '!=': '=',
    IN: 'i',
    NOT: 'n',
    '(': '(',
    ')': ')',
    ',': ',',
    '::': '+',
    '||': '+',
    '.': '+',
  }),
);
const COMPARISON = /(?<!\+)@(?:='(?!\+)|n?i\('(?:,')*\))/g;

/** One character for each token, so that a match can be mapped back: `@` is the column, and `'` a string. */
function symbolOf(token: Token, column: string): string {
  if (token.kind === 'string') return "'";
  if (isCalled(token, column)) return '@';
  return SYMBOLS.get(token.key) ?? '_';
}

/** Checks the literals that a condition compares an enum column with: `status = 'a'`, `status IN ('a', 'b')`. */
export function checkCondition(table: TableDraft | undefined, condition: Expression | undefined): void {
  if (!table || !condition || condition.hasSubquery || table.now.uncertain) return;
  for (const { name, type, uncertain } of condition.columns.flatMap((column) => table.find(column) ?? [])) {
    if (!type.custom || type.array || uncertain) continue;
    const tokens = tokenize(condition.text, 'postgres');
    const shape = tokens.map((token) => symbolOf(token, name)).join('');
    for (const { index, 0: match } of shape.matchAll(COMPARISON)) {
      for (const { kind, value } of tokens.slice(index, index + match.length)) {
        if (kind === 'string') checkEnumValue(table.run, type.name, value);
      }
    }
  }
}
