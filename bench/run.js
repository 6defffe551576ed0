// Times whole processes side by side. Usage: npm run bench -- [--runs N] [--only cold|session] [PROJECT_FOLDER…]
import { appendFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { addedColumns, generateHistory, generateProject, RUNAWAYS } from './generate.js';
import { compareSession } from './session.js';
import { baselineFiles, CLI, commitAll, copyProject, execute, git, here, mediansOf, parseOnly, row } from './timing.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { runs: { type: 'string', default: '7' }, only: { type: 'string' } },
});
const folders = positionals.map((given) => path.resolve(process.env.INIT_CWD ?? '.', given));

const medians = (commands, runs = Number(values.runs)) => mediansOf(commands, runs);

function peakOf(command) {
  return `${Math.round(execute(command, ['--require', here('peak-memory.cjs')]).peak)} MB`;
}

function compareScan(name, cwd) {
  const scan = { args: [CLI, 'scan', '--no-baseline'], cwd };
  const { migrations, files } = baselineFiles(cwd);
  const [time, baseline] = medians([scan, parseOnly(files)]);
  row(
    `${name}: ${migrations.length} migrations, ${files.length - migrations.length} model files`,
    time,
    baseline,
    peakOf(scan),
  );
  return time;
}

/** Makes a folder a repository, and stages one new file in it. */
function stageIn(cwd, file, text) {
  commitAll(cwd);
  writeFileSync(path.join(cwd, file), text);
  git(cwd, 'add', '--force', file);
}

/** The change edits a model. In the dearest case, the deployed release has yet other models than the merge base. */
function compareSince(name, cwd, model) {
  for (const step of ['merged', 'proposed']) {
    appendFileSync(model, `// ${step}\n`);
    commitAll(cwd);
  }
  const [two, three] = ['HEAD~2', 'HEAD~1'].map((base) => ({
    args: [CLI, 'scan', '--since', base, '--deployed', 'HEAD~2'],
    cwd,
  }));
  const [plain, usual, dearest] = medians([{ args: [CLI, 'scan'], cwd }, two, three]);
  row(`${name}: \`--since\` the deployed ref, against a plain scan`, usual, plain, peakOf(two));
  row(`${name}: \`--since\` with an older deployed ref, against a plain scan`, dearest, plain, peakOf(three));
}

/** The hook on a commit that adds a migration, and CI on the commit after it, in a copy of the project. */
function compareChanges(name, folder, copy) {
  copyProject(folder, copy);
  const { migrations, files } = baselineFiles(copy);
  if (migrations.length === 0) return;
  const file = path.join(path.dirname(migrations.at(-1)), `99999999999999-new${path.extname(migrations.at(-1))}`);
  stageIn(copy, file, readFileSync(path.join(copy, migrations.at(-1))));
  const scan = { args: [CLI, 'scan', '--staged'], cwd: copy };
  row(`${name}: \`--staged\` with a new migration`, ...medians([scan, parseOnly(files)]), peakOf(scan));
  if (files.length > migrations.length) compareSince(name, copy, files.at(-1));
}

function compareIdle(cwd) {
  stageIn(cwd, 'README.md', 'Notes\n');
  const commands = [
    ['-e', '0'],
    [CLI, '--version'],
    [CLI, 'scan', '--staged'],
  ].map((args) => ({ args, cwd }));
  const [bare, version, staged] = medians(commands, Number(values.runs) * 5);
  row('`--version`, against `node -e 0`', version, bare);
  row('`scan --staged` with no relevant file, against `node -e 0`', staged, bare);
}

function scanOf(folder, steps, dialect) {
  generateHistory(folder, steps, dialect);
  return { args: [CLI, 'scan', '--no-baseline'], cwd: folder };
}

function compareWidths(folder, dialect) {
  const [wide, narrow] = [3000, 300].map((count) => scanOf(`${folder}-${count}`, addedColumns(count), dialect));
  row(`3,000 \`addColumn\` migrations on one ${dialect} table, against 300`, ...medians([wide, narrow]), peakOf(wide));
}

/** Each runaway is both `up` and `down`. The baseline is a scan of a migration that does nothing. */
function compareRunaways(folder) {
  const idle = scanOf(`${folder}-idle`, [['', '']]);
  for (const [index, [name, code]] of Object.entries(RUNAWAYS).entries()) {
    const scan = scanOf(`${folder}-${index}`, [[code, code]]);
    row(`${name}, against an empty migration`, ...medians([scan, idle]), peakOf(scan));
  }
  const all = Object.values(RUNAWAYS);
  const steps = Array.from({ length: 100 }, (_, n) => Array(2).fill(all[n % all.length]));
  const scan = { ...scanOf(`${folder}-all`, steps), statuses: [2] };
  row('A hundred such files, until exit code 2', ...medians([scan, idle], 1), peakOf(scan));
}

function compareCold(scratch) {
  console.log('| With no cache | guardian | Baseline | Ratio | Peak memory |\n|---|---|---|---|---|');
  for (const [index, folder] of folders.entries()) {
    compareScan(path.basename(folder), folder);
    compareChanges(path.basename(folder), folder, path.join(scratch, `copy-${index}`));
  }
  const [small, large] = [500, 5000].map((size) => {
    generateProject(path.join(scratch, String(size)), size);
    return compareScan('Generated', path.join(scratch, String(size)));
  });
  compareIdle(path.join(scratch, '500'));
  for (const dialect of ['mysql', 'postgres']) compareWidths(path.join(scratch, dialect), dialect);
  compareRunaways(path.join(scratch, 'runaway'));
  console.log(`\nFrom 500 to 5,000 migrations, time grows ${(large / small).toFixed(1)}-fold.`);
}

const scratch = mkdtempSync(path.join(os.tmpdir(), 'guardian-bench-'));
try {
  console.log(`Node ${process.version}, ${os.availableParallelism()} cores, ${os.cpus()[0]?.model}\n`);
  if (values.only !== 'cold') {
    const standIn = path.join(scratch, 'generated');
    if (folders.length === 0) generateProject(standIn, 300);
    await compareSession(folders[0] ?? standIn, path.join(scratch, 'session'), Number(values.runs));
  }
  if (values.only !== 'session') compareCold(scratch);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
