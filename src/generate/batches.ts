// Going through a table by ranges of a key, so that no statement holds many rows.
import type { ServerProfile } from '../dialect/profile.js';
import type { Column, Table } from '../schema/model.js';
import { allIndexes } from '../schema/parts.js';
import { typeFamily } from '../schema/type-change.js';
import { ddlOf, words } from './ddl.js';
import type { PlanStep, StepOf } from './plan.js';
import * as plan from './steps.js';

const BATCH = 5000;
/** With a column's position, the names of the replacements for the two ends of a range. */
export const [START, END] = ['key', 'end'];

/** The columns of a unique key in whose order the rows can be paged while `written` change. Empty if there is none. */
export function batchKey(table: Table, written: readonly string[], database: ServerProfile): Column[] {
  // An enum is sorted in another order than it is compared in, and a float does not come back as it is stored.
  const pages = (column: Column | undefined) =>
    column &&
    !column.nullable &&
    !written.includes(column.name) &&
    !/^(enum|float|other)$/.test(typeFamily(column.type, database));
  for (const { unique, where, parts } of allIndexes(table)) {
    const key = parts.map((part) => table.columns.find(({ name }) => name === part.column));
    if (unique && !where && key.every(pages)) return key as Column[];
  }
  return [];
}

/** `first` finds the first key, and `next` the one a batch further on. `range` runs between two, and `rest` to the end. */
export function batchQueries({ table, key, statement, where }: StepOf<'batches'>, database: ServerProfile) {
  const ddl = ddlOf(database);
  const { seeksByRows, needsCasts } = database.syntax;
  const names = key.map(({ name }) => ddl.name(name));
  const compared = (sign: string, end: string, from = 0): string => {
    const [name, value] = [names[from], `:${end}${from}`];
    if (from === names.length - 1) return `${name} ${sign} ${value}`;
    if (seeksByRows) return `(${names.join(', ')}) ${sign} (${names.map((_, at) => `:${end}${at}`).join(', ')})`;
    return `(${name} ${sign[0]} ${value} OR (${name} = ${value} AND ${compared(sign, end, from + 1)}))`;
  };
  const selected = key.map(({ type }, at) => {
    // JavaScript would round a time to a millisecond.
    const isTime = /^(date|timestamp)$/.test(typeFamily(type, database));
    return `${isTime ? `CAST(${names[at]} AS ${needsCasts ? 'text' : 'CHAR'})` : names[at]} AS ${START}${at}`;
  });
  const page = (filter?: string) =>
    words(`SELECT ${selected.join(', ')} FROM ${ddl.table(table)}`, filter, `ORDER BY ${names.join(', ')} LIMIT 1`);
  const rest = `${statement} WHERE ${where ? `(${where}) AND ` : ''}${compared('>=', START)}`;
  return {
    whole: words(statement, where && `WHERE ${where}`),
    first: page(),
    next: `${page(`WHERE ${compared('>=', START)}`)} OFFSET ${BATCH}`,
    range: `${rest} AND ${compared('<', END)}`,
    rest,
  };
}

/** Sets a column in the rows that meet `where`. It is one statement where there is no key, or no other writer. */
export function updateRows(
  table: Table,
  column: string,
  value: string,
  where: string,
  database: ServerProfile,
  isShared = true,
): PlanStep {
  const { name } = database.quote;
  // MySQL would stamp every row as changed.
  const stamps = table.columns.filter((each) => each.onUpdate && each.name !== column).map((each) => name(each.name));
  const assignments = [`${name(column)} = ${value}`, ...stamps.map((each) => `${each} = ${each}`)];
  const statement = `UPDATE ${database.quote.table(table.name)} SET ${assignments.join(', ')}`;
  const key = isShared && !database.transactions.singleWriter ? batchKey(table, [column], database) : [];
  if (key.length === 0) return plan.sql(`${statement} WHERE ${where}`, '');
  return { kind: 'batches', table: table.name, key, statement, where };
}
