import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';
import { transform } from 'esbuild';

/** One character beyond ASCII would make V8 decode a whole part, and hold it at two bytes a character. */
function asAscii(code) {
  return code.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** A module of src/commands that imports nothing but Node's own. */
async function importCommand(name) {
  const source = readFileSync(new URL(`../src/commands/${name}.ts`, import.meta.url), 'utf8');
  const { code } = await transform(source, { loader: 'ts' });
  return import(`data:text/javascript,${encodeURIComponent(code)}`);
}

/** No export is assigned twice, so a part may copy what it imports from another, and spare a getter at each use. */
function withCopiedImports(code) {
  return code.replace(
    /^import \{([^}]*)\} from ("\.\/chunk-\w+\.js");$/gm,
    (_, names, chunk) => `var {${names.replaceAll(' as ', ': ')}} = require(${chunk});`,
  );
}

async function asFunction(chunk) {
  const { code } = await transform(withCopiedImports(chunk), {
    format: 'cjs',
    platform: 'node',
    target: 'node20.19',
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': 'moduleUrl' },
  });
  return asAscii(`\n(function (module, require, moduleUrl) {'use strict';${code}});\n`);
}

/** The bytecode keeps the file's name, for stack traces. */
function bytecodeOf(source, filename) {
  setFlagsFromString('--no-lazy');
  const script = new Script(source.toString('latin1'), { filename });
  setFlagsFromString('--lazy');
  return script.createCachedData();
}

/** Writes esbuild's chunks as one bundle, and the bytecode of their every function, for src/commands/precompiled.ts. */
export async function precompile(file, chunks) {
  const { PART, buildOf, bytecodeFile, partsOf } = await importCommand('precompiled');
  const parts = chunks.map(async (chunk) => `${PART}./${path.basename(chunk.path)}${await asFunction(chunk.text)}`);
  const code = Buffer.from((await Promise.all(parts)).join(''));
  writeFileSync(file, code);
  // The bytecode records V8's flags, and is refused where they differ from the command line's.
  (await importCommand('tune-v8')).tuneV8();
  const bytecodes = Array.from(partsOf(code), ([name, { source }]) => bytecodeOf(source, name));
  const offsets = Buffer.alloc(4 * (bytecodes.length + 1));
  let offset = offsets.length;
  for (const [index, { length }] of [...bytecodes, []].entries()) {
    offsets.writeUInt32LE(offset, 4 * index);
    offset += length;
  }
  writeFileSync(bytecodeFile(file, buildOf(code)), Buffer.concat([offsets, ...bytecodes]));
}
