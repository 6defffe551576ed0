import { findObject, refuseMissing } from '../../schema/apply/objects.js';
import { dependentsUsing, isView, withDependent, withSources } from '../../schema/dependents.js';
import { about, dependent, duplicate, rejected, type Said, unknown } from '../../schema/errors.js';
import { isLinked } from '../../schema/links.js';
import { isOfType } from '../../schema/lookup.js';
import type { EnumType } from '../../schema/model.js';
import { firstRepeated, renamedKey } from '../../schema/names.js';
import type { Run } from '../../schema/run.js';
import { withEnum } from '../../schema/schema.js';
import type { ChangeOf, ColumnType } from '../../sql/change.js';
import { hasHole } from '../../sql/names.js';
import { isAtLeast } from '../../support/database.js';
import { enclose } from '../quote.js';
import { releaseColumn } from './columns.js';
import { release } from './dependents.js';
import { claimTypeName, typeKey, usersOfType } from './named-types.js';
import { refuseInTransaction } from './transactions.js';
import { quoteKeyIfNeeded } from './types.js';
import { stillNeeded } from './wording.js';

const LONGEST_LABEL = 63;

function checkLabel(run: Run, value: string): void {
  if (Buffer.byteLength(value) <= LONGEST_LABEL) return;
  const explanation = `a label is at most ${LONGEST_LABEL} bytes long`;
  run.refuse(rejected(['42602', `invalid enum label "${value}"`], { ...about('value', value), explanation }));
}

export function createEnum(run: Run, { name: written, values }: ChangeOf<'createEnum'>): void {
  const name = run.resolve(written);
  claimTypeName(run, name);
  for (const value of values) checkLabel(run, value);
  const repeated = firstRepeated(values, run.database.names);
  if (repeated !== undefined) {
    const said: Said = ['23505', 'duplicate key value violates unique constraint "pg_enum_typid_label_index"'];
    run.refuse(
      duplicate(said, { ...about('value', repeated), explanation: `'${repeated}' is listed twice` }),
      hasHole(repeated),
    );
  }
  const old = run.schema.enums.get(name);
  const uncertain = old !== undefined || values.some(hasHole);
  // Inside a block, the error that could not be claimed is most likely caught, and the old type stays.
  const kept = old && run.depth > 0 ? old.values : [...new Set(values)];
  run.schema = withEnum(run.schema, name, { name, values: kept, uncertain, origin: run.origin });
  run.session.noteNewType(name);
}

/** An enum that must exist. Where its absence cannot be claimed, it is assumed from now on. */
function requireEnum(run: Run, written: string): EnumType {
  const name = typeKey(run, written);
  if (!run.schema.enums.has(name)) {
    refuseMissing(run, { object: 'type', name });
    run.learn(withEnum(run.schema, name, { name, values: [], uncertain: true, origin: run.origin }));
  }
  return run.schema.enums.get(name)!;
}

function requireLabel(run: Run, type: EnumType, value: string): void {
  if (type.values.includes(value)) return;
  run.refuse(unknown(['22023', `"${value}" is not an existing enum label`], about('value', value)), type);
}

function claimLabel(run: Run, type: EnumType, value: string): void {
  checkLabel(run, value);
  if (!type.values.includes(value)) return;
  run.refuse(duplicate(['42710', `enum label "${value}" already exists`], about('value', value)), type);
}

export function addEnumValue(run: Run, change: ChangeOf<'addEnumValue'>): void {
  const { value, before, after } = change;
  if (!isAtLeast(run.database, '12')) refuseInTransaction(run, 'ALTER TYPE ... ADD');
  const type = requireEnum(run, change.name);
  if (change.ifNotExists && type.values.includes(value)) return run.skip();
  claimLabel(run, type, value);
  const neighbour = before ?? after;
  if (neighbour !== undefined) requireLabel(run, type, neighbour);
  const others = type.values.filter((other) => other !== value);
  const found = neighbour === undefined ? -1 : others.indexOf(neighbour);
  const at = found < 0 ? others.length : found + Number(before === undefined);
  const uncertain = type.uncertain || hasHole(value);
  run.schema = withEnum(run.schema, type.name, { ...type, values: others.toSpliced(at, 0, value), uncertain });
  if (!type.uncertain && !run.conditional) run.session.noteNewValue(type.name, value);
}

export function dropEnumValue(run: Run, { name, value }: ChangeOf<'dropEnumValue'>): void {
  const type = run.schema.enums.get(typeKey(run, name));
  if (!type?.values.includes(value)) return run.skip();
  run.schema = withEnum(run.schema, type.name, { ...type, values: type.values.filter((other) => other !== value) });
}

export function renameEnumValue(run: Run, { name, value, to, ifExists }: ChangeOf<'renameEnumValue'>): void {
  if (ifExists && !run.schema.enums.get(typeKey(run, name))?.values.includes(value)) return run.skip();
  const type = requireEnum(run, name);
  requireLabel(run, type, value);
  claimLabel(run, type, to);
  const values = new Set([...type.values.map((other) => (other === value ? to : other)), to]);
  run.schema = withEnum(run.schema, type.name, {
    ...type,
    values: [...values],
    uncertain: type.uncertain || hasHole(value + to),
  });
  for (const { table, column } of usersOfType(run, type.name)) {
    if (column.default?.kind !== 'string' || column.default.value !== value) continue;
    const text = enclose(to, "'");
    run.draft(table).patch('columns', column, { default: { ...column.default, text, value: to, strings: [to] } });
  }
}

/** Refuses to drop a type that is in use, or with CASCADE drops the columns and defaults that use it. */
function releaseType(run: Run, name: string, cascade: boolean | undefined): void {
  for (const { table, column } of usersOfType(run, name)) {
    if (!run.draft(table).find(column.name)) continue;
    const draft = run.draft(table);
    const whole = isOfType(column.type, name);
    if (!cascade) {
      const explanation = `${whole ? 'the column' : 'the default of'} ${table.name}.${column.name} still has this type`;
      const remedy = whole ? 'Drop that column, or change its type, first.' : 'Drop that default first.';
      const details = { ...about('column', column.name, table.name), explanation, remedy };
      draft.refuse(dependent(stillNeeded(`type ${quoteKeyIfNeeded(name)}`), details), column);
    } else if (whole) {
      releaseColumn(draft, column, true);
      draft.remove('columns', ({ id }) => id === column.id);
    } else {
      draft.alter(column, { default: undefined });
    }
  }
  release(run, dependentsUsing(run.schema, 'types', name), `type ${quoteKeyIfNeeded(name)}`, cascade);
}

/** Gives false when no enum has the name, so that it may be a type of another kind. */
export function dropEnum(run: Run, change: ChangeOf<'dropObject'>): boolean {
  const name = typeKey(run, change.name);
  if (run.schema.enums.has(name) || findObject(run, change) || isLinked(run.schema, 'tables using type', name)) {
    releaseType(run, name, change.cascade);
  }
  if (!run.schema.enums.has(name)) return false;
  run.schema = withEnum(run.schema, name, undefined);
  return true;
}

/** Carries a type's new name into its columns. Gives false when it is not an enum. */
export function renameEnum(run: Run, written: string, writtenTo: string): boolean {
  const name = typeKey(run, written);
  const to = renamedKey(written, name, writtenTo);
  claimTypeName(run, to);
  const swap = (type: ColumnType) => (isOfType(type, name) ? { ...type, name: to } : type);
  for (const { table, column } of usersOfType(run, name)) {
    const value = column.default?.cast ? { ...column.default, cast: swap(column.default.cast) } : column.default;
    run.draft(table).patch('columns', column, { type: swap(column.type), default: value });
  }
  for (const user of dependentsUsing(run.schema, 'types', name)) {
    const next = withSources(user, ({ bound, ...source }) => ({
      ...source,
      bound: bound && { ...bound, types: bound.types.map((key) => (key === name ? to : key)) },
    }));
    const columns =
      isView(user) && user.columns?.map((column) => ({ ...column, type: column.type && swap(column.type) }));
    run.schema = withDependent(run.schema, user, columns ? { ...next, columns } : next);
  }
  const type = run.schema.enums.get(name);
  if (type) run.schema = withEnum(withEnum(run.schema, name, undefined), to, { ...type, name: to });
  return type !== undefined;
}
