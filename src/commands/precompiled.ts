import { existsSync, readFileSync } from 'node:fs';
import { createRequire, Module } from 'node:module';
import path from 'node:path';
import { Script } from 'node:vm';
import type * as Program from './program.js';

/**
 * Loads guardian's own bundle with the bytecode that the build saved beside it, which spares compiling it on every run.
 * V8 refuses bytecode of another Node version, and then compiles the source as usual.
 */
export function loadProgram(file: string): typeof Program {
  const cache = `${file}.cache`;
  const cachedData = existsSync(cache) ? readFileSync(cache) : undefined;
  const script = new Script(Module.wrap(readFileSync(file, 'utf8')), { filename: file, cachedData });
  const module = { exports: {} };
  const run = script.runInThisContext() as (...args: unknown[]) => void;
  run(module.exports, createRequire(file), module, file, path.dirname(file));
  return module.exports as typeof Program;
}
