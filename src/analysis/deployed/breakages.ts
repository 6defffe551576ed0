// What a pending migration leaves that makes the deployed release fail. Only its net effect counts: a swap is none.
import { storedAttributes } from '../../application/model.js';
import type { RuleContext } from '../../engine/rule.js';
import type { Migration, Operation, Run } from '../../replay/history.js';
import { enumValues, findColumn, findRelation, findTable } from '../../schema/lookup.js';
import type { Column, Schema, Table } from '../../schema/model.js';
import { sameName } from '../../schema/names.js';
import { hasTrigger, needsValue } from '../../schema/table-parts.js';
import { uniqueBy } from '../../support/group.js';
import { alterationsOf } from '../alterations.js';
import { certainlyFails, holdsRows, intendedChange, liveSteps, rebuildOf, tableOf } from '../steps.js';
import { deployedModels, deployedUses, type Use } from './uses.js';

/** A table or, with `name`, a column that goes. `to` is its new name. */
export interface Removal {
  readonly kind: 'removed';
  readonly name?: string;
  readonly to?: string;
}

type Cause =
  | Removal
  | { readonly kind: 'required'; readonly name: string; readonly column: Column; readonly isAdded: boolean }
  | { readonly kind: 'values'; readonly name: string; readonly values: readonly string[] };

type Change<Why = Cause> = Why & { readonly operation: Operation; readonly table: Table };
export type Breakage<Why = Cause> = Change<Why> & { readonly uses: readonly Use[] };

function* removals(up: Run, context: RuleContext): Iterable<Change<Removal>> {
  const renames = new Map(alterationsOf(up).map(({ step, renaming }) => [step, renaming]));
  for (const step of liveSteps(up)) {
    const [table, change] = [tableOf(step), intendedChange(step)];
    if (!table || !holdsRows(step, up, context)) continue;
    const about = { kind: 'removed', operation: step.operation, table } as const;
    const [from, to] = renames.get(step) ?? [];
    if (from !== undefined) yield { ...about, name: from, to };
    else if (change?.kind === 'dropColumn') yield { ...about, name: change.column };
    else if ((change?.kind === 'dropTable' || change?.kind === 'renameTable') && !rebuildOf(step.operation)) {
      yield { ...about, to: change.kind === 'renameTable' ? change.to : undefined };
      // Another table may take its place without some of them.
      if (up.after.tables.has(table.name)) yield* table.columns.map(({ name }) => ({ ...about, name }));
    }
  }
}

function isGone({ table, name }: Change<Removal>, { after }: Run, { database }: RuleContext): boolean {
  if (name === undefined) return !findRelation(after, table.name, database);
  const now = findTable(after, table.name, database);
  return now !== undefined && !findColumn(now, name, database) && (now.id === table.id || !now.uncertain);
}

/** The columns that the migration changes, or whose enum type it does, in the tables of the deployed models. */
function* tightenings(up: Run, context: RuleContext): Iterable<Breakage> {
  const { database, deployed, history } = context;
  for (const tableName of new Set(deployed!.models.map(({ table }) => table))) {
    const table = findTable(up.after, tableName, database);
    const models = deployedModels(tableName, context);
    if (!table || !findTable(deployed!.history.schema, tableName, database) || !up.before.tables.has(table.name)) {
      continue;
    }
    for (const column of table.columns.filter(({ uncertain }) => !uncertain)) {
      const { name } = column;
      const columnIn = (schema: Schema) => schema.tables.get(table.name)?.columns.find((one) => one.name === name);
      /** The call that brings about what holds after the migration and still holds after the release. */
      const culprit = (holds: (found: Column, schema: Schema) => boolean) => {
        const holdsIn = (schema: Schema) => columnIn(schema) !== undefined && holds(columnIn(schema)!, schema);
        if (holdsIn(up.before) || !holdsIn(up.after) || !holdsIn(history.schema)) return undefined;
        return up.operations.findLast(({ before, after }) => !holdsIn(before) && holdsIn(after));
      };
      const attributes = models.flatMap((model) =>
        storedAttributes(model).flatMap((one) => (sameName(one.field, name, database) ? { ...one, model } : [])),
      );
      const old = columnIn(up.before);
      const isKnown = models.every(({ partial, attributes }) => !partial && !attributes.some((one) => one.uncertain));
      const isRenamed = !old && up.before.tables.get(table.name)!.columns.some(({ id }) => id === column.id);
      if (attributes.length === 0 && isKnown && !isRenamed && !hasTrigger(table, history.schema)) {
        // MySQL gives an ENUM its first value.
        const operation = culprit(
          (found) =>
            needsValue(found) && !(database.rows.mode().implicitValue(found.type).value && found.type.name === 'enum'),
        );
        const uses = models.map(({ name: by, place, uncertainTable }) => ({ by, place, certain: !uncertainTable }));
        if (operation) yield { kind: 'required', operation, table, name, column, isAdded: !old, uses };
      }
      for (const { type, model, place, name: own } of old ? attributes : []) {
        const [had, has] = [enumValues(up.before, old!), enumValues(up.after, column)];
        const values = type?.values?.filter((value) => had?.includes(value) && has && !has.includes(value)) ?? [];
        const operation =
          values[0] && culprit((found, schema) => enumValues(schema, found)?.includes(values[0]!) === false);
        const uses = [{ by: `${model.name}.${own}`, certain: true, place }];
        if (operation) yield { kind: 'values', operation, table, name, values, uses };
      }
    }
  }
}

export function breakagesOf({ file, up }: Migration, context: RuleContext): Breakage[] {
  if (!up || !context.deployed || !context.pending?.has(file)) return [];
  const removed = Array.from(removals(up, context))
    .filter((removal) => isGone(removal, up, context))
    .map((removal) => ({ ...removal, uses: deployedUses(removal.table.name, removal.name, context) }));
  const all = [...removed, ...tightenings(up, context)];
  return uniqueBy(all, ({ kind, table, name }) => JSON.stringify([kind, table.name, name])).filter(
    ({ uses, operation }) => uses.length > 0 && !certainlyFails(operation),
  );
}
