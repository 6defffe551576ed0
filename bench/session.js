// Times the cache and the language server. Every run meets a change that no earlier one has seen.
import { spawn } from 'node:child_process';
import { appendFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { createMessageConnection, StreamMessageReader, StreamMessageWriter } from 'vscode-languageserver/node';
import { generateProject } from './generate.js';
import {
  baselineFiles,
  CLI,
  commitAll,
  copyProject,
  execute,
  git,
  median,
  mediansOf,
  parseOnly,
  row,
} from './timing.js';

const EDITS = 1000;

let changes = 0;

/** `guardian schema` finds the project, takes over or replays its history, and runs no rule. A scan cannot be quicker. */
const floorOf = (command) => ({ ...command, args: [CLI, 'schema'] });
const goalAndFloor = (goal, floor, baseline) => `${goal} | ${floor === undefined ? '' : (floor / baseline).toFixed(2)}`;

const newMigration = () => `module.exports = {
  up: (queryInterface, Sequelize) => queryInterface.createTable('bench_${++changes}', { id: Sequelize.INTEGER }),
  down: (queryInterface) => queryInterface.dropTable('bench_${changes}'),
};
`;

function addMigration(cwd, last) {
  const name = `${99999999990000 + changes}-new${path.extname(last)}`;
  writeFileSync(path.join(cwd, path.dirname(last), name), newMigration());
}

/** The first script that passes the test, a component if there is one. */
function scriptWhere(cwd, test) {
  const scripts = readdirSync(cwd, { recursive: true }).filter((file) => /\.[jt]sx?$/.test(file));
  const sorted = scripts.sort((a, b) => Number(b.endsWith('x')) - Number(a.endsWith('x')) || a.localeCompare(b));
  return path.join(cwd, sorted.find((file) => test(file, readFileSync(path.join(cwd, file), 'utf8'))) ?? 'other.js');
}

const isUnrelated = (file, text) => !/sequelize|model|migrat/i.test(file + text);
const hasQuery = (file, text) => !/model|migrat|test|spec/i.test(file) && text.includes('.findAll(');

function compareCommands(cwd, cache, runs) {
  const { migrations, files } = baselineFiles(cwd);
  const scan = { args: [CLI, 'scan'], cwd, cache };
  const restore = () => git(cwd, 'reset', '--hard');
  const staged = (change) => ({
    ...scan,
    args: [...scan.args, '--staged'],
    prepare() {
      restore();
      change();
      git(cwd, 'add', '--all');
    },
  });
  const cold = { ...scan, prepare: () => (restore(), rmSync(cache, { recursive: true, force: true })) };
  const edited = (file) => staged(() => appendFileSync(file, `// ${++changes}\n`));
  const added = staged(() => addMigration(cwd, migrations.at(-1)));
  const commands = {
    baseline: parseOnly(files),
    coldFloor: floorOf(cold),
    addedFloor: floorOf(added),
    cold,
    scan,
    unrelatedEdit: edited(scriptWhere(cwd, isUnrelated)),
    queryEdit: edited(scriptWhere(cwd, hasQuery)),
    added,
  };
  const medians = mediansOf(Object.values(commands), runs);
  const times = Object.fromEntries(Object.keys(commands).map((name, at) => [name, medians[at]]));
  const show = (name, time, goal, floor) => row(name, time, times.baseline, goalAndFloor(goal, floor, times.baseline));
  show('`--staged` with a new migration, warm', times.added, 0.5, times.addedFloor);
  show('`--staged` with only unrelated source, warm', times.unrelatedEdit, 0.25);
  show('`--staged` with an edit of a file that has a query, warm', times.queryEdit, '');
  show('A scan with nothing changed, warm', times.scan, 0.3);
  show('A cold scan, writing the cache', times.cold, 1.3, times.coldFloor);
  restore();
  return { migrations, files };
}

async function startServer(cwd, cache) {
  const server = spawn(process.execPath, [CLI, 'lsp', '--stdio'], { env: { ...process.env, XDG_CACHE_HOME: cache } });
  const connection = createMessageConnection(
    new StreamMessageReader(server.stdout),
    new StreamMessageWriter(server.stdin),
  );
  connection.listen();
  await connection.sendRequest('initialize', { processId: null, rootUri: pathToFileURL(cwd).href, capabilities: {} });
  await connection.sendNotification('initialized', {});
  return { server, connection };
}

/** Gives the server's peak memory in MB, where the system tells it. */
async function compareEdits(cwd, cache, { migrations, files }, runs) {
  const { server, connection } = await startServer(cwd, cache);
  const uri = pathToFileURL(path.join(cwd, migrations.at(-1))).href;
  const original = readFileSync(path.join(cwd, migrations.at(-1)), 'utf8');
  let arrived;
  connection.onNotification('textDocument/publishDiagnostics', (one) => one.uri === uri && arrived(one.version));
  async function edit(version) {
    const [textDocument, text] = [{ uri, version }, `// Edit ${version}\n${original}`];
    const done = new Promise((resolve) => (arrived = (published) => published === version && resolve()));
    const started = performance.now();
    await (version === 0
      ? connection.sendNotification('textDocument/didOpen', { textDocument: { ...textDocument, languageId: '', text } })
      : connection.sendNotification('textDocument/didChange', { textDocument, contentChanges: [{ text }] }));
    await done;
    return performance.now() - started;
  }
  try {
    const [times, baselines] = [[], []];
    await edit(0);
    for (let version = 1; version <= EDITS; version++) {
      times.push(await edit(version));
      if (version % Math.floor(EDITS / runs) === 0) baselines.push(execute(parseOnly(files)).milliseconds);
    }
    row(
      'An edit of the last migration, to diagnostics, in a running server',
      median(times),
      median(baselines),
      goalAndFloor(0.1),
    );
    const status = process.platform === 'linux' ? readFileSync(`/proc/${server.pid}/status`, 'utf8') : '';
    const megabytes = (name) => Math.round(new RegExp(`${name}:\\s*(\\d+)`).exec(status)?.[1] / 1024);
    return { first: median(times.slice(0, 10)), now: megabytes('VmRSS'), peak: megabytes('VmHWM') };
  } finally {
    connection.dispose();
    server.kill();
  }
}

function compareLongHistory(cwd, cache, runs) {
  generateProject(cwd, 5000);
  const last = 'migrations/last.js';
  const scan = { args: [CLI, 'scan'], cwd, cache };
  const cold = { ...scan, cache: undefined };
  execute(scan);
  const added = { ...scan, prepare: () => addMigration(cwd, last) };
  const [warm, floor, whole] = mediansOf([added, floorOf(added), cold], Math.min(runs, 3));
  row(
    "5,000 migrations and one new, warm, against that project's cold scan",
    warm,
    whole,
    goalAndFloor(0.2, floor, whole),
  );
}

export async function compareSession(folder, scratch, runs) {
  const [cwd, cache] = ['project', 'cache'].map((name) => path.join(scratch, name));
  copyProject(folder, cwd);
  commitAll(cwd);
  console.log(`| ${path.basename(folder)} | guardian | Baseline | Ratio | Goal | Floor |\n|---|---|---|---|---|---|`);
  const { first, now, peak } = await compareEdits(cwd, cache, compareCommands(cwd, cache, runs), runs);
  compareLongHistory(path.join(scratch, 'long'), cache, runs);
  console.log(`\nThe server's first ten edits took ${Math.round(first)} ms each.`);
  console.log(`After ${EDITS.toLocaleString('en-US')} edits it holds ${now} MB, and its peak was ${peak} MB.\n`);
}
