// A runner of the project's own may take its migrations from a list: an index of imports, or an array of names.
import path from 'node:path';
import type { FoundHistory } from './histories.js';
import { isScript } from './layout.js';
import { migrationKey, numberOf } from './migration-files.js';
import type { Package } from './package.js';

export interface OwnList {
  readonly file: string;
  /** In the order in which it runs them. */
  readonly migrations: readonly string[];
}

const COMMENT = /^[ \t]*\/\*[^]*?(?:\*\/|$(?![^]))|(?:^|[ \t])\/\/.*/gm;
const STRING = /['"`]([^'"`\n]+)['"`]/g;
const BINDING = /^\s*(?:import|const|let|var)\s([\w$\s{},*:]+)(?:\bfrom|=\s*(?:require\(|await import\())\s*$/;
const LOADS_BY_NAME = /\b(?:require|import|readFile\w*)\(\s*[^'"\s]|\b(?:require|import)\(\s*['"][^'"\n]*['"]\s*\+/;
const READS_FOLDER = /\breaddir|\bglob\b|\bglobSync\b|\brequire\.context\b/;
const LONGEST_IMPORT = 300;

/** Where the list takes what a string names: there, or where it first uses what it imports. Undefined if it never does. */
function useOf(text: string, at: number, end: number): number | undefined {
  const before = text.slice(Math.max(0, at - LONGEST_IMPORT), at);
  const statement = before.split(/;|\n(?=\s*(?:import|export|const|let|var)\b)/).at(-1)!;
  const bound = BINDING.exec(statement)?.[1];
  if (!bound) return at;
  const names = bound.split(',').flatMap((part) => /[\w$]+(?=[\s}]*$)/.exec(part) ?? []);
  const use = new RegExp(`(?<![\\w$/-])(?:${names.join('|').replaceAll('$', '\\$')})(?![\\w$])`);
  const after = text.slice(end).search(use);
  return after < 0 ? undefined : end + after;
}

function listIn(home: Package, file: string, byKey: ReadonlyMap<string, string>): OwnList | undefined {
  const text = home.text(file).replace(COMMENT, '');
  if (READS_FOLDER.test(text)) return undefined;
  const loadsByName = LOADS_BY_NAME.test(text);
  const positions = new Map<string, number>();
  for (const { 0: whole, 1: written = '', index } of text.matchAll(STRING)) {
    const migration = byKey.get(migrationKey(written));
    // A bare name that nothing loads may only be marked as applied.
    if (!migration || positions.has(migration) || !(written.includes('/') || loadsByName)) continue;
    const use = useOf(text, index, index + whole.length);
    if (use !== undefined) positions.set(migration, use);
  }
  const named = [...byKey.values()].filter((migration) => positions.has(migration));
  if (named.length * 2 < byKey.size) return undefined;
  const isOrdered = !/\.(?:sort|toSorted|reverse)\(|\bexport\s*(?:\*|\{[^{}]*\}\s*from)/.test(text);
  return { file, migrations: isOrdered ? named.sort((a, b) => positions.get(a)! - positions.get(b)!) : named };
}

/** Code that looks for migrations on the disk, and so may run any of them. */
export function readsMigrationFolder(home: Package, { folders }: FoundHistory): boolean {
  const names = folders.map((folder) => path.basename(folder));
  const isRunner = (file: string) => {
    const text = home.text(file);
    const namesFolder = folders.includes(path.dirname(file)) || names.some((name) => text.includes(name));
    return namesFolder && READS_FOLDER.test(text) && !/\bnew\s+(?:\w+\.)?[Uu]mzug\b/.test(text);
  };
  const runsSql = ([script, command]: [string, string]) =>
    /migrat/i.test(`${script} ${command}`) && /\.sql\b|\b(?:psql|mysql|dbmate|flyway)\s/.test(command);
  return (
    home.files.some((file) => isScript(file) && !numberOf(file) && isRunner(file)) ||
    [...(home.manifest?.scripts ?? [])].some(runsSql)
  );
}

/** The list that names half of a history or more, if there is just one. */
export function ownListOf({ home, migrations }: FoundHistory): OwnList | undefined {
  const byKey = new Map(migrations.map((file) => [migrationKey(file), file]));
  if (byKey.size < 2 || byKey.size < migrations.length) return undefined;
  const clues = [...byKey.keys()].slice(0, 2);
  const isMigration = new Set(migrations);
  const mayList = (file: string) =>
    isScript(file) && !isMigration.has(file) && clues.some((clue) => home.skim(file, clue));
  const lists = home.files.filter(mayList).flatMap((file) => listIn(home, file, byKey) ?? []);
  const runs = ({ file, migrations: listed }: OwnList) =>
    listed.length > 1 || /^index\./.test(path.basename(file)) || /\bnew Umzug\b/.test(home.text(file));
  return lists.length === 1 && runs(lists[0]!) ? lists[0] : undefined;
}
