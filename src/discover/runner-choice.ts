// Narrows and widens what looks like a history to the files that its runner really takes.
import path from 'node:path';
import { sourcesOfBuilt } from '../evaluate/resolve.js';
import { isInside, SCRIPT_EXTENSION } from '../files/paths.js';
import { cliPattern, impliedCliRunner } from './cli-runner.js';
import { foldersOfRunner, type FoundHistory, migrationsOf, runsSeeders } from './histories.js';
import { isScript, pathBelow } from './layout.js';
import { dependsOn } from './manifest.js';
import {
  inNameOrder,
  isSql,
  listMigrations,
  mayBeMigration,
  mentionsUp,
  migrationKey,
  numberOf,
  takenBy,
} from './migration-files.js';
import { SCHEMA_CALL, SET_ASIDE } from './migration-folders.js';
import { ownListOf, readsMigrationFolder } from './own-list.js';
import type { Package } from './package.js';
import type { UnlistedFile } from './project.js';
import type { Runner } from './runner.js';
import { umzugRunners } from './umzug-runner.js';

export interface Choice {
  readonly migrations: readonly string[];
  readonly unlisted: readonly UnlistedFile[];
}

const BACKUP = /^[.#~]|\.(?:bak|backup|orig|old|swp|tmp|disabled|skip)\.\w+$/i;
const TEST = /\.(?:test|spec)(?=\.\w+$)/;
const NO_EXTENSION = /^[^.]+$|\.(?:JS|TS|[jt]sx)$/;
const isTypeScript = (file: string) => /\.[cm]?ts$/.test(file);
const migrates = ({ commands = [] }: Runner) => commands.some(({ text }) => /\bdb:migrate(?![\w:])/.test(text));

/** `sequelize init` leaves no .sequelizerc and no script. */
function defaultCli({ home, folders }: FoundHistory): Runner[] {
  const folder = path.join(home.root, 'migrations');
  if (folders[0] !== folder || !dependsOn(home.manifests, /^sequelize-cli$/)) return [];
  const runner = impliedCliRunner(home, folder);
  return runner.connections().length > 0 ? [runner] : [];
}

/** The runners, each with its test of a file. None if one of them may take anything. */
function selectorsOf(history: FoundHistory): Runner[] {
  const { home } = history;
  const umzugs = umzugRunners(home).filter((runner) => !runsSeeders(home, runner));
  if (umzugs.some(({ takes }) => !takes)) return [];
  const known = history.runners.length > 0 ? history.runners : defaultCli(history);
  // A .sequelizerc beside Umzug often serves only to generate files.
  const running = known.filter((runner) => runner.tool === 'umzug' || migrates(runner) || umzugs.length === 0);
  const pattern = cliPattern(home);
  const takes = (file: string) => !file.includes('/') && pattern.test(file);
  return running.map((runner) => (runner.tool === 'cli' ? { ...runner, takes, byName: true } : runner));
}

/** The folder that a runner's pattern starts from, or the sources of that if it is built. */
function startOf(runner: Runner, { home, migrations }: FoundHistory): string | undefined {
  return foldersOfRunner(home, runner).find((folder) => isInside(folder, migrations[0]!));
}

function isMeantToRun(home: Package, file: string): boolean {
  const name = path.basename(file);
  if (SET_ASIDE.test(numberOf(file) ? '' : name) || /^_|\.(?:down|undo|rollback)\./.test(name)) return false;
  const text = home.text(file);
  return isSql(file) || (mentionsUp(text) && (numberOf(file) !== undefined || SCHEMA_CALL.test(text)));
}

function entriesOf({ home, folders }: FoundHistory): string[] {
  const { files } = home.workspace;
  return folders.flatMap((folder) => files.list(folder).map((name) => path.join(folder, name)));
}

function takenFrom(runner: Runner, history: FoundHistory, files: readonly string[], compiled: boolean): string[] {
  const start = startOf(runner, history)!;
  const inside = files.filter((file) => isInside(start, file));
  return takenBy(runner, start, inside, compiled);
}

/** Backups and tests that a pattern lets through. A build is taken to leave them out. */
function straysOf(runner: Runner, history: FoundHistory): string[] {
  const { files } = history.home.workspace;
  if (startOf(runner, history) !== runner.folder) return [];
  const isOdd = (file: string) => SCRIPT_EXTENSION.test(file) && !/\.d\.[cm]?ts$/.test(file) && !mayBeMigration(file);
  const odd = entriesOf(history).filter((file) => isOdd(file) && files.kind(file) === 'file');
  return takenFrom(runner, history, odd, false);
}

function strayCause(home: Package, file: string, taken: ReadonlySet<string>): UnlistedFile['cause'] | undefined {
  if (BACKUP.test(path.basename(file))) return 'backup';
  return TEST.test(file) && (taken.has(file.replace(TEST, '')) || !mentionsUp(home.text(file))) ? 'test' : undefined;
}

/** A runner that takes both a TypeScript file and the JavaScript beside it runs one migration twice. */
function twinsOf(runner: Runner, history: FoundHistory): string[] {
  const sources = history.migrations.filter(isTypeScript);
  if (sources.length === 0 || startOf(runner, history) !== runner.folder) return [];
  const kept = new Set(history.home.files);
  const twinOf = (file: string) => file.replace(/ts$/, 'js');
  const paired = sources.filter((file) => kept.has(twinOf(file)));
  return takenFrom(runner, history, takenFrom(runner, history, paired, false).map(twinOf), false);
}

/** tsc leaves JavaScript out of its build without `allowJs`. Something unseen may copy it, so it is still replayed. */
function notBuilt(runner: Runner, history: FoundHistory): string[] {
  const { home, migrations } = history;
  const isBuild = sourcesOfBuilt(home.root, runner.folder!).includes(startOf(runner, history)!);
  if (!isBuild || !migrations.some(isTypeScript)) return [];
  const scripts = migrations.filter((file) => /\.[cm]?js$/.test(file));
  const commands = [...(home.manifest?.scripts.values() ?? [])].join('\n');
  const isTscAlone =
    /\btsc\b/.test(commands) && !/\b(?:cp|cpx|cpy|ncp|rsync|babel|swc|gulp)\b|copy|allowJs/i.test(commands);
  if (scripts.length === 0 || !isTscAlone) return [];
  const config = home.text(path.join(home.root, 'tsconfig.json')).replace(/^\s*\/\/.*/gm, '');
  return config.includes('outDir') && !/"(?:allowJs|checkJs)"\s*:\s*true|"extends"/.test(config) ? scripts : [];
}

/** sequelize-cli looks in no folder below. One that anything names may be given to it by a command that is not seen. */
function inFoldersBelow({ home, folders: [top] }: FoundHistory): string[] {
  const { files } = home.workspace;
  const isNamed = (name: string) => home.files.some((file) => home.skim(file, `${path.basename(top!)}/${name}`));
  return files
    .folders(top!)
    .filter((name) => !SET_ASIDE.test(name) && !/seed|test|manual|pending|draft|disabled|^[._]/i.test(name))
    .flatMap((name) => {
      const found = listMigrations(files, path.join(top!, name));
      const steps = found.filter((file) => numberOf(file) && SCHEMA_CALL.test(home.text(file)));
      return steps.length > 0 && !isNamed(name) ? steps : [];
    });
}

function byPatterns(history: FoundHistory, runners: readonly Runner[]): Choice {
  const { home, folders, migrations } = history;
  const { files } = home.workspace;
  const first = runners[0]!;
  const noted = (file: string, cause: UnlistedFile['cause']): UnlistedFile => ({
    file,
    cause,
    runner: first.tool,
    setUp: first.file,
  });
  const isMisnamed = (file: string) =>
    NO_EXTENSION.test(path.basename(file)) && numberOf(file) !== undefined && files.kind(file) === 'file';
  const others = runners.flatMap((runner) =>
    runner.tool === 'umzug' && runners.length > 1 ? migrationsOf(home, runner) : [],
  );
  const below =
    runners.every(({ tool }) => tool === 'cli') && umzugRunners(home).length === 0 ? inFoldersBelow(history) : [];
  const present = folders.flatMap((folder) => listMigrations(files, folder));
  const candidates = [
    ...new Set([...migrations, ...others, ...present, ...below, ...entriesOf(history).filter(isMisnamed)]),
  ];
  const compiles =
    dependsOn(home.manifests, /^(?:typescript|@babel\/preset-typescript)$/) ||
    files.kind(path.join(home.root, 'tsconfig.json')) === 'file' ||
    migrations.every((file) => isTypeScript(file) || !isScript(file));
  const strays = runners.flatMap((runner) => straysOf(runner, history));
  const taken = new Set([...runners.flatMap((runner) => takenFrom(runner, history, candidates, compiles)), ...strays]);
  const isIgnored = (file: string) =>
    runners.some((runner) => runner.ignores?.(pathBelow(startOf(runner, history)!, file).slice(1)));
  const isUsed = (file: string) => [...taken].some((other) => home.text(other).includes(migrationKey(file)));
  const isBelow = (file: string) => first.tool === 'cli' && !isSql(file) && path.dirname(file) !== folders[0];
  const isSqlPart = (file: string) => isSql(file) && !numberOf(file);
  const left = candidates.filter((file) => !taken.has(file));
  const skipped = left.filter(
    (file) => !isSqlPart(file) && isMeantToRun(home, file) && !isIgnored(file) && !isUsed(file),
  );
  if (left.length > 0 && readsMigrationFolder(home, history)) return { migrations, unlisted: [] };
  // A runner that takes nothing is seldom the real one, unless a script starts it.
  if (taken.size === 0) {
    const scripts = runners.some(migrates) ? skipped.filter((file) => !isSql(file)) : [];
    return { migrations, unlisted: scripts.map((file) => noted(file, 'name')) };
  }
  const isSame = taken.size === migrations.length && migrations.every((file) => taken.has(file));
  const ordered = () => (runners.length > 1 || first.byName ? inNameOrder([...taken]) : [...taken].sort());
  return {
    migrations: isSame ? migrations : ordered(),
    unlisted: [
      ...skipped.map((file) => noted(file, isBelow(file) ? 'folder' : 'name')),
      ...(runners.length === 1 ? notBuilt(first, history) : []).map((file) => noted(file, 'not built')),
      ...twinsOf(first, history).map((file) => noted(file, 'twin')),
      ...[...taken].flatMap((file) => {
        const cause = strayCause(home, file, taken);
        return cause ? noted(file, cause) : [];
      }),
    ],
  };
}

function byOwnList(history: FoundHistory): Choice | undefined {
  const { home, migrations } = history;
  const list = ownListOf(history);
  if (!list || readsMigrationFolder(home, history)) return undefined;
  const isUsed = (file: string) => list.migrations.some((other) => home.text(other).includes(migrationKey(file)));
  const missing = migrations.filter(
    (file) => !list.migrations.includes(file) && isMeantToRun(home, file) && !isUsed(file),
  );
  return {
    migrations: list.migrations,
    unlisted: missing.map((file) => ({ file, cause: 'list', runner: 'list', setUp: list.file })),
  };
}

/** Files and globs that the user names are taken as they are. */
export function choiceOfRunner(history: FoundHistory, named: readonly string[] = []): Choice {
  const { home, migrations } = history;
  const asFound = { migrations, unlisted: [] };
  const areFolders = named.every((folder) => home.workspace.files.kind(folder) === 'directory');
  if (migrations.length === 0 || named.length > 1 || !areFolders) return asFound;
  // One that looks elsewhere has nothing to say of this folder.
  const runners = selectorsOf(history).filter((runner) => startOf(runner, history) !== undefined);
  if (runners.length > 0) return byPatterns(history, runners);
  const hasOnlyCli = dependsOn(home.manifests, /^sequelize-cli$/) && umzugRunners(home).length === 0;
  return (hasOnlyCli || history.runners.some(migrates) ? undefined : byOwnList(history)) ?? asFound;
}
