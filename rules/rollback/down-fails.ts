import { alterationsOf } from '../../src/analysis/alterations.js';
import { knownCause } from '../../src/analysis/failures/refusals.js';
import { RefusedCall } from '../../src/analysis/failures/refused-call.js';
import { firstFailure, refusesOutright, rewriteDown, roundTrip } from '../../src/analysis/rollback/round-trip.js';
import { holdsRows } from '../../src/analysis/steps.js';
import type { Problem, Rule, RuleContext } from '../../src/engine/rule.js';
import { ADD_CITY, changeExample, REMOVE_CITY } from '../../src/generate/examples/migrations.js';
import { backfill, placeholderFor } from '../../src/generate/recipes.js';
import type { Run } from '../../src/replay/history.js';
import { needsValue } from '../../src/schema/table-parts.js';
import { diagnose } from '../../src/sequelize/call-errors.js';
import { isMysqlFamily } from '../../src/support/database.js';
import { lines } from '../../src/support/prose.js';

const IMPACT = 'the rollback stops here, and the migration stays recorded as applied';

/** Undoing a drop often brings a required column back, which works only while the table is empty. */
function* failuresWithRows(down: Run, context: RuleContext): Iterable<Problem> {
  const { dialect } = context.database;
  for (const alteration of isMysqlFamily(dialect) ? [] : alterationsOf(down)) {
    const { step, table, after, addedColumn: column } = alteration;
    if (!column || column.uncertain || !needsValue(column) || !holdsRows(step, down, context)) continue;
    const code = alteration.writer(context);
    const nullable = { ...column, nullable: true };
    yield {
      at: step.operation,
      severity: 'high',
      table,
      field: column.name,
      message: `down fails once ${table} has a row: it adds ${column.name} as NOT NULL with no default`,
      impact: IMPACT,
      fix: lines(
        'Add it as nullable and fill it first:',
        code.addColumn(table, nullable),
        backfill(code, table, column.name, placeholderFor(code, step.after, after, column)),
        dialect !== 'sqlite' && code.changeColumn(table, nullable, column),
      ),
    };
    return;
  }
}

export const downFails: Rule = {
  id: 'down-fails',
  category: 'rollback',
  severity: 'critical',
  core: true,
  summary: '`down` would raise an error.',
  why: 'Few teams run `down` before they need it. Guardian replays it on the schema that `up` leaves. It is high when `down` fails only on a table with rows.',
  example: changeExample(
    'mysql',
    [ADD_CITY, `await queryInterface.removeColumn('customer', 'city');`],
    [ADD_CITY, REMOVE_CITY],
  ),
  *checkMigration(migration, context) {
    const { up, down } = roundTrip(migration) ?? {};
    if (!up || !down) return;
    const operation = firstFailure(down);
    const slip = refusesOutright(down) ? undefined : down.thrown;
    const error = operation?.failure?.error ?? slip;
    if (!error) return yield* failuresWithRows(down, context);
    const cause =
      operation &&
      ('code' in error
        ? knownCause(new RefusedCall(operation, error, down, context))?.why
        : diagnose(operation, context.project)?.cause);
    const why = cause ?? ('explanation' in error && error.explanation?.replace(/\.$/, ''));
    // What Sequelize throws for a wrong argument seldom names it.
    const isCryptic = why && !('code' in error);
    yield {
      at: operation ?? slip!.place,
      trace: operation ? undefined : slip?.trace,
      severity: !operation && slip?.deliberate ? 'high' : 'critical',
      table: 'object' in error ? error.object?.table : undefined,
      names: operation?.failure?.sql ? [] : [context.codeAt(operation?.call ?? slip!.place)],
      message: isCryptic
        ? `down fails at ${operation?.method}: ${why}`
        : `down fails: ${error.message.replace(/\.$/, '')}`,
      impact: why ? `${IMPACT} (${isCryptic ? error.message : why})` : IMPACT,
      errorCode: 'code' in error ? error.code : undefined,
      ...rewriteDown(up, context, error.remedy ?? 'Correct the call, and try the rollback with guardian verify.'),
    };
  },
};
