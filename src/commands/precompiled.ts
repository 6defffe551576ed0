// dist/program.cjs holds the commands in parts, and a file beside it the bytecode of each. Only the parts that run are loaded.
import { hash } from 'node:crypto';
import { existsSync, openSync, readFileSync, readSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';
import type * as Bundle from './bundle.js';

/**
 * A part's name ends this line, and its source follows: a function of `module`, `require` and the bundle's URL.
 * A form feed is white space, and rare enough to be found quickly.
 */
export const PART = '\f//# part ';

type Part = (module: { exports: unknown }, require: (id: string) => unknown, url: string) => void;

export const buildOf = (code: string | Buffer): string => hash('sha256', code);

/** V8 compares only the length of the source, and would run the old code of a bundle that has been patched. */
export const bytecodeFile = (file: string, build: string): string => `${file}.${build}.cache`;

export function partsOf(code: Buffer): Map<string, { index: number; source: Buffer }> {
  const parts = new Map<string, { index: number; source: Buffer }>();
  for (let at = code.indexOf(PART); at >= 0;) {
    const start = code.indexOf('\n', at);
    const name = code.toString('latin1', at + PART.length, start);
    at = code.indexOf(PART, start);
    parts.set(name, { index: parts.size, source: code.subarray(start, at < 0 ? undefined : at) });
  }
  return parts;
}

/** The file starts with the offset of each part and that of its own end, four bytes each. */
function bytecodeReader(file: string): (index: number) => Buffer {
  const descriptor = openSync(file, 'r');
  function read(start: number, end: number): Buffer {
    const bytes = Buffer.allocUnsafe(end - start);
    return bytes.subarray(0, readSync(descriptor, bytes, { position: start }));
  }
  return (index) => {
    const offsets = read(4 * index, 4 * index + 8);
    return read(offsets.readUInt32LE(0), offsets.readUInt32LE(4));
  };
}

/**
 * V8 refuses bytecode of another Node version, and then compiles the source as usual.
 * `build` tells this bundle from any other.
 */
export function loadBundle(): { bundle: typeof Bundle; build: string } {
  const url = new URL('./program.cjs', import.meta.url);
  const file = fileURLToPath(url);
  const code = readFileSync(file);
  const build = buildOf(code);
  const parts = partsOf(code);
  const bytecodeOf = existsSync(bytecodeFile(file, build)) ? bytecodeReader(bytecodeFile(file, build)) : undefined;
  const requireOther = createRequire(file);
  const modules = new Map<string, { exports: unknown }>();

  function require(id: string): unknown {
    const part = parts.get(id);
    if (!part) return requireOther(id);
    if (!modules.has(id)) {
      const module = { exports: {} };
      const options = { filename: id, cachedData: bytecodeOf?.(part.index) };
      (new Script(part.source.toString('latin1'), options).runInThisContext() as Part)(module, require, url.href);
      modules.set(id, module);
    }
    return modules.get(id)!.exports;
  }

  return { bundle: require('./bundle.js') as typeof Bundle, build };
}
