import path from 'node:path';
import { ancestors } from '../files/paths.js';
import type { Files } from '../support/files.js';
import { textOrEmpty } from '../support/read-text.js';
import { dialectNamed, isFile, schemeOf } from './dialect-names.js';

/** A variable that tells the dialect. Of a URL only the scheme is kept. */
export interface DialectVariable {
  readonly name: string;
  readonly value: string;
  readonly file: string;
}

const ENV_FILE = /^\.env(?:[.-].+)?$|^(?:example|sample)\.env$|^env\.(?:example|sample)$/;
const ASSIGNMENT = /^[ \t]*(?:export +)?(\w+)[ \t]*[=:][ \t]*["']?([\w+]+:?)/gm;
const NAMES_DIALECT = /DIALECT|DRIVER|ENGINE|CLIENT|CONNECTION|TYPE/i;

/** Committed files come before a developer's own, so that every machine reaches the same answer. */
function rank(name: string): number {
  return [/prod/, /example|sample|template|dist|default/, /^\.env$/, /./].findIndex((kind) => kind.test(name));
}

function variablesIn(files: Files, file: string): DialectVariable[] {
  return [...textOrEmpty(files, file).matchAll(ASSIGNMENT)].flatMap(([, name = '', start = '']) => {
    const scheme = schemeOf(start);
    if (scheme) return [{ name, value: `${scheme}://`, file }];
    return NAMES_DIALECT.test(name) && dialectNamed(start) ? [{ name, value: start, file }] : [];
  });
}

export function isDevelopersSqlite({ value, file }: DialectVariable): boolean {
  return /dev|local/.test(path.basename(file)) && isFile(schemeOf(value) ?? dialectNamed(value));
}

/** From the .env files of a package and of the folders above it, the most telling first. */
export function dialectVariables(files: Files, root: string): DialectVariable[] {
  return ancestors(root, files.root).flatMap((folder) =>
    files
      .list(folder)
      .filter((name) => ENV_FILE.test(name) && !/test/.test(name))
      .sort((a, b) => rank(a) - rank(b))
      .flatMap((name) => variablesIn(files, path.join(folder, name))),
  );
}
