import type { Rule } from '../../src/engine/rule.js';
import { CUSTOMERS } from '../../src/generate/examples/models.js';
import * as plan from '../../src/generate/steps.js';
import type { Migration } from '../../src/replay/history.js';
import { startOfFile } from '../../src/support/place.js';
import { snakeCase } from '../../src/support/snake-case.js';

const PREFIX = /^v?\d(?:[\d._:-]|(?<=\d)T(?=\d))*/i;
const EXTENSION = /(?:\.up)?\.[a-z]+$/;
const SAYS_NOTHING =
  /^(?:|\d+|migrations?|migrate|unnamed|untitled|noname|skeleton|new|name|my|updates?|changes?|fix(?:es)?|test|te?mp|wip|misc|db|up)$/;

/** A name from the first thing that the migration does. */
function describedName({ up }: Migration): string {
  const step = up?.steps.find(({ table }) => table);
  return step ? snakeCase(`${step.change.kind}_${step.table}`).replace(/[^\p{L}\d]+/gu, '-') : 'what-it-does';
}

const [CREATE_CUSTOMERS = ''] = Object.values(CUSTOMERS);

export const migrationName: Rule = {
  id: 'migration-name',
  category: 'integrity',
  severity: 'medium',
  core: true,
  summary: "A migration's file name has no ordering prefix, or does not say what it does.",
  why: "Runners order migrations by name, so without a number or a timestamp in front the order is the alphabet's. The name is also all that the list of applied migrations shows. Rename only a migration that has run nowhere: the runner would take it for a new one.",
  example: { dialect: 'mysql', bad: { 'migrations/customers.js': CREATE_CUSTOMERS }, good: CUSTOMERS },
  *checkMigration(migration) {
    const { name, file, up } = migration;
    const extension = EXTENSION.exec(name)?.[0] ?? '';
    const stem = name.slice(0, name.length - extension.length);
    // In `001-create-users/up.sql` the folder has the name, and in `migration-001` the number comes after a fixed word.
    if (/^(?:up|index|migration)$/.test(stem) && PREFIX.test(file.split(/[\\/]/).at(-2) ?? '')) return;
    const prefix = PREFIX.exec(stem.replace(/^migration[-_]?(?=\d)/i, ''))?.[0];
    const words = snakeCase(stem.replace(PREFIX, '')).split(/[_.]/);
    const isVague = words.every((word) => SAYS_NOTHING.test(word));
    if (prefix && !isVague) return;
    const better = `${prefix?.replace(/[._-]+$/, '') ?? 'YYYYMMDDHHMMSS'}-${isVague ? describedName(migration) : stem}${extension}`;
    yield {
      at: up?.place ?? startOfFile(file),
      message: `The name ${name} ${prefix ? 'does not say what the migration does' : 'has no ordering prefix'}`,
      impact: prefix
        ? 'nobody can tell from the list of applied migrations what a rollback would undo'
        : 'it runs in alphabetical order, whatever it depends on',
      fix: plan.fix('If it has run nowhere yet, rename it:', plan.code(`// ${JSON.stringify(better)}`)),
    };
  },
};
