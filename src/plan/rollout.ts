import type { Migration } from '../replay/history.js';
import { type Content, type Task, task, warning } from '../support/blocks.js';
import { perHistory } from './for-tenants.js';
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

type Waiting = ReadonlySet<Migration>;

/** What `blocksOf` says for the chosen migrations of each history that has some. */
function forChosen(
  parts: readonly Deployment[],
  isChosen: (migration: Migration) => boolean,
  blocksOf: (part: Deployment, migrations: readonly Migration[]) => Content,
): Content {
  const tasks = perHistory(parts, (part) => {
    const chosen = part.migrations.filter(isChosen);
    return task('', chosen.length > 0 && blocksOf(part, chosen));
  });
  return tasks[0]?.blocks;
}

export function migrateTasks(parts: readonly Deployment[], order: Order, waiting: Waiting): Task[] {
  const migrate = (waits: boolean) =>
    forChosen(
      parts,
      (migration) => waiting.has(migration) === waits,
      (part, migrations) => [
        migrations[0] === part.migrations[0] && launchNotes(part),
        migrateCommand(part, migrations.at(-1)!, waits || waiting.size === 0),
      ],
    );
  if (waiting.size > 0) {
    return [
      task('Run the migrations that add', migrate(false)),
      task('Deploy the code', 'Go on only when no instance of the previous code is left.'),
      task('Run the migrations that remove', migrate(true)),
    ].flat();
  }
  const { before, after } = CODE_STEPS[order.answer];
  const entangled = warning(
    'The runner cannot stop between what adds and what removes. With the removals in a migration of their own that sorts last, one release of the code would do.',
  );
  return task('Run the migrations', order.answer === 'split' && entangled, before, migrate(false), after);
}

export function undoBlocks(parts: readonly Deployment[], order: Order, waiting: Waiting): Content {
  const undo = (waits: boolean) =>
    forChosen(parts.toReversed(), (migration) => waiting.has(migration) === waits, undoCommand);
  if (waiting.size > 0) {
    return [
      undo(true),
      'Now put the previous code back: it needs what was removed, and the new code needs what goes next.',
      undo(false),
    ];
  }
  const { beforeUndo, afterUndo } = CODE_STEPS[order.answer];
  return [beforeUndo, undo(false), afterUndo];
}
