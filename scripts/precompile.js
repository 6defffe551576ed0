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

/** A module of src/commands that imports nothing but Node's own. */
function importCommand(name) {
  const source = readFileSync(new URL(`../src/commands/${name}.ts`, import.meta.url), 'utf8');
  const { code } = transformSync(source, { loader: 'ts' });
  return import(`data:text/javascript,${encodeURIComponent(code)}`);
}

/** Makes a bundle quick to read, and saves the bytecode of its every function, for src/commands/precompiled.ts. */
export async function precompile(file) {
  const { bytecodeFile } = await importCommand('precompiled');
  // The bytecode records V8's flags, and is refused where they differ from the command line's.
  (await importCommand('tune-v8')).tuneV8();
  const code = asAscii(readFileSync(file, 'utf8'));
  writeFileSync(file, code);
  setFlagsFromString('--no-lazy');
  const script = new Script(Module.wrap(code), { filename: path.basename(file) });
  setFlagsFromString('--lazy');
  writeFileSync(bytecodeFile(file, code), script.createCachedData());
}
