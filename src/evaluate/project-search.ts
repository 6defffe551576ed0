// What other code of the project may have set up before a migration runs, told by its text.
import path from 'node:path';
import { relativePath, SCRIPT_EXTENSION } from '../files/paths.js';
import { memo } from '../support/memo.js';
import { textOrEmpty } from '../support/read-text.js';
import type { Machine } from './machine.js';

const SETS_GLOBAL = /\bglobal(?:This)?(?: as any\))?(?:\.|\[['"])([\w$]+)(?:['"]\])?\s*(?:\|\||\?\?)?=(?!=)/g;
const FOR_TESTS = /(?:\b|_)(?:tests?|specs?|e2e|jest|vitest)(?:\b|_)/i;

function scriptsOf({ workspace: { files }, options }: Machine): string[] {
  return files
    .walk(options.cwd)
    .filter((file) => SCRIPT_EXTENSION.test(file) || path.basename(file) === '.sequelizerc');
}

export function scriptsMatching(machine: Machine, pattern: RegExp): string[] {
  return scriptsOf(machine).filter((file) => textOrEmpty(machine.workspace.files, file).search(pattern) >= 0);
}

/** The names that the project assigns to `global`, outside its tests. */
export const projectGlobals = memo((machine: Machine): ReadonlySet<string> => {
  const namesIn = (file: string) =>
    Array.from(textOrEmpty(machine.workspace.files, file).matchAll(SETS_GLOBAL), ([, name]) => name!);
  const isForTests = (file: string) => FOR_TESTS.test(relativePath(machine.options.cwd, file));
  return new Set(scriptsOf(machine).flatMap((file) => (isForTests(file) ? [] : namesIn(file))));
});
