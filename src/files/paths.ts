import path from 'node:path';

export const SCRIPT_EXTENSION = /\.[cm]?[jt]s$/;

/** True when `file` is `directory` or lies below it. Both are absolute and normalised. */
export function isInside(directory: string, file: string): boolean {
  if (!file.startsWith(directory)) return false;
  return file.length === directory.length || file[directory.length] === path.sep || directory.endsWith(path.sep);
}

/** `path.join` for a normalised directory and the name of an entry, at a fraction of its cost. */
export function entryPath(directory: string, name: string): string {
  return directory.endsWith(path.sep) ? directory + name : directory + path.sep + name;
}

const UNTIDY = /\/(?:\.{1,2})?(?:\/|$)/;

/** `path.resolve`, which most paths of a scan have been through already. */
export function resolved(root: string, given: string): string {
  return path.sep === '/' && given.startsWith('/') && !UNTIDY.test(given) ? given : path.resolve(root, given);
}

/** A normalised path as reports and stored files spell it. */
export function relativePath(from: string, file: string): string {
  const inside = entryPath(from, '');
  const relative = file.startsWith(inside) ? file.slice(inside.length) : path.relative(from, file);
  return relative.replaceAll(path.sep, '/') || '.';
}

/** A directory and those above it, nearest first, as far as `top` or else the file system's root. */
export function ancestors(directory: string, top?: string): string[] {
  const parent = path.dirname(directory);
  return directory === top || parent === directory ? [directory] : [directory, ...ancestors(parent, top)];
}
