// What a column of the migrations must become to be the model's.
import type { Attribute } from '../application/model.js';
import { dataTypeMember } from '../dialect/data-types.js';
import type { ServerProfile } from '../dialect/profile.js';
import { ddlOf } from '../generate/ddl.js';
import type { ColumnShape } from '../generate/plan.js';
import { holdsText } from '../generate/values.js';
import { sameExpression } from '../schema/diff.js';
import { isLiteral } from '../schema/literals.js';
import type { Column } from '../schema/model.js';
import { hasDefault } from '../schema/table-parts.js';
import { firstUnknown, Special } from '../support/plain.js';
import type { Trait } from './work.js';

export interface Pair {
  readonly before: Column;
  readonly after: Column;
  /** Those of the shared diff. */
  readonly aspects: readonly string[];
  readonly attribute?: Attribute;
  /** Set when both sides are enums. */
  readonly values?: { readonly before: readonly string[]; readonly after: readonly string[] };
}

/** The shared diff takes `'1.0'` for `'1'`, which a text does not. */
function sameDefault({ before, after }: Pair, database: ServerProfile): boolean {
  const [old, next] = [before.default, after.default];
  // `false` and `0` are alike, but neither type takes the other's.
  const isFlag = ({ type }: Column) => type.name === 'boolean';
  if (old && isFlag(before) !== isFlag(after)) return false;
  const areTexts = holdsText(after, database) && old?.kind === 'string' && next?.kind === 'string';
  return areTexts ? old.value === next.value : sameExpression(old, next);
}

export const without = (all: readonly string[], others: readonly string[]) =>
  all.filter((value) => !others.includes(value));

/** The traits that change, and the column after that. It keeps what a model has no way to say. */
export function changeOf(pair: Pair, database: ServerProfile): { traits: Trait[]; column: ColumnShape } {
  const { before, after, aspects, attribute, values } = pair;
  const changes = new Map<Trait['name'], Partial<ColumnShape>>();
  if (values) {
    const differ = without(values.before, values.after).length + without(values.after, values.before).length > 0;
    if (differ) changes.set('values', { type: { ...before.type, values: before.type.values && values.after } });
  } else if (aspects.includes('type') || (aspects.includes('collation') && after.type.collation)) {
    // A UUID's binary collation is part of that type.
    const staysText = holdsText(before, database) && holdsText(after, database);
    const keepsEncoding = staysText && !after.type.collation && dataTypeMember(before.type, database) !== 'UUID';
    const { charset, collation } = keepsEncoding ? before.type : after.type;
    changes.set('type', {
      type: { ...after.type, charset, collation },
      encoding: (keepsEncoding ? before : after).encoding,
    });
  }
  if (aspects.includes('nullable')) changes.set(after.nullable ? 'optional' : 'required', { nullable: after.nullable });
  if (aspects.includes('autoIncrement')) {
    const { autoIncrement, identity, sequence } = after;
    changes.set('numbering', { autoIncrement, identity, sequence, default: after.default });
  } else if (!before.autoIncrement && !sameDefault(pair, database)) {
    // Sequelize computes `NOW`, `UUIDV4` and functions itself, and the database's default serves other writers.
    const isComputed = attribute?.hasDefault && !hasDefault(after);
    const mayStay =
      isComputed && !(before.default && isLiteral(before.default) && (changes.has('type') || changes.has('values')));
    if (!mayStay) changes.set('default', { default: after.default });
  }
  if (after.comment && after.comment !== before.comment) changes.set('comment', { comment: after.comment });
  const traits = Array.from(changes, ([name, to]) => {
    const from = Object.fromEntries(Object.keys(to).map((key) => [key, before[key as keyof Column]]));
    return { name, from, to, values: name === 'values' ? values?.after : undefined };
  });
  return { traits, column: Object.assign({ ...before, hasTypedNull: after.hasTypedNull }, ...changes.values()) };
}

/** The model's default as SQL, also where Sequelize leaves it out of the table. */
export function defaultFill(column: ColumnShape, attribute: Attribute | undefined, database: ServerProfile) {
  if (hasDefault(column)) return ddlOf(database).defaultOf(column);
  const value = attribute?.defaultValue;
  if (value == null || value instanceof Special || typeof value === 'bigint' || firstUnknown(value)) return undefined;
  const isJson = /^JSON/.test(attribute!.type?.key ?? '');
  return isJson || typeof value !== 'object'
    ? database.quote.string(isJson ? JSON.stringify(value) : String(value))
    : undefined;
}
