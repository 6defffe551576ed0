// What other code of the project may have set up before a migration runs, told by its text.
import { relativePath } from '../files/paths.js';
import { memo } from '../support/memo.js';
import { textOrEmpty } from '../support/read-text.js';
import type { Machine } from './machine.js';

/** It starts with a plain word, which is several times quicker to find. */
const SETS_GLOBAL =
  /global(?<!\wglobal)(?:This)?(?: as any\))?(?:\.|\[['"])([\w$]+)(?:['"]\])?\s*(?:\|\||\?\?)?=(?!=)/g;
export const FOR_TESTS = /(?:\b|_)(?:tests?|specs?|e2e|jest|vitest)(?:\b|_)/i;

export function scriptsMatching({ workspace, options }: Machine, pattern: RegExp): readonly string[] {
  return workspace.files.search(options.cwd, pattern);
}

/** The names that the project assigns to `global`, outside its tests. */
export const projectGlobals = memo((machine: Machine): ReadonlySet<string> => {
  const namesIn = (file: string) =>
    Array.from(textOrEmpty(machine.workspace.files, file).matchAll(SETS_GLOBAL), ([, name]) => name!);
  const isForTests = (file: string) => FOR_TESTS.test(relativePath(machine.options.cwd, file));
  return new Set(scriptsMatching(machine, SETS_GLOBAL).flatMap((file) => (isForTests(file) ? [] : namesIn(file))));
});
