import { describeDifferences, identityOf } from '../../src/analysis/rollback/describe-difference.js';
import {
  firstFailure,
  highestSeverity,
  leftovers,
  rewriteDown,
  roundTrip,
} from '../../src/analysis/rollback/round-trip.js';
import { isConstant } from '../../src/analysis/rows/values.js';
import { is, liveSteps, tableOf } from '../../src/analysis/steps.js';
import type { Problem, Rule, RuleContext } from '../../src/engine/rule.js';
import { writerFor } from '../../src/generate/choose-writer.js';
import { changeExample, raw } from '../../src/generate/examples/migrations.js';
import type { Run } from '../../src/replay/history.js';
import { columnNames, hasColumn } from '../../src/schema/table-parts.js';
import { columnsOf, lines } from '../../src/support/prose.js';

const IMPACT = 'after a rollback the migration cannot be deployed again until someone repairs the database by hand';

/** Rows with fixed unique values that `up` inserts and nothing removes. */
function* rowsLeftBehind(up: Run, down: Run, { database }: RuleContext): Iterable<Problem> {
  const clearing = [...up.steps, ...down.steps].filter((step) => is(step, 'delete', 'truncate', 'dropTable', 'update'));
  const looksFirst = up.steps.some((step) => is(step, 'select'));
  if (looksFirst || down.unread.length > 0 || down.operations.some(({ model }) => model)) return;
  for (const step of liveSteps(up)) {
    const table = tableOf(step);
    if (
      !is(step, 'insert') ||
      !table ||
      step.change.onConflict ||
      step.operation.conditional ||
      step.operation.handlers.some(({ swallows }) => swallows !== 'none')
    ) {
      continue;
    }
    const related = [table.name, ...table.foreignKeys.map((key) => key.table)];
    if (!down.after.tables.has(table.name) || clearing.some((other) => related.includes(other.table ?? ''))) continue;
    const { columns = [], rows = [] } = step.change;
    const valuesOf = (key: readonly string[]) => rows.map((row) => key.map((name) => row[columns.indexOf(name)]));
    const key = [
      table.primaryKey?.columns ?? [],
      ...table.indexes.filter(({ unique, where }) => unique && !where).map(columnNames),
    ].find(
      (names) =>
        names.length > 0 &&
        names.every((name) => hasColumn(down.after.tables.get(table.name), name)) &&
        rows.length > 0 &&
        valuesOf(names)
          .flat()
          .every((value) => value && isConstant(value) && value.kind !== 'null'),
    );
    if (!key) continue;
    const code = writerFor(down, database, step.after);
    const tuples = valuesOf(key).map((values) => values.map((value) => value?.text).join(', '));
    const filter =
      key.length > 1
        ? `(${code.ddl.names(key)}) IN ((${tuples.join('), (')}))`
        : `${code.ddl.names(key)} IN (${tuples.join(', ')})`;
    yield {
      at: down.place,
      trace: [step.operation.place],
      table: table.name,
      names: key,
      cause: 'rows',
      message: `up fails after down: the rows that it inserts stay, and ${columnsOf(table.name, key)} is unique`,
      impact: IMPACT,
      fix: lines(
        'Delete those rows in down as well:',
        code.query(`DELETE FROM ${code.ddl.table(table.name)} WHERE ${filter}`),
      ),
    };
  }
}

const UP = lines(raw("CREATE TYPE tier AS ENUM ('free', 'paid')"), raw('ALTER TABLE customers ADD COLUMN tier tier'));
const DROP = `await queryInterface.removeColumn('customers', 'tier');`;

export const notReapplicable: Rule = {
  id: 'not-reapplicable',
  category: 'rollback',
  severity: 'high',
  core: true,
  summary: '`up` fails after `down`.',
  why: 'A rollback is followed by a second attempt. Whatever `down` left behind, such as a type, an index or rows with unique values, is then in the way.',
  example: changeExample('postgres', [UP, DROP], [UP, lines(DROP, raw('DROP TYPE tier'))]),
  *checkMigration(migration, context) {
    const { up, down } = roundTrip(migration) ?? {};
    if (!up || !down || down.thrown || firstFailure(down)) return;
    const differences = leftovers(migration);
    const failing = migration.again && firstFailure(migration.again);
    if (!failing?.failure) return yield* rowsLeftBehind(up, down, context);
    if (differences.length === 0 || highestSeverity(differences) === 'critical') return;
    const { error, sql } = failing.failure;
    yield {
      at: down.place,
      trace: [failing.place],
      table: differences[0]?.table,
      ...identityOf(differences),
      message: `up fails after down, which ${describeDifferences(differences, writerFor(down, context.database, up.before).ddl)}`,
      impact: `${IMPACT} (${error.message})`,
      sql,
      errorCode: 'code' in error ? error.code : undefined,
      ...rewriteDown(up, context),
    };
  },
};
