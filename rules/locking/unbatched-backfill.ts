import { bySize, duration } from '../../src/analysis/locking/work.js';
import { holdsRows, is, liveSteps, lockHolder, type StepOf, tableOf } from '../../src/analysis/steps.js';
import type { ServerProfile } from '../../src/dialect/profile.js';
import type { Rule } from '../../src/engine/rule.js';
import { batchKey } from '../../src/generate/batches.js';
import { changeExample, IRREVERSIBLE, raw } from '../../src/generate/examples/migrations.js';
import * as plan from '../../src/generate/steps.js';
import type { Table } from '../../src/schema/model.js';
import { hasHole } from '../../src/sql/names.js';

/** It has no limit, and no filter that picks rows by a key or by listed values. */
function spansTable({ change: { where, limited }, operation }: StepOf<'update' | 'delete'>, table: Table): boolean {
  if (limited || operation.repeated) return false;
  if (!where) return true;
  if (hasHole(where.text) || /\bLIMIT\b/i.test(where.text)) return false;
  const keys = [
    table.primaryKey?.columns[0],
    ...table.indexes.filter(({ unique }) => unique).map(({ parts }) => parts[0]?.column),
  ];
  const byKey =
    keys.some((key) => key && where.columns.includes(key)) &&
    !where.hasSubquery &&
    /(=|\bIN\s*\(|\bBETWEEN|[<>])\s*['\d]/i.test(where.text);
  return !byKey;
}

/** The same statement as a loop over ranges of the primary key, where it is simple enough to write. */
function inBatches(step: StepOf<'update' | 'delete'>, table: Table, database: ServerProfile): plan.Steps {
  const { quote } = database;
  const written = is(step, 'update') ? step.change.assignments.map(({ column }) => column) : [];
  const key = batchKey(table, written, database);
  const { where, joined } = step.change;
  const isSimple = /^\s*(UPDATE\s+\S+\s+SET|DELETE\s+FROM\s+\S+(\s+WHERE|\s*(;\s*)?$))/i.test(step.sql);
  if (key.length === 0 || !isSimple || joined || hasHole(step.sql)) return undefined;
  const statement = is(step, 'update')
    ? `UPDATE ${quote.table(table.name)} SET ${step.change.assignments.map(({ column, value }) => `${quote.name(column)} = ${value.text}`).join(', ')}`
    : `DELETE FROM ${quote.table(table.name)}`;
  return { kind: 'batches', table: table.name, key, statement, where: where?.text };
}

export const unbatchedBackfill: Rule = {
  id: 'unbatched-backfill',
  category: 'locking',
  severity: 'medium',
  core: true,
  summary: 'One UPDATE or DELETE runs over a whole table.',
  why: 'It keeps every row that it touches locked until it ends, and replicas fall behind. It is high on a table over the large-table limit, and on PostgreSQL when the same transaction has altered the table, because that lock is held for the whole statement. A filter on a key, a LIMIT and a loop are quiet.',
  example: changeExample(
    'mysql',
    [raw('UPDATE customers SET phone = TRIM(phone)'), IRREVERSIBLE],
    [
      `const [{ last }] = await queryInterface.sequelize.query('SELECT MAX(id) AS last FROM customers', { type: 'SELECT' });
for (let from = 0; from <= last; from += 1000) {
  ${raw('UPDATE customers SET phone = TRIM(phone) WHERE id BETWEEN :from AND :from + 999', '{ replacements: { from } }')}
}`,
      IRREVERSIBLE,
    ],
  ),
  *checkMigration({ up }, context) {
    const { singleWriter, ddlCommits } = context.database.transactions;
    for (const step of singleWriter ? [] : liveSteps(up)) {
      if (!up || !is(step, 'update', 'delete')) continue;
      const table = tableOf(step);
      if (!table || !spansTable(step, table) || !holdsRows(step, up, context)) continue;
      const { name } = table;
      const holder = ddlCommits ? undefined : lockHolder(up, step);
      if (!holder && context.tables.size(name) === 'small') continue;
      const verb = step.change.kind.toUpperCase();
      const batches = up.signature !== 'sql' && inBatches(step, table, context.database);
      const advice = `${holder ? 'Move it to a migration of its own with no transaction, and run' : 'If the table is large, run'} it in batches`;
      yield {
        at: step.operation,
        severity: holder ? bySize('high', name, context) : context.tables.size(name) === 'large' ? 'high' : 'medium',
        trace: holder && [holder.operation.place],
        table: name,
        names: [verb],
        habit: holder && `${holder.operation.place.file} ${name}`,
        cause: holder ? 'locked' : 'unlocked',
        message: `One ${verb} runs over all of ${name}${holder ? ' while the transaction holds the table locked' : ''}`,
        impact: `${holder ? `${holder.cost?.blocks} wait (${holder.cost?.lock})` : 'writes to the rows that it has touched wait'} until it ends, ${duration(name, context)}`,
        fix: batches ? plan.fix(`${advice}:`, batches) : `${advice}, each over a range of the primary key.`,
      };
    }
  },
};
