// Several histories may build one database. This finds which do, and in what order.
import path from 'node:path';
import { isInside } from '../files/paths.js';
import { wordPattern } from '../parse/spots.js';
import { memo } from '../support/memo.js';
import { compareText } from '../support/text.js';
import { type FoundHistory, tablesCreatedIn } from './histories.js';
import { nameOfMigration } from './migration-files.js';
import type { Project } from './project.js';

export interface Found {
  readonly history: FoundHistory;
  readonly project: Project;
}

const CONNECTION = /\b(\w+)\.getQueryInterface\(|\bsequelize\s*:\s*([a-z][\w.]*)|[{,]\s*(sequelize)\s*[,}]/g;

/** Equal for runners that plainly share a connection. Undefined where the text does not tell which one it has. */
const connectionOf = memo(({ home, runners: [runner] }: FoundHistory): string | undefined => {
  if (!runner) return undefined;
  const { file, flags, commands = [] } = runner;
  if (runner.tool === 'cli') {
    const environment =
      commands[0] && home.manifest?.scripts.get(commands[0].script)?.match(/\b[A-Z_]+=\S+|dotenv.*? -- /g);
    return JSON.stringify([runner.connections()[0]?.file ?? file, flags?.get('env'), flags?.get('url'), environment]);
  }
  const text = home.text(file);
  const [name, ...others] = new Set(Array.from(text.matchAll(CONNECTION), (match) => match.slice(1).join('')));
  if (name === undefined || others.length > 0) return undefined;
  const word = wordPattern(name.split('.')[0]!).source;
  const from = new RegExp(
    `^(?:import|const) [^;=]{0,200}${word}[^;=]{0,200}(?:from |= require\\()['"](.+?)['"]`,
    'm',
  ).exec(text)?.[1];
  // One that is made in a function may be another at each call.
  const indent = text.split('new Umzug').length > 2 ? '[ \\t]*' : '';
  if (from === undefined && !new RegExp(`^${indent}(?:export )?(?:const|let) ${word}`, 'm').test(text)) {
    return undefined;
  }
  const source = from === undefined ? file : from.startsWith('.') ? path.resolve(path.dirname(file), from) : from;
  return `${name} ${source.replace(/\.[cm]?[jt]s$/, '')}`;
});

const tablesOf = memo(({ home, migrations }: FoundHistory) => new Set(tablesCreatedIn(home, migrations)));
const wordsOf = memo(
  ({ home, migrations }: FoundHistory) =>
    new Set(migrations.flatMap((file) => home.text(file).toLowerCase().match(/\w+/g) ?? [])),
);

function uses(user: FoundHistory, maker: FoundHistory): boolean {
  return [...tablesOf(maker)].some((table) => wordsOf(user).has(table) && !tablesOf(user).has(table));
}

/** What starts a history: `core.up()` in code, or its folder or script in one of the package's scripts. */
function startOf({ home, folders, runners }: FoundHistory): RegExp {
  const folder = path.basename(folders[0]!) === 'migrations' ? path.dirname(folders[0]!) : folders[0]!;
  const named = wordPattern(path.basename(folder)).source;
  const text = home.text(runners[0]!.file);
  const at = text.search(new RegExp(`['"\`/]${named}`));
  const variable = [...text.slice(0, Math.max(at, 0)).matchAll(/\b(?:const|let|function)\s+(\w+)/g)].at(-1)?.[1];
  const scripts = (runners[0]!.commands ?? []).map(({ script }) => `${wordPattern(script).source}(?![:-])`);
  const call = variable === undefined ? [] : `\\b${variable}(?:\\([^()]*\\))?\\.up\\(`;
  return new RegExp([call, scripts, `migrations-path[= ]\\S*${named}`, `['"]${named}['"]\\)\\.up\\(`].flat().join('|'));
}

/** Negative when `a` runs first: as they are started, else as one needs the other, else by their first names. */
function compareTurns(a: FoundHistory, b: FoundHistory): number {
  const { home } = a;
  const texts = [
    ...home.sourcesMatching(/\.up\(/).map((file) => home.text(file)),
    ...(home.manifest?.scripts.values() ?? []),
  ];
  const starts = [startOf(a), startOf(b)];
  const [first, second] = texts
    .map((text) => starts.map((start) => text.search(start)))
    .find((at) => !at.includes(-1) && at[0] !== at[1]) ?? [0, 0];
  const nameOf = ({ migrations }: FoundHistory) => `${nameOfMigration(migrations[0]!)} ${migrations[0]}`;
  return first! - second! || Number(uses(a, b)) - Number(uses(b, a)) || compareText(nameOf(a), nameOf(b));
}

function isNamedBy({ settings, migrationFolders }: Project, named: string): boolean {
  return settings.migrations ? settings.migrations[0] === named : migrationFolders.some((own) => isInside(named, own));
}

function runsBefore(earlier: Found, later: Found, all: readonly Found[]): boolean {
  const [a, b] = [earlier.project, later.project];
  if (b.settings.buildsOn) return b.settings.buildsOn.some((named) => isNamedBy(a, named));
  const isPeer = (one: Project) => one.database.dialect === b.database.dialect && one.migrations.length > 0;
  if (!isPeer(a) || !isPeer(b) || (a.tenancy && !b.tenancy)) return false;
  const isShared = () => (connectionOf(earlier.history) ?? a) === (connectionOf(later.history) ?? b);
  if (b.tenancy && !a.tenancy) {
    const peers = all.filter(({ project }) => isPeer(project) && !project.tenancy && project.root === b.root);
    const isSameDatabase = b.tenancy.unit === 'schema' && (isShared() || uses(later.history, earlier.history));
    return isSameDatabase || (peers.length === 1 && peers[0] === earlier);
  }
  if (a.root !== b.root || a.settings.buildsOn?.some((named) => isNamedBy(b, named)) || !isShared()) return false;
  // The same table in both shows two databases behind one piece of code.
  const overlaps = [...tablesOf(earlier.history)].some((table) => tablesOf(later.history).has(table));
  return !overlaps && compareTurns(earlier.history, later.history) < 0;
}

/** A model may lie anywhere among those of its database, whatever the folders are called. */
function withAllModels(project: Project, group: readonly Project[]): Project {
  if (project.settings.models) return project;
  const paths = group.flatMap(({ modelPaths, migrationFolders }) =>
    modelPaths.filter((one) => !migrationFolders.includes(one)),
  );
  const theirs = new Set(group.flatMap(({ migrations }) => migrations));
  return paths.length > 0
    ? { ...project, modelPaths: [...new Set(paths)].filter((file) => !theirs.has(file)) }
    : project;
}

/** Sets `buildsOn`, and puts each history after those that it builds on. One in the background stays only if it is linked. */
export function inRunningOrder(found: readonly Found[]): Project[] {
  const placed: Found[] = [];
  const databases = new Map<Found, Set<Found>>();
  const place = (later: Found) => {
    if (databases.has(later)) return;
    databases.set(later, new Set([later]));
    for (const earlier of found.filter((other) => other !== later && runsBefore(other, later, found))) {
      place(earlier);
      const joined = new Set([...databases.get(earlier)!, ...databases.get(later)!]);
      for (const member of joined) databases.set(member, joined);
    }
    placed.push(later);
  };
  found.forEach(place);
  // The runner of a tenant history starts once the shared ones are done.
  const isLate = ({ project }: Found) => Number(project.tenancy !== undefined);
  const isStated = placed.some(({ project }) => project.settings.buildsOn?.length);
  const ordered = isStated ? placed : placed.toSorted((a, b) => isLate(a) - isLate(b));
  return ordered.flatMap((one) => {
    const group = ordered.filter((other) => databases.get(one)!.has(other)).map(({ project }) => project);
    if (group.every(({ isBackground }) => isBackground)) return [];
    if (group.length === 1) return one.project;
    const buildsOn = group.slice(0, group.indexOf(one.project)).map(({ name }) => name);
    return { ...withAllModels(one.project, group), ...(buildsOn.length > 0 && { buildsOn }) };
  });
}
