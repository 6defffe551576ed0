import path from 'node:path';
import type { Settings } from '../config/settings.js';
import type { Project } from '../discover/project.js';
import { relativePath } from '../files/paths.js';
import { indexOfMigration, noSuchMigration } from './migration-names.js';

function startAfterIndex({ migrations, settings }: Project): number {
  return settings.startAfter === undefined ? -1 : indexOfMigration(migrations, settings.startAfter);
}

/** A `startAfter` that names nothing would report the whole history, or none of it, without saying why. */
export function checkStartAfter(projects: readonly Project[]): void {
  for (const wanted of new Set(projects.flatMap(({ settings }) => settings.startAfter ?? []))) {
    const asking = projects.filter(({ settings }) => settings.startAfter === wanted);
    if (asking.some((project) => startAfterIndex(project) >= 0)) continue;
    throw noSuchMigration(
      'startAfter',
      wanted,
      asking.flatMap(({ migrations }) => migrations),
      'Give the file name of the last migration that is not to be reported.',
    );
  }
}

/** Tells whether the config's `ignore` or `startAfter` keeps a file's findings out of the report. */
export async function exclusions(project: Project, settings: Settings): Promise<(file: string) => boolean> {
  const past = new Set(project.migrations.slice(0, startAfterIndex(project) + 1));
  if (settings.ignore.length === 0) return (file) => past.has(file);
  const { default: ignore } = await import('ignore');
  const { default: picomatch } = await import('picomatch');
  const patterns = settings.ignore.map((glob) => glob.replace(/^(!?)\.\//, '$1/'));
  const asGitignore = ignore({ ignorecase: false, allowRelativePaths: true }).add(patterns);
  // .gitignore's syntax has no braces.
  const withBraces = picomatch(
    settings.ignore.filter((glob) => /^[^!]*\{/.test(glob)),
    { dot: true },
  );
  const base = settings.configFile ? path.dirname(settings.configFile) : settings.cwd;
  return (file) => {
    const name = relativePath(base, file);
    return past.has(file) || asGitignore.ignores(name) || withBraces(name);
  };
}
