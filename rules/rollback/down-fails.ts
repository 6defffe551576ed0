import { alterationsOf } from '../../src/analysis/alterations.js';
import { knownCause } from '../../src/analysis/failures/refusals.js';
import { RefusedCall } from '../../src/analysis/failures/refused-call.js';
import { fillAndTighten } from '../../src/analysis/models/closing.js';
import { firstFailure, refusesOutright, rewriteDown, roundTrip } from '../../src/analysis/rollback/round-trip.js';
import { holdsRows } from '../../src/analysis/steps.js';
import type { Problem, Rule, RuleContext } from '../../src/engine/rule.js';
import { ADD_CITY, changeExample, REMOVE_CITY } from '../../src/generate/examples/migrations.js';
import * as plan from '../../src/generate/steps.js';
import type { Run } from '../../src/replay/history.js';
import { needsValue } from '../../src/schema/table-parts.js';
import { diagnose } from '../../src/sequelize/call-errors.js';

const IMPACT = 'the rollback stops here, and the migration stays recorded as applied';

/** Undoing a drop often brings a required column back, which works only while the table is empty. */
function* failuresWithRows(down: Run, context: RuleContext): Iterable<Problem> {
  const { database } = context;
  // MySQL gives the rows a value of its own choosing.
  for (const alteration of database.errorCode('new required column') ? alterationsOf(down) : []) {
    const { step, table, after, addedColumn: column } = alteration;
    if (!column || column.uncertain || !needsValue(column) || !holdsRows(step, down, context)) continue;
    const steps = [
      plan.addColumn(table, { ...column, nullable: true }),
      fillAndTighten(after, column, database, step.after),
    ];
    yield {
      at: step.operation,
      severity: 'high',
      table,
      field: column.name,
      message: `down fails once ${table} has a row: it adds ${column.name} as NOT NULL with no default`,
      impact: IMPACT,
      fix: { ...plan.fix('Add it as nullable and fill it first:', steps), schema: step.after },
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
    const thrown = refusesOutright(down) ? undefined : down.thrown;
    const error = operation?.failure?.error ?? thrown;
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
      at: operation ?? thrown!.place,
      trace: operation ? undefined : thrown?.trace,
      severity: !operation && thrown?.deliberate ? 'high' : 'critical',
      table: 'object' in error ? error.object?.table : undefined,
      names: operation?.failure?.sql ? [] : [context.codeAt(operation?.call ?? thrown!.place)],
      message: isCryptic
        ? `down fails at ${operation?.method}: ${why}`
        : `down fails: ${error.message.replace(/\.$/, '')}`,
      impact: why ? `${IMPACT} (${isCryptic ? error.message : why})` : IMPACT,
      errorCode: 'code' in error ? error.code : undefined,
      ...rewriteDown(up, context, error.remedy ?? 'Correct the call, and try the rollback with guardian verify.'),
    };
  },
};
