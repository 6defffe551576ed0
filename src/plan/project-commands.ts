import type { Project, Tenancy } from '../discover/project.js';
import { nameToRecord } from '../live/applied.js';
import type { Migration } from '../replay/history.js';
import { type Content, sh, warning } from '../support/blocks.js';
import { shellWord } from '../support/shell.js';
import { TENANT } from '../support/tenant.js';
import { hasRecorded, loop, tenantsFile } from './for-tenants.js';
import { named } from './runbook.js';
import type { Deployment } from './select.js';

export function recordedName(migration: Migration, { release, recorded }: Deployment): string {
  return nameToRecord(migration, release, recorded);
}

function inFolder({ release }: Deployment, cwd: string, commands: readonly string[]): string {
  const folder = release.relative(cwd);
  const chain = commands.join(' &&\n');
  return folder === '' || folder === '.' ? chain : `(cd ${shellWord(folder)} && ${chain})`;
}

/** The runner's command line, once for each list of arguments. */
function throughProgram(deployment: Deployment, subcommand: string, calls: readonly string[]): string {
  const { program, flags, cwd } = deployment.release.project.launch;
  return inFolder(
    deployment,
    cwd,
    calls.map((call) => [program, subcommand, flags, call].filter(Boolean).join(' ')),
  );
}

function throughScript(deployment: Deployment, script: string, ...args: string[]): string {
  const { project, workspace } = deployment.release;
  const words = [`NODE_ENV=${workspace.settings.env} npm run`, shellWord(script), ...args];
  return inFolder(deployment, project.root, [words.join(' ')]);
}

function throughUmzug({ release }: Deployment, code: string): Content {
  const { file } = release.project.launch;
  return [
    `Through the project's Umzug instance${release.project.tenancy ? ' for each tenant, here `umzugFor(tenant)`' : ''}${file ? `, in ${named(release.relative(file))}` : ''}:`,
    { kind: 'js', code },
  ];
}

/** What the project's scripts do around the command, which the runbook does not. */
export function launchNotes({ release }: Deployment): Content {
  const { launch, tenancy } = release.project;
  const { runsBuild, partOf, borrowedFrom, tool } = launch;
  return [
    tenancy &&
      !tenancy.variable &&
      tool === 'cli' &&
      warning(
        'This migrates one tenant, and nothing says how it is told which. Set `tenantVariable` in the config to get a loop over all.',
      ),
    runsBuild && 'The runner takes the compiled migrations: build the project first.',
    partOf && `The command comes from the script ${named(partOf)}, whose other steps are left out.`,
    borrowedFrom &&
      warning(
        `No script migrates this environment. The paths come from ${named(borrowedFrom)}, which is for another: check that they lead to the right database.`,
      ),
  ];
}

/** What goes before the tenant on the script's command line. Null where that is not known, undefined where it takes none. */
function beforeTenant({ tenancy, launch }: Project): string | null | undefined {
  const argument = tenancy?.variable ? undefined : tenancy?.argument;
  return typeof argument !== 'number' ? argument : argument === launch.scriptArguments ? '' : null;
}

/** The tenant as the runner takes it, by its name or its id, in the loop. */
function givenTenant({ template }: Tenancy): { readonly steps: string[]; readonly word: string } {
  if (!template) return { steps: [], word: '"$tenant"' };
  const [prefix, suffix] = template.split(TENANT);
  return { steps: [`id=\${tenant#${prefix}}`, ...(suffix ? [`id=\${id%${suffix}}`] : [])], word: '"$id"' };
}

/** The commands as they are, or once for each tenant where the runner takes one at a time. */
function inShell(
  deployment: Deployment,
  commands: readonly { command: string; unless?: string; only?: string }[],
): Content {
  const { tenancy, metaFile } = deployment.release.project;
  if (!tenancy || (tenancy.variable ?? tenancy.argument) === undefined) {
    return sh(commands.map(({ command }) => command).join(' &&\n'));
  }
  const guarded = commands.map(({ command, unless, only }) => {
    const name = metaFile === undefined ? (unless ?? only) : undefined;
    if (name === undefined) return `${command} || exit`;
    return `if ${unless ? '! ' : ''}${hasRecorded(name, deployment)}; then\n    ${command} || exit\n  fi`;
  });
  const { steps, word } = givenTenant(tenancy);
  return sh(loop(deployment, ...steps, tenancy.variable && `export ${tenancy.variable}=${word}`, ...guarded));
}

function withEachUmzug(deployment: Deployment, call: string): Content {
  const code = [
    `for (const tenant of readFileSync('${tenantsFile(deployment)}', 'utf8').split('\\n').filter(Boolean)) {`,
    '  const umzug = await umzugFor(tenant);',
    '  const executed = (await umzug.executed()).map(({ name, file }) => name ?? file);',
    `  ${call}`,
    '}',
  ];
  return throughUmzug(deployment, code.join('\n'));
}

/** Runs what is pending, up to and including `last`. `isFinal`: no migration of any history has to wait. */
export function migrateCommand(deployment: Deployment, last: Migration, isFinal = false): Content {
  const { project, history } = deployment.release;
  const {
    launch: { tool, program, script },
    tenancy,
  } = project;
  const name = recordedName(last, deployment);
  const isNewest = last === history.migrations.at(-1);
  // Umzug refuses to go to a migration that a tenant has already.
  const to = tenancy && isNewest ? [] : [`--to ${shellWord(name)}`];
  const run = (command: string) =>
    inShell(deployment, [{ command, unless: tool === 'umzug' && !isNewest ? name : undefined }]);
  if (tool === 'cli' && script) return run(throughScript(deployment, script, ...to.map((flag) => `-- ${flag}`)));
  if (program && takesCommands(project)) {
    return run(throughProgram(deployment, tool === 'cli' ? 'db:migrate' : 'up', [to.join()]));
  }
  // A script around Umzug takes no arguments that guardian knows, so it serves only to run everything.
  const argument = beforeTenant(project);
  if (script && isNewest && isFinal && argument !== null) {
    const args = argument === undefined ? [] : ['--', argument + givenTenant(tenancy!).word];
    return run(throughScript(deployment, script, ...args));
  }
  const up = `await umzug.up({ to: ${JSON.stringify(name)} });`;
  return tenancy
    ? withEachUmzug(deployment, `if (!executed.includes(${JSON.stringify(name)})) ${up}`)
    : throughUmzug(deployment, up);
}

/** Umzug's command line works on one instance, and so on one tenant. */
function takesCommands({ launch, tenancy }: Project): boolean {
  return launch.tool === 'cli' || !tenancy || tenancy.variable !== undefined;
}

export function undoCommand(deployment: Deployment, migrations: readonly Migration[]): Content {
  const { project } = deployment.release;
  const {
    launch: { tool, program },
    tenancy,
  } = project;
  const names = migrations.map((migration) => recordedName(migration, deployment)).reverse();
  if (!program || !takesCommands(project)) {
    if (!tenancy) return throughUmzug(deployment, `await umzug.down({ migrations: ${JSON.stringify(names)} });`);
    return withEachUmzug(
      deployment,
      `for (const name of ${JSON.stringify(names)}) {\n    if (executed.includes(name)) await umzug.down({ migrations: [name] });\n  }`,
    );
  }
  const undoing = (some: readonly string[]) =>
    throughProgram(
      deployment,
      tool === 'cli' ? 'db:migrate:undo' : 'down',
      some.map((name) => `--name ${shellWord(name)}`),
    );
  return tenancy
    ? inShell(
        deployment,
        names.map((name) => ({ command: undoing([name]), only: name })),
      )
    : sh(undoing(names));
}
