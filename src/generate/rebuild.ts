// Moving a table's rows into a new table.
import type { ServerProfile } from '../dialect/profile.js';
import type { Index, Table } from '../schema/model.js';
import { hasColumn } from '../schema/table-parts.js';
import * as plan from './steps.js';

/** Copies the columns that both tables have. */
export function copyRows(from: Table, to: Table, { quote }: ServerProfile): plan.PlanStep {
  const shared = to.columns.filter(({ name, generated }) => !generated && hasColumn(from, name));
  const names = shared.map(({ name }) => quote.name(name)).join(', ');
  return plan.sql(
    `INSERT INTO ${quote.table(to.name)} ${names && `(${names}) `}SELECT ${names || '*'} FROM ${quote.table(from.name)}`,
  );
}

/** Surrounds the rebuild of a SQLite table, which would fire foreign keys, and takes the table's indexes with it. */
export function aroundRebuild(table: string, indexes: readonly Index[], rebuild: plan.Steps): plan.Steps {
  const again = indexes.map((index) => plan.addIndex(table, index));
  return [plan.sql('PRAGMA foreign_keys = OFF'), rebuild, again, plan.sql('PRAGMA foreign_keys = ON')];
}

/** The procedure of SQLite's manual, which keeps everything that `wanted` lists. */
export function rebuildTable(wanted: Table, database: ServerProfile): plan.Steps {
  const { name, indexes } = wanted;
  const copy = { ...wanted, name: `${name}_new`, indexes: indexes.filter(({ constraint }) => constraint) };
  const plain = indexes.filter(({ constraint }) => !constraint);
  return aroundRebuild(name, plain, [
    plan.createTable(copy),
    copyRows(wanted, copy, database),
    plan.sql(`DROP TABLE ${database.quote.table(name)}`),
    plan.alter(copy.name, `RENAME TO ${database.quote.table(name)}`),
  ]);
}
