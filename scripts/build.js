// Bundles the command line, the library and verify's child process. Usage: node scripts/build.js [OUTPUT_FOLDER]
import { chmodSync, rmSync } from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';

const outdir = process.argv[2] ?? 'dist';

rmSync(outdir, { recursive: true, force: true });
await build({
  entryPoints: {
    cli: 'src/cli.ts',
    index: 'src/index.ts',
    'verify-child': 'src/verify/child/main.ts',
    'pglite-worker': 'src/live/pglite-worker.ts',
  },
  outdir,
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20.19',
  packages: 'external',
  logLevel: 'warning',
});
chmodSync(path.join(outdir, 'cli.js'), 0o755);
