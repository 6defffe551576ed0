import { footprintOf } from '../../src/analysis/concurrency/footprint.js';
import { couldRun, effectOf, hasSameEffect } from '../../src/analysis/deployed/edits.js';
import { changesAnything, is } from '../../src/analysis/steps.js';
import { migrationKey } from '../../src/discover/migration-files.js';
import type { Problem, Rule, RuleContext } from '../../src/engine/rule.js';
import { ADD_CITY, migrationFile, REMOVE_CITY } from '../../src/generate/examples/migrations.js';
import { CUSTOMERS, NAME_COLUMN, tableFile } from '../../src/generate/examples/models.js';
import type { Migration } from '../../src/replay/history.js';
import { startOfFile } from '../../src/support/place.js';

const keyOf = ({ name }: Migration) => migrationKey(name);

const namesIn = ({ up }: Migration) => (up?.operations ?? []).flatMap((operation) => [...footprintOf(operation).needs]);

/** Two migrations with no table or type in common leave the same database in either order. */
function mayInterfere(one: Migration, other: Migration): boolean {
  const isOpaque = ({ up }: Migration) =>
    !up ||
    up.unread.length > 0 ||
    up.steps.some((step) => !step.table && changesAnything(step) && !is(step, 'createEnum'));
  const own = new Set(namesIn(one));
  return isOpaque(one) || isOpaque(other) || namesIn(other).some((name) => own.has(name));
}

/** A clause on the first pending migration that only a new database refuses. */
function failureWhenFresh({ history }: RuleContext): string {
  const runs = new Set(history.migrations.filter(couldRun).map(({ file }) => file));
  const failing = history.fresh?.migrations.find((migration) => runs.has(migration.file) && !couldRun(migration));
  return failing ? `, and a new one now fails at ${failing.name}` : '';
}

function* problems(context: RuleContext): Iterable<Problem> {
  const { baseHistory, changedFiles, deployed } = context;
  if (!baseHistory) return;
  const [base, history] = [baseHistory.fresh ?? baseHistory, context.history.fresh ?? context.history];
  const present = new Map(history.migrations.map((migration) => [keyOf(migration), migration]));
  const known = new Set(base.migrations.map(keyOf));
  const added = new Set(history.migrations.filter((migration) => !known.has(keyOf(migration))));
  const applied = new Set((deployed?.history ?? base).migrations.map(keyOf));
  let diverged = false;
  for (const old of base.migrations.filter((migration) => applied.has(keyOf(migration)))) {
    const now = present.get(keyOf(old));
    if (!now) {
      const renamed = [...added].find((other) => effectOf(other) === effectOf(old));
      if (renamed) added.delete(renamed);
      diverged = true;
      yield renamed
        ? {
            at: startOfFile(renamed.file),
            cause: 'renamed',
            message: `Migration ${old.name} was renamed to ${renamed.name}`,
            impact: 'the runner goes by file name, so a database that has applied it runs it again',
            fix: `Rename it back to ${old.name}.`,
          }
        : {
            at: startOfFile(old.file),
            cause: 'deleted',
            message: `Migration ${old.name} was deleted`,
            impact:
              'databases that have applied it keep its changes and cannot undo it, and new databases never get them',
            fix: 'Restore the file, and undo its effect in a new migration.',
          };
      continue;
    }
    // An untouched file changes through what it imports, or merely because an earlier migration did.
    const isTouched = changedFiles?.has(now.file) ?? false;
    if (!now.up || (!isTouched && diverged) || hasSameEffect(old, now)) continue;
    diverged = true;
    if (!couldRun(old) || (!isTouched && [...added].some(({ index }) => index < now.index))) continue;
    yield {
      at: now.up.place,
      cause: 'edited',
      message: `Migration ${now.name} already exists, and this change alters what it does${isTouched ? '' : ' through a file that it uses'}`,
      impact: `a database that has applied it never runs it again, so old and new databases end up different${failureWhenFresh(context)}`,
      fix: `Restore what it did${isTouched ? '' : ' by writing the old values into it'}, and make the change in a new migration.`,
    };
  }
  const last = history.migrations.findLast((migration) => known.has(keyOf(migration)) && applied.has(keyOf(migration)));
  for (const early of added) {
    if (!last || early.index > last.index) continue;
    const passed = history.migrations.slice(early.index + 1).filter((migration) => applied.has(keyOf(migration)));
    yield {
      at: startOfFile(early.file),
      severity: passed.some((migration) => mayInterfere(early, migration)) ? 'high' : 'medium',
      cause: 'order',
      message: `New migration ${early.name} sorts before the existing ${last.name}`,
      impact: 'existing databases run it last and new ones run it earlier, so they can end up different',
      fix: `Rename it so that it sorts after ${last.name}.`,
    };
  }
}

export const editedMigration: Rule = {
  id: 'edited-migration',
  category: 'coverage',
  severity: 'high',
  core: false,
  summary: 'A change edits, renames or deletes a deployed migration, or adds one that sorts before it.',
  why: 'The runner applies each file name once, so a database that is already migrated never sees the edit. It needs `--deployed`, `--since` or `--staged`. It stays quiet when `up` leaves the same schema and rows, and when the old migration could not run at all. A new migration that sorts early is medium when those after it touch other tables.',
  example: {
    dialect: 'mysql',
    staged: true,
    files: CUSTOMERS,
    bad: tableFile(1, 'customers', [NAME_COLUMN, 'city: { type: Sequelize.STRING },']),
    good: { 'migrations/020-add-city.js': migrationFile([ADD_CITY, REMOVE_CITY]) },
  },
  checkProject: problems,
};
