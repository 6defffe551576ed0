// The runbook's commands and queries, once for each tenant. A name is only ever the value of a shell variable.
import { profileOf } from '../dialect/profile.js';
import { isApart } from '../live/release.js';
import { mapTenantTokens } from '../live/tenant-names.js';
import { metaTableOf, tenantQueryOf } from '../live/tenants.js';
import { type Block, type Content, sh, type Task, warning } from '../support/blocks.js';
import { groupBy, uniqueBy } from '../support/group.js';
import { shellWord } from '../support/shell.js';
import { TENANT } from '../support/tenant.js';
import { databaseTools, operationsFor } from './operations.js';
import { named } from './runbook.js';
import type { Deployment } from './select.js';

/** Two tenant histories may have different tenants. */
export const tenantsFile = ({ position = 0 }: Deployment) =>
  position > 0 ? `tenants-${position + 1}.txt` : 'tenants.txt';

export function listingBlocks(deployment: Deployment): Content {
  const { project } = deployment.release;
  const query = tenantQueryOf(project);
  const file = tenantsFile(deployment);
  if (query === undefined) {
    return warning(
      `Nothing says how to list the tenants. Write the name of each one's ${project.tenancy!.unit} into ${named(file)}, one a line, and set \`tenantQuery\` in the config, which \`preflight\` needs.`,
    );
  }
  const { batch, plainly } = databaseTools(deployment);
  return [
    'The commands for each tenant read this file. List them again just before migrating.',
    sh(`printf '%s\\n' ${shellWord(query)} | ${batch} ${plainly} | cut -f 1 > ${file} &&\ntest -s ${file}`),
  ];
}

/** Runs `body` with `$tenant` set, and `$n` to its line. The list is not on standard input, which a command might read. */
export function loop(deployment: Deployment, ...body: (string | false | undefined)[]): string {
  const commands = ['n=$((n + 1))', `printf '%s\\n' "$tenant"`, ...body.filter(Boolean)];
  return `(n=0; while IFS= read -r tenant <&3; do\n${commands.map((line) => `  ${line}\n`).join('')}done 3< ${tenantsFile(deployment)})`;
}

/** What points the database's own programs at the tenant's database, where it has one. */
export function entering(deployment: Deployment): string | false {
  return (
    isApart(deployment.release) && !deployment.release.project.compose && operationsFor(deployment).tenants!.select
  );
}

/** The client with its options, and the text that it is to read. */
function clientFor(sql: string, deployment: Deployment): [client: string, script: string] {
  const server = profileOf(deployment.release.project.database);
  const { batch } = databaseTools(deployment, true);
  const { variable } = operationsFor(deployment).tenants!;
  if (!variable) return [batch, sql.replaceAll(`${server.quote.name(TENANT)}.`, '').replaceAll(`${TENANT}.`, '')];
  const variables = new Map<string, string>();
  const script = mapTenantTokens(sql, server, (value, kind) => {
    if (!variables.has(value)) variables.set(value, value === TENANT ? 'tenant' : `text${variables.size}`);
    return variable[kind](variables.get(value)!);
  });
  const options = Array.from(variables, ([value, name]) =>
    variable.option(
      name,
      value
        .split(TENANT)
        .map((part) => part && shellWord(part))
        .join('"$tenant"'),
    ),
  );
  return [[batch, ...options].join(' '), script];
}

function queryLoop(sql: string, deployment: Deployment): Block {
  const [client, script] = clientFor(sql, deployment);
  return sh(loop(deployment, entering(deployment), `printf '%s\\n' ${shellWord(script)} |\n    ${client} || exit`));
}

/** A condition: the tenant's record has this migration. A runner would undo it regardless, or stop at it. */
export function hasRecorded(name: string, deployment: Deployment): string {
  const { project } = deployment.release;
  const { quote } = profileOf(project.database);
  const [client, script] = clientFor(
    `SELECT ${quote.name(project.metaColumn)} FROM ${quote.table(metaTableOf(project))};`,
    deployment,
  );
  const enter = entering(deployment);
  const query = `printf '%s\\n' ${shellWord(script)} |\n    ${client} ${databaseTools(deployment).plainly}`;
  return `(${enter ? `${enter}; ` : ''}${query}) | grep -qxF -e ${shellWord(name)}`;
}

/** The tasks of each history, joined by title. The queries of a tenant history become loops. */
export function perHistory<Part extends Deployment>(parts: readonly Part[], tasksOf: (part: Part) => Task[]): Task[] {
  const all = parts.flatMap((part) => {
    const isLooped = part.release.project.tenancy !== undefined;
    const forEach = (block: Block) => (isLooped && block.kind === 'sql' ? queryLoop(block.code, part) : block);
    return tasksOf(part).map(({ title, blocks }) => ({ part, title, blocks: blocks.map(forEach) }));
  });
  return Array.from(
    groupBy(all, ({ title }) => title),
    ([title, tasks]) => {
      // One script may serve several histories.
      const distinct = uniqueBy(tasks, ({ blocks }) => JSON.stringify(blocks));
      const isLabelled = parts.length > 1 && distinct.length === tasks.length;
      return {
        title,
        blocks: distinct.flatMap(({ part, blocks }) => (isLabelled ? [labelOf(part), ...blocks] : blocks)),
      };
    },
  );
}

function labelOf({ release: { project } }: Deployment): Block {
  return { kind: 'text', text: `In ${named(project.name)}${project.tenancy ? ', for each tenant' : ''}:` };
}
