import { createRequire } from 'node:module';
import path from 'node:path';
import { ConnectionError, messageOf } from '../support/errors.js';

/** The entry file of a package: the one that `root`'s own code would get, or else the one beside guardian. */
export function findPackage(name: string, root: string): string | undefined {
  for (const from of [path.join(root, 'package.json'), import.meta.url]) {
    try {
      return createRequire(from).resolve(name);
    } catch {
      // Not installed there.
    }
  }
  return undefined;
}

/** Like `findPackage` for each name, with one error that installs all the missing ones. */
export function requirePackages(names: readonly string[], root: string, purpose: string): string[] {
  const files = names.map((name) => findPackage(name, root));
  const missing = names.filter((_, position) => !files[position]);
  if (missing.length > 0) {
    throw new ConnectionError(
      `${purpose} needs ${missing.join(' and ')}, which ${missing.length > 1 ? 'are' : 'is'} not installed.`,
      `Run: npm install --save-dev ${missing.join(' ')}`,
    );
  }
  return files.filter((file) => file !== undefined);
}

/** Loads an optional peer. `purpose` starts the sentence that says why it is needed. */
export function loadPackage<Exports>(name: string, root: string, purpose: string): Exports {
  const [file] = requirePackages([name], root, purpose);
  try {
    return createRequire(import.meta.url)(file!) as Exports;
  } catch (error) {
    throw new ConnectionError(
      `${name} is installed and does not load: ${messageOf(error).split('\n')[0]}.`,
      `Run: npm rebuild ${name}`,
    );
  }
}
