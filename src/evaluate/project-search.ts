// What other code of the project may have set up before a migration runs, told by its text.
import path from 'node:path';
import { relativePath, SCRIPT_EXTENSION } from '../files/paths.js';
import { memo } from '../support/memo.js';
import { textOrEmpty } from '../support/read-text.js';
import type { Machine } from './machine.js';

const SETS_GLOBAL = /\bglobal(?:This)?(?: as any\))?(?:\.|\[['"])([\w$]+)(?:['"]\])?\s*(?:\|\||\?\?)?=(?!=)/g;
const FOR_TESTS = /(?:\b|_)(?:tests?|specs?|e2e|jest|vitest)(?:\b|_)/i;

export function scriptsMatching({ workspace: { files }, options }: Machine, pattern: RegExp): string[] {
  const isScript = (file: string) => SCRIPT_EXTENSION.test(file) || path.basename(file) === '.sequelizerc';
  return files.walk(options.cwd).filter((file) => isScript(file) && textOrEmpty(files, file).search(pattern) >= 0);
}

/** The names that the project assigns to `global`, outside its tests. */
export const projectGlobals = memo((machine: Machine): ReadonlySet<string> => {
  const texts = scriptsMatching(machine, SETS_GLOBAL)
    .filter((file) => !FOR_TESTS.test(relativePath(machine.options.cwd, file)))
    .map((file) => textOrEmpty(machine.workspace.files, file));
  return new Set(texts.flatMap((text) => Array.from(text.matchAll(SETS_GLOBAL), ([, name]) => name!)));
});
