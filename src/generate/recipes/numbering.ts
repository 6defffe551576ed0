// Giving a table a numbered column, and turning a column's `autoIncrement` on or off.
import { findRelation } from '../../schema/lookup.js';
import { firstFree, prefixOf, sameList } from '../../schema/names.js';
import { typeFamily } from '../../schema/type-change.js';
import { ddlOf } from '../ddl.js';
import { constraintName } from '../names.js';
import type { ColumnShape } from '../plan.js';
import * as plan from '../steps.js';
import { alter, redefine } from './alter.js';
import { indexOn, refuseIfReferred } from './parts.js';
import { type Planner, Refused } from './planner.js';

/** MySQL numbers only a column that leads an index, and SQLite only the primary key. */
export function addNumbered(planner: Planner, words: readonly string[], table: string, column: ColumnShape): void {
  const step = plan.addColumn(table, column);
  if (planner.database.syntax.numbering === 'AUTO_INCREMENT') {
    return alter(planner, words, [step, plan.addIndex(table, indexOn(planner, table, [column.name], true))]);
  }
  const key = planner.context.wanted.tables.get(table)?.primaryKey;
  if (!key || !sameList(key.columns, [column.name])) {
    throw new Refused(`SQLite numbers only a primary key, and ${table}.${column.name} is none.`);
  }
  refuseIfReferred(planner, table);
  const old = planner.table(table).primaryKey;
  alter(planner, words, [old && plan.dropPrimaryKey(table, old), step, plan.addPrimaryKey(table, key)]);
}

/** It does nothing if the column is like that already. */
export function setNumbering(planner: Planner, table: string, { name, autoIncrement }: ColumnShape): void {
  const { database, schema } = planner;
  const own = planner.column(table, name);
  if (own.autoIncrement === autoIncrement) return;
  const words = [...(autoIncrement ? ['number'] : ['stop', 'numbering']), name, 'in', table];
  if (database.syntax.numbering !== 'serial') {
    const resets = !autoIncrement && database.syntax.changesColumn === 'definition';
    const first = resets && plan.acknowledge('change-column-resets', 'the model no longer has autoIncrement');
    return redefine(planner, words, table, name, { autoIncrement, default: undefined }, { first });
  }
  const field = `${table}.${name}`;
  if (typeFamily(own.type, database) !== 'integer') {
    throw new Refused(`${field} is no integer, so it cannot be numbered.`);
  }
  if (!autoIncrement && (own.identity || !own.sequence)) {
    throw new Refused(`${field} is no plain serial column. End its numbering in a migration of your own.`);
  }
  const ddl = ddlOf(database);
  const free = firstFree(
    (attempt) => constraintName(table, [name], `seq${attempt || ''}`),
    (each) => findRelation(schema, prefixOf(table) + each, database) !== undefined,
  );
  const sequence = ddl.table(prefixOf(table) + (own.sequence ?? free));
  const [column, owner] = [ddl.name(name), ddl.table(table)];
  const altering = (action: string) => plan.alter(table, `ALTER COLUMN ${column} ${action}`);
  const start = [
    plan.sql(`CREATE SEQUENCE ${sequence} AS ${ddl.type(own.type)} OWNED BY ${owner}.${column}`),
    altering(`SET DEFAULT nextval(${ddl.string(sequence)})`),
    plan.sql(`SELECT setval(${ddl.string(sequence)}, GREATEST(MAX(${column}), 0) + 1, false) FROM ${owner}`),
  ];
  const earlier = autoIncrement && own.default;
  const stop = [
    altering(earlier ? `SET DEFAULT ${earlier.text}` : 'DROP DEFAULT'),
    plan.sql(`DROP SEQUENCE ${sequence}`),
  ];
  if (!autoIncrement) return planner.take(words, stop, start);
  planner.take(words, start, stop);
  planner.note(
    planner.stage,
    `${field} is numbered from its highest value on. A higher one that the old release writes will collide with a later number.`,
  );
}
