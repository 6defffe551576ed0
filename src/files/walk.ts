import path from 'node:path';
import { type Files, UnreadableFile } from '../support/files.js';
import { IgnoreFile } from './gitignore.js';
import { ancestors, entryPath, isInside } from './paths.js';
import type { Entry } from './store.js';

export const NEVER_ENTERED = new Set([
  'node_modules',
  'bower_components',
  '.git',
  '.hg',
  '.svn',
  '.yarn',
  '.pnpm-store',
]);

/** The deepest .gitignore that has a say decides. */
function isIgnored(file: string, deepestFirst: readonly IgnoreFile[]): boolean {
  for (const ignoreFile of deepestFirst) {
    const verdict = ignoreFile.ignores(file);
    if (verdict !== undefined) return verdict;
  }
  return false;
}

/** Builds `Files.walk`. Links to directories are not entered, so a cycle cannot form. */
export function createWalker(
  { root, read }: Pick<Files, 'root' | 'read'>,
  entries: (directory: string) => readonly Entry[],
  forced: () => readonly string[],
): Files['walk'] {
  const walked = new Map<string, readonly string[]>();

  function withOwn(directory: string, outer: readonly IgnoreFile[]): readonly IgnoreFile[] {
    if (!entries(directory).some(({ name }) => name === '.gitignore')) return outer;
    try {
      const text = read(path.join(directory, '.gitignore')) ?? '';
      return [IgnoreFile.of(directory, text), ...outer];
    } catch (error) {
      if (error instanceof UnreadableFile) return outer;
      throw error;
    }
  }

  /** The files that apply from above. Those that ignore the directory itself do not: it was asked for by name. */
  function inherited(directory: string): readonly IgnoreFile[] {
    const above = ancestors(directory, root).slice(1);
    const all = above.reduceRight<readonly IgnoreFile[]>((outer, parent) => withOwn(parent, outer), []);
    return all.filter((file) => !file.ignores(`${directory}/`));
  }

  const isListed = (file: string) =>
    entries(path.dirname(file)).some(({ name, kind }) => kind === 'file' && name === path.basename(file));

  /** What is committed is part of the project, whatever .gitignore says. */
  function trackedIn(ignored: string): string[] {
    const isDependency = (file: string) =>
      file
        .slice(ignored.length)
        .split(path.sep)
        .some((name) => NEVER_ENTERED.has(name));
    return forced().filter((file) => isInside(ignored, file) && !isDependency(file) && isListed(file));
  }

  function collect(directory: string, outer: readonly IgnoreFile[], found: string[]): string[] {
    const ignores = withOwn(directory, outer);
    for (const { name, kind, link } of entries(directory)) {
      const file = entryPath(directory, name);
      if (kind === 'directory' && (link || NEVER_ENTERED.has(name))) continue;
      if (isIgnored(kind === 'file' ? file : `${file}/`, ignores)) for (const one of trackedIn(file)) found.push(one);
      else if (kind === 'file') found.push(file);
      else collect(file, ignores, found);
    }
    return found;
  }

  function walk(directory: string): readonly string[] {
    const parent = ancestors(directory, root).find((above) => walked.has(above));
    const known = parent === undefined ? [] : walked.get(parent)!.filter((file) => isInside(directory, file));
    return known.length > 0 ? known : collect(directory, inherited(directory), []).sort();
  }

  return (directory) => {
    if (!isInside(root, directory)) return [];
    const files = walked.get(directory) ?? walk(directory);
    walked.set(directory, files);
    return files;
  };
}
