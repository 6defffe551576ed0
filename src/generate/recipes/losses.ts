// The values that a column's new type would refuse, cut or round.
import { enumValues } from '../../schema/lookup.js';
import type { Column } from '../../schema/model.js';
import { compareTypes, isNumeric, maximumLength, type TypeFamily, typeFamily } from '../../schema/type-change.js';
import { ddlOf } from '../ddl.js';
import type { ColumnShape, StepOf, Steps } from '../plan.js';
import * as plan from '../steps.js';
import { type ValueCheck, valueCondition } from '../value-check.js';
import type { Planner } from './planner.js';

/** The ways in which a value may not fit a type that holds less, or other things. */
function risksOf(old: TypeFamily, family: TypeFamily): ValueCheck['kind'][] {
  if (family === 'text' || family === 'binary') return ['too-long'];
  if (old === 'text') return ['not-convertible'];
  if (isNumeric(old) && isNumeric(family)) return ['out-of-range', 'rounded'];
  return old === 'timestamp' && family === 'date' ? ['rounded'] : [];
}

/** Each holds for values that would not survive. There are none where all do, or where no query can tell. */
function conditionsOf({ database, schema, context }: Planner, from: Column, to: Column): string[] {
  const change = compareTypes(from.type, to.type, database);
  if (change.kind === 'same' || change.kind === 'wider' || !database.features.enforcesTypes) return [];
  const [old, family] = [typeFamily(from.type, database), typeFamily(to.type, database)];
  const values = enumValues(context.wanted, to) ?? enumValues(schema, to);
  const isEndless = /^(text|binary)$/.test(family) && maximumLength(to.type, database) > 2 ** 30;
  const risks = values ? (['enum-value'] as const) : isEndless ? [] : risksOf(old, family);
  const name = database.quote.name(from.name);
  const losesFraction = change.kind === 'narrower' && change.loses === 'precision' && !isNumeric(family);
  const moment = database.syntax.needsCasts
    ? ddlOf(database).type(to.type)
    : `${family === 'time' ? 'TIME' : 'DATETIME'}(${to.type.args[0] ?? 0})`;
  return [
    ...risks.map((each) => valueCondition({ kind: each, from, to, values }, database)),
    // The server would take '1.5' for 2, or 5 for true.
    old === 'text' && family === 'integer' && database.rows.roundsText && `${name} LIKE '%.%'`,
    old === 'integer' && family === 'boolean' && `${name} NOT IN (0, 1)`,
    losesFraction && `${name} <> CAST(${name} AS ${moment})`,
  ].filter((condition): condition is string => Boolean(condition));
}

/** Stops before anything changes if a value would be refused, cut or rounded. */
export function refuseLosses(planner: Planner, table: string, shape: ColumnShape): Steps {
  const { database } = planner;
  const from = planner.column(table, shape.name);
  const conditions = conditionsOf(planner, from, { ...from, ...shape });
  if (conditions.length === 0 && compareTypes(from.type, shape.type, database).kind === 'narrower') {
    planner.note(planner.stage, `The values of ${table}.${from.name} are rounded to its new type, for good.`);
  }
  const sql = `SELECT 1 FROM ${database.quote.table(table)} WHERE ${conditions.join(' OR ')} LIMIT 1`;
  const message = `${table}.${from.name} holds values that its new type would not keep. Mend them first.`;
  return conditions.length > 0 && { kind: 'refuseRows', sql, message };
}

/** A scan does not read the query of `refuseLosses`, so the step after it says that it was made. */
export function acknowledgeLosses(planner: Planner, { table, to }: StepOf<'changeColumn'>): Steps {
  const { database } = planner;
  const from = planner.column(table, to.name);
  const change = compareTypes(from.type, to.type, database);
  const isChecked = conditionsOf(planner, from, { ...from, ...to }).length > 0;
  const reason = isChecked ? 'the query before it has found no value that would be lost' : 'the model asks for it';
  if (change.kind === 'narrower') return change.loses !== 'values' && plan.acknowledge('narrowing-change', reason);
  return isChecked && typeFamily(from.type, database) === 'text' && plan.acknowledge('fails-on-existing-rows', reason);
}
