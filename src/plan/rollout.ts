import { type Content, type Task, task, warning } from '../support/blocks.js';
import { launchNotes, migrateCommand, undoCommand } from './project-commands.js';
import type { Runbook } from './runbook.js';
import type { Deployment } from './select.js';

type Order = Runbook['order'];

/** What is done to the application before and after the migrations run, and before and after they are undone. */
const CODE_STEPS: Record<Order['answer'], Partial<Record<'before' | 'after' | 'beforeUndo' | 'afterUndo', string>>> = {
  'schema first': {
    after: 'Then deploy the code.',
    beforeUndo: 'Put the previous code back first: the new code needs the new schema.',
  },
  'code first': {
    before: 'First deploy the code everywhere.',
    afterUndo: 'Only then put the previous code back: it needs the old schema.',
  },
  split: {
    before: 'First deploy code that needs neither what is removed nor what is added.',
    after: 'Then deploy the code that uses what is added.',
    beforeUndo: 'First put back the code that needs neither what is removed nor what is added.',
  },
  together: {
    before: 'First stop the application.',
    after: 'Then start the new code.',
    beforeUndo: 'Stop the application first.',
    afterUndo: 'Then start the previous code.',
  },
  unknown: { beforeUndo: 'Put the previous code back first: the new code may need the new schema.' },
  any: {},
};

/** The migrations that run before the new code and those that wait for it, where a runner can stop between them. */
function halvesOf({ migrations, release }: Deployment, { afterCode }: Order) {
  const at = migrations.findIndex(({ file }) => release.relative(file) === afterCode);
  return at < 0 ? undefined : { expand: migrations.slice(0, at), contract: migrations.slice(at) };
}

export function migrateTasks(deployment: Deployment, order: Order): Task[] {
  const notes = launchNotes(deployment);
  const halves = halvesOf(deployment, order);
  const toLast = migrateCommand(deployment, deployment.migrations.at(-1)!);
  if (halves) {
    return [
      task('Run the migrations that add', notes, migrateCommand(deployment, halves.expand.at(-1)!)),
      task('Deploy the code', 'Go on only when no instance of the previous code is left.'),
      task('Run the migrations that remove', toLast),
    ].flat();
  }
  const { before, after } = CODE_STEPS[order.answer];
  const entangled = warning(
    'The runner cannot stop between what adds and what removes. With the removals in a migration of their own that sorts last, one release of the code would do.',
  );
  return task('Run the migrations', order.answer === 'split' && entangled, before, notes, toLast, after);
}

export function undoBlocks(deployment: Deployment, order: Order): Content {
  const halves = halvesOf(deployment, order);
  if (halves) {
    return [
      undoCommand(deployment, halves.contract),
      'Now put the previous code back: it needs what was removed, and the new code needs what goes next.',
      undoCommand(deployment, halves.expand),
    ];
  }
  const { beforeUndo, afterUndo } = CODE_STEPS[order.answer];
  return [beforeUndo, undoCommand(deployment, deployment.migrations), afterUndo];
}
