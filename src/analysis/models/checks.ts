// The values that an attribute's validators or its ENUM let through, or that it has as its default, and a CHECK refuses.
import type { Attribute } from '../../application/model.js';
import type { ServerProfile } from '../../dialect/profile.js';
import { readFilter } from '../../schema/conflicts.js';
import type { Check } from '../../schema/model.js';
import { sameName } from '../../schema/names.js';
import { usesColumn } from '../../schema/parts.js';
import { integerRange, typeFamily } from '../../schema/type-change.js';
import { type Cell, cellOf, evaluate } from '../../sql/conditions.js';
import { hasHole } from '../../sql/names.js';
import { type Term, uncast } from '../../sql/syntax.js';
import type { MappedColumn } from './mapping.js';
import { bound, isStoredAsGiven, listedValues, longestAllowed, shortestAllowed } from './validators.js';

/** A value that the model states. Of a text that `len` allows, only the length is known. */
interface Sample {
  readonly text?: string;
  readonly length?: number;
  readonly by: 'isIn' | 'ENUM' | 'min' | 'max' | 'len' | 'defaultValue';
}

export interface RefusedValues {
  readonly check: Check;
  /** As a message shows them. */
  readonly values: readonly string[];
  readonly by: Sample['by'];
}

/** Any other validator, such as a function, may refuse the value first. One that `isIn` lists is meant to pass. */
const UNDERSTOOD = /^(?:isIn|min|max|len|length|notNull|notEmpty|isInt|isFloat|isDecimal|isNumeric)$/;
const LENGTH = /^(?:(?:char|character)_)?length$/;

function samplesOf(attribute: Attribute, isText: boolean, isInteger: boolean): Sample[] {
  const { validators, type } = attribute;
  const listed = listedValues(attribute)?.map(String);
  if (!listed && [...validators.keys()].some((name) => name === 'isIn' || !UNDERSTOOD.test(name))) return [];
  const values = listed?.filter((value) => type?.values?.includes(value) ?? true) ?? type?.values;
  if (values) return values.map((text) => ({ text, length: [...text].length, by: listed ? 'isIn' : 'ENUM' }));
  if (isText) {
    const shortest = shortestAllowed(attribute);
    const lengths = [shortest === 0 && validators.has('notEmpty') ? 1 : shortest, longestAllowed(attribute)];
    return lengths.flatMap((length) =>
      Number.isFinite(length) ? { text: length === 0 ? '' : undefined, length, by: 'len' } : [],
    );
  }
  return (['min', 'max'] as const).flatMap((by) => {
    const value = bound(attribute, by);
    return value === undefined || (isInteger && !Number.isInteger(value)) ? [] : { text: String(value), by };
  });
}

function defaultOf({ defaultValue: value }: Attribute): Sample[] {
  const text = typeof value === 'string' || typeof value === 'number' ? String(value) : undefined;
  return text === undefined || hasHole(text) ? [] : [{ text, length: [...text].length, by: 'defaultValue' }];
}

export function refusedValues(mapped: MappedColumn, database: ServerProfile): RefusedValues | undefined {
  const { model, table, attribute, column } = mapped;
  const checks = table.checks.filter(
    ({ notEnforced, expression }) => !notEnforced && usesColumn(expression, column.name, database),
  );
  if (checks.length === 0 || column.type.array || !isStoredAsGiven(attribute, model)) return undefined;
  const isText = typeFamily(column.type, database) === 'text';
  const allowed = samplesOf(attribute, isText, integerRange(column.type) !== undefined);
  // MySQL's usual collations ignore case, as these two do.
  const ignoresCase =
    column.encoding !== undefined || /citext|nocase/i.test(`${column.type.name} ${column.type.collation}`);
  const fold = (text: string) => (ignoresCase ? text.toLowerCase() : text);
  const isOwn = (term: Term | undefined) => term?.kind === 'column' && sameName(term.name, column.name, database);
  const factsOf =
    ({ text, length }: Sample) =>
    (term: Term): Cell => {
      if (term.kind === 'call') {
        return LENGTH.test(term.name) && isOwn(term.operands.map(uncast)[0]) ? length : undefined;
      }
      return isOwn(term) && text !== undefined ? cellOf(fold(text)) : undefined;
    };
  // No sample is NULL, not even one of which only the length is known.
  const withValue = (term: Term): Term => {
    if (term.kind !== 'operation') return term;
    const [subject, other] = term.operands;
    const asksForNull = term.operator === 'IS' && isOwn(subject) && other?.kind === 'null';
    return asksForNull ? { kind: 'boolean', value: 'false' } : { ...term, operands: term.operands.map(withValue) };
  };
  for (const check of checks) {
    const written = readFilter(fold(check.expression.text), table, database);
    const test = written && withValue(written);
    const isRefused = (sample: Sample) => test !== undefined && evaluate(test, factsOf(sample)) === 0;
    const refused = (allowed.some(isRefused) ? allowed : defaultOf(attribute)).filter(isRefused);
    const shown = ({ text, length, by }: Sample) =>
      by === 'len' ? `a length of ${length}` : isText || by === 'ENUM' ? `'${text}'` : text!;
    if (refused[0]) return { check, values: refused.map(shown), by: refused[0].by };
  }
  return undefined;
}
