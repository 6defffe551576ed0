// What a drop takes along without a word: through CASCADE, or because it belongs to a table or view that is made anew.
import type { RuleContext } from '../../engine/rule.js';
import { createDependent } from '../../generate/dependents.js';
import * as plan from '../../generate/steps.js';
import type { Run, Step } from '../../replay/history.js';
import {
  type Dependent,
  findDependent,
  isView,
  labelOf,
  objectsOn,
  readsOf,
  withAllAbove,
} from '../../schema/dependents.js';
import { type Difference, diffSchemas } from '../../schema/diff.js';
import type { Index, Origin, Schema } from '../../schema/model.js';
import { prefixOf, sameList } from '../../schema/names.js';
import { columnsOf } from '../../schema/parts.js';
import { objectKey } from '../../schema/schema.js';
import { isUncertainName, isUncertainRoutine, mayBeDefined } from '../../schema/uncertainty.js';
import { is, rebuildOf } from '../steps.js';

export interface Loss {
  readonly name: string;
  readonly label: string;
  readonly origin: Origin;
  /** Absent where what it rests on is gone. */
  readonly restore?: plan.Steps;
  /** It had no meaning without what was dropped. */
  readonly isMinor?: boolean;
}

const relationIn = (schema: Schema, name: string) => schema.tables.get(name) ?? schema.views.get(name);

function hasColumns(schema: Schema, table: string, names: readonly string[]): boolean {
  const columns = relationIn(schema, table)?.columns;
  return columns !== undefined && names.every((name) => columns.some((column) => column.name === name));
}

/** A successor under another name counts: its author has thought about it. */
function isLost(dependent: Dependent, { before }: Step, schema: Schema): boolean {
  const { name } = dependent;
  if (findDependent(schema, dependent) || isUncertainName(schema, name) || isUncertainRoutine(schema, name)) {
    return false;
  }
  if (isView(dependent)) return !schema.tables.has(name);
  const { kind, table = '', runs } = dependent;
  if (mayBeDefined(schema, kind, name)) return false;
  const isNew = (other: Dependent) => findDependent(before, other) === undefined;
  const hasSuccessor = objectsOn(schema, table).some(
    (other) => other.kind === kind && other.runs === runs && isNew(other),
  );
  // To drop a function for good is to drop its triggers.
  const isRetired =
    runs !== undefined &&
    before.objects.has(objectKey('function', runs)) &&
    !schema.objects.has(objectKey('function', runs));
  return relationIn(schema, table) !== undefined && !hasSuccessor && !isRetired;
}

function lostDependents(removed: readonly Difference[], step: Step, up: Run, last: Schema): Loss[] {
  const isNamed = ({ name }: Dependent) => up.steps.some((one) => is(one, 'dropObject') && one.change.name === name);
  const lost = removed
    .flatMap((each) => (each.kind === 'view' || (each.kind === 'object' && each.before?.table) ? [each.before!] : []))
    .filter(
      (one) => findDependent(up.before, one) && !isNamed(one) && isLost(one, step, up.after) && isLost(one, step, last),
    );
  const stands = (table: string, column: string) =>
    hasColumns(up.after, table, [column]) || lost.some(({ name }) => name === table);
  const canReturn = lost
    .flatMap(readsOf)
    .every(({ columns }) => columns.every(({ table, column }) => stands(table, column)));
  return withAllAbove(step.before, lost)
    .filter((one) => lost.includes(one))
    .map((one) => ({
      name: one.name,
      label: labelOf(one),
      origin: one.origin,
      restore: canReturn && createDependent(one),
    }));
}

/** The keys of other tables, and the parts of a table that use a dropped function, type, sequence or extension. */
function lostPart(each: Difference, step: Step, last: Schema): Loss | undefined {
  const table = last.tables.get(each.table ?? '');
  if (!table || table.uncertain || !each.before) return undefined;
  const loss = (label: string, restore: plan.Steps) => ({
    name: each.name,
    label,
    origin: each.before.origin,
    restore,
  });
  const part = (kind: string, restore: plan.Steps) => loss(`${kind} ${each.name} on ${table.name}`, restore);
  const { change } = step;
  if (each.kind === 'foreignKey') {
    const key = each.before;
    if (table.name === step.table || !hasColumns(last, table.name, key.columns)) return undefined;
    if (table.foreignKeys.some(({ columns }) => sameList(columns, key.columns))) return undefined;
    const hasParent = hasColumns(last, key.table, key.references);
    return { ...part('foreign key', hasParent && plan.addForeignKey(table.name, key)), isMinor: !hasParent };
  }
  if (each.kind === 'column') {
    const now = table.columns.find(({ name }) => name === each.name);
    const label = `${table.name}.${each.name}`;
    if (each.after) {
      const isLost = now && each.before.default && !now.default && !now.autoIncrement && !now.uncertain;
      return isLost ? { ...loss(`default of ${label}`, undefined), isMinor: now.nullable } : undefined;
    }
    // `drop-column` has the columns that go with a type, and the one that is named.
    return !now && change.kind === 'dropColumn' && change.column !== each.name
      ? loss(`generated column ${label}`, undefined)
      : undefined;
  }
  if (change.kind !== 'dropObject' || (each.kind !== 'index' && each.kind !== 'check')) return undefined;
  const columns = each.kind === 'index' ? columnsUsedBy(each.before) : each.before.expression.columns;
  const isNamesake = [...table.indexes, ...table.checks].some(({ name }) => name === each.name);
  if (isNamesake || ![step.after, last].every((schema) => hasColumns(schema, table.name, columns))) return undefined;
  const isBack = last.objects.has(objectKey(change.object, change.name));
  const restore =
    each.kind === 'index' ? plan.addIndex(table.name, each.before) : plan.addCheck(table.name, each.before);
  return { ...part(each.kind, isBack && restore), isMinor: !isBack && !(each.kind === 'index' && each.before.unique) };
}

const columnsUsedBy = ({ parts, where }: Index) =>
  [where, ...parts.map(({ expression }) => expression)].flatMap((one) => one?.columns ?? []).concat(columnsOf(parts));

/** A materialized view that is made anew has none of its indexes. */
function lostIndexes(each: Difference, up: Run, last: Schema): Loss[] {
  const view = last.views.get(each.name);
  if (each.kind !== 'view' || !view?.materialized || view.uncertain || !up.after.views.has(view.name)) return [];
  return (each.before?.indexes ?? []).flatMap((index) => {
    const columns = columnsOf(index.parts);
    // Any unique one serves a concurrent refresh.
    const isReplaced = view.indexes?.some((other) =>
      index.unique ? other.unique : other.name === index.name || other.parts[0]?.column === columns[0],
    );
    const isLeftOut = view.columns !== undefined && !hasColumns(last, view.name, columns);
    if (isReplaced || (isLeftOut && !index.unique)) return [];
    const label = `${index.unique ? 'unique ' : ''}index ${index.name} on ${view.name}`;
    return {
      name: index.name,
      label,
      origin: index.origin,
      restore: !isLeftOut && plan.addIndex(view.name, index),
      isMinor: !index.unique,
    };
  });
}

/** Those that neither the migration itself nor a later one brings back. */
export function lossesOf(step: Step, up: Run, { history: { schema: last } }: RuleContext): Loss[] {
  if (!is(step, 'dropTable', 'dropColumn', 'dropConstraint', 'dropIndex', 'dropObject')) return [];
  const { change, before, after, operation } = step;
  const hasDependents = before.views !== after.views || before.objects !== after.objects;
  if ((!change.cascade && !hasDependents) || rebuildOf(operation) || operation.failure) return [];
  const inside =
    change.kind === 'dropObject' && change.object === 'schema'
      ? `${change.name}.`.replace(/^public\.$/, '')
      : undefined;
  const removed = diffSchemas(before, after).filter(
    (each) =>
      (each.change === 'removed' || (each.kind === 'column' && each.change === 'changed')) &&
      !each.uncertain &&
      prefixOf((each.kind === 'object' ? each.before.table : each.table) ?? each.name) !== inside,
  );
  return [
    ...lostDependents(removed, step, up, last),
    ...removed.flatMap((each) => (change.cascade && lostPart(each, step, last)) || lostIndexes(each, up, last)),
  ];
}
