// What the benchmarks share: timing whole processes in turns.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const here = (name) => fileURLToPath(new URL(name, import.meta.url));
export const CLI = here('../dist/cli.js');

/** `prepare` is not timed. Without a `cache` folder there is no cache. */
export function execute({ args, cwd, input, cache, prepare, statuses = [0, 1] }, preload = []) {
  prepare?.();
  const env = { ...process.env, CI: cache ? '' : '1', XDG_CACHE_HOME: cache };
  const started = performance.now();
  const result = spawnSync(process.execPath, [...preload, ...args], {
    cwd,
    env,
    input,
    stdio: ['pipe', 'ignore', 'pipe', 'pipe'],
  });
  if (!statuses.includes(result.status)) throw new Error(`node ${args.join(' ')} failed: ${result.stderr}`);
  return { milliseconds: performance.now() - started, peak: Number(result.output[3]) / 1024 };
}

export const median = (times) => times.toSorted((a, b) => a - b)[times.length >> 1];

/** The median time of each command. They take turns, so that a noisy moment falls on all alike. */
export function mediansOf(commands, runs) {
  const times = commands.map(() => []);
  for (let run = 0; run <= runs; run++) {
    commands.forEach((command, index) => times[index].push(execute(command).milliseconds));
  }
  return times.map(([_warmUp, ...counted]) => median(counted));
}

export function row(name, time, baseline, last = '') {
  console.log(
    `| ${name} | ${Math.round(time)} ms | ${Math.round(baseline)} ms | ${(time / baseline).toFixed(2)} | ${last} |`,
  );
}

/** The migrations, and the files of a `models` folder that are named after a model. */
export function baselineFiles(cwd) {
  const args = [CLI, 'scan', '--format', 'json', '--no-cache'];
  const { migrations, models } = JSON.parse(
    spawnSync(process.execPath, args, { cwd, maxBuffer: 2 ** 30 }).stdout,
  ).scope;
  const names = new Set(models.map((name) => name.toLowerCase()));
  const modelFiles = readdirSync(cwd, { recursive: true }).filter((file) => {
    const name = /(?:^|\/)models?\/(?:.*\/)?(\w+)(?:\.model)?\.[cm]?[jt]s$/.exec(file)?.[1];
    return names.has(name?.toLowerCase()) && !file.includes('node_modules');
  });
  const files = [...migrations.filter((file) => !file.endsWith('.sql')), ...modelFiles].map((file) =>
    path.join(cwd, file),
  );
  return { migrations, files };
}

export function parseOnly(files) {
  return { args: [here('parse-only.js')], input: JSON.stringify(files) };
}

export function git(cwd, ...args) {
  const author = ['-c', 'user.name=bench', '-c', 'user.email=bench@example.com'];
  execFileSync('git', [...author, ...args], { cwd, stdio: 'ignore' });
}

export function commitAll(cwd) {
  git(cwd, 'init');
  git(cwd, 'add', '.');
  git(cwd, 'commit', '--no-verify', '--no-gpg-sign', '--allow-empty', '-m', 'Step');
}

export function copyProject(folder, copy) {
  cpSync(folder, copy, { recursive: true, filter: (file) => !['.git', 'node_modules'].includes(path.basename(file)) });
}
