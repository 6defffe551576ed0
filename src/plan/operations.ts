// The parts of the runbook that are in the server's own words.
import { type InContainer, operationsOf, type Tools } from '../dialect/operations.js';
import { isApart } from '../live/release.js';
import { sql, type Task, task } from '../support/blocks.js';
import { shellWord } from '../support/shell.js';
import { named } from './runbook.js';
import type { Deployment } from './select.js';

export const BACKUP_FILE = 'backup.sql';

export const operationsFor = ({ release, server }: Deployment) => operationsOf(server ?? release.project.database);

/** With `inLoop`, for the tenant that a loop is at. */
export function databaseTools(deployment: Deployment, inLoop = false): Tools {
  const { project, relative } = deployment.release;
  const { compose } = project;
  const { tools, connections, tenants } = operationsFor(deployment);
  const isOwn = inLoop && isApart(deployment.release);
  const backup = isOwn
    ? { file: 'backup-$n.sql', restored: 'restored_$n' }
    : { file: BACKUP_FILE, restored: 'restored' };
  if (!compose || !connections) return tools(backup);
  const variables = isOwn
    ? `-e n="$n" ${tenants!.containerVariables.map((name) => `-e ${name}="$tenant" `).join('')}`
    : '';
  const inContainer: InContainer = (command, interactive) =>
    `docker compose -f ${shellWord(relative(compose.file))} exec ${interactive ? '' : '-T '}${variables}${shellWord(compose.service)} sh -c ${shellWord(command)}`;
  const needs = `Set \`DATABASE_URL\` to the URL of the database. The \`docker compose\` commands take their credentials from the environment of the service ${named(compose.service)}. Run them where that service is the production database: on a developer's machine they would back up the wrong one.`;
  return { ...tools(backup, inContainer), needs };
}

export function monitoringTasks(deployment: Deployment, buildsIndex: boolean): Task[] {
  const { connections, lockWaits, indexBuilds } = operationsFor(deployment);
  if (!connections) return task('Watch for lock waits', lockWaits);
  const climbing = 'A count that climbs towards the limit means that queries are queueing.';
  return [
    task('Watch the connections', climbing, sql(connections)),
    task('Watch the lock waits', lockWaits),
    task('Watch the index builds', buildsIndex && indexBuilds && sql(indexBuilds)),
  ].flat();
}
