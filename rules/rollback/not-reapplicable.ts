import { describeDifferences, identityOf } from '../../src/analysis/rollback/describe-difference.js';
import { deleteRows, rowsLeftBehind } from '../../src/analysis/rollback/inserted-rows.js';
import { firstFailure, leftovers, rewriteDown, roundTrip, severityOf } from '../../src/analysis/rollback/round-trip.js';
import type { Rule } from '../../src/engine/rule.js';
import { changeExample, raw } from '../../src/generate/examples/migrations.js';
import * as plan from '../../src/generate/steps.js';
import { columnsOf, lines } from '../../src/support/prose.js';

const IMPACT = 'after a rollback the migration cannot be deployed again until someone repairs the database by hand';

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
    const failing = migration.again && firstFailure(migration.again);
    for (const { place, table, key, rows } of failing ? [] : rowsLeftBehind(up, down)) {
      const message = `up fails after down: the rows that it inserts stay, and ${columnsOf(table.name, key)} is unique`;
      const removal = deleteRows(table, rows, () => key, context.database);
      const where = { at: down.place, trace: [place], table: table.name, names: key, cause: 'rows' };
      yield { ...where, message, impact: IMPACT, fix: plan.fix('Delete those rows in down as well:', removal) };
    }
    const differences = leftovers(migration);
    if (!failing?.failure || differences.length === 0 || differences.map(severityOf).includes('critical')) return;
    const { error, sql } = failing.failure;
    yield {
      at: down.place,
      trace: [failing.place],
      table: differences[0]?.table,
      ...identityOf(differences),
      message: `up fails after down, which ${describeDifferences(differences, context.database)}`,
      impact: `${IMPACT} (${error.message})`,
      sql,
      errorCode: 'code' in error ? error.code : undefined,
      ...rewriteDown(up, context),
    };
  },
};
