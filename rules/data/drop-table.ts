import { replacingTable, storedLosses } from '../../src/analysis/data/replacement.js';
import type { LossOf } from '../../src/analysis/rows/losses.js';
import { is } from '../../src/analysis/steps.js';
import type { Problem, Rule } from '../../src/engine/rule.js';
import { writerFor } from '../../src/generate/choose-writer.js';
import { changeExample, raw } from '../../src/generate/examples/migrations.js';
import { acknowledge } from '../../src/generate/recipes.js';
import type { CodeWriter } from '../../src/generate/writer.js';
import { keysReferencing } from '../../src/schema/lookup.js';
import { lines, listOf } from '../../src/support/prose.js';

function dropped({ step, table, copy, uncopied }: LossOf<'table'>, code: CodeWriter): Problem {
  const { name } = table;
  return {
    at: step.operation,
    table: name,
    ...(copy ? { names: uncopied, cause: 'partly copied' } : { cause: 'lost' }),
    message: copy
      ? `Dropping ${name} loses ${listOf(uncopied)}, which ${copy.table} does not receive`
      : `Dropping ${name} deletes all its rows`,
    impact: `down cannot bring the rows back, and deployed code that still uses ${name} fails at once`,
    fix: lines(
      `First deploy code that no longer uses ${name}, and back the table up. Then drop it in a later release, and say so:`,
      acknowledge(code, 'drop-table', `${name} is unused and backed up`),
      is(step, 'dropTable') && !step.change.cascade ? code.dropTable(name) : code.resend(step.sql),
    ),
  };
}

function truncated({ step, table: { name } }: LossOf<'truncate'>, code: CodeWriter): Problem {
  const cascades = is(step, 'truncate') && step.change.cascade;
  const children = cascades ? keysReferencing(step.before, name).map(({ table }) => table.name) : [];
  const others = [...new Set(children)].filter((child) => child !== name);
  return {
    at: step.operation,
    table: name,
    names: others,
    message: `Truncating ${name} deletes all its rows${others.length > 0 ? `, and all those of ${listOf(others)}` : ''}`,
    impact: 'down cannot bring the rows back',
    fix: lines(
      'Delete only the rows that must go. If all must, back the table up, and say so:',
      acknowledge(code, 'drop-table', `the rows of ${name} are disposable`),
      code.resend(step.sql),
    ),
  };
}

const COLUMNS = 'id, name, phone, referrer_id';

export const dropTable: Rule = {
  id: 'drop-table',
  category: 'data',
  severity: 'critical',
  core: true,
  summary: '`up` drops or truncates a table that it did not create.',
  why: "The rows are gone for good, and code that is still deployed fails. It is quiet when every column was first copied to another table, as in a copy-and-swap or SQLite's rebuild of a table. A backup that no model uses counts only for the next three migrations.",
  example: changeExample(
    'mysql',
    [`await queryInterface.dropTable('customers');`, `throw new Error('Restore customers from a backup.');`],
    [
      lines(
        raw(`CREATE TABLE former_customers AS SELECT ${COLUMNS} FROM customers`),
        `await queryInterface.dropTable('customers');`,
      ),
      `throw new Error('Restore customers from former_customers.');`,
    ],
  ),
  *checkMigration(migration, context) {
    for (const loss of storedLosses(migration, context)) {
      const code = writerFor(migration.up, context.database, loss.step.before);
      if (loss.kind === 'truncate') yield truncated(loss, code);
      else if (loss.kind === 'table' && !replacingTable(loss, migration.up!)) yield dropped(loss, code);
    }
  },
};
