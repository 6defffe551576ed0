import { inTheEnd } from '../../src/analysis/calls/sites.js';
import { is, liveSteps, type StepOf, tableOf } from '../../src/analysis/steps.js';
import type { Problem, Rule } from '../../src/engine/rule.js';
import { writerAt } from '../../src/generate/choose-writer.js';
import { changeExample, raw } from '../../src/generate/examples/migrations.js';
import type { Column } from '../../src/schema/model.js';
import { bareName } from '../../src/schema/names.js';
import { hasHole } from '../../src/sql/names.js';
import { lines } from '../../src/support/prose.js';

/** Ids from here on are taken to be chosen so that the sequence stays clear of them. */
const OUT_OF_REACH = 100_000;

function givesIds({ change }: StepOf<'insert'>, column: Column, position: number): boolean {
  const at = change.columns ? change.columns.indexOf(column.name) : position;
  if (at < 0) return false;
  if (change.source) {
    const { star, outputs, tables } = change.source;
    return !tables.includes(change.table) && (star === true || outputs?.[at]?.from !== undefined);
  }
  return (
    change.rows?.some(
      (row) => row[at]?.kind !== 'unknown' && Number(row[at]?.value) > 0 && Number(row[at]?.value) < OUT_OF_REACH,
    ) ?? false
  );
}

function moves({ change }: StepOf<'moveSequence'>, table: string, column: Column): boolean {
  if (change.table !== undefined) return change.table === table || hasHole(change.table);
  return change.name === undefined || hasHole(change.name) || bareName(change.name) === column.sequence;
}

const SEED = `await queryInterface.bulkInsert('customers', [{ id: 1, name: 'Walk-in' }]);`;
const UNSEED = `await queryInterface.bulkDelete('customers', { id: 1 });`;

export const sequenceLeftBehind: Rule = {
  id: 'sequence-left-behind',
  category: 'ignored',
  severity: 'high',
  core: false,
  summary: 'Rows get explicit ids and the sequence does not move.',
  why:
    "PostgreSQL does not advance a sequence for an id that an insert supplies, so the application's next insert draws " +
    'an id that is taken and fails. Quiet when a later step moves the sequence, and for ids below 1 or from 100,000 on. ' +
    'Medium with ON CONFLICT.',
  example: changeExample(
    'postgres',
    [SEED, UNSEED],
    [lines(SEED, raw("SELECT setval(pg_get_serial_sequence('customers', 'id'), max(id)) FROM customers")), UNSEED],
  ),
  *checkProject(context) {
    if (context.database.dialect !== 'postgres') return;
    const behind = new Map<number, { step: StepOf<'insert'>; column: Column; problem: Problem }>();
    for (const { up } of context.history.migrations) {
      for (const step of liveSteps(up)) {
        if (is(step, 'moveSequence')) {
          for (const [id, { step: insert, column }] of behind) {
            if (moves(step, insert.change.table, column)) behind.delete(id);
          }
        }
        if (!is(step, 'insert')) continue;
        const table = tableOf(step);
        if (!table) continue;
        const column = table.columns.find((each, position) => each.autoIncrement && givesIds(step, each, position));
        if (!column || behind.has(column.id)) continue;
        if (!inTheEnd({ schema: step.after, table, column }, context)?.column.autoIncrement) continue;
        const code = writerAt(step.operation, up, context);
        const { ddl } = code;
        const sequence = ddl.sequenceOf(table.name, column.name);
        const problem: Problem = {
          at: step.operation,
          // An upsert expects the row to be there, so its id was most likely drawn already.
          severity: step.change.onConflict ? 'medium' : 'high',
          table: table.name,
          field: column.name,
          message: `Rows are inserted into ${table.name} with their own ${column.name}, and its sequence does not move`,
          impact: 'a later insert draws an id that is taken, and fails with a duplicate key',
          fix: lines(
            'Move the sequence after the insert.',
            code.query(`SELECT setval(${sequence}, max(${ddl.name(column.name)})) FROM ${ddl.table(table.name)}`),
          ),
        };
        behind.set(column.id, { step, column, problem });
      }
    }
    for (const { problem } of behind.values()) yield problem;
  },
};
