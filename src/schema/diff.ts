import type { ColumnType, Expression, ReferentialAction, Source } from '../sql/change.js';
import { hasHole } from '../sql/names.js';
import { memo } from '../support/memo.js';
import { isLiteral } from './literals.js';
import type {
  Check,
  Column,
  EnumType,
  ForeignKey,
  Index,
  OtherObject,
  PrimaryKey,
  Schema,
  Table,
  View,
} from './model.js';
import { sameList, unshared } from './names.js';
import type { PersistentMap } from './persistent-map.js';
import { wasLearned } from './schema.js';
import { integerBytes } from './type-change.js';
import { isUncertainName, isUncertainRoutine } from './uncertainty.js';

/** `before` is from the first schema and `after` from the second. */
type Delta<Value> =
  | { readonly change: 'added'; readonly before?: undefined; readonly after: Value }
  | { readonly change: 'removed'; readonly before: Value; readonly after?: undefined }
  | { readonly change: 'changed'; readonly before: Value; readonly after: Value };

type Of<Kind extends string, Value, Fields = unknown> = {
  readonly kind: Kind;
  /** Empty for a constraint that has none. */
  readonly name: string;
  /** One side is uncertain, so the difference may not be real. */
  readonly uncertain: boolean;
} & Delta<Value> &
  Readonly<Fields>;

type ColumnAspect = 'type' | 'nullable' | 'default' | 'autoIncrement' | 'generated' | 'onUpdate' | 'collation';

export interface DiffOptions {
  /** One server has spelled both sides, so expressions must be the same word for word. */
  readonly exact?: boolean;
  /** Columns whose names differ only in letter case are the same. */
  readonly ignoresCase?: boolean;
}

/** A table is `changed` only in what is unread or not modelled. A `changed` index or key kept its name, or kept all but its name. */
export type Difference =
  | Of<'table', Table, { table: string }>
  | Of<'column', Column, { table: string; aspects: readonly ColumnAspect[] }>
  | Of<'primaryKey', PrimaryKey, { table: string }>
  | Of<'index', Index, { table: string; onlyName: boolean }>
  | Of<'foreignKey', ForeignKey, { table: string; onlyName: boolean }>
  | Of<'check', Check, { table: string; onlyName: boolean }>
  | Of<'enum', EnumType, { table?: undefined }>
  | Of<'view', View, { table?: undefined }>
  | Of<'object', OtherObject, { table?: undefined }>;

function delta<Value>(before: Value | undefined, after: Value | undefined): Delta<Value> {
  if (before === undefined) return { change: 'added', after: after! };
  return after === undefined ? { change: 'removed', before } : { change: 'changed', before, after };
}

/** Ignores an integer's display width, and the character set. */
export function sameType(a: ColumnType, b: ColumnType): boolean {
  return (
    a.name === b.name &&
    !a.array === !b.array &&
    !a.unsigned === !b.unsigned &&
    (integerBytes(a) !== undefined || sameList(a.args, b.args)) &&
    sameList(a.values ?? [], b.values ?? [])
  );
}

const SAME_MEANING = new Map(Object.entries({ true: '1', false: '0', 'now()': 'current_timestamp' }));

/** Equal for the ways of writing one thing: `'1'`, `1.0` and `true`; with and without quotes or spaces. */
function meaning(expression: Expression | undefined): string | undefined {
  if (!expression || expression.kind === 'null') return undefined;
  const literal = isLiteral(expression) ? expression.value : undefined;
  if (literal !== undefined && /^-?\d{1,15}(\.\d+)?$/.test(literal)) return String(Number(literal));
  const text = literal ?? expression.text.replace(/[\s"`]/g, '').toLowerCase();
  return SAME_MEANING.get(text) ?? text.replace(/[()]/g, '');
}

export function sameExpression(a: Expression | undefined, b: Expression | undefined): boolean {
  return a === b || meaning(a) === meaning(b);
}

/** Without the spaces and the quotes around names, which a rebuild or a rename may change. */
function wording(text: string | undefined): string | undefined {
  return text?.replace(/('(?:[^']|'')*')|[\s"`;]/g, '$1');
}

function spelling(expression: Expression | undefined, { exact }: DiffOptions): string | undefined {
  return exact ? wording(expression?.text) : meaning(expression);
}

/** The one display width that matters: drivers take `tinyint(1)` for a boolean. */
const isFlag = ({ name, args, unsigned }: ColumnType) => name === 'tinyint' && args[0] === 1 && !unsigned;

/** What MySQL's column leaves unstated is the server's default: unknown, but never a binary collation. */
function sameCollation(a: Column, b: Column): boolean {
  if (!a.encoding && !b.encoding) return a.type.collation?.toLowerCase() === b.type.collation?.toLowerCase();
  if (!a.encoding || !b.encoding) return true;
  const agree = (x?: string, y?: string) => !x || !y || x === y;
  const [x, y] = [a.encoding.collation, b.encoding.collation].map((name) =>
    name?.replace(/^\w+_bin$/, 'binary').replace(/^utf8_/, 'utf8mb3_'),
  );
  return agree(a.encoding.charset, b.encoding.charset) && (x === 'binary' || y === 'binary' ? x === y : agree(x, y));
}

function changedAspects(a: Column, b: Column, options: DiffOptions): ColumnAspect[] {
  const computed = ({ generated }: Column) => `${spelling(generated?.expression, options)} ${generated?.stored}`;
  const same: Record<ColumnAspect, boolean> = {
    type: sameType(a.type, b.type) && isFlag(a.type) === isFlag(b.type) && !a.type.zerofill === !b.type.zerofill,
    nullable: a.nullable === b.nullable,
    // Which sequence numbers the rows makes no difference.
    default: a.autoIncrement || b.autoIncrement || sameExpression(a.default, b.default),
    autoIncrement: a.autoIncrement === b.autoIncrement && (!options.exact || a.identity === b.identity),
    generated: a.generated === b.generated || computed(a) === computed(b),
    onUpdate: !a.onUpdate === !b.onUpdate,
    collation: sameCollation(a, b),
  };
  return (Object.keys(same) as ColumnAspect[]).filter((aspect) => !same[aspect]);
}

function diffColumns(a: Table, b: Table, options: DiffOptions): Difference[] {
  if (a.columns === b.columns) return [];
  const byName = (columns: readonly Column[]) =>
    new Map(columns.map((column) => [options.ignoresCase ? column.name.toLowerCase() : column.name, column]));
  const old = byName(unshared(a.columns, b.columns));
  const next = byName(unshared(b.columns, a.columns));
  return [...new Set([...old.keys(), ...next.keys()])].flatMap((key): Difference[] => {
    const before = old.get(key);
    const after = next.get(key);
    // A column that was merely learned about has been there all along.
    if (before === after || (!before && after && wasLearned(after))) return [];
    const aspects = before && after ? changedAspects(before, after, options) : [];
    if (before && after && aspects.length === 0) return [];
    const uncertain = [a, b, before, after].some((part) => part?.uncertain);
    const { name } = (before ?? after)!;
    return [{ kind: 'column', table: b.name, name, aspects, uncertain, ...delta(before, after) }];
  });
}

function indexShape({ parts, unique, method, where, include, invalid }: Index, options: DiffOptions): string {
  const keys = parts.map(({ column, expression, length, descending, operatorClass }) => {
    return [column ?? spelling(expression, options), length, Boolean(descending), operatorClass];
  });
  // In a filter the letter case of a text counts.
  const filter = where && [spelling(where, options), where.strings];
  return JSON.stringify([keys, unique, method ?? 'btree', filter, include ?? [], invalid]);
}

function checkShape({ expression, notValid }: Check, options: DiffOptions): string {
  return JSON.stringify([spelling(expression, options), Boolean(options.exact && notValid)]);
}

function keyShape(key: ForeignKey): string {
  const action = (stated?: ReferentialAction) => (!stated || stated === 'RESTRICT' ? 'NO ACTION' : stated);
  return JSON.stringify([key.columns, key.table, key.references, action(key.onDelete), action(key.onUpdate)]);
}

/** Pairs equal parts first, then those that differ only in name, then those that share only a name. */
function diffParts<Part extends { readonly name: string | null }>(
  a: readonly Part[],
  b: readonly Part[],
  shapeOf: (part: Part, options: DiffOptions) => string,
  options: DiffOptions,
): (Delta<Part> & { name: string; onlyName: boolean })[] {
  if (sameList(a, b)) return [];
  const inA = new Set(a);
  const inB = new Set(b);
  const old = new Set(a.filter((part) => !inB.has(part)));
  const next = new Set(b.filter((part) => !inA.has(part)));
  const shape = memo((part: Part) => shapeOf(part, options));
  const takePairs = (matches: (before: Part, after: Part) => boolean) =>
    [...old].flatMap((before) => {
      const after = [...next].find((candidate) => matches(before, candidate));
      if (!after) return [];
      old.delete(before);
      next.delete(after);
      return [delta(before, after)];
    });
  takePairs((before, after) => before.name === after.name && shape(before) === shape(after));
  const renamed = takePairs((before, after) => shape(before) === shape(after));
  const reshaped = takePairs((before, after) => before.name !== null && before.name === after.name);
  const unpaired = [
    ...[...old].map((part) => delta(part, undefined)),
    ...[...next].map((part) => delta(undefined, part)),
  ];
  return [...renamed, ...reshaped, ...unpaired].map((found) => ({
    name: (found.before ?? found.after)?.name ?? '',
    onlyName: renamed.includes(found),
    ...found,
  }));
}

export function diffTable(
  table: string,
  a: Table | undefined,
  b: Table | undefined,
  options: DiffOptions,
): Difference[] {
  const [before, after] = [a, b].map((side) => (side?.temporary ? undefined : side));
  const uncertain = Boolean(before?.uncertain || after?.uncertain);
  if (!before && (!after || after.assumed)) return [];
  const textOf = ({ sql, unmodelled }: Table) => wording(uncertain ? sql : unmodelled);
  if (!before || !after || (options.exact && textOf(before) !== textOf(after))) {
    return [{ kind: 'table', table, name: table, uncertain, ...delta(before, after) }];
  }
  const shared = { table, uncertain };
  const differences = diffColumns(before, after, options);
  const key = before.primaryKey ?? after.primaryKey;
  if (key && !sameList(before.primaryKey?.columns ?? [], after.primaryKey?.columns ?? [])) {
    differences.push({ kind: 'primaryKey', name: key.name, ...shared, ...delta(before.primaryKey, after.primaryKey) });
  }
  for (const found of diffParts(before.indexes, after.indexes, indexShape, options)) {
    differences.push({ kind: 'index', ...shared, ...found });
  }
  for (const found of diffParts(before.foreignKeys, after.foreignKeys, keyShape, options)) {
    differences.push({ kind: 'foreignKey', ...shared, ...found });
  }
  for (const found of diffParts(before.checks, after.checks, checkShape, options)) {
    differences.push({ kind: 'check', ...shared, ...found });
  }
  return differences;
}

function diffNamed<Value extends { readonly name: string; readonly uncertain?: boolean }>(
  a: PersistentMap<Value>,
  b: PersistentMap<Value>,
  same: (before: Value, after: Value) => boolean,
): (Delta<Value> & { name: string; uncertain: boolean })[] {
  if (a === b) return [];
  return a.changedKeys(b).flatMap((key) => {
    const before = a.get(key);
    const after = b.get(key);
    if (before && after && same(before, after)) return [];
    const uncertain = Boolean(before?.uncertain || after?.uncertain);
    return [{ name: (before ?? after)!.name, uncertain, ...delta(before, after) }];
  });
}

/** SQLite, whose tables alone keep their `sql`, takes a name in any letter case: a rebuild may respell it. */
function diffTables(a: Schema['tables'], b: Schema['tables'], options: DiffOptions): Difference[] {
  const names = a.changedKeys(b);
  const gone = names.filter((name) => a.get(name)?.sql !== undefined && !b.has(name));
  const formerName = (name: string) =>
    a.has(name) ? undefined : gone.find((old) => old.toLowerCase() === name.toLowerCase());
  const respelled = new Set(names.map(formerName));
  return names.flatMap((name) =>
    respelled.has(name) ? [] : diffTable(name, a.get(formerName(name) ?? name), b.get(name), options),
  );
}

/** Code as the server reads it: without comments, spaces, quotes around names, or letter case outside strings. */
function gist(code: string | undefined): string | undefined {
  return code?.replace(
    /('(?:[^']|'')*')|--.*|\/\*[^]*?\*\/|[\s"`;]|(\w+)/g,
    (_, text?: string, word?: string) => text ?? word?.toLowerCase() ?? '',
  );
}

/** A text that the schema has rewritten is not its author's, so then only what it reads can be compared. */
function sameSource(a: Source | undefined, b: Source | undefined): boolean {
  if (!a || !b || !(a.isRewritten || b.isRewritten)) return gist(a?.text) === gist(b?.text);
  const uses = ({ tables, columns }: Source) =>
    [...tables, ...columns.map(({ table, column }) => `${table} ${column}`)].sort();
  return gist(a.text) === gist(b.text) || sameList(uses(a), uses(b));
}

function sameView(a: View, b: View, options: DiffOptions): boolean {
  if (options.exact) return wording(a.source.text) === wording(b.source.text);
  const names = ({ columns, source }: View) => (source.star ? undefined : columns?.map(({ name }) => name));
  const settings = ({ materialized, options: written }: View) =>
    gist([materialized, written?.before, written?.after].join());
  const [own, other] = [names(a), names(b)];
  return (
    sameSource(a.source, b.source) &&
    settings(a) === settings(b) &&
    (!own || !other || sameList(own, other)) &&
    diffParts(a.indexes ?? [], b.indexes ?? [], indexShape, options).every(({ onlyName }) => onlyName)
  );
}

function sameObject(a: OtherObject, b: OtherObject): boolean {
  const shape = ({ definition, code, runs, trigger, policy, isDisabled }: OtherObject) =>
    JSON.stringify([
      [wording(definition), gist(code), runs, !isDisabled],
      trigger && [trigger.timing, trigger.events.toSorted(), trigger.columns.toSorted(), !trigger.perStatement],
      gist(trigger?.when?.text)?.replace(/[()]/g, ''),
      policy && [policy.command, policy.permissive, policy.roles.toSorted()],
    ]);
  // Another overload may stand in its place.
  if (a.signature !== b.signature && a.signature !== undefined && b.signature !== undefined) return true;
  return (
    shape(a) === shape(b) &&
    sameSource(a.policy?.using, b.policy?.using) &&
    sameSource(a.policy?.check, b.policy?.check)
  );
}

/** How `b` differs from `a`, matching by name. Column order, comments and temporary tables do not count. */
export function diffSchemas(a: Schema, b: Schema, options: DiffOptions = {}): Difference[] {
  const objects = diffNamed(a.objects, b.objects, sameObject).map((found) => {
    const texts = [found.before, found.after].map((object) => object?.sql ?? '');
    const isUnsure = (schema: Schema) => isUncertainName(schema, found.name) || isUncertainRoutine(schema, found.name);
    // Only its presence is plain where its definition is in doubt.
    return found.change === 'changed' && (texts.some(hasHole) || isUnsure(b)) ? { ...found, uncertain: true } : found;
  });
  const enums = diffNamed(a.enums, b.enums, (before, after) => sameList(before.values, after.values));
  const views = diffNamed(a.views, b.views, (before, after) => sameView(before, after, options));
  return [
    ...diffTables(a.tables, b.tables, options),
    ...enums.map((found) => ({ kind: 'enum' as const, ...found })),
    ...views.map((found) => ({ kind: 'view' as const, ...found })),
    ...objects.map((found) => ({ kind: 'object' as const, ...found })),
  ];
}
