import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { getTsconfig } from 'get-tsconfig';
import { createJiti, type TransformOptions } from 'jiti';
import type TypeScript from 'typescript';
import type { Place } from '../../support/place.js';

type Exports = Record<string, unknown>;

const tsconfigs = new Map<string, unknown>();

/**
 * TypeScript goes through its own compiler first, with the project's options, because models depend on how class
 * fields and decorators are emitted. Types are not checked.
 */
function compileTypeScript(source: string, fileName: string): string {
  const typescript = createRequire(import.meta.url)('typescript') as typeof TypeScript;
  const written = getTsconfig(fileName, undefined, tsconfigs)?.config.compilerOptions;
  const { options } = typescript.convertCompilerOptionsFromJson(written ?? { experimentalDecorators: true }, '.');
  const target = options.target ?? typescript.ScriptTarget.ES5;
  const { outputText, diagnostics } = typescript.transpileModule(source, {
    fileName,
    reportDiagnostics: true,
    compilerOptions: {
      target: typescript.ScriptTarget.ES2022,
      module: typescript.ModuleKind.Preserve,
      useDefineForClassFields: options.useDefineForClassFields ?? target >= typescript.ScriptTarget.ES2022,
      experimentalDecorators: options.experimentalDecorators,
      emitDecoratorMetadata: options.experimentalDecorators && options.emitDecoratorMetadata,
      strictNullChecks: options.strictNullChecks ?? options.strict,
    },
  });
  const [problem] = diagnostics ?? [];
  if (problem) {
    throw new SyntaxError(`${typescript.flattenDiagnosticMessageText(problem.messageText, ' ')} (${fileName})`);
  }
  return outputText;
}

/** Loads a module in CommonJS, ESM, TypeScript or a mix of them, following tsconfig's `paths`. Writes no cache. */
export async function loadModule(file: string): Promise<Exports> {
  const babel = createJiti(file, { fsCache: false });
  const transform = (options: TransformOptions) => ({
    code: babel.transform(
      options.ts
        ? { ...options, source: compileTypeScript(options.source, options.filename ?? file), ts: false }
        : options,
    ),
  });
  const tsconfig = ['tsconfig.json', 'jsconfig.json']
    .map((name) => getTsconfig(path.dirname(file), name, tsconfigs))
    .find(Boolean);
  const loader = createJiti(file, { fsCache: false, transform, tsconfigPaths: tsconfig?.path ?? false });
  // `require` keeps one copy of each module whichever way it is reached; only top-level await needs `import`.
  try {
    return loader(file) as Exports;
  } catch (error) {
    if (!/\bawait\b/.test(String(error))) throw error;
    return loader.import<Exports>(file);
  }
}

/** One function of a file, with `variables` for those around it. Loading the whole file might start the runner. */
export function loadFunction({ file, start, end }: Place, prefix: string, variables: object): unknown {
  const source = readFileSync(file, 'utf8').replace(/^\uFEFF/, '');
  const written = `(${prefix}${source.slice(start, end)});`;
  const code = /\.[cm]?tsx?$/.test(file) ? compileTypeScript(written, file.replace(/\.[cm]ts$/, '.ts')) : written;
  // eslint-disable-next-line no-new-func -- Running the project's code is what this process is for.
  const make = new Function('require', 'variables', `with (variables) return ${code}`);
  return make.call(Reflect.get(variables, 'this'), createRequire(file), variables);
}
