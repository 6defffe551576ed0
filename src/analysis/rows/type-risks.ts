// Whether the history rules out values that a column's new type does not take.
import type { ServerProfile } from '../../dialect/profile.js';
import type { ValueCheck } from '../../generate/value-check.js';
import { enumValues } from '../../schema/lookup.js';
import { sameName } from '../../schema/names.js';
import { compareTypes, maximumLength, typeFamily } from '../../schema/type-change.js';
import { shapeChange } from '../../schema/type-shape.js';
import type { ColumnType, Expression } from '../../sql/change.js';
import { hasHole } from '../../sql/names.js';
import { is, type StepOf, stepsBefore } from '../steps.js';
import type { TypeRisk } from './risks.js';

/** The longest text that a number, a date or a UUID turns into. */
const LONGEST_SCALAR = 36;

/** What the filter of a statement looks like that picks the values that would not fit. */
const OUT_OF_BOUNDS = /<(?!>)|(?<!<)>|\bBETWEEN\b/i;
const FILTERS: Partial<Record<NonNullable<ValueCheck['loses']>, RegExp>> = {
  length: /LENGTH\s*\(/i,
  range: OUT_OF_BOUNDS,
  sign: OUT_OF_BOUNDS,
};

export function usingOf({ alteration: { step } }: TypeRisk): Expression | undefined {
  return is(step, 'setType') ? step.change.using : undefined;
}

/** The new type is unsigned, and otherwise holds all that the old one did. */
export function losesOnlySign({ from, to, loses, database }: TypeRisk): boolean {
  return loses === 'sign' && compareTypes(from.type, { ...to.type, unsigned: false }, database).kind !== 'narrower';
}

/** A number that becomes another kind of fraction loses only extreme values, and an unstated character set is assumed. */
function losesLittle({ from, to, loses, database }: TypeRisk): boolean {
  if (loses === 'characters') return [from, to].some(({ encoding }) => !encoding?.charset && !encoding?.collation);
  const [old, next] = [from, to].map(({ type }) => typeFamily(type, database));
  // JavaScript's dates end at the millisecond.
  if (next === 'timestamp' && loses === 'precision') return Number(to.type.args[0]) >= 3;
  if (old === 'integer') return next === 'float' || next === 'decimal';
  return old === 'float' && next === 'decimal' && Number(to.type.args[1]) > 0;
}

/** None after a recent step has rewritten the values, or has replaced or deleted those that would not fit. */
export function valuesLostToShrinking(risk: TypeRisk): 'none' | 'possible' | 'likely' {
  const { from, loses, rows } = risk;
  if (!loses || rows.addition(from.name)?.fresh) return 'none';
  const picksThem = (where: Expression | undefined, column: string) =>
    where?.columns.includes(column) && FILTERS[loses]?.test(where.text);
  const fills = rows.fills(from.name).filter(({ recent }) => recent);
  const wasFitted =
    fills.some(
      ({
        value,
        column,
        step: {
          change: { where },
        },
      }) => !where || value.columns.includes(column) || picksThem(where, column),
    ) || rows.deletes([from.name]).some(({ change }) => picksThem(change.where, from.name));
  if (wasFitted) return 'none';
  const isRewritten = fills.some(({ step }) => step.operation.repeated);
  return isRewritten || losesOnlySign(risk) || losesLittle(risk) ? 'possible' : 'likely';
}

/** The values that rows could hold when the migration began. The column may have been text in between. */
export function storedValues({ from, alteration }: TypeRisk): readonly string[] {
  const { run, step } = alteration;
  const original = alteration.original?.columns.find(({ id }) => id === from.id);
  if (!original || (original.type.custom && run.before.enums.get(original.type.name)?.uncertain)) return [];
  const renames = stepsBefore(run, step).filter((other) => is(other, 'renameEnumValue'));
  const stored = enumValues(run.before, original) ?? [];
  const current = enumValues(step.before, from) ?? stored;
  return stored
    .map((value) => renames.find(({ change }) => change.value === value)?.change.to ?? value)
    .filter((value) => current.includes(value));
}

/** The values that an enum loses, and that no step has moved its rows away from. */
export function unmovedValues(risk: TypeRisk): string[] {
  const { from, to, values = [], rows, database, alteration } = risk;
  const using = usingOf(risk);
  const isUncertain =
    values.some(hasHole) || (to.type.custom && alteration.step.after.enums.get(to.type.name)?.uncertain);
  if (!values[0] || isUncertain || rows.hasUnreadWrites || rows.isEmpty(from.name) || using?.functions.length) {
    return [];
  }
  const fills = rows.fills(from.name).filter(({ recent }) => recent);
  // PostgreSQL's `= ANY('{a,b}')` lists its values in one string.
  const valuesIn = (text: string) => (text.startsWith('{') ? text.split(/\s?[{},"]\s?/) : [text]);
  return storedValues(risk).filter((value) => {
    const isValue = (other: string) => sameName(other, value, database);
    const handles = ({ strings, text }: Expression) =>
      strings.flatMap(valuesIn).some(isValue) || hasHole(text) || /\bNOT\b|<>|!=|\bELSE\b|\bLIKE\b/i.test(text);
    const reaches = ({ change: { where } }: StepOf<'update' | 'delete'>) => !where || handles(where);
    const isMoved =
      (using && handles(using)) ||
      fills.some(
        ({ step, value: written }) =>
          reaches(step) || step.operation.repeated || (written.kind !== 'string' && handles(written)),
      ) ||
      rows.deletes([from.name]).some(reaches);
    return !isMoved && !values.some(isValue);
  });
}

/** The longest text that a value of this type turns into. `values` are those of an enum. */
export function longestAsText(
  type: ColumnType,
  values: readonly string[] | undefined,
  database: ServerProfile,
): number {
  if (values) return Math.max(...values.map(({ length }) => length));
  return /json|other|binary|text/.test(typeFamily(type, database)) ? maximumLength(type, database) : LONGEST_SCALAR;
}

/** Some values of the old type have no counterpart in the new one, and nothing has mended them. */
export function mayNotConvert(risk: TypeRisk): boolean {
  const { from, to, rows, database, alteration } = risk;
  if (compareTypes(from.type, to.type, database).kind !== 'other family') return false;
  const original = alteration.original?.columns.find(({ id }) => id === from.id) ?? from;
  const values = enumValues(alteration.run.before, original) ?? enumValues(alteration.step.before, from);
  if ((values && risk.values) || rows.isEmpty(from.name) || rows.wasCleanedUp([from.name])) return false;
  const old = typeFamily(from.type, database);
  const next = typeFamily(to.type, database);
  if (next === 'text' || next === 'binary') {
    return (
      longestAsText(from.type, values, database) > maximumLength(to.type, database) && !/integer|boolean/.test(old)
    );
  }
  // An author who converts with a function or a CASE has thought about the values.
  if ((usingOf(risk)?.kind ?? 'column') !== 'column') return false;
  return (
    old === 'text' ||
    old === 'json' ||
    values !== undefined ||
    next === 'enum' ||
    shapeChange(from.type, to.type) !== undefined
  );
}
