// A column that foreign keys tie to others is widened together with all of them.
import type { ServerProfile } from '../dialect/profile.js';
import { keysReferencing } from '../schema/lookup.js';
import type { Column, Schema } from '../schema/model.js';
import { prefixOf } from '../schema/names.js';
import { withTable } from '../schema/schema.js';
import { compareTypes } from '../schema/type-change.js';
import type { ColumnType } from '../sql/change.js';
import { ddlOf } from './ddl.js';
import { type Plan, planOf, type PlanStep } from './plan.js';
import * as plan from './steps.js';
import { planTransition } from './transition.js';

/** The columns on the other side of each foreign key that a column is in. */
function tiedTo(schema: Schema, table: string, column: string): (readonly [table: string, column?: string])[] {
  const parents = schema.tables.get(table)?.foreignKeys ?? [];
  return [
    ...parents.map((key) => [key.table, key.references[key.columns.indexOf(column)]] as const),
    ...keysReferencing(schema, table).map(
      ({ table: child, key }) => [child.name, key.columns[key.references.indexOf(column)]] as const,
    ),
  ];
}

/** `schema`, in which a column and all that are tied to it, however indirectly, hold at least `type`. With `always`, just that. */
export function withWider(
  schema: Schema,
  table: string,
  column: string,
  type: ColumnType,
  database: ServerProfile,
  always = false,
): Schema {
  const reached = new Map<Column, string>();
  const pending: ReturnType<typeof tiedTo> = [[table, column]];
  for (const [owner, name] of pending) {
    const found = schema.tables.get(owner)?.columns.find((each) => each.name === name);
    if (!found || reached.has(found)) continue;
    reached.set(found, owner);
    pending.push(...tiedTo(schema, owner, found.name));
  }
  const widened = (each: Column) =>
    reached.has(each) && (always || compareTypes(each.type, type, database).kind === 'wider')
      ? { ...each, type }
      : each;
  return [...new Set(reached.values())].reduce((result, name) => {
    const owner = schema.tables.get(name)!;
    return withTable(result, name, { ...owner, columns: owner.columns.map(widened) });
  }, schema);
}

/** A serial column's sequence has a type of its own, which would still stop at the old limit. */
export function widenSequence(step: PlanStep, database: ServerProfile): plan.Steps {
  if (step.kind !== 'changeColumn' || database.syntax.numbering !== 'serial') return undefined;
  const { table, from, to } = step;
  if (!from.sequence || from.identity || from.type.name === to.type.name) return undefined;
  const ddl = ddlOf(database);
  return plan.sql(`ALTER SEQUENCE ${ddl.table(prefixOf(table) + from.sequence)} AS ${ddl.type(to.type)}`);
}

/** The steps to a schema that `withWider` gave. The keys held before, so they need no check when they come back. */
export function planWidening(from: Schema, to: Schema, database: ServerProfile): Plan {
  return planOf(
    planTransition(from, to, database).map((step) =>
      step.kind === 'addForeignKey' ? plan.online(step) : [step, widenSequence(step, database)],
    ),
  );
}
