import path from 'node:path';
import { sourcesOfBuilt } from '../evaluate/resolve.js';
import { isInside, relativePath } from '../files/paths.js';
import { GuardianError } from '../support/errors.js';
import { groupBy } from '../support/group.js';
import { cliRunners } from './cli-runner.js';
import { inNameOrder, isSql, listMigrations, mentionsUp, nameOfMigration, numberOf } from './migration-files.js';
import {
  authorOf,
  folderOf,
  historyKey,
  isSeedFolder,
  candidateFolders,
  SCHEMA_CALL,
  usesOtherTool,
} from './migration-folders.js';
import type { Package } from './package.js';
import type { Runner } from './runner.js';
import { recordsSeeds } from './storage.js';
import { selectionOfGlob, umzugRunners } from './umzug-runner.js';

/** The migrations of one database. */
export interface FoundHistory {
  readonly home: Package;
  readonly folders: readonly string[];
  readonly migrations: readonly string[];
  /** Those that are set up to run it, the main one first. */
  readonly runners: readonly Runner[];
}

const stemOf = (file: string) => nameOfMigration(file).replace(/\.\w+$/, '');

function foldersOf(migrations: readonly string[]): string[] {
  return [...new Set(migrations.map(folderOf))];
}

function overlaps(a: readonly string[], b: readonly string[]): boolean {
  const stems = new Set(a.map(stemOf));
  return b.filter((file) => stems.has(stemOf(file))).length * 2 > b.length;
}

const CREATES_TABLE = /(?:createTable\(\s*['"`]|CREATE TABLE (?:IF NOT EXISTS )?["`]?)(\w+)/gi;

/** In lower case, and told by the text alone. */
export function tablesCreatedIn(home: Package, migrations: readonly string[]): string[] {
  return migrations.flatMap((file) =>
    Array.from(home.text(file).matchAll(CREATES_TABLE), ([, name]) => name!.toLowerCase()),
  );
}

/** Two databases may each start with a `001-init.js`, so the same names make a copy only if no tables tell them apart. */
function isCopyOf(home: Package, original: readonly string[], other: readonly string[]): boolean {
  if (!overlaps(original, other)) return false;
  const known = new Set(tablesCreatedIn(home, original));
  const tables = tablesCreatedIn(home, other);
  return known.size === 0 || tables.length === 0 || tables.some((table) => known.has(table));
}

/** Where a runner looks, and then where the sources of that may be. */
export function foldersOfRunner({ root }: Package, { folder, file }: Runner): string[] {
  if (!folder) return [];
  // A relative path is meant from where the process starts, which for a script may be its own folder.
  const beside = path.resolve(path.dirname(file), path.relative(root, folder));
  return [...new Set([folder, ...sourcesOfBuilt(root, folder), beside])];
}

/** What a runner takes. Where it runs a build, these are the sources of that. */
export function migrationsOf(home: Package, runner: Runner): string[] {
  const { files } = home.workspace;
  const folders = foldersOfRunner(home, runner);
  const [own = [], ...sources] = Array.from(folders, (folder) => listMigrations(files, folder, runner));
  return sources.find((source) => source.length > 0 && (own.length === 0 || overlaps(source, own))) ?? own;
}

export function runsSeeders(home: Package, { folder, storage }: Runner): boolean {
  return (folder !== undefined && isSeedFolder(home.root, folder)) || recordsSeeds(storage);
}

function runnersOf(home: Package): Runner[] {
  return [...cliRunners(home), ...umzugRunners(home)].filter((runner) => !runsSeeders(home, runner));
}

/** The histories that runners name, and the runners whose migrations were not found. */
export function declaredHistories(home: Package): { histories: FoundHistory[]; lost: Runner[] } {
  const listed = runnersOf(home).map((runner) => ({ runner, migrations: migrationsOf(home, runner) }));
  const usable = listed.filter(
    ({ runner, migrations }) =>
      migrations.length > 0 &&
      authorOf(home, migrations) !== 'other' &&
      // Umzug also runs tasks that have nothing to do with Sequelize.
      (runner.tool === 'cli' || authorOf(home, migrations) || /sequelize/i.test(home.text(runner.file))),
  );
  const groups = groupBy(usable, ({ migrations }) => foldersOf(migrations)[0]);
  const histories = Array.from(groups.values(), (group): FoundHistory => {
    const { migrations } = group[0];
    return { home, folders: foldersOf(migrations), migrations, runners: group.map(({ runner }) => runner) };
  });
  return { histories, lost: listed.flatMap(({ runner, migrations }) => (migrations.length > 0 ? [] : [runner])) };
}

/** Timestamps order files across folders. Numbers that start again in each version's folder do not. */
function migrationsIn({ workspace }: Package, folders: readonly string[]): string[] {
  const isVersion = (folder: string) => /^v?\d/i.test(path.basename(folder));
  const inOrder =
    folders.length > 1 ? folders.toSorted((a, b) => a.localeCompare(b, 'en', { numeric: true })) : folders;
  const migrations = inOrder.flatMap((folder) => listMigrations(workspace.files, folder));
  const isTimed = migrations.every((file) => /^\d{8}/.test(nameOfMigration(file)));
  return folders.every(isVersion) && !isTimed ? migrations : inNameOrder(migrations);
}

/** A runner that leads nowhere may still tell the connection, though not how it calls a migration. */
function halfKnown(lost: readonly Runner[]): Runner[] {
  return lost.map((runner) => ({ ...runner, signature: undefined }));
}

const ROW_CALL = /\.(?:query|bulk\w+)\(/;
const RUNS_OTHERS = /\breaddir|\bUmzug\b|\bprocess\.argv\b/;

/** The runner would fail on this folder, which holds only the tooling for the numbered migrations below it. */
function holdsOnlyTooling({ home, folders: [folder], migrations }: FoundHistory): boolean {
  const isStep = (text: string) =>
    mentionsUp(text) && (SCHEMA_CALL.test(text) || ROW_CALL.test(text)) && !RUNS_OTHERS.test(text);
  if (migrations.some((file) => numberOf(file) || isSql(file) || isStep(home.text(file)))) return false;
  const inner = candidateFolders(home, false).filter((other) => other !== folder && isInside(folder!, other));
  return migrationsIn(home, inner).some(numberOf);
}

/** Every history of a package: those that its runners name, and then those that only look like one. */
export function findHistories(home: Package): FoundHistory[] {
  const { histories: declared, lost } = declaredHistories(home);
  const tooling = declared.filter(holdsOnlyTooling);
  const histories = declared.filter((history) => !tooling.includes(history));

  const isClaimed = (folder: string) =>
    tooling.some(({ folders }) => folders.includes(folder)) ||
    histories.some(({ folders }) => folders.some((own) => isInside(own, folder)));
  const free = candidateFolders(home, histories.length === 0).filter((folder) => !isClaimed(folder));
  const groups = [...groupBy(free, (folder) => historyKey(home.root, folder)).values()];
  const runners = groups.length === 1 && histories.length === 0 ? halfKnown(lost) : [];
  const assumed = groups.map((folders) => ({ home, folders, migrations: migrationsIn(home, folders), runners }));
  const isTypeScript = ({ migrations }: FoundHistory) => Number(migrations.some((file) => file.endsWith('ts')));
  for (const history of assumed.sort((a, b) => isTypeScript(b) - isTypeScript(a))) {
    const isCopy = histories.some(({ migrations }) => isCopyOf(home, migrations, history.migrations));
    if (!isCopy) histories.push(history);
  }
  return histories;
}

export function migrationsNamed(home: Package, named: string, declared: readonly FoundHistory[]): readonly string[] {
  const { files } = home.workspace;
  const kind = files.kind(named);
  if (kind === 'file') return [named];
  if (!kind) {
    const selection = selectionOfGlob(relativePath(files.root, named), files.root);
    const runner: Runner = { tool: 'umzug', file: named, ...selection, storage: {}, connections: () => [] };
    const matched = listMigrations(files, selection.folder!, runner);
    if (matched.length > 0) return matched;
    const inFolders = selectionOfGlob(`${relativePath(files.root, named)}/*`, files.root);
    return listMigrations(files, inFolders.folder!, { ...runner, ...inFolders });
  }
  const known = declared.find(({ folders }) => folders.length === 1 && folders[0] === named);
  const direct = known?.migrations ?? listMigrations(files, named);
  if (direct.length > 0) return direct;
  const inner = files.list(named).map((name) => path.join(named, name));
  return migrationsIn(
    home,
    inner.filter((folder) => !isSeedFolder(named, folder) && listMigrations(files, folder).length > 0),
  );
}

/** The history in the files, folders and globs that the user names. */
export function namedHistory(home: Package, paths: readonly string[]): FoundHistory {
  const { files, settings } = home.workspace;
  const { histories, lost } = declaredHistories(home);
  const lists = paths.map((named) => {
    const migrations = migrationsNamed(home, named, histories);
    if (migrations.length > 0 || files.kind(named)) return migrations;
    throw new GuardianError(`No migration matches ${relativePath(settings.cwd, named)}.`, 'Correct the pattern.');
  });
  const migrations = lists.length === 1 ? lists[0]! : inNameOrder([...new Set(lists.flat())]);
  const folders = migrations.length > 0 ? foldersOf(migrations) : paths;
  if (usesOtherTool(home) && authorOf(home, migrations) === 'other') {
    throw new GuardianError(
      `The migrations in ${relativePath(settings.cwd, folders[0]!)} are written for another tool, not for Sequelize.`,
      'Name a folder of Sequelize migrations, or name none to check only the models.',
    );
  }
  const runners = histories.find((history) => history.folders.includes(folders[0]!))?.runners;
  const assumed = histories.length === 0 ? halfKnown(lost) : [];
  return { home, folders, migrations, runners: runners ?? assumed };
}
