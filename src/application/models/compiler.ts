// What the project's compiler makes of a class field that has only a type, and of that type.
import path from 'node:path';
import { manifestsAbove } from '../../discover/manifest.js';
import { ancestors } from '../../files/paths.js';
import type { Files, Json } from '../../support/files.js';
import { textOrEmpty } from '../../support/read-text.js';

/** A build may have a config of its own beside the editor's. */
const TYPESCRIPT_CONFIGS = ['tsconfig.build.json', 'tsconfig.app.json', 'tsconfig.lib.json', 'tsconfig.json'];
const BABEL_CONFIGS = [
  '.babelrc',
  '.babelrc.json',
  '.babelrc.js',
  'babel.config.json',
  'babel.config.js',
  'babel.config.cjs',
];
const LONGEST_EXTENDS_CHAIN = 10;
const RUNS_TSC = /\b(?:tsc(?![^&;]*--(?:noEmit|emitDeclarationOnly))|ts-node|nest build)\b/;
const DEFINING_TARGET = /^es(?:next|202[2-9]|20[3-9]\d)$/i;

function nearest(files: Files, folder: string, names: readonly string[]): string | undefined {
  return ancestors(folder, files.root)
    .flatMap((above) => names.map((name) => path.join(above, name)))
    .find((file) => files.kind(file) === 'file');
}

/** Packages are not read, but the usual bases are named after the Node.js that they are for. */
function optionsOfPackage(name: string): Json {
  const node = /^@tsconfig\/node-?(\d+|lts)/.exec(name)?.[1];
  if (node) return { target: Number(node) < 18 ? 'es2021' : 'es2022' };
  return name.startsWith('@tsconfig/strictest') ? {} : { target: undefined, isOpen: true };
}

function compilerOptions(files: Files, file: string, depth = 0): Json {
  const config = depth < LONGEST_EXTENDS_CHAIN ? files.json(file, /^(?:extends|compilerOptions)$/) : undefined;
  if (!config) return { isOpen: true };
  const inherited = [config.extends ?? []]
    .flat()
    .map(String)
    .map((name) =>
      name.startsWith('.')
        ? compilerOptions(files, path.resolve(path.dirname(file), name.replace(/(?:\.json)?$/, '.json')), depth + 1)
        : optionsOfPackage(name),
    );
  return Object.assign({}, ...inherited, config.compilerOptions) as Json;
}

function byTypeScript({ useDefineForClassFields: stated, target, module, isOpen }: Json): boolean {
  if (typeof stated === 'boolean') return stated;
  if (isOpen) return false;
  // These module settings imply a target.
  return typeof target === 'string' ? DEFINING_TARGET.test(target) : /^node(?:next|\d+)$/i.test(String(module));
}

/** Babel 7 drops such a field, unless it is told of `declare` or turns the field into code first. */
function byBabel(config: string): boolean {
  return /allowDeclareFields["']?\s*:\s*true|(?:proposal|transform)-class-properties/.test(config);
}

function bySwc(config: string): boolean {
  const stated = /"useDefineForClassFields"\s*:\s*(true|false)/.exec(config)?.[1];
  return stated ? stated === 'true' : DEFINING_TARGET.test(/"target"\s*:\s*"(\w+)"/.exec(config)?.[1] ?? '');
}

/** True only where it is known that the field is there at run time. Babel or SWC often serves only the tests. */
export function emitsBareFields(files: Files, folder: string, isTypeScript: boolean): boolean {
  const tsconfig = nearest(files, folder, TYPESCRIPT_CONFIGS);
  const options = tsconfig === undefined ? undefined : compilerOptions(files, tsconfig);
  if (!isTypeScript) return !options?.allowJs || options.noEmit === true || byTypeScript(options);
  const scripts = manifestsAbove(files, folder).flatMap((manifest) => [...manifest.scripts.values()]);
  const runsTsc = scripts.some((script) => RUNS_TSC.test(script));
  const textOf = (names: readonly string[]) => {
    const file = nearest(files, folder, names);
    return file === undefined ? '' : textOrEmpty(files, file);
  };
  const babel = textOf(BABEL_CONFIGS);
  if (babel.includes('typescript') && (!runsTsc || options?.noEmit === true)) return byBabel(babel);
  const swc = textOf(['.swcrc']);
  if (swc !== '' && !runsTsc) return bySwc(swc);
  return options !== undefined && byTypeScript(options);
}

/** How the types of decorated properties are recorded. Undefined unless TypeScript does it: Babel and SWC drop `null` from a union. */
export function recordedTypes(
  files: Files,
  folder: string,
): Record<'isOff' | 'isStrict' | 'isByFile', boolean> | undefined {
  const tsconfig = nearest(files, folder, TYPESCRIPT_CONFIGS);
  const nest = nearest(files, folder, ['nest-cli.json']);
  const scripts = manifestsAbove(files, folder).flatMap((manifest) => [...manifest.scripts.values()]);
  const isOther = /\b(?:swc|bun)\b/.test([...scripts, nest ? textOrEmpty(files, nest) : ''].join());
  if (tsconfig === undefined || isOther || nearest(files, folder, ['.swcrc', ...BABEL_CONFIGS])) return undefined;
  const { emitDecoratorMetadata, experimentalDecorators, strictNullChecks, strict, isOpen } = compilerOptions(
    files,
    tsconfig,
  );
  return {
    isOff: !emitDecoratorMetadata && experimentalDecorators === true && !isOpen,
    isStrict: (strictNullChecks ?? (!isOpen && strict)) === true,
    isByFile:
      /"transpileOnly"\s*:\s*true/.test(textOrEmpty(files, tsconfig)) &&
      !scripts.some((script) => RUNS_TSC.test(script.replaceAll('ts-node', ''))),
  };
}
