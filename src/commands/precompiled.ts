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
 * Loads guardian's own bundle with the bytecode that the build saved beside it, which spares compiling it on every run.
 * V8 refuses bytecode of another Node version, and then compiles the source as usual.
 */
export function loadBundle(): typeof Bundle {
  const file = fileURLToPath(new URL('./program.cjs', import.meta.url));
  const code = readFileSync(file);
  const cache = bytecodeFile(file, code);
  const cachedData = existsSync(cache) ? readFileSync(cache) : undefined;
  const script = new Script(Module.wrap(code.toString('latin1')), { filename: file, cachedData });
  const module = { exports: {} };
  const run = script.runInThisContext() as (...args: unknown[]) => void;
  run(module.exports, createRequire(file), module, file, path.dirname(file));
  return module.exports as typeof Bundle;
}
