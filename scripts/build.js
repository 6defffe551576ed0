// Builds the package. Usage: node scripts/build.js [OUTPUT_FOLDER]
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';
import { licencesOf } from './licences.js';
import { precompile } from './precompile.js';

const outdir = path.resolve(process.argv[2] ?? 'dist');
const common = { bundle: true, platform: 'node', target: 'node20.19', logLevel: 'warning' };
const commonJs = {
  ...common,
  format: 'cjs',
  supported: { 'dynamic-import': false },
  define: { 'import.meta.url': 'moduleUrl' },
  banner: { js: "'use strict';const moduleUrl = require('node:url').pathToFileURL(__filename).href;" },
};
const UNUSED_DIALECTS = ['mssql', 'db2', 'oracle', 'snowflake'].map((name) => `./dialects/${name}`);

rmSync(outdir, { recursive: true, force: true });

const [program] = await Promise.all([
  // The commands, with their JavaScript dependencies in the same file: see docs/performance.md.
  build({
    ...common,
    entryPoints: ['src/commands/bundle.ts'],
    outdir,
    write: false,
    splitting: true,
    format: 'esm',
    // Only CommonJS may stay outside: under Yarn Plug'n'Play, an ES module that is required cannot find its own imports.
    external: ['diff', 'libpg-query', 'pg-hstore', 'yaml', 'zod', 'vscode-languageserver*', ...UNUSED_DIALECTS],
    alias: {
      // Sequelize formats dates in UTC here, so the time zone database is left out.
      'moment-timezone': 'moment-timezone/moment-timezone.js',
      'jsonc-parser': 'jsonc-parser/lib/esm/main.js',
    },
    metafile: true,
  }),
  build({
    ...commonJs,
    entryPoints: ['src/commands/application-worker.ts', 'src/commands/eslint-worker.ts'],
    outdir,
    outExtension: { '.js': '.cjs' },
    packages: 'external',
  }),
  // CommonJS serves a config of either kind.
  build({
    ...commonJs,
    entryPoints: ['src/editor/eslint/plugin.ts'],
    outfile: path.join(outdir, 'eslint.cjs'),
    packages: 'external',
    footer: { js: "module.exports = Object.defineProperty(plugin, 'default', { value: plugin });" },
  }),
  // Apart from the library, whose chunks are too large for a quick answer.
  build({
    ...common,
    entryPoints: ['src/cli.ts'],
    outdir,
    splitting: true,
    chunkNames: 'cli-[name]-[hash]',
    format: 'esm',
    packages: 'external',
  }),
  build({
    ...common,
    entryPoints: {
      index: 'src/index.ts',
      'verify-child': 'src/verify/child/main.ts',
      'pglite-worker': 'src/live/scratch/pglite-worker.ts',
    },
    outdir,
    splitting: true,
    format: 'esm',
    packages: 'external',
  }),
]);

writeFileSync(path.join(outdir, 'THIRD_PARTY_LICENSES.txt'), licencesOf(Object.keys(program.metafile.inputs)));
await precompile(path.join(outdir, 'program.cjs'), program.outputFiles);
chmodSync(path.join(outdir, 'cli.js'), 0o755);
