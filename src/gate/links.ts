// Git knows a file by its real path, and a project may reach it through a link.
import { lstatSync, realpathSync } from 'node:fs';
import { isInside } from '../files/paths.js';

/** Gives a file's own path, and those by which links lead to it. */
export type PathsTo = (file: string) => string[];

function targetOf(file: string): string | undefined {
  try {
    return lstatSync(file).isSymbolicLink() ? realpathSync(file) : undefined;
  } catch {
    // A broken link leads to no file.
    return undefined;
  }
}

export function followLinks(candidates: readonly string[]): PathsTo {
  const links = candidates.map((link) => ({ link, target: targetOf(link) }));
  const live = links.flatMap(({ link, target }) => (target === undefined ? [] : { link, target }));
  const aliases = (file: string) =>
    live.flatMap(({ link, target }) => (isInside(target, file) ? link + file.slice(target.length) : []));
  // A linked folder may hold a link in turn.
  return (file) => [file, ...aliases(file).flatMap((alias) => [alias, ...aliases(alias)])];
}
