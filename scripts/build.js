// Bundles the command line, the library and verify's child process. Usage: node scripts/build.js [OUTPUT_FOLDER]
import { chmodSync, rmSync } from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';

const outdir = process.argv[2] ?? 'dist';

const common = {
  outdir,
  bundle: true,
  format: 'esm',
  platform: 'node',
  target: 'node20.19',
  packages: 'external',
  logLevel: 'warning',
};

rmSync(outdir, { recursive: true, force: true });
// One small file that shares no chunk, because `--version` and an idle hook pay for each file that is loaded.
await build({ ...common, entryPoints: ['src/cli.ts'], external: ['./commands/program.js'] });
await build({
  ...common,
  entryPoints: {
    'commands/program': 'src/commands/program.ts',
    index: 'src/index.ts',
    'verify-child': 'src/verify/child/main.ts',
    'pglite-worker': 'src/live/pglite-worker.ts',
  },
  splitting: true,
});
chmodSync(path.join(outdir, 'cli.js'), 0o755);
