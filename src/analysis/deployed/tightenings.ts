// The columns that a pending migration keeps, and that then refuse what the deployed models write.
import { type Model, storedAttributes } from '../../application/model.js';
import type { RuleContext } from '../../engine/rule.js';
import type { Operation, Run } from '../../replay/history.js';
import { enumValues, findTable } from '../../schema/lookup.js';
import type { Column, Schema, Table } from '../../schema/model.js';
import { sameName } from '../../schema/names.js';
import { hasTrigger, keysOn, needsValue } from '../../schema/table-parts.js';
import { compareTypes, integerRange, type Loss, maximumLength } from '../../schema/type-change.js';
import { refusedValues } from '../models/checks.js';
import type { MappedColumn } from '../models/mapping.js';
import { typeDifference } from '../models/type-difference.js';
import { bound, listedValues, longestAllowed } from '../models/validators.js';
import { deployedModels, type Use } from './uses.js';

export type Tightening = { readonly name: string; readonly column: Column } & (
  | { readonly kind: 'required'; readonly isAdded: boolean; readonly isMapped: boolean }
  | { readonly kind: 'values'; readonly values: readonly string[] }
  | { readonly kind: 'check'; readonly values: readonly string[] }
  | { readonly kind: 'range'; readonly old: Column; readonly loses: Loss }
  | { readonly kind: 'type'; readonly old: Column }
);

type Found = Tightening & { readonly operation: Operation; readonly table: Table; readonly uses: readonly Use[] };

/** A column as a migration leaves it, and what the deployed release has for it. */
interface Subject {
  readonly up: Run;
  readonly table: Table;
  readonly column: Column;
  readonly old?: Column;
  readonly models: readonly Model[];
  readonly mapped: readonly MappedColumn[];
}

function columnIn(schema: Schema, table: Table, name: string): Column | undefined {
  return schema.tables.get(table.name)?.columns.find((column) => column.name === name);
}

/** The call that brings about what holds after the migration, and still holds after the release. */
function culprit(
  { up, table, column }: Subject,
  { history }: RuleContext,
  holds: (found: Column, schema: Schema) => boolean,
) {
  const holdsIn = (schema: Schema) => {
    const found = columnIn(schema, table, column.name);
    return found !== undefined && holds(found, schema);
  };
  if (holdsIn(up.before) || !holdsIn(up.after) || !holdsIn(history.schema)) return undefined;
  return up.operations.findLast(({ before, after }) => !holdsIn(before) && holdsIn(after));
}

function useOf({ model, attribute }: MappedColumn, certain: boolean): Use {
  return { by: `${model.name}.${attribute.name}`, certain: certain && !model.uncertainTable, place: attribute.place };
}

/** Nothing in the model makes an insert give it a value. A key comes from the association that creates the row. */
function mayBeLeftOut({ model, attribute }: MappedColumn): boolean {
  const { name, source, allowNull, hasDefault, reference } = attribute;
  return source === 'declared' && allowNull && !hasDefault && !reference && !model.setByHooks.includes(name);
}

function* requirements(subject: Subject, context: RuleContext): Iterable<Found> {
  const { up, table, column, old, models, mapped } = subject;
  const { database, history } = context;
  const isKnown = models.every(({ partial, attributes }) => !partial && !attributes.some((one) => one.uncertain));
  const isRenamed = !old && up.before.tables.get(table.name)!.columns.some(({ id }) => id === column.id);
  if (!isKnown || isRenamed || (!old && mapped.length > 0) || !mapped.every(mayBeLeftOut)) return;
  // MySQL gives an ENUM its first value.
  const isFilled = ({ type }: Column) => type.name === 'enum' && database.rows.mode().implicitValue(type).value;
  const operation = culprit(subject, context, (found) => needsValue(found) && !isFilled(found));
  if (!operation || hasTrigger(table, history.schema)) return;
  const isMapped = mapped.length > 0;
  const uses = isMapped
    ? mapped.map((use) => useOf(use, false))
    : models.map(({ name: by, place, uncertainTable }) => ({ by, place, certain: !uncertainTable }));
  yield { kind: 'required', operation, table, name: column.name, column, isAdded: !old, isMapped, uses };
}

function* lostValues(subject: Subject, context: RuleContext): Iterable<Found> {
  const { up, table, column, old, mapped } = subject;
  const has = enumValues(up.after, column);
  if (!old || !has) return;
  const had = enumValues(up.before, old);
  const lacks = (values: readonly string[] | undefined, value: string) =>
    values?.some((other) => sameName(other, value, context.database)) === false;
  for (const use of mapped) {
    const allowed = listedValues(use.attribute)?.map(String) ?? use.attribute.type?.values ?? [];
    const values = allowed.filter((value) => !lacks(had, value) && lacks(has, value));
    const operation =
      values[0] && culprit(subject, context, (found, schema) => lacks(enumValues(schema, found), values[0]!));
    if (operation) {
      yield { kind: 'values', operation, table, name: column.name, column, values, uses: [useOf(use, true)] };
    }
  }
}

function* newChecks(subject: Subject, context: RuleContext): Iterable<Found> {
  const { up, table, column, mapped } = subject;
  for (const use of table.checks.length > 0 ? mapped : []) {
    const refusedIn = (schema: Schema) => {
      const then = schema.tables.get(table.name);
      return then && refusedValues({ ...use, table: then }, context.database);
    };
    const [before, after] = [refusedIn(up.before), refusedIn(up.after)];
    const values = after?.values.filter((value) => !before?.values.includes(value)) ?? [];
    const operation =
      values[0] && culprit(subject, context, (_, schema) => refusedIn(schema)?.values.includes(values[0]!) ?? false);
    // A bound is allowed, where a listed value is meant to be used.
    const uses = [useOf(use, after?.by === 'isIn' || after?.by === 'ENUM')];
    if (operation) yield { kind: 'check', operation, table, name: column.name, column, values, uses };
  }
}

/** Whether the attribute's validators let through a value that the column cannot hold. Undefined where they do not say. */
function validatesBeyond(
  { attribute, column }: MappedColumn,
  loses: Loss,
  { database }: RuleContext,
): boolean | undefined {
  if (loses === 'length') {
    const lengths = listedValues(attribute)?.map((value) => String(value).length);
    const longest = lengths ? Math.max(...lengths) : longestAllowed(attribute);
    return longest === undefined ? undefined : longest > maximumLength(column.type, database);
  }
  const limit = bound(attribute, loses === 'sign' ? 'min' : 'max');
  if (limit === undefined) return undefined;
  const [digits = Infinity, scale = 0] = column.type.args.map(Number);
  return loses === 'sign' ? limit < 0 : limit > Number(integerRange(column.type)?.max ?? 10 ** (digits - scale));
}

function* lostRanges(subject: Subject, context: RuleContext): Iterable<Found> {
  const { up, table, column, old, mapped } = subject;
  const { database } = context;
  const lossIn = ({ type }: Column) => {
    const change = compareTypes(old!.type, type, database);
    // Digits after the point are rounded, and fail no write.
    return change.kind === 'narrower' && /^(length|range|sign)$/.test(change.loses) ? change.loses : undefined;
  };
  const loses = old && !old.uncertain && lossIn(column);
  // The values of these come from the database.
  if (!loses || column.autoIncrement || column.generated || keysOn(table, column.name).length > 0) return;
  const uses = mapped.flatMap((use) => {
    const isStated = validatesBeyond(use, loses, context);
    const difference = typeDifference(use, up.after, database);
    if (isStated === undefined ? !difference?.narrower : !isStated) return [];
    return useOf(use, isStated ?? difference!.isSerious);
  });
  const operation = culprit(subject, context, (found) => lossIn(found) !== undefined);
  uses.sort((a, b) => Number(b.certain) - Number(a.certain));
  if (operation) yield { kind: 'range', operation, table, name: column.name, column, old, loses, uses };
}

function* retypings(subject: Subject, context: RuleContext): Iterable<Found> {
  const { table, column, old, mapped } = subject;
  const { database } = context;
  if (!old || old.uncertain || compareTypes(old.type, column.type, database).kind !== 'other family') return;
  for (const use of mapped) {
    const clashes = (found: Column, schema: Schema) =>
      typeDifference({ ...use, column: found }, schema, database)?.isSerious === true;
    const operation = culprit(subject, context, clashes);
    // The code may write only values that convert.
    if (operation) yield { kind: 'type', operation, table, name: column.name, column, old, uses: [useOf(use, false)] };
  }
}

export function* tightenings(up: Run, context: RuleContext): Iterable<Found> {
  const { database, deployed } = context;
  for (const tableName of new Set(deployed!.models.map(({ table }) => table))) {
    const table = findTable(up.after, tableName, database);
    if (!table || !findTable(deployed!.history.schema, tableName, database) || !up.before.tables.has(table.name)) {
      continue;
    }
    const models = deployedModels(tableName, context);
    for (const column of table.columns.filter(({ uncertain }) => !uncertain)) {
      const old = columnIn(up.before, table, column.name);
      // The values of a PostgreSQL enum change while its column does not.
      if (old === column && !column.type.custom && table.checks === up.before.tables.get(table.name)!.checks) continue;
      const mapped = models.flatMap((model) =>
        storedAttributes(model)
          .filter(({ field }) => sameName(field, column.name, database))
          .map((attribute) => ({ model, table, attribute, column })),
      );
      const subject = { up, table, column, old, models, mapped };
      for (const find of [requirements, lostValues, newChecks, lostRanges, retypings]) yield* find(subject, context);
    }
  }
}
