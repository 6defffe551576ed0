import path from 'node:path';

/** True when `file` is `directory` or lies below it. Both are absolute and normalised. */
export function isInside(directory: string, file: string): boolean {
  return file === directory || file.startsWith(directory.endsWith(path.sep) ? directory : directory + path.sep);
}

/** A path as reports and stored files spell it. */
export function relativePath(from: string, file: string): string {
  return path.relative(from, file).replaceAll(path.sep, '/') || '.';
}

/** A directory and those above it, nearest first, as far as `top` or else the file system's root. */
export function ancestors(directory: string, top?: string): string[] {
  const parent = path.dirname(directory);
  return directory === top || parent === directory ? [directory] : [directory, ...ancestors(parent, top)];
}
