import { inSequence, isQueuedBehind, nameOf, namesOf, writerOf } from '../../src/analysis/calls/names.js';
import { alteredTables, footprintOf } from '../../src/analysis/concurrency/footprint.js';
import { rebuildOf, runsOf } from '../../src/analysis/steps.js';
import type { Problem, Rule, RuleContext } from '../../src/engine/rule.js';
import { ADD_CITY, changeExample, INDEX_CITY, REMOVE_CITY } from '../../src/generate/examples/migrations.js';
import type { Operation, Run } from '../../src/replay/history.js';
import { waitsFor } from '../../src/replay/operation.js';
import { lines } from '../../src/support/prose.js';

/** How many earlier calls each one is compared with, which keeps a long loop linear. */
const LOOK_BACK = 100;

function* check(run: Run, context: RuleContext): Iterable<Problem> {
  const { dialect } = context.database;
  const operations = run.operations.filter(({ unawaited, hypothetical }) => !unawaited && !hypothetical);
  const reported = new Set<Operation>();
  const sharing: Problem[] = [];
  for (const [position, later] of operations.entries()) {
    const beside = operations
      .slice(Math.max(0, position - LOOK_BACK), position)
      .filter((earlier) => !waitsFor(later, earlier));
    const racing = beside.filter((earlier) => !isQueuedBehind(earlier, later, dialect));
    if (racing.length === 0) continue;
    const own = footprintOf(later);
    const clashOf = (earlier: Operation): string | undefined => {
      const other = footprintOf(earlier);
      return (
        [...other.changes].find((thing) => own.needs.has(thing)) ??
        [...own.changes].find((thing) => other.needs.has(thing))
      );
    };
    const fixOf = (...calls: Operation[]): string =>
      lines('Await them one after the other:', ...inSequence(writerOf(run, context), calls));
    const earlier = racing.find(clashOf);
    if (earlier) {
      const known = reported.has(earlier);
      reported.add(earlier).add(later);
      if (known) continue;
      const rebuilds = [earlier, later].some(rebuildOf);
      const failing = earlier.failure && !later.failure;
      yield {
        at: failing ? earlier : later,
        trace: [earlier.place, later.place],
        names: [...namesOf(later), ...namesOf(earlier)],
        message: `${nameOf(later)} runs at the same time as ${nameOf(earlier)}, and both depend on ${clashOf(earlier)}`,
        impact: rebuilds
          ? 'a rebuild drops the table and creates it from the description that it read first, so the other call fails or is undone'
          : 'either may reach the server first, so the migration passes on one run and fails halfway on another',
        fix: failing ? fixOf(later, earlier) : fixOf(earlier, later),
      };
      continue;
    }
    const [table] = alteredTables(later);
    const neighbour = !later.transaction && table && racing.find((other) => alteredTables(other).includes(table));
    if (!neighbour || sharing.some((problem) => problem.table === table)) continue;
    sharing.push({
      at: later,
      severity: 'medium',
      trace: [neighbour.place],
      table,
      message: `Several changes to ${table} run at the same time`,
      impact:
        'they queue for the same lock, so nothing is gained, their order is a matter of chance, and if one fails the others still go through',
      fix: fixOf(neighbour, later),
    });
  }
  if (reported.size === 0 && run.direction === 'up') yield* sharing;
}

const bare = (statement: string): string => `  ${statement.slice('await '.length, -1)},`;

export const parallelDdl: Rule = {
  id: 'parallel-ddl',
  category: 'async',
  severity: 'high',
  core: true,
  summary: 'Steps that depend on each other run at the same time.',
  why: "`Promise.all` sends each call on its own connection, in no fixed order. On SQLite a rebuild of a table clashes with every other call on it. Independent changes to one table are medium. Calls that queue on one transaction's connection are quiet.",
  supersedes: ['unknown-object', 'duplicate-object', 'dependent-object'],
  example: changeExample(
    'mysql',
    [lines('await Promise.all([', bare(ADD_CITY), bare(INDEX_CITY), ']);'), REMOVE_CITY],
    [lines(ADD_CITY, INDEX_CITY), REMOVE_CITY],
  ),
  *checkMigration(migration, context) {
    for (const run of runsOf(migration)) yield* check(run, context);
  },
};
