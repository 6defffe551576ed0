import { isMysqlFamily } from '../support/database.js';
import { Checks } from './checks.js';
import { monitoringTasks, slowQueryTask } from './monitoring.js';
import {
  type Block,
  list,
  named,
  type PlannedMigration,
  type Runbook,
  sh,
  type Task,
  text,
  warning,
} from './runbook.js';
import type { Deployment, PlanOptions } from './select.js';
import { BACKUP_FILE, databaseTools, guardianCommand, migrateCommand, undoCommand } from './shell.js';
import { annotatedSql } from './statements.js';

type Decided = Omit<Runbook, 'phases'>;

export const WINDOW_ADVICE: Record<Runbook['maintenanceWindow']['answer'], string> = {
  needed: 'Needed: a large table is locked for a time that grows with its size.',
  depends: 'Needed unless the test on a copy is quick enough: a table is locked for a time that grows with its size.',
  unknown: 'Cannot be told, because part of a migration could not be read.',
  'not needed': 'Not needed: no table that is large, or may be, is locked for more than a moment.',
};

export const ORDER_ADVICE: Record<Runbook['order']['answer'], string> = {
  'schema first': 'Run the migrations, then deploy the code.',
  'code first': 'Deploy the code everywhere, then run the migrations.',
  split: 'Use two deployments: the migrations that add, then the code, then the migrations that remove.',
  together:
    'No order avoids errors: stop the application, migrate, and start the new code. `guardian scan` shows the steps that avoid that.',
  unknown: 'Cannot be told, because part of a migration could not be read.',
  any: 'Either order works.',
};

export const ROLLBACK_ADVICE: Record<Runbook['rollback']['answer'], string> = {
  ready: 'The scan finds no fault in any `down`.',
  'loses data': '`down` cannot bring everything back: keep the backup.',
  unknown: 'Not confirmed, because part of a migration could not be read.',
  broken: 'Do not rely on `down`: mend it first, or plan to restore the backup.',
};

function statementBlocks(migration: PlannedMigration, { database }: Decided): Block[] {
  const { file, statements, unread } = migration;
  const transactional = statements.some(({ inTransaction }) => inTransaction);
  const atomicity = isMysqlFamily(database.dialect)
    ? 'Each schema change commits by itself, so a failure leaves the earlier ones in place.'
    : statements.every(({ inTransaction }) => inTransaction)
      ? 'It runs in a transaction, and each lock is held until that ends.'
      : `It runs ${transactional ? 'partly outside a' : 'without a'} transaction, so a failure can leave earlier statements in place.`;
  const intro = statements.length === 0 ? 'No statement was found.' : statements.length > 1 ? atomicity : '';
  return [
    text(`${named(file)}. ${intro}`.trim()),
    ...(statements.length > 0 ? [{ kind: 'statements', code: annotatedSql(migration) } as const] : []),
    ...(unread.length > 0 ? [warning('It may send more than is shown:'), ...list(unread)] : []),
  ];
}

function backupTask({ release }: Deployment): Task {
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
      sh(databaseTools(release).backup),
      text(
        'The file holds production data: keep it out of git. If the next steps take long, take it again just before migrating.',
      ),
    ],
  };
}

function beforeTasks(deployment: Deployment, decided: Decided, checks: Checks, options: PlanOptions): Task[] {
  const { findings, migrations, maintenanceWindow, order, rollback, escalations } = decided;
  const serious = findings.filter(({ severity }) => severity !== 'medium');
  const from = ['--from', deployment.migrations[0]!.name];
  const counts = checks.rowCounts('before');
  const files = migrations.map(({ file }) => file);
  const tasks: (Task | false)[] = [
    serious.length > 0 && {
      title: "Settle the scan's findings",
      blocks: [
        ...list(
          serious.map(
            ({ severity, message, file, line }) =>
              `${severity.toUpperCase()}: ${message} (${named(`${file}:${line}`)})`,
          ),
        ),
        text('This shows the fix for each:'),
        sh(guardianCommand(options, 'scan', ...(files.length <= 3 ? files : []))),
      ],
    },
    {
      title: 'Read each statement and its lock',
      blocks: [
        ...(decided.database.dialect === 'sqlite'
          ? []
          : [
              text(
                'Even a lock that is held for a moment must first wait for open transactions on its table, and other queries queue behind it.',
              ),
            ]),
        ...migrations.flatMap((migration) => statementBlocks(migration, decided)),
      ],
    },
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
        sh(guardianCommand(options, 'verify', '--seed', BACKUP_FILE)),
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

function rollbackTasks({ release, migrations }: Deployment, { rollback, order }: Decided): Task[] {
  const code =
    order.answer === 'code first' || order.answer === 'any'
      ? []
      : [text('Put the previous code back first: the new code needs the new schema.')];
  return [
    {
      title: 'Undo the migrations, newest first',
      blocks: [
        ...(rollback.answer === 'ready' ? [] : [warning(ROLLBACK_ADVICE[rollback.answer]), ...list(rollback.reasons)]),
        ...code,
        text(
          'Leave out any that is not recorded. One that failed halfway is not recorded either: `guardian preflight` shows what it left, which has to be undone by hand.',
        ),
        ...undoCommand(release, migrations),
      ],
    },
    {
      title: 'If that fails, restore the backup',
      blocks: [
        text(
          'This loads it into a new database, `restored`, and leaves the present one as it is. Point the application at the new one; it lacks whatever was written after the backup.',
        ),
        sh(databaseTools(release).restore.join(' &&\n')),
      ],
    },
  ];
}

export function phasesOf(deployment: Deployment, decided: Decided, options: PlanOptions): Runbook['phases'] {
  if (deployment.migrations.length === 0) return { before: [], during: [], after: [], rollback: [] };
  const { release } = deployment;
  const { database } = release.project;
  const checks = new Checks(deployment);
  const tools = databaseTools(release);
  const counts = checks.rowCounts('after');
  const compare = text(
    'Compare them with the counts from before. Only the application, and the statements that write rows, should have changed them.',
  );
  return {
    before: [
      { title: 'Prepare a shell', blocks: [text(`${tools.needs} Run the SQL of this runbook in:`), sh(tools.console)] },
      ...beforeTasks(deployment, decided, checks, options),
    ],
    during: [
      { title: 'Run the migrations', blocks: migrateCommand(release) },
      ...monitoringTasks(database, checks.newIndexes.length > 0),
    ],
    after: [
      checks.recorded(),
      ...(counts.length > 0 ? [{ title: 'Count the rows', blocks: [compare, ...counts] }] : []),
      ...checks.orphans(),
      ...checks.explains(),
      slowQueryTask(database),
    ],
    rollback: rollbackTasks(deployment, decided),
  };
}
