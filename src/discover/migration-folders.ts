import path from 'node:path';
import { groupBy } from '../support/group.js';
import { generatorFolder } from './generator-config.js';
import { isBuilt, pathBelow } from './layout.js';
import { dependsOn } from './manifest.js';
import { hasOwnFolder, isSql, listMigrations, mayBeMigration, MENTIONS_UP } from './migration-files.js';
import type { Package } from './package.js';

const OTHER_TOOLS = /^(?:db-migrate|knex|typeorm|prisma|drizzle-kit|node-pg-migrate|postgrator|dbmate|migrate-mongo)$/;
const OTHER_TOOLS_CODE =
  /\bknex\b|\bMigrationInterface\b|\bqueryRunner\b|\brunSql\b|\bdbm\b|\bpgm\.|\.collection\(|\bmongoose\b|\bKysely\b|\baddSql\(/;
const SEQUELIZE_CODE = /queryInterface|sequelize|\bDataTypes\b/i;
export const SCHEMA_CALL = /\.(?:createTable|(?:add|change|remove|rename)(?:Column|Index|Constraint))\(/;
export const SET_ASIDE =
  /(?:\b|_)(?:archived?s?|old|backups?|bak|legacy|deprecated|unused|squashed|samples?|examples?|templates?|fixtures?|vendor|supabase|prisma|drizzle)(?:\b|_)/i;
const LOOKS_LIKE_MIGRATION = /migrat.*\/|\/\d{8}[^/]*$/i;
const SAMPLE = 12;

export function usesOtherTool({ manifest }: Package): boolean {
  return manifest !== undefined && dependsOn([manifest], OTHER_TOOLS);
}

export function isSeedFolder(root: string, folder: string): boolean {
  return /seed/i.test(
    pathBelow(root, folder)
      .split('/')
      .slice(-2)
      .join('/')
      .replace(/.*\/migrations?$/i, ''),
  );
}

/** Evenly spread, as a history may have changed tools or style. */
function sampleOf({ workspace: { files } }: Package, migrations: readonly string[]) {
  const scripts = migrations.filter((file) => !isSql(file));
  const stride = Math.ceil(scripts.length / SAMPLE);
  return scripts
    .filter((_, position) => position % stride === 0)
    .map((file) => ({ has: (pattern: RegExp) => files.has(file, pattern) }));
}

/** Whose migrations these are, going by their text. */
export function authorOf(home: Package, migrations: readonly string[]): 'sequelize' | 'other' | undefined {
  const texts = sampleOf(home, migrations);
  const others = texts.filter((text) => text.has(OTHER_TOOLS_CODE) && !text.has(/queryInterface/i));
  const own = texts.filter((text) => text.has(SEQUELIZE_CODE) && text.has(MENTIONS_UP) && !others.includes(text));
  if (own.length > others.length) return 'sequelize';
  return others.length > 0 ? 'other' : undefined;
}

/** `certain`: they speak of Sequelize. `possible`: nothing says whose they are, and no other tool is there. */
function judge(home: Package, folder: string): 'certain' | 'possible' | undefined {
  const migrations = listMigrations(home.workspace.files, folder);
  const author = authorOf(home, migrations);
  const texts = sampleOf(home, migrations);
  const changesSchema = texts.some((text) => text.has(SCHEMA_CALL));
  const isNamed = /^(?:db[-_]?)?migrat(?:ions?|e)$/i.test(path.basename(folder));
  if (author === 'sequelize') {
    return isNamed || changesSchema || texts.some((text) => text.has(/(?:ALTER|CREATE) TABLE/i))
      ? 'certain'
      : undefined;
  }
  if (author || !isNamed || migrations.length === 0 || !home.mayUseSequelize) return undefined;
  if (usesOtherTool(home)) return undefined;
  const isUsualPlace = path.dirname(folder) === home.root;
  const fits =
    texts.length === 0 ||
    changesSchema ||
    (isUsualPlace && (!home.manifest || texts.some((text) => text.has(MENTIONS_UP))));
  return fits ? 'possible' : undefined;
}

/** The folder that a migration belongs to. SQL histories may keep one direction in `up`. */
export function folderOf(migration: string): string {
  const folder = path.dirname(migration);
  return hasOwnFolder(migration) ? path.dirname(folder) : folder.replace(/[\\/]up$/, '');
}

function sortFolders(home: Package, candidates: readonly string[]) {
  const folders = [...new Set(candidates)].filter(
    (folder) =>
      !isBuilt(home.root, folder + path.sep) &&
      !isSeedFolder(home.root, folder) &&
      !SET_ASIDE.test(pathBelow(home.root, folder)),
  );
  return groupBy(folders, (folder) => judge(home, folder));
}

/**
 * Folders that look as if they held a package's migrations, whether or not anything names them. The weaker signs
 * count only `inNeed`, when there is no other history.
 */
export function candidateFolders(home: Package, inNeed: boolean): string[] {
  const parent = path.dirname(home.root);
  const named = home.files.filter((file) => LOOKS_LIKE_MIGRATION.test(pathBelow(parent, file)) && mayBeMigration(file));
  // A folder that git ignores, or that is a link, is not walked.
  const judged = sortFolders(home, [...named.map(folderOf), path.join(home.root, 'migrations')]);
  const generated = generatorFolder(home, 'migrationFolder');
  if (generated && listMigrations(home.workspace.files, generated).length > 0) {
    return [...new Set([generated, ...(judged.get('certain') ?? [])])];
  }
  const found = judged.get('certain') ?? (inNeed ? judged.get('possible') : []);
  if (found || !home.mayUseSequelize) return found ?? [];
  const written = home.sourcesMatching(SCHEMA_CALL).filter((file) => /^v?\d/.test(path.basename(file)));
  return sortFolders(home, written.map(folderOf)).get('certain') ?? [];
}

/** Folders make one history when they differ only in a year, a version or a feature module. */
export function historyKey(root: string, folder: string): string {
  return pathBelow(root, folder)
    .replace(/\/v?\d[^/]*/gi, '')
    .replace(/\/(modules|features|domains|components|plugins)\/[^/]+/, '/$1');
}
