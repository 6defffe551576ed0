import path from 'node:path';
import { askGit } from '../files/git.js';
import { memoByName } from '../support/memo.js';
import type { Place } from '../support/place.js';

/** Tells whether a place of the working tree differs from a commit. A file that git does not track is not edited. */
export function editedTest(root: string, commit: string): (place: Place) => boolean {
  const names = askGit(root, ['diff', '--name-only', '-z', '--no-renames', commit])?.split('\0') ?? [];
  const changed = new Set(names.map((name) => path.join(root, name)));
  const hunksOf = memoByName((file) => {
    const options = ['--unified=0', '--no-color', '--no-ext-diff', '--no-textconv'];
    const diff = changed.has(file) ? askGit(root, ['diff', ...options, commit, '--', `:(literal)${file}`]) : '';
    return Array.from(diff?.matchAll(/^@@ \S+ \+(\d+)(?:,(\d+))? @@/gm) ?? [], ([, start, count = '1']) => {
      // Lines that were only removed stood after `start`.
      const first = Number(start) + (count === '0' ? 0.5 : 0);
      return { first, last: first + Math.max(Number(count) - 1, 0) };
    });
  });
  return ({ file, line, endLine }) => hunksOf(file).some(({ first, last }) => first <= endLine && last >= line - 0.5);
}
