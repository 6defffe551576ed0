// What a pending migration leaves that makes the deployed release fail. Only its net effect counts: a swap is none.
import type { RuleContext } from '../../engine/rule.js';
import type { Migration, Operation, Run } from '../../replay/history.js';
import { findColumn, findRelation, findTable } from '../../schema/lookup.js';
import type { Table, View } from '../../schema/model.js';
import { uniqueBy } from '../../support/group.js';
import { alterationsOf } from '../alterations.js';
import { certainlyFails, holdsRows, intendedChange, liveSteps, rebuildOf, tableOf } from '../steps.js';
import { type Tightening, tightenings } from './tightenings.js';
import { type LostTarget, lostTargets } from './upserts.js';
import { deployedUses, type Use } from './uses.js';
import { type ViewLoss, viewLosses } from './views.js';

/** A table or, with `name`, a column that goes. `to` is its new name. */
export interface Removal {
  readonly kind: 'removed';
  readonly name?: string;
  readonly to?: string;
}

type Change<Why, On = Table> = Why & { readonly operation: Operation; readonly table: On };
export type BreakageOf<Why, On = Table> = Change<Why, On> & { readonly uses: readonly Use[] };
export type Breakage = BreakageOf<Removal | Tightening | LostTarget> | BreakageOf<ViewLoss, Pick<View, 'name'>>;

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

export function breakagesOf({ file, up }: Migration, context: RuleContext): Breakage[] {
  if (!up || !context.deployed || !context.pending?.has(file)) return [];
  const removed = Array.from(removals(up, context))
    .filter((removal) => isGone(removal, up, context))
    .map((removal) => ({ ...removal, uses: deployedUses(removal.table.name, removal.name, context) }));
  const all = [...removed, ...tightenings(up, context), ...viewLosses(up, context), ...lostTargets(up, context)];
  return uniqueBy(all, ({ kind, table, name }) => JSON.stringify([kind, table.name, name])).filter(
    ({ uses, operation }) => uses.length > 0 && !certainlyFails(operation),
  );
}
