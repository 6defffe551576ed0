import { profileOf } from '../dialect/profile.js';
import type { Transactions } from '../dialect/transactions.js';
import { type Block, list, sh, type Task, text, warning } from '../support/blocks.js';
import { Checks } from './checks.js';
import { ORDER_ADVICE } from './deploy-order.js';
import { WINDOW_ADVICE } from './maintenance-window.js';
import { BACKUP_FILE, databaseTools, monitoringTasks, slowQueryTask } from './operations.js';
import { guardianCommand } from './project-commands.js';
import { ROLLBACK_ADVICE } from './rollback.js';
import { migrateTasks, undoBlocks } from './rollout.js';
import { named, namedLine, type PlannedMigration, type Runbook } from './runbook.js';
import type { Deployment, PlanOptions } from './select.js';
import { annotatedSql } from './statements.js';

type Decided = Omit<Runbook, 'phases'>;

const MOST_FILES_NAMED = 3;

/** What a failure halfway would leave. One statement has no halfway. */
function atomicityOf({ statements }: PlannedMigration, { ddlCommits }: Transactions): string {
  if (statements.length === 0) return 'No statement was found.';
  if (statements.length === 1) return '';
  if (ddlCommits) {
    return 'Each schema change commits by itself, so a failure leaves the earlier ones in place.';
  }
  const inside = statements.filter(({ inTransaction }) => inTransaction).length;
  if (inside === statements.length) return 'It runs in a transaction, and each lock is held until that ends.';
  return `It runs ${inside > 0 ? 'partly outside a' : 'without a'} transaction, so a failure can leave earlier statements in place.`;
}

function statementBlocks(migration: PlannedMigration, transactions: Transactions): Block[] {
  const { file, statements, unread } = migration;
  return [
    text(`${named(file)}. ${atomicityOf(migration, transactions)}`.trim()),
    ...(statements.length > 0 ? [{ kind: 'statements', code: annotatedSql(migration) } as const] : []),
    ...(unread.length > 0 ? [warning('It may send more than is shown:'), ...list(unread)] : []),
  ];
}

function statementsTask({ migrations, database }: Decided): Task {
  const { transactions } = profileOf(database);
  const queueing = text(
    'Even a lock that is held for a moment must first wait for open transactions on its table, and other queries queue behind it.',
  );
  const blocks = migrations.flatMap((migration) => statementBlocks(migration, transactions));
  return {
    title: 'Read each statement and its lock',
    blocks: transactions.singleWriter ? blocks : [queueing, ...blocks],
  };
}

function findingsTask({ findings, migrations }: Decided, options: PlanOptions): Task | false {
  const items = findings
    .filter(({ severity }) => severity !== 'medium')
    .map(({ severity, message, file, line }) => `${severity.toUpperCase()}: ${message} (${namedLine(file, line)})`);
  if (items.length === 0) return false;
  const files = migrations.length <= MOST_FILES_NAMED ? migrations.map(({ file }) => file) : [];
  return {
    title: "Settle the scan's findings",
    blocks: [...list(items), text('This shows the fix for each:'), sh(guardianCommand(options, 'scan', ...files))],
  };
}

function backupTask(deployment: Deployment): Task {
  const { release } = deployment;
  const { compose } = release.project;
  const ephemeral =
    compose && !compose.persistent
      ? [
          warning(
            `The service ${named(compose.service)} keeps its data on no volume of its own: \`docker compose down\` leaves the next container with an empty database. Take the backup, then add a volume in ${named(release.relative(compose.file))}.`,
          ),
        ]
      : [];
  return {
    title: 'Back up the database',
    blocks: [
      ...ephemeral,
      sh(databaseTools(deployment).backup),
      text(
        'The file holds production data: keep it out of git. If the next steps take long, take it again just before migrating.',
      ),
    ],
  };
}

function beforeTasks(deployment: Deployment, decided: Decided, checks: Checks, options: PlanOptions): Task[] {
  const { maintenanceWindow, order, rollback, escalations } = decided;
  const tools = databaseTools(deployment);
  const from = ['--from', deployment.migrations[0]!.name];
  // Then the backup does not say what it has applied.
  const recordsInFile = deployment.release.project.metaFile !== undefined;
  const counts = checks.rowCounts('before');
  const tasks: (Task | false)[] = [
    { title: 'Prepare a shell', blocks: [text(`${tools.needs} Run the SQL of this runbook in:`), sh(tools.console)] },
    findingsTask(decided, options),
    statementsTask(decided),
    {
      title: 'Decide on a maintenance window',
      blocks: [text(WINDOW_ADVICE[maintenanceWindow.answer]), ...list(maintenanceWindow.reasons)],
    },
    {
      title: 'Settle the order of code and schema',
      blocks: [text(ORDER_ADVICE[order.answer]), ...list(order.reasons)],
    },
    escalations.length > 0 && { title: 'Ask a database owner', blocks: list(escalations) },
    {
      title: 'Check the rollback',
      blocks: [
        text(ROLLBACK_ADVICE[rollback.answer]),
        ...list(rollback.reasons),
        text('This runs up, down and up again on a scratch database:'),
        sh(guardianCommand(options, 'verify', ...from)),
      ],
    },
    backupTask(deployment),
    {
      title: 'Test on a copy',
      blocks: [
        text(
          'This loads the backup into a scratch database, runs what is pending, and gives the times and the row counts.',
        ),
        sh(guardianCommand(options, 'verify', '--seed', BACKUP_FILE, ...(recordsInFile ? from : []))),
      ],
    },
    {
      title: 'Check the live database',
      blocks: [
        text(
          'Read-only: it counts the rows that would make a step fail, and looks for a half-applied migration and for long transactions.',
        ),
        sh(guardianCommand(options, 'preflight', '--url-env', 'DATABASE_URL')),
      ],
    },
    counts.length > 0 && { title: 'Note the row counts', blocks: counts },
  ];
  return tasks.filter((task) => task !== false);
}

function rollbackTasks(deployment: Deployment, { rollback, order }: Decided): Task[] {
  return [
    {
      title: 'Undo the migrations, newest first',
      blocks: [
        ...(rollback.answer === 'ready' ? [] : [warning(ROLLBACK_ADVICE[rollback.answer]), ...list(rollback.reasons)]),
        text(
          'Leave out any that is not recorded. One that failed halfway is not recorded either: `guardian preflight` shows what it left, which has to be undone by hand.',
        ),
        ...undoBlocks(deployment, order),
      ],
    },
    {
      title: 'If that fails, restore the backup',
      blocks: [
        text(
          'This loads it into a new database, `restored`, and leaves the present one as it is. Point the application at the new one; it lacks whatever was written after the backup.',
        ),
        sh(databaseTools(deployment).restore.join(' &&\n')),
      ],
    },
  ];
}

export function phasesOf(deployment: Deployment, decided: Decided, options: PlanOptions): Runbook['phases'] {
  if (deployment.migrations.length === 0) return { before: [], during: [], after: [], rollback: [] };
  const checks = new Checks(deployment);
  const counts = checks.rowCounts('after');
  const compare = text(
    'Compare them with the counts from before. Only the application, and the statements that write rows, should have changed them.',
  );
  return {
    before: beforeTasks(deployment, decided, checks, options),
    during: [...migrateTasks(deployment, decided.order), ...monitoringTasks(deployment, checks.newIndexes.length > 0)],
    after: [
      checks.recorded(),
      ...(counts.length > 0 ? [{ title: 'Count the rows', blocks: [compare, ...counts] }] : []),
      ...checks.orphans(),
      ...checks.explains(),
      slowQueryTask(deployment),
    ],
    rollback: rollbackTasks(deployment, decided),
  };
}
