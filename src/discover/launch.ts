import path from 'node:path';
import { sourcesOfBuilt } from '../evaluate/resolve.js';
import { isInside, relativePath } from '../files/paths.js';
import { shellWord } from '../support/shell.js';
import type { FoundHistory } from './histories.js';
import { pathBelow } from './layout.js';
import type { Package } from './package.js';
import type { Launch } from './project.js';
import type { Runner } from './runner.js';
import { moduleName, namesFile, type ScriptCommand, scriptCommands, withoutCredentials, wordsOf } from './scripts.js';

const MIGRATE = /(?<![\w:])db:migrate(?![\w:])/;
const STAGES = { production: /\b(?:prod|production|live)\b/i, development: /\b(?:dev|development|local)\b/i };
const OTHER_STAGE = /\b(?:tests?|ci|e2e|staging|stage|qa|uat|sandbox|demo)\b/i;
const NOT_FORWARD = /\b(?:down|undo|rollback|revert|reset|drop|create|generate|status|pending|seed\w*)\b/i;

/** How well a way to start a runner suits the environment that is judged, best first. */
const FITS = ['named for it', 'neutral', 'no script', 'for another'] as const;

interface Candidate {
  readonly runner: Runner;
  readonly command?: ScriptCommand;
  readonly fit: (typeof FITS)[number];
}

function fitOf({ script, text }: ScriptCommand, env: keyof typeof STAGES): Candidate['fit'] {
  // `test_db` and `.env.test` name their stage as much as `--env test` does.
  const [name, words] = [script, text].map((part) => part.replace(/_|(?<=[a-z])(?=[A-Z])/g, ' ')) as [string, string];
  const other = STAGES[env === 'production' ? 'development' : 'production'];
  const namesOther = (part: string) => OTHER_STAGE.test(part) || other.test(part);
  if (STAGES[env].test(name)) return 'named for it';
  if (namesOther(name)) return 'for another';
  if (STAGES[env].test(words)) return 'named for it';
  return namesOther(words) ? 'for another' : 'neutral';
}

function migrates({ script, text }: ScriptCommand, { tool, hasCli }: Runner): boolean {
  if (tool === 'cli') return MIGRATE.test(text);
  return hasCli === true || (/migrat/i.test(script) && !NOT_FORWARD.test(`${script} ${text}`));
}

function candidatesOf(runner: Runner, { home }: FoundHistory): Candidate[] {
  const { env } = home.workspace.settings;
  const { commands = [] } = runner;
  const scripted = commands.filter((command) => migrates(command, runner));
  const isOnlyForOthers = commands.length > 0 && commands.every((command) => fitOf(command, env) === 'for another');
  return [
    ...scripted.map((command) => ({ runner, command, fit: fitOf(command, env) })),
    { runner, fit: isOnlyForOthers && runner.flags?.size ? 'for another' : 'no script' },
  ];
}

/** A `.sequelizerc` beside an Umzug set-up often serves only to generate files. */
function rankOf({ runner, command, fit }: Candidate, takesContext: boolean): number {
  const cannotRun = runner.tool === 'cli' && takesContext;
  const isSecond = command ? !command.alone : runner.tool === 'cli';
  return Number(cannotRun) * 10 + FITS.indexOf(fit) * 2 + Number(isSecond);
}

function withoutFlags(words: readonly string[], names: RegExp): string[] {
  return words.filter((word, at) => !names.test(word.split('=')[0]!) && !names.test(words[at - 1] ?? ''));
}

/** npm puts the project's programs on a script's PATH, and npx does the same for a command. */
function outsideScript(words: readonly string[], env: string): string[] {
  const assignments = words.findIndex((word) => !/^\w+=/.test(word));
  const [program = '', ...rest] = words.slice(assignments);
  const isGlobal = /^(?:node|npx|npm|yarn|pnpm|bunx?|env|sh|bash|docker(?:-compose)?)$|\//.test(program);
  const variables = words.slice(0, assignments);
  return [
    ...(variables.some((word) => word.startsWith('NODE_ENV=')) ? [] : [`NODE_ENV=${env}`]),
    ...variables,
    ...(isGlobal ? [program] : ['npx', program === 'sequelize' ? 'sequelize-cli' : program]),
    ...rest,
  ];
}

type Words = Pick<Launch, 'program' | 'flags' | 'script' | 'scriptArguments'>;

function cliWords({ runner, command, fit }: Candidate, { home }: FoundHistory): Words {
  const { env } = home.workspace.settings;
  const written = command && fit !== 'for another' ? wordsOf(command) : undefined;
  const at = written?.indexOf('db:migrate') ?? -1;
  if (!written || at < 0) {
    // Of a script that cannot be used, what says where the files are still holds.
    const kept = ['options-path', 'config', 'migrations-path', ...(fit === 'for another' ? [] : ['env'])];
    const flags = [...(runner.flags ?? [])].filter(([name]) => kept.includes(name));
    return {
      program: outsideScript(['sequelize-cli'], env).join(' '),
      flags: flags.map(([name, value]) => `--${name} ${shellWord(value)}`).join(' '),
    };
  }
  const reusable = (words: string[]) => withoutFlags(words, /^--(?:to|from|name)$/).map(withoutCredentials);
  const [before, after] = [reusable(written.slice(0, at)), reusable(written.slice(at + 1))];
  const isWhole =
    command!.alone && [...before, 'db:migrate', ...after].join(' ') === command!.text.replace(/\s+/g, ' ');
  return {
    program: outsideScript(before, env).join(' '),
    flags: after.join(' '),
    script: isWhole ? command!.script : undefined,
  };
}

function umzugWords({ runner, command, fit }: Candidate, { home }: FoundHistory): Words {
  const { env } = home.workspace.settings;
  const isUsable = command !== undefined && fit !== 'for another';
  const written = (isUsable && wordsOf(command)) || [];
  const at = written.findIndex((word) => namesFile(word, command!.cwd, runner.file, home.root));
  if (!runner.hasCli) {
    return isUsable && command.alone ? { script: command.script, scriptArguments: written.length - at - 1 } : {};
  }
  if (at >= 0) return { program: outsideScript(written.slice(0, at + 1).map(withoutCredentials), env).join(' ') };
  const direct = ['node', shellWord(relativePath(home.root, runner.file))];
  return /\.[cm]?js$/.test(runner.file) ? { program: outsideScript(direct, env).join(' ') } : {};
}

/** The runner takes what the TypeScript migrations are compiled into, and records those names. */
function runsBuild({ runner, command }: Candidate, { home, migrations }: FoundHistory): boolean {
  const source = migrations.findLast((file) => /\.[cm]?ts$/.test(file));
  const { folder, takes, file } = runner;
  if (!source || !folder) return false;
  if (!isInside(folder, source)) return sourcesOfBuilt(home.root, folder).some((other) => isInside(other, source));
  if (takes && !takes(pathBelow(folder, source).slice(1))) return true;
  const words = runner.tool === 'umzug' && command ? (wordsOf(command) ?? []) : [];
  const startsBuild = (word: string) =>
    namesFile(word, command!.cwd, file, home.root) && moduleName(path.resolve(command!.cwd, word)) !== moduleName(file);
  return words.some(startsBuild) || home.workspace.files.kind(source.replace(/ts$/, 'js')) === 'file';
}

/** The runner that deploys a history, and how to start it. */
export function chooseLaunch(
  history: FoundHistory,
  runners: readonly Runner[],
  takesContext: boolean,
): { runner?: Runner; launch: Launch } {
  const candidates = runners.flatMap((runner) => candidatesOf(runner, history));
  const [best] = candidates.sort((a, b) => rankOf(a, takesContext) - rankOf(b, takesContext));
  const { root } = history.home;
  if (!best || (takesContext && best.runner.tool === 'cli')) return { launch: { tool: 'umzug', cwd: root } };
  const { runner, command, fit } = best;
  const words = runner.tool === 'cli' ? cliWords(best, history) : umzugWords(best, history);
  const isFollowed = fit !== 'for another' && command !== undefined;
  const launch: Launch = {
    tool: runner.tool,
    file: runner.tool === 'umzug' ? runner.file : undefined,
    cwd: runner.cwd ?? (isFollowed ? command.cwd : root),
    ...words,
    partOf: isFollowed && !command.alone ? command.script : undefined,
    borrowedFrom: fit === 'for another' && words.flags ? (command ?? runner.commands?.[0])?.script : undefined,
    runsBuild: runsBuild(best, history),
  };
  return { runner, launch };
}

export function commandsStarting(home: Package, file: string): ScriptCommand[] {
  return scriptCommands(home).filter((command) =>
    wordsOf(command)?.some((word) => namesFile(word, command.cwd, file, home.root)),
  );
}

/** Where no script names the runner's own file, one may name the program that starts it. */
export function withScriptOf(program: string | undefined, launch: Launch, history: FoundHistory, runner?: Runner) {
  if (!program || !runner || runner.hasCli || runner.commands?.length) return launch;
  const starter = { ...runner, file: program, commands: commandsStarting(history.home, program) };
  const { script, scriptArguments } = chooseLaunch(history, [starter], false).launch;
  return script ? { ...launch, script, scriptArguments } : launch;
}
