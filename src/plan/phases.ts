import { profileOf, type ServerProfile } from '../dialect/profile.js';
import type { Transactions } from '../dialect/transactions.js';
import type { TableFacts } from '../engine/rule.js';
import type { Plan } from '../generate/plan.js';
import { type Content, list, sh, sql, type Task, task, warning } from '../support/blocks.js';
import { explains, netPlan, orphansTask, recordsTask, rowCounts } from './checks.js';
import { ORDER_ADVICE } from './deploy-order.js';
import { WINDOW_ADVICE } from './maintenance-window.js';
import { onlineCopyTasks } from './online-copies.js';
import { BACKUP_FILE, databaseTools, monitoringTasks, operationsFor } from './operations.js';
import { guardianCommand } from '../scan/command-line.js';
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
  if (ddlCommits) return 'Each schema change commits by itself, so a failure leaves the earlier ones in place.';
  const inside = statements.filter(({ inTransaction }) => inTransaction).length;
  if (inside === statements.length) return 'It runs in a transaction, and each lock is held until that ends.';
  return `It runs ${inside > 0 ? 'partly outside a' : 'without a'} transaction, so a failure can leave earlier statements in place.`;
}

function statementBlocks(migration: PlannedMigration, transactions: Transactions): Content {
  const { file, statements, unread } = migration;
  return [
    `${named(file)}. ${atomicityOf(migration, transactions)}`.trim(),
    statements.length > 0 && { kind: 'statements', code: annotatedSql(migration) },
    unread.length > 0 && [warning('It may send more than is shown:'), list(unread)],
  ];
}

function findingBlocks({ findings, migrations }: Decided, options: PlanOptions): Content {
  const items = findings
    .filter(({ severity }) => severity !== 'medium')
    .map(({ severity, message, file, line }) => `${severity.toUpperCase()}: ${message} (${namedLine(file, line)})`);
  const files = migrations.length <= MOST_FILES_NAMED ? migrations.map(({ file }) => file) : [];
  const scan = sh(guardianCommand(options, 'scan', ...files));
  return items.length > 0 && [list(items), 'This shows the fix for each:', scan];
}

function volumeWarning({ release: { project, relative } }: Deployment): Content {
  const { compose } = project;
  if (!compose || compose.persistent) return undefined;
  return warning(
    `The service ${named(compose.service)} keeps its data on no volume of its own: \`docker compose down\` leaves the next container with an empty database. Take the backup, then add a volume in ${named(relative(compose.file))}.`,
  );
}

function beforeTasks(deployment: Deployment, decided: Decided, options: PlanOptions): Task[] {
  const { maintenanceWindow, order, rollback, escalations } = decided;
  const database = profileOf(decided.database);
  const { transactions } = database;
  const tools = databaseTools(deployment);
  const { name, before } = deployment.migrations[0]!;
  const from = ['--from', name];
  // Then the backup does not say what it has applied.
  const recordsInFile = deployment.release.project.metaFile !== undefined;
  return [
    task('Prepare a shell', `${tools.needs} Run the SQL of this runbook in:`, sh(tools.console)),
    task("Settle the scan's findings", findingBlocks(decided, options)),
    task(
      'Read each statement and its lock',
      !transactions.singleWriter &&
        'Even a lock that is held for a moment must first wait for open transactions on its table, and other queries queue behind it.',
      decided.migrations.map((migration) => statementBlocks(migration, transactions)),
    ),
    task('Decide on a maintenance window', WINDOW_ADVICE[maintenanceWindow.answer], list(maintenanceWindow.reasons)),
    task('Settle the order of code and schema', ORDER_ADVICE[order.answer], list(order.reasons)),
    task('Ask a database owner', list(escalations)),
    task(
      'Check the rollback',
      [ROLLBACK_ADVICE[rollback.answer], list(rollback.reasons)],
      ['This runs up, down and up again on a scratch database:', sh(guardianCommand(options, 'verify', ...from))],
    ),
    task(
      'Back up the database',
      [volumeWarning(deployment), sh(tools.backup)],
      'The file holds production data: keep it out of git. If the next steps take long, take it again just before migrating.',
    ),
    task(
      'Test on a copy',
      'This loads the backup into a scratch database, runs what is pending, and gives the times and the row counts.',
      sh(guardianCommand(options, 'verify', '--seed', BACKUP_FILE, ...(recordsInFile ? from : []))),
    ),
    task(
      'Check the live database',
      'Read-only: it counts the rows that would make a step fail, and looks for a half-applied migration and for long transactions.',
      sh(guardianCommand(options, 'preflight', '--url-env', 'DATABASE_URL')),
    ),
    task('Note the row counts', rowCounts(deployment, before, database)),
  ].flat();
}

function afterTasks(deployment: Deployment, database: ServerProfile, plan: Plan, indexes: Content[]): Task[] {
  const { invalidIndexes, slowQueries } = operationsFor(deployment);
  const counts = rowCounts(deployment, deployment.migrations.at(-1)!.after, database);
  const compare =
    'Compare them with the counts from before. Only the application, and the statements that write rows, should have changed them.';
  const advice = 'Each plan should name its index. On a table with few rows the server may rightly prefer a scan.';
  const failed = 'A concurrent build that failed leaves an invalid index, so this should give no rows:';
  const validity = invalidIndexes && [failed, sql(invalidIndexes)];
  return [
    recordsTask(deployment, database),
    task('Count the rows', counts && [compare, counts]),
    orphansTask(plan, database),
    task('Check that the new indexes are used', indexes.length > 0 && [advice, indexes, validity]),
    task('Read the slow-query log', slowQueries),
  ].flat();
}

function rollbackTasks(deployment: Deployment, { rollback, order }: Decided): Task[] {
  return [
    task(
      'Undo the migrations, newest first',
      rollback.answer !== 'ready' && [warning(ROLLBACK_ADVICE[rollback.answer]), list(rollback.reasons)],
      'Leave out any that is not recorded. One that failed halfway is not recorded either: `guardian preflight` shows what it left, and on MySQL the SQL that undoes it.',
      undoBlocks(deployment, order),
    ),
    task(
      'If that fails, restore the backup',
      'This loads it into a new database, `restored`, and leaves the present one as it is. Point the application at the new one; it lacks whatever was written after the backup.',
      sh(databaseTools(deployment).restore.join(' &&\n')),
    ),
  ].flat();
}

export function phasesOf(
  deployment: Deployment,
  decided: Decided,
  tables: TableFacts,
  options: PlanOptions,
): Runbook['phases'] {
  if (deployment.migrations.length === 0) return { before: [], during: [], after: [], rollback: [] };
  const database = profileOf(decided.database);
  const plan = netPlan(deployment, database);
  const indexes = explains(deployment, plan);
  return {
    before: beforeTasks(deployment, decided, options),
    during: [
      ...onlineCopyTasks(deployment, tables),
      ...migrateTasks(deployment, decided.order),
      ...monitoringTasks(deployment, indexes.length > 0),
    ],
    after: afterTasks(deployment, database, plan, indexes),
    rollback: rollbackTasks(deployment, decided),
  };
}
