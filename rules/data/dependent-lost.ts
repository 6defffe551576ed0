import { lossesOf } from '../../src/analysis/dependents/losses.js';
import { liveSteps, type StepOf } from '../../src/analysis/steps.js';
import type { Rule } from '../../src/engine/rule.js';
import { changeExample, IRREVERSIBLE, migrationFile, raw } from '../../src/generate/examples/migrations.js';
import * as plan from '../../src/generate/steps.js';
import { lines, listOf } from '../../src/support/prose.js';

const MOST_NAMED = 4;

const PHONE_BOOK = raw('CREATE VIEW phone_book AS SELECT name, phone FROM customers');
const REACHABLE = raw('CREATE VIEW reachable AS SELECT name FROM phone_book WHERE phone IS NOT NULL');
const DROP = raw('DROP VIEW phone_book CASCADE');
const REMAKE = lines(DROP, PHONE_BOOK.replace('name, phone', 'id, name, phone'));

export const dependentLost: Rule = {
  id: 'dependent-lost',
  category: 'data',
  severity: 'high',
  core: false,
  summary: 'A drop takes views, triggers, policies, keys or defaults along, and nothing brings them back.',
  why:
    'CASCADE removes whatever depends on its target, with a notice that no runner shows. A table or view that is dropped ' +
    'and created again has lost its triggers, policies and indexes. Quiet for what this or a later migration creates ' +
    'again, for what the migration also drops by name, and for the triggers of a function that goes for good. Medium ' +
    'for a key whose target is gone, a plain index or a check whose function or extension is gone, the default of a ' +
    'nullable column, and a plain index of a materialized view.',
  example: changeExample('postgres', [REMAKE, IRREVERSIBLE], [lines(REMAKE, REACHABLE), IRREVERSIBLE], {
    'migrations/015-create-views.js': migrationFile([lines(PHONE_BOOK, REACHABLE), DROP]),
  }),
  *checkMigration({ up }, context) {
    for (const step of liveSteps(up)) {
      const losses = lossesOf(step, up!, context);
      if (losses.length === 0) continue;
      const { change, table } = step as StepOf<'dropTable' | 'dropColumn' | 'dropObject'>;
      const subject = 'name' in change ? change.name : 'column' in change ? `${table}.${change.column}` : table;
      const named = losses.slice(0, MOST_NAMED).map(({ label }) => `the ${label}`);
      const more = losses.length - named.length;
      const [it, is] = losses.length > 1 ? ['them', 'they are'] : ['it', 'it is'];
      yield {
        at: step.operation,
        trace: losses.slice(0, MOST_NAMED).map(({ origin }) => origin.place),
        severity: losses.every(({ isMinor }) => isMinor) ? 'medium' : 'high',
        table,
        field: subject,
        names: losses.map(({ name }) => name).sort(),
        message: `Dropping ${subject}${change.cascade ? ' with CASCADE' : ''} also drops ${listOf(more > 0 ? [...named, `${more} more`] : named)}`,
        impact: `the migration succeeds, nothing creates ${it} again, and whatever relies on ${it} fails or goes unguarded`,
        fix: losses.every(({ restore }) => restore)
          ? plan.fix(
              `Create ${it} again at the end of this migration:`,
              losses.map(({ restore }) => restore),
            )
          : `Create ${it} again without what is gone. If ${is} meant to go, drop ${it} by name first.`,
      };
    }
  },
};
