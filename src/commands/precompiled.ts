import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { createRequire, Module } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';
import type * as Bundle from './bundle.js';

/** V8 compares only the length of the source, and would run the old code of a bundle that has been patched. */
export function bytecodeFile(file: string, code: string | Buffer): string {
  return `${file}.${createHash('sha256').update(code).digest('hex')}.cache`;
}

/**
 * Loads one of guardian's own bundles with the bytecode that the build saved beside it, which spares compiling it on every run.
 * V8 refuses bytecode of another Node version, and then compiles the source as usual.
 */
function load(name: string): unknown {
  const file = fileURLToPath(new URL(name, import.meta.url));
  const code = readFileSync(file);
  const cache = bytecodeFile(file, code);
  const cachedData = existsSync(cache) ? readFileSync(cache) : undefined;
  const script = new Script(Module.wrap(code.toString('latin1')), { filename: file, cachedData });
  const module = { exports: {} };
  const run = script.runInThisContext() as (...args: unknown[]) => void;
  const require = createRequire(file);
  let formatter: unknown;
  const requireOwn = (id: string): unknown => (id === './prettier.cjs' ? (formatter ??= load(id)) : require(id));
  run(module.exports, Object.assign(requireOwn, require), module, file, path.dirname(file));
  return module.exports;
}

export const loadBundle = () => load('./program.cjs') as typeof Bundle;
