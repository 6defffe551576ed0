import type { Problem, Rule, SuppressionUse } from '../../src/engine/rule.js';
import { migrationFile } from '../../src/generate/examples/migrations.js';
import * as plan from '../../src/generate/steps.js';

function* problemsOf({ place: at, rules, reason, unknown, unmatched }: SuppressionUse): Iterable<Problem> {
  const impact = 'it silences nothing';
  if (rules.length === 0) {
    const fix = plan.fix('Name the rule and give a reason:', plan.code('// guardian-ignore RULE -- why this is safe'));
    yield { at, cause: 'no rule', message: 'A suppression comment names no rule', impact, fix };
  }
  for (const { name, nearest } of unknown) {
    const message = `A suppression comment names ${name}, which is not a rule`;
    const fix = nearest ? `Write ${nearest}.` : 'Use an id from `guardian rules`, and put ` -- ` before the reason.';
    yield { at, names: [name], cause: 'unknown rule', message, impact, fix };
  }
  for (const rule of unmatched) {
    yield {
      at,
      names: [rule],
      cause: 'unmatched',
      message: `The suppression of ${rule} matches no finding`,
      impact: 'it would hide a later mistake at this place',
      fix: `Remove ${rules.length > 1 ? `${rule} from the comment` : 'the comment'}, or put it just above the statement that it is meant for.`,
    };
  }
  if (reason === '' && rules.length > unknown.length + unmatched.length) {
    yield {
      at,
      names: rules,
      cause: 'no reason',
      message: `The suppression of ${rules.join(', ')} gives no reason`,
      impact: 'a reviewer cannot tell why the finding was accepted',
      fix: plan.fix('Say why it is safe:', plan.code(`guardian-ignore ${rules.join(', ')} -- why this is safe`)),
    };
  }
}

const CREATE = "await queryInterface.createTable('notes', { id: { type: Sequelize.INTEGER, primaryKey: true } });";
const migration = (comment: string) => ({
  'migrations/001-create-notes.js': migrationFile([comment + CREATE, "await queryInterface.dropTable('notes');"]),
});

export const unusedSuppression: Rule = {
  id: 'unused-suppression',
  category: 'coverage',
  severity: 'medium',
  core: false,
  summary: 'A suppression comment matches nothing, names no known rule, or gives no reason.',
  why: 'A stale comment hides the next real finding at its place, and a misspelled one hides nothing. A comment for a rule that is turned off is left alone.',
  example: {
    dialect: 'mysql',
    bad: migration('// guardian-ignore drop-table -- the old notes were exported\n'),
    good: migration(''),
  },
  checkProject: ({ suppressions = [] }) => suppressions.flatMap((use) => [...problemsOf(use)]),
};
