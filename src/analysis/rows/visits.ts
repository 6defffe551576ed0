import type { ServerProfile } from '../../dialect/profile.js';
import type { RuleContext } from '../../engine/rule.js';
import type { Migration, Run, Step } from '../../replay/history.js';
import { findTable } from '../../schema/lookup.js';
import type { Table } from '../../schema/model.js';
import { memo } from '../../support/memo.js';
import { is, readsOf, rebuildOf, writesRows } from '../steps.js';

/** How many of a table's earlier steps are looked at, which keeps a long history linear. */
const LOOK_BACK = 200;

/** A step that adds a column to `table`, or reads or writes its rows. `table` is as the step leaves it. */
export interface Visit {
  readonly step: Step;
  readonly table: Table;
  readonly migration: Migration;
}

/** The steps of some runs, by the table that they concern. */
class Visits {
  private readonly byTable = new Map<number | string, Visit[]>();
  private readonly positions = new Map<Step, number>();

  constructor(
    runs: readonly (readonly [Run | undefined, Migration])[],
    private readonly database: ServerProfile,
  ) {
    for (const [run, migration] of runs) for (const step of run?.steps ?? []) this.add(step, migration);
  }

  before(step: Step, table: Table): Visit[] {
    const visits = this.byTable.get(this.keyOf(table)) ?? [];
    const position = this.positions.get(step) ?? Infinity;
    let low = 0;
    let high = visits.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.positions.get(visits[middle]!.step)! < position) low = middle + 1;
      else high = middle;
    }
    return visits.slice(Math.max(0, low - LOOK_BACK), low);
  }

  private add(step: Step, migration: Migration): void {
    this.positions.set(step, this.positions.size);
    if (step.skipped || rebuildOf(step.operation)) return;
    const own = step.table !== undefined && (writesRows(step) || is(step, 'addColumn')) ? [step.table] : [];
    for (const name of new Set([...own, ...(readsOf(step)?.tables ?? [])])) {
      const table = findTable(step.after, name, this.database);
      if (!table) continue;
      const visits = this.byTable.get(this.keyOf(table)) ?? [];
      visits.push({ step, table, migration });
      this.byTable.set(this.keyOf(table), visits);
    }
  }

  /** Ids follow a rename, but not SQLite's rebuilds. */
  private keyOf(table: Table): number | string {
    return this.database.sequelize.rebuildsTables ? table.name : table.id;
  }
}

const visitsOfUps = memo(
  ({ history, database }: RuleContext) =>
    new Visits(
      history.migrations.map((each) => [each.up, each] as const),
      database,
    ),
);

/** The latest visits to a table before a step: in the whole history for a step of `up`, otherwise in its own run. */
export function visitsBefore(step: Step, table: Table, run: Run, migration: Migration, context: RuleContext): Visit[] {
  const visits = run === migration.up ? visitsOfUps(context) : new Visits([[run, migration]], context.database);
  return visits.before(step, table);
}
