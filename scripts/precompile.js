import { readFileSync, writeFileSync } from 'node:fs';
import { Module } from 'node:module';
import path from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';
import { transformSync } from 'esbuild';

/** One character beyond ASCII would make V8 decode the whole bundle, and hold it at two bytes a character. */
function asAscii(code) {
  return code.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** The bytecode records V8's flags, and is refused where they differ from the command line's. */
async function takeCommandLineFlags() {
  const source = readFileSync(new URL('../src/commands/tune-v8.ts', import.meta.url), 'utf8');
  const { code } = transformSync(source, { loader: 'ts' });
  (await import(`data:text/javascript,${encodeURIComponent(code)}`)).tuneV8();
}

/** Makes a bundle quick to read, and saves the bytecode of its every function, for src/commands/precompiled.ts. */
export async function precompile(file) {
  await takeCommandLineFlags();
  const code = asAscii(readFileSync(file, 'utf8'));
  writeFileSync(file, code);
  setFlagsFromString('--no-lazy');
  const script = new Script(Module.wrap(code), { filename: path.basename(file) });
  setFlagsFromString('--lazy');
  writeFileSync(`${file}.cache`, script.createCachedData());
}
