// Moving a table's rows into a new table.
import type { ServerProfile } from '../dialect/profile.js';
import { findColumn, findRelation, isTable, viewsReading } from '../schema/lookup.js';
import type { Index, OtherObject, Schema, Table } from '../schema/model.js';
import { firstFree } from '../schema/names.js';
import { hasColumn } from '../schema/table-parts.js';
import { isCalled } from '../schema/sql-text.js';
import type { Change, Reads, SqlParser } from '../sql/change.js';
import { tokenize } from '../sql/tokens.js';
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

/** SQLite rewrites a trigger when something that it names is renamed, and the replay does so by name alone, which can hit a namesake. */
export function isOutdated(
  { sql, table = '', uncertain }: OtherObject,
  schema: Schema,
  database: ServerProfile,
  parse: SqlParser,
): boolean {
  if (!sql || uncertain) return true;
  const lacks = (name: string, columns: readonly string[] = []) => {
    const found = findRelation(schema, name, database);
    return (
      !found || (isTable(found) && columns.some((each) => !/^rowid$/i.test(each) && !findColumn(found, each, database)))
    );
  };
  const tokens = tokenize(sql, database.dialect);
  const on = tokens.findIndex(({ key }) => key === 'ON');
  const of = tokens.slice(0, on).findIndex(({ key }) => key === 'OF');
  const isField = (at: number) =>
    (of >= 0 && at > of && at < on) || (tokens[at - 1]?.key === '.' && /^(NEW|OLD)$/.test(tokens[at - 2]!.key));
  const fields = tokens.filter(({ kind }, at) => kind !== 'symbol' && isField(at)).map(({ value }) => value);
  const body = parse(
    sql.slice(tokens.find(({ key }) => key === 'BEGIN')?.end, tokens.findLast(({ key }) => key === 'END')?.start),
  );
  const readsLacking = (reads?: Reads) =>
    reads?.tables.some((name) => lacks(name)) || reads?.columns.some((use) => lacks(use.table, [use.column]));
  const fails = (change: Change) =>
    (change.kind === 'insert' && lacks(change.table, change.columns)) ||
    (change.kind === 'update' &&
      lacks(
        change.table,
        change.assignments.map(({ column }) => column),
      )) ||
    (change.kind === 'delete' && lacks(change.table)) ||
    readsLacking('reads' in change ? change.reads : change.kind === 'insert' ? change.source : undefined);
  return !isCalled(tokens[on + 1], table) || lacks(table, fields) || body.some(({ changes }) => changes.some(fails));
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
