import { nameToRecord } from '../live/applied.js';
import type { Migration } from '../replay/history.js';
import { type Content, sh, warning } from '../support/blocks.js';
import { shellWord } from '../support/shell.js';
import { named } from './runbook.js';
import type { Deployment } from './select.js';

export function recordedName(migration: Migration, { release, recorded }: Deployment): string {
  return nameToRecord(migration, release, recorded);
}

function inFolder({ release }: Deployment, cwd: string, commands: readonly string[]): Content {
  const folder = release.relative(cwd);
  const chain = commands.join(' &&\n');
  return sh(folder === '' || folder === '.' ? chain : `(cd ${shellWord(folder)} && ${chain})`);
}

/** The runner's command line, once for each list of arguments. */
function throughProgram(deployment: Deployment, subcommand: string, calls: readonly string[]): Content {
  const { program, flags, cwd } = deployment.release.project.launch;
  return inFolder(
    deployment,
    cwd,
    calls.map((call) => [program, subcommand, flags, call].filter(Boolean).join(' ')),
  );
}

function throughScript(deployment: Deployment, script: string, ...args: string[]): Content {
  const { project, workspace } = deployment.release;
  const words = [`NODE_ENV=${workspace.settings.env} npm run`, shellWord(script), ...args];
  return inFolder(deployment, project.root, [words.join(' ')]);
}

function throughUmzug({ release }: Deployment, code: string): Content {
  const { file } = release.project.launch;
  return [
    `Through the project's Umzug instance${file ? `, in ${named(release.relative(file))}` : ''}:`,
    { kind: 'js', code },
  ];
}

/** What the project's scripts do around the command, which the runbook does not. */
export function launchNotes({ release }: Deployment): Content {
  const { runsBuild, partOf, borrowedFrom } = release.project.launch;
  return [
    runsBuild && 'The runner takes the compiled migrations: build the project first.',
    partOf && `The command comes from the script ${named(partOf)}, whose other steps are left out.`,
    borrowedFrom &&
      warning(
        `No script migrates this environment. The paths come from ${named(borrowedFrom)}, which is for another: check that they lead to the right database.`,
      ),
  ];
}

/** Runs what is pending, up to and including `last`. */
export function migrateCommand(deployment: Deployment, last: Migration): Content {
  const { project, history } = deployment.release;
  const { tool, program, script } = project.launch;
  const name = recordedName(last, deployment);
  const to = `--to ${shellWord(name)}`;
  if (tool === 'cli' && script) return throughScript(deployment, script, '--', to);
  if (program) return throughProgram(deployment, tool === 'cli' ? 'db:migrate' : 'up', [to]);
  // A script around Umzug takes no arguments that guardian knows, so it serves only to run everything.
  if (script && last === history.migrations.at(-1)) return throughScript(deployment, script);
  return throughUmzug(deployment, `await umzug.up({ to: ${JSON.stringify(name)} });`);
}

export function undoCommand(deployment: Deployment, migrations: readonly Migration[]): Content {
  const { tool, program } = deployment.release.project.launch;
  const names = migrations.map((migration) => recordedName(migration, deployment)).reverse();
  if (!program) return throughUmzug(deployment, `await umzug.down({ migrations: ${JSON.stringify(names)} });`);
  const calls = names.map((name) => `--name ${shellWord(name)}`);
  return throughProgram(deployment, tool === 'cli' ? 'db:migrate:undo' : 'down', calls);
}
