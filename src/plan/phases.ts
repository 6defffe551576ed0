import type { Tools } from '../dialect/operations.js';
import { profileOf, type ServerProfile } from '../dialect/profile.js';
import type { Transactions } from '../dialect/transactions.js';
import { isApart } from '../live/release.js';
import type { Migration } from '../replay/history.js';
import { type Content, list, sh, sql, type Task, task, warning } from '../support/blocks.js';
import { uniqueBy } from '../support/group.js';
import { explains, netPlan, orphansTask, recordsTask, rowCounts } from './checks.js';
import { ORDER_ADVICE } from './deploy-order.js';
import { entering, listingBlocks, loop, perHistory, tenantsFile } from './for-tenants.js';
import { WINDOW_ADVICE } from './maintenance-window.js';
import { onlineCopyTasks } from './online-copies.js';
import { BACKUP_FILE, databaseTools, monitoringTasks, operationsFor } from './operations.js';
import { guardianCommand } from '../scan/command-line.js';
import { ROLLBACK_ADVICE } from './rollback.js';
import { migrateTasks, undoBlocks } from './rollout.js';
import { named, namedLine, type PlannedMigration, type Runbook } from './runbook.js';
import type { Deployment, Judged, PlanOptions } from './select.js';
import { annotatedSql } from './statements.js';

type Decided = Omit<Runbook, 'phases'>;

const MOST_FILES_NAMED = 3;
const INDEXES_USED = 'Check that the new indexes are used';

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

/** The commands for the database of the URL, then for the tenants that have one of their own. */
function forDatabases(parts: readonly Judged[], commandOf: (tools: Tools) => string, ofTenants: string): Content {
  const apart = parts.find(({ release }) => isApart(release));
  return [
    parts.some(({ release }) => !isApart(release)) && sh(commandOf(databaseTools(parts[0]!))),
    apart && [ofTenants, sh(loop(apart, entering(apart), `${commandOf(databaseTools(apart, true))} || exit`))],
  ];
}

function beforeTasks(parts: readonly Judged[], decided: Decided, options: PlanOptions): Task[] {
  const { maintenanceWindow, order, rollback, escalations } = decided;
  const database = profileOf(decided.database);
  const { transactions } = database;
  const tools = databaseTools(parts[0]!);
  const from = ({ migrations: [first], release }: Judged) => [
    '--from',
    parts.length > 1 ? release.relative(first!.file) : first!.name,
  ];
  const onCopy = (part: Judged) =>
    // A backup does not say what it has applied where the record is a file.
    guardianCommand(
      options,
      'verify',
      '--seed',
      isApart(part.release) ? 'backup-1.sql' : BACKUP_FILE,
      ...(part.release.project.metaFile === undefined ? [] : from(part)),
    );
  const withTenants = uniqueBy(
    parts.filter(({ release }) => release.project.tenancy),
    tenantsFile,
  );
  return [
    task('Prepare a shell', `${tools.needs} Run the SQL of this runbook in:`, sh(tools.console)),
    task('List the tenants', withTenants.map(listingBlocks)),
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
      'This runs up, down and up again on a scratch database:',
      sh(parts.map((part) => guardianCommand(options, 'verify', ...from(part))).join(' &&\n')),
    ),
    task(
      'Back up the database',
      volumeWarning(parts[0]!),
      forDatabases(parts, ({ backup }) => backup, "Each tenant's file is numbered by its line in the list:"),
      'The file holds production data: keep it out of git. If the next steps take long, take it again just before migrating.',
    ),
    task(
      'Test on a copy',
      'This loads the backup into a scratch database, runs what is pending, and gives the times and the row counts.',
      sh([...new Set(parts.map(onCopy))].join(' &&\n')),
    ),
    task(
      'Check the live database',
      'Read-only: it counts the rows that would make a step fail, and looks for a half-applied migration and for long transactions.',
      sh(guardianCommand(options, 'preflight', '--url-env', 'DATABASE_URL')),
    ),
    perHistory(parts, (part) => task('Note the row counts', rowCounts(part, part.migrations[0]!.before, database))),
  ].flat();
}

function checkTasks(deployment: Deployment, database: ServerProfile): Task[] {
  const plan = netPlan(deployment, database);
  const counts = rowCounts(deployment, deployment.migrations.at(-1)!.after, database);
  const compare =
    'Compare them with the counts from before. Only the application, and the statements that write rows, should have changed them.';
  const advice = 'Each plan should name its index. On a table with few rows the server may rightly prefer a scan.';
  const indexes = explains(deployment, plan);
  return [
    recordsTask(deployment, database),
    task('Count the rows', counts && [compare, counts]),
    orphansTask(plan, database),
    task(INDEXES_USED, indexes.length > 0 && [advice, indexes]),
  ].flat();
}

function rollbackTasks(
  parts: readonly Judged[],
  { rollback, order }: Decided,
  waiting: ReadonlySet<Migration>,
): Task[] {
  return [
    task(
      'Undo the migrations, newest first',
      rollback.answer !== 'ready' && [warning(ROLLBACK_ADVICE[rollback.answer]), list(rollback.reasons)],
      'Leave out any that is not recorded. One that failed halfway is not recorded either: `guardian preflight` shows what it left, and on MySQL the SQL that undoes it.',
      undoBlocks(parts, order, waiting),
    ),
    task(
      'If that fails, restore the backup',
      'This loads it into a new database, `restored`, and leaves the present one as it is. Point the application at the new one; it lacks whatever was written after the backup.',
      forDatabases(parts, ({ restore }) => restore.join(' &&\n'), "Each tenant's gets its number, as in `restored_1`:"),
    ),
  ].flat();
}

export function phasesOf(
  parts: readonly Judged[],
  decided: Decided,
  waiting: ReadonlySet<Migration>,
  options: PlanOptions,
): Runbook['phases'] {
  const [first] = parts;
  if (!first) return { before: [], during: [], after: [], rollback: [] };
  const database = profileOf(decided.database);
  const { invalidIndexes, slowQueries } = operationsFor(first);
  const checks = perHistory(parts, (part) => checkTasks(part, database));
  const failed = 'A concurrent build that failed leaves an invalid index, so this should give no rows:';
  return {
    before: beforeTasks(parts, decided, options),
    during: [
      ...parts.flatMap((part) => onlineCopyTasks(part, part.tables)),
      ...migrateTasks(parts, decided.order, waiting),
      ...monitoringTasks(
        first,
        checks.some(({ title }) => title === INDEXES_USED),
      ),
    ],
    after: [
      ...checks.flatMap(({ title, blocks }) =>
        task(title, blocks, title === INDEXES_USED && invalidIndexes && [failed, sql(invalidIndexes)]),
      ),
      ...task('Read the slow-query log', slowQueries),
    ],
    rollback: rollbackTasks(parts, decided, waiting),
  };
}
