import path from 'node:path';
import { LimitExceeded, withRegExpTimeout } from '../evaluate/limits.js';
import { GuardianError } from '../support/errors.js';
import type { Files } from '../support/files.js';
import { groupBy } from '../support/group.js';
import { memo, memoByName } from '../support/memo.js';
import { textOrEmpty } from '../support/read-text.js';
import { compareText } from '../support/text.js';
import { isScript, pathBelow } from './layout.js';
import type { Runner } from './runner.js';

const EDITOR_FILE = /^[.#~]|\.(?:bak|orig|old|swp|tmp)\.\w+$/;
const DOWN_SQL = /\.(?:down|undo|rollback)\.sql$|(?:^|[\\/])down(?:\.sql$|[\\/])/i;
const OWN_FOLDER = /(?:^|[\\/])v?\d[^\\/]*[\\/]up\.sql$/i;
const SIBLING = /['"]\.\/([^'"/\n]+?)(?:\.[cm]?[jt]s)?['"]/g;
const NEVER_MIGRATIONS = /\/(?:__\w+__|tests?|node_modules)\//;

export const isSql = (file: string) => file.endsWith('.sql');

/** `001-users/up.sql`, as @sequelize/cli writes it. */
export const hasOwnFolder = (file: string) => OWN_FOLDER.test(file);
export const nameOfMigration = (file: string) => path.basename(hasOwnFolder(file) ? path.dirname(file) : file);
export const numberOf = (file: string) => /^v?(\d+)/i.exec(nameOfMigration(file))?.[1];

export function mayBeMigration(file: string): boolean {
  if (EDITOR_FILE.test(path.basename(file))) return false;
  return isSql(file) ? !DOWN_SQL.test(file.split(path.sep).slice(-2).join('/')) : isScript(file);
}

export const MENTIONS_UP = /\bup["']?\s*(?:[:(,}<]|=(?!=))|\bas up\b/;

export const mentionsUp = (text: string) => MENTIONS_UP.test(text);

function filesIn(files: Files, folder: string, deep: boolean): string[] {
  // SQL histories keep their two directions in `up` and `down`.
  const folders = [folder, path.join(folder, 'up')];
  const inOwnFolder = (entry: string) => {
    const up = path.join(entry, 'up.sql');
    return !isScript(entry) && !isSql(entry) && hasOwnFolder(up) ? up : entry;
  };
  const found = deep
    ? files.walk(folder).filter((file) => !NEVER_MIGRATIONS.test(pathBelow(folder, file)))
    : folders.flatMap((parent) => files.list(parent).map((name) => inOwnFolder(path.join(parent, name))));
  return found.filter((file) => mayBeMigration(file) && files.kind(file) === 'file');
}

/** JavaScript that is compiled from a TypeScript file beside it goes, and so does the `_down` of an `_up`. */
function withoutTwins(found: readonly string[]): string[] {
  const all = new Set(found);
  return found.filter((file) => {
    const twin = file.replace(/js$/, 'ts').replace(/(?<=[_-])down\.sql$/, 'up.sql');
    return twin === file || !all.has(twin);
  });
}

/** SQL beside scripts is a migration when it is numbered in their series, and none of them is there to run it. */
function withoutSqlParts(files: Files, found: readonly string[]): string[] {
  const scripts = found.filter((file) => !isSql(file) && numberOf(file));
  if (scripts.length === 0 || !found.some(isSql)) return [...found];
  const series = groupBy(scripts.map(numberOf), (number) => number!.length);
  const readers = scripts.map((file) => textOrEmpty(files, file)).filter((text) => text.includes('.sql'));
  return found.filter((file) => {
    if (!isSql(file)) return true;
    const number = numberOf(file);
    const isInSeries = series.get(number?.length ?? 0)?.includes(number) === false;
    const hasOwnName =
      hasOwnFolder(file) && !scripts.some((script) => path.parse(script).name === nameOfMigration(file));
    return (isInSeries || hasOwnName) && !readers.some((text) => text.includes(path.basename(file)));
  });
}

/** @param compiled A pattern for JavaScript stands for its TypeScript sources too. */
export function takenBy(
  { takes, file: runnerFile }: Runner,
  folder: string,
  found: readonly string[],
  compiled = true,
): string[] {
  if (found.length === 0) return [];
  const isTaken = (relative: string) =>
    takes!(relative) || (compiled && takes!(relative.replace(/\.([cm]?)ts$/, '.$1js')));
  try {
    return withRegExpTimeout(() =>
      found.filter((file) => file !== runnerFile && isTaken(pathBelow(folder, file).slice(1))),
    );
  } catch (error) {
    if (!(error instanceof LimitExceeded)) throw error;
    throw new GuardianError(`The pattern for migrations in ${runnerFile} does not finish.`, 'Simplify that pattern.');
  }
}

/** sequelize-cli loads every script, and fails on a helper. A runner that is not known is taken to know its helpers. */
function isHelper(files: Files, file: string, runner: Runner | undefined): boolean {
  if (runner?.signature === 'cli' || isSql(file) || numberOf(file)) return false;
  const text = textOrEmpty(files, file);
  return text !== '' && (!mentionsUp(text) || /\.up\(|\breaddir/.test(text));
}

/** A file that imports most of the others is the list from which the project's own runner takes them. */
function listsOthers(files: Files, file: string, found: readonly string[]): boolean {
  if (numberOf(file)) return false;
  const text = textOrEmpty(files, file);
  const imported = new Set(Array.from(text.matchAll(SIBLING), ([, name]) => name));
  const listed = found.filter((other) => imported.has(path.parse(other).name));
  return listed.length > found.length / 2 && !mentionsUp(text);
}

/** The migrations in a folder, in the order in which their runner takes them. */
export function listMigrations(files: Files, folder: string, runner?: Runner): string[] {
  return [...listsIn(files)(runner ?? files)(folder)];
}

/** By runner, or by the files themselves where there is none. */
const listsIn = memo((files: Files) =>
  memo((key: Runner | Files) => memoByName((folder) => listFor(files, folder, 'tool' in key ? key : undefined))),
);

function listFor(files: Files, folder: string, runner: Runner | undefined): string[] {
  const found = withoutTwins(filesIn(files, folder, runner?.deep ?? false));
  if (runner?.takes) {
    const taken = takenBy(runner, folder, found);
    return runner.byName ? inNameOrder(taken) : taken.sort(compareText);
  }
  const kept = found.filter((file) => !isHelper(files, file, runner) && !listsOthers(files, file, found));
  return inNameOrder(withoutSqlParts(files, kept));
}

export function inNameOrder(migrations: readonly string[]): string[] {
  const nameOf = memoByName(nameOfMigration);
  return migrations.toSorted((a, b) => compareText(nameOf(a), nameOf(b)) || compareText(a, b));
}

/** What identifies a migration on disk and in the runner's table alike: a `.ts` file is often recorded as its `.js`. */
export function migrationKey(name: string): string {
  return nameOfMigration(name).replace(/\.([cm]?[jt]s|sql)$/, '');
}
