import path from 'node:path';
import { type Files, UnreadableFile } from '../support/files.js';
import { IgnoreFile } from './gitignore.js';
import { ancestors, entryPath, isInside } from './paths.js';
import type { Entry } from './store.js';

const NEVER_ENTERED = new Set(['node_modules', 'bower_components', '.git', '.hg', '.svn', '.yarn', '.pnpm-store']);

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
): Files['walk'] {
  const walked = new Map<string, readonly string[]>();

  function withOwn(directory: string, outer: readonly IgnoreFile[]): readonly IgnoreFile[] {
    if (!entries(directory).some(({ name }) => name === '.gitignore')) return outer;
    try {
      const text = read(path.join(directory, '.gitignore')) ?? '';
      return [new IgnoreFile(directory, text), ...outer];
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

  function collect(directory: string, outer: readonly IgnoreFile[], found: string[]): string[] {
    const ignores = withOwn(directory, outer);
    for (const { name, kind, link } of entries(directory)) {
      const file = entryPath(directory, name);
      if (kind === 'file') {
        if (!isIgnored(file, ignores)) found.push(file);
      } else if (!link && !NEVER_ENTERED.has(name) && !isIgnored(`${file}/`, ignores)) collect(file, ignores, found);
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
