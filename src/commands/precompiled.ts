import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { createRequire, Module } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';
import type * as Bundle from './bundle.js';

const hashOf = (code: string | Buffer) => createHash('sha256').update(code).digest('hex');

/** V8 compares only the length of the source, and would run the old code of a bundle that has been patched. */
export function bytecodeFile(file: string, code: string | Buffer, hash = hashOf(code)): string {
  return `${file}.${hash}.cache`;
}

/**
 * Loads one of guardian's own bundles with the bytecode that the build saved beside it, which spares compiling it on every run.
 * V8 refuses bytecode of another Node version, and then compiles the source as usual.
 */
function load(name: string): { exports: unknown; hash: string } {
  const file = fileURLToPath(new URL(name, import.meta.url));
  const code = readFileSync(file);
  const hash = hashOf(code);
  const cache = bytecodeFile(file, code, hash);
  const cachedData = existsSync(cache) ? readFileSync(cache) : undefined;
  const script = new Script(Module.wrap(code.toString('latin1')), { filename: file, cachedData });
  const module = { exports: {} };
  const run = script.runInThisContext() as (...args: unknown[]) => void;
  const require = createRequire(file);
  let formatter: unknown;
  const requireOwn = (id: string): unknown =>
    id === './prettier.cjs' ? (formatter ??= load(id).exports) : require(id);
  run(module.exports, Object.assign(requireOwn, require), module, file, path.dirname(file));
  return { exports: module.exports, hash };
}

/** `build` tells this bundle from any other. */
export function loadBundle(): { bundle: typeof Bundle; build: string } {
  const { exports, hash } = load('./program.cjs');
  return { bundle: exports as typeof Bundle, build: hash };
}
