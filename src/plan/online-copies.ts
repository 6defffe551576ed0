import { alterationsOf } from '../analysis/alterations.js';
import { type OnlineCopy, onlineCopyOf, recording } from '../analysis/locking/online-copy.js';
import { profileOf } from '../dialect/profile.js';
import type { TableFacts } from '../engine/rule.js';
import type { Migration } from '../replay/history.js';
import { type Content, list, sh, sql, type Task, task, warning } from '../support/blocks.js';
import { uniqueBy } from '../support/group.js';
import { withoutSecrets } from '../support/secrets.js';
import { migrateCommand, recordedName } from './project-commands.js';
import { named, namedLine } from './runbook.js';
import type { Deployment } from './select.js';

function copyBlocks(copy: OnlineCopy, migration: Migration, deployment: Deployment): Content {
  const { command, cautions, restoring, isWholeMigration } = copy;
  const { project, relative } = deployment.release;
  if (!isWholeMigration) {
    return 'Its migration does more than that. Give the statement a migration of its own, and write the runbook again.';
  }
  const previous = deployment.migrations[deployment.migrations.indexOf(migration) - 1];
  const name = recordedName(migration, deployment);
  const record = recording(name, project, profileOf(project.database));
  return [
    previous && ['First run the migrations before it:', migrateCommand(deployment, previous)],
    "This needs Percona Toolkit, disk space for a second copy, and the URL's parts in `DB_HOST`, `DB_PORT`, `DB_USER`, `DB_PASSWORD` and `DB_NAME`.",
    project.tenancy &&
      'Do this for each tenant whose table is large, with its database in `DB_NAME` and as the one that the SQL runs in. The runner then takes the others.',
    list(cautions),
    sh(`MYSQL_PWD="$DB_PASSWORD" ${withoutSecrets(command)}`),
    restoring.length > 0 && [
      'It renames the foreign keys, which later migrations know by their old names. In one session, this gives those back with no copy:',
      sql(restoring.join(';\n')),
    ],
    record
      ? ['Record the migration, so that the runner passes it over:', sql(record)]
      : `Add ${named(name)} to ${named(relative(project.metaFile!))}, so that the runner passes it over.`,
  ];
}

/** For each statement that copies a table which is large, or may be: how to spare it the maintenance window. */
export function onlineCopyTasks(deployment: Deployment, tables: TableFacts): Task[] {
  const { project, relative } = deployment.release;
  const setting = { project, tables, database: profileOf(project.database) };
  return deployment.migrations.flatMap((migration) => {
    const copies = (migration.up ? alterationsOf(migration.up) : []).flatMap((alteration) => {
      const copy = onlineCopyOf(alteration, setting);
      return copy ? { alteration, copy } : [];
    });
    return uniqueBy(copies, ({ alteration }) => alteration.step.sql).flatMap(({ alteration, copy }) =>
      task(
        'With no maintenance window, copy the table online',
        `${namedLine(relative(migration.file), alteration.operation.place.line)} holds back writes to ${named(alteration.table)} while it works.`,
        typeof copy === 'string' ? warning(copy) : copyBlocks(copy, migration, deployment),
      ),
    );
  });
}
