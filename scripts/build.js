// Builds the package. Usage: node scripts/build.js [OUTPUT_FOLDER]
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';
import { writeCodeCache } from './code-cache.js';
import { licencesOf } from './licences.js';

const outdir = path.resolve(process.argv[2] ?? 'dist');
const common = { bundle: true, platform: 'node', target: 'node20.19', logLevel: 'warning' };
const UNUSED_DIALECTS = ['mssql', 'db2', 'oracle', 'snowflake'].map((name) => `./dialects/${name}`);
const program = path.join(outdir, 'program.cjs');

rmSync(outdir, { recursive: true, force: true });

const [{ metafile }] = await Promise.all([
  // The commands, with their JavaScript dependencies in the same file: see docs/performance.md.
  build({
    ...common,
    entryPoints: ['src/commands/program.ts'],
    outfile: program,
    format: 'cjs',
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': 'moduleUrl' },
    banner: { js: "'use strict';const moduleUrl = require('node:url').pathToFileURL(__filename).href;" },
    external: ['libpg-query', 'pg-hstore', 'yaml', 'zod', ...UNUSED_DIALECTS],
    alias: {
      // Sequelize formats dates in UTC here, so the time zone database is left out.
      'moment-timezone': 'moment-timezone/moment-timezone.js',
      'jsonc-parser': 'jsonc-parser/lib/esm/main.js',
    },
    metafile: true,
  }),
  build({ ...common, entryPoints: ['src/cli.ts'], outdir, format: 'esm', packages: 'external' }),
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

writeFileSync(path.join(outdir, 'THIRD_PARTY_LICENSES.txt'), licencesOf(Object.keys(metafile.inputs)));
writeCodeCache(program);
chmodSync(path.join(outdir, 'cli.js'), 0o755);
