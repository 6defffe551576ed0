import type { ServerProfile } from '../dialect/profile.js';
import type { Schema, Table } from '../schema/model.js';
import { Session } from '../schema/session.js';
import { Simulator } from '../schema/simulator.js';
import { hasColumn } from '../schema/table-parts.js';
import type { Change } from '../sql/change.js';
import type { Plan, PlanStep } from './plan.js';
import * as plan from './steps.js';

/**
 * The steps that give tables and columns the names that they have in `to`, and the schema after them.
 * Ids tell a rename from a drop and an add.
 */
export function planRenames(from: Schema, to: Schema, database: ServerProfile): { steps: Plan; schema: Schema } {
  const steps: PlanStep[] = [];
  let schema = from;
  function take(step: PlanStep, change: Change, { origin }: Table): void {
    const statement = { sql: '', offset: 0, changes: [change] };
    schema = new Simulator(database, () => []).recover(schema, statement, new Session(), origin).schema;
    steps.push(step);
  }

  const changed = from.tables.changedKeys(to.tables);
  const targets = changed.flatMap((key) => to.tables.get(key) ?? []);
  for (const old of changed.flatMap((key) => from.tables.get(key) ?? [])) {
    const target = targets.find(({ id }) => id === old.id);
    if (!target) continue;
    const table = target.name;
    if (table !== old.name) {
      if (schema.tables.has(table)) continue;
      take(plan.renameTable(old.name, table), { kind: 'renameTable', table: old.name, to: table }, old);
    }
    for (const column of old.columns) {
      const name = target.columns.find(({ id }) => id === column.id)?.name ?? column.name;
      if (name === column.name) continue;
      if (hasColumn(schema.tables.get(table), name)) {
        steps.push(plan.todo(`move the values of ${table}.${column.name} back to ${name}`));
      } else {
        take(
          plan.renameColumn(table, column, name),
          { kind: 'renameColumn', table, column: column.name, to: name },
          old,
        );
      }
    }
  }
  return { steps, schema };
}
