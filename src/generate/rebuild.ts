// Moving a table's rows into a new table.
import type { ServerProfile } from '../dialect/profile.js';
import { viewsReading } from '../schema/lookup.js';
import type { Index, Schema, Table } from '../schema/model.js';
import { firstFree } from '../schema/names.js';
import { hasColumn } from '../schema/table-parts.js';
import { keepsCounter } from './ddl.js';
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

/** What a table's definition may say that `Table` does not hold, so that a rebuild would lose it. */
export function lostInRebuild({ sql = '' }: Table, database: ServerProfile): string | undefined {
  const text = sql.replace(new RegExp(database.quote.pattern, 'g'), '""');
  return /\b(?:DEFERRABLE|ON CONFLICT|WITHOUT ROWID|VIRTUAL TABLE)\b|(?<=\)\s*)STRICT\b/i.exec(text)?.[0].toUpperCase();
}

/**
 * The procedure of SQLite's manual, for while foreign keys are off. It keeps everything that `wanted` lists, and what
 * `schema` has on the table: its rows, triggers and views, and its last id.
 */
export function rebuildSteps(wanted: Table, schema: Schema, database: ServerProfile): plan.Steps {
  const { name, indexes } = wanted;
  const { table, string } = database.quote;
  const spare = firstFree(
    (attempt) => `${name}_new${attempt || ''}`,
    (each) => schema.tables.has(each),
  );
  const copy = { ...wanted, name: spare, indexes: indexes.filter(({ constraint }) => constraint) };
  const triggers = schema.objects.values().filter(({ kind }) => kind === 'trigger');
  const counter = `INSERT INTO sqlite_sequence (name, seq) SELECT ${string(spare)}, seq FROM sqlite_sequence WHERE name = ${string(name)}`;
  // Otherwise the rename checks every view and trigger, and fails on those that name the dropped table.
  const isNamed = triggers.some((each) => each.table !== name) || viewsReading(schema, name).length > 0;
  const legacy = (value: string) => isNamed && plan.sql(`PRAGMA legacy_alter_table = ${value}`);
  return [
    plan.createTable(copy),
    keepsCounter(wanted) && plan.sql(counter),
    copyRows(schema.tables.get(name) ?? wanted, copy, database),
    plan.sql(`DROP TABLE ${table(name)}`),
    [legacy('ON'), plan.alter(spare, `RENAME TO ${table(name)}`), legacy('OFF')],
    indexes.map((index) => !index.constraint && plan.addIndex(name, index)),
    triggers.map((each) => each.table === name && each.sql && plan.resend(each.sql)),
  ];
}

export function rebuildTable(wanted: Table, schema: Schema, database: ServerProfile): plan.Steps {
  return aroundRebuild(wanted.name, [], rebuildSteps(wanted, schema, database));
}
