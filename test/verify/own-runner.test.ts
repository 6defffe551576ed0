// A project's own runner, as the real Umzug runs it on a real server, as `scan` reads it, and as `verify` follows it.
import { execFile } from 'node:child_process';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { temporaryProject } from '../support/cli.js';
import { outline, reportOf, start } from '../support/deploy.js';
import { scanFiles } from '../support/scan.js';
import { describeOn, urlOf } from '../support/servers.js';

const CLS = `const storage = new (require('node:async_hooks').AsyncLocalStorage)();
Sequelize.useCLS({ bind: (f) => f, get: (key) => storage.getStore()?.[key],
  set: (key, value) => Object.assign(storage.getStore() ?? {}, { [key]: value }), run: (f) => storage.run({}, f, {}) });`;

function runner(options: string, { before = '', up = 'umzug.up()', from = 'umzug' } = {}): string {
  return `const Sequelize = require('sequelize'); const lib = require('${from}'); const Umzug = lib.Umzug ?? lib;
${before}
const sequelize = new Sequelize(process.env.DATABASE_URL, { dialect: 'postgres', logging: false });
const qi = sequelize.getQueryInterface();
const umzug = new Umzug({ ${options} });
async function main() { await ${up}; }
main().then(() => console.log('ok'), (error) => console.log((error.cause ?? error).parent?.code ?? error)).then(() => process.exit());`;
}

const STORAGE = 'storage: new lib.SequelizeStorage({ sequelize })';
/** `body` runs `call(transaction)`, and sees the module as `m`. */
const resolving = (body: string, before?: string) =>
  runner(
    `${STORAGE}, context: { qi }, migrations: { glob: 'migrations/*.js', resolve({ name, path, context }) {
      const m = require(path);
      const step = (direction) => async () => { const call = (transaction) => m[direction]({ context, transaction }); ${body} };
      return { name, up: step('up'), down: step('down') };
    } }`,
    { before },
  );

const RUNNERS = {
  managed: resolving('await sequelize.transaction(call);'),
  unmanaged: resolving(
    'const t = await sequelize.transaction(); try { await call(t); await t.commit(); } catch (e) { await t.rollback(); throw e; }',
  ),
  'not passed': resolving('await sequelize.transaction(() => call());'),
  CLS: resolving('await sequelize.transaction(() => call());', CLS),
  'unmanaged with CLS': resolving('const t = await sequelize.transaction(); await call(); await t.commit();', CLS),
  'in SQL': resolving(`await sequelize.query('BEGIN'); await call(); await sequelize.query('COMMIT');`),
  'opt-out': resolving('await (m.transaction === false ? call() : sequelize.transaction(call));'),
  'by name': resolving(`await (name.includes('change') ? call() : sequelize.transaction(call));`),
  'whole run': runner(`${STORAGE}, context: { qi }, migrations: { glob: 'migrations/*.js' }`, {
    before: CLS,
    up: 'sequelize.transaction(() => umzug.up())',
  }),
  'Umzug 2': runner(
    `storage: 'sequelize', storageOptions: { sequelize }, migrations: { params: () => [qi],
      wrap: (run) => (qi) => sequelize.transaction((transaction) => run({ context: { qi }, transaction })) }`,
    { from: 'umzug2' },
  ),
  timeout: resolving(
    `await sequelize.transaction(async (transaction) => { await sequelize.query("SET LOCAL lock_timeout = '5s'", { transaction }); await call(transaction); });`,
  ),
};

const step = (up: string, down = '', more = '') =>
  `const { DataTypes } = require('sequelize');\n${more}
exports.up = async ({ context: { qi }, transaction }) => {\n${up}\n};
exports.down = async ({ context: { qi }, transaction }) => {\n${down}\n};`;

const add = (column: string, options: string) =>
  `await qi.addColumn('things', '${column}', DataTypes.TEXT, { ${options} });`;
const remove = (column: string) => `await qi.removeColumn('things', '${column}', { transaction });`;
const index = (options: string, more?: string) =>
  step(
    `await qi.addIndex('things', ['memo'], { name: 'i', concurrently: true, ${options} });`,
    `await qi.removeIndex('things', 'i', { transaction });`,
    more,
  );

const CHANGES = {
  'index in it': index('transaction'),
  'index beside it': index(''),
  'index with null': index('transaction: null'),
  'index that opts out': index('transaction', 'exports.transaction = false;'),
  'two columns': step(add('a', 'transaction') + add('b', 'transaction'), remove('a') + remove('b')),
  'one forgotten': step(`${add('a', 'transaction')}\n${add('b', '')}`, remove('a') + remove('b')),
};

const filesOf = (source: string, change: string) => ({
  'package.json': JSON.stringify({ dependencies: { sequelize: '6', umzug: '3', pg: '8' } }),
  'migrate.js': source,
  'migrations/1-create-things.js': step(
    `await qi.createTable('things', { id: { type: DataTypes.INTEGER, primaryKey: true }, memo: DataTypes.TEXT }, { transaction });`,
    `await qi.dropTable('things', { transaction });`,
  ),
  'migrations/2-change-things.js': change,
});

/** 55P03: it waits for its own transaction, until the lock timeout of this test. */
const CASES: [keyof typeof RUNNERS, keyof typeof CHANGES, 'ok' | '25001' | '55P03'][] = [
  ['managed', 'index in it', '25001'],
  ['managed', 'index beside it', 'ok'],
  ['managed', 'one forgotten', '55P03'],
  ['unmanaged', 'index in it', '25001'],
  ['not passed', 'index in it', 'ok'],
  ['CLS', 'index beside it', '25001'],
  ['CLS', 'index with null', 'ok'],
  ['CLS', 'one forgotten', 'ok'],
  ['unmanaged with CLS', 'index beside it', 'ok'],
  ['in SQL', 'index beside it', '25001'],
  ['in SQL', 'one forgotten', 'ok'],
  ['opt-out', 'index in it', '25001'],
  ['opt-out', 'index that opts out', 'ok'],
  ['by name', 'index in it', 'ok'],
  ['whole run', 'index beside it', '25001'],
  ['Umzug 2', 'index in it', '25001'],
];

const findingsOf = async (name: keyof typeof RUNNERS, change: keyof typeof CHANGES) =>
  (await scanFiles(filesOf(RUNNERS[name], CHANGES[change]))).findings;

describe("scan, under a runner's transaction", () => {
  test.for(CASES)('%s, %s: %s', async ([name, change, outcome]) => {
    const critical = (await findingsOf(name, change)).filter(({ severity }) => severity === 'critical');
    const expected = { ok: [], 25001: ['25001'], '55P03': ['missing-transaction-option'] }[outcome];
    expect(critical.map(({ errorCode, rule }) => errorCode ?? rule)).toEqual(expected);
  });

  test.for<[keyof typeof RUNNERS, string[]]>([
    ['managed', ['missing-lock-timeout']],
    ['CLS', ['missing-lock-timeout']],
    ['in SQL', ['missing-lock-timeout']],
    ['timeout', []],
    ['not passed', ['missing-lock-timeout', 'missing-transaction-option', 'non-atomic-migration']],
  ])('%s: asks only for what the runner does not do', async ([name, rules]) => {
    expect((await findingsOf(name, 'two columns')).map(({ rule }) => rule).sort()).toEqual(rules);
  });

  test("a fix uses the migration's own names, and the runner's ways out", async () => {
    const fixOf = async (...[name, change]: Parameters<typeof findingsOf>) => (await findingsOf(name, change))[0]!.fix;
    expect(await fixOf('managed', 'one forgotten')).toContain(
      "qi.addColumn('things', 'b', DataTypes.TEXT, { transaction })",
    );
    expect(await fixOf('CLS', 'index beside it')).toContain('transaction: null');
    expect(await fixOf('opt-out', 'index in it')).toContain('its `transaction` export');
  });
});

describeOn('postgres', "a project's own runner", (server) => {
  test.for(CASES)('Umzug itself: %s, %s: %s', async ([name, change, outcome]) => {
    const { address } = await server.open();
    const cwd = temporaryProject(filesOf(RUNNERS[name], CHANGES[change]));
    const env = {
      NODE_PATH: path.resolve('node_modules'),
      DATABASE_URL: urlOf(address),
      PGOPTIONS: '-c lock_timeout=200',
    };
    const printed = await new Promise((resolve) =>
      execFile(process.execPath, ['migrate.js'], { cwd, env }, (_, stdout, stderr) => resolve(stdout + stderr)),
    );
    expect(printed).toBe(`${outcome}\n`);
  });

  const args = () => ['verify', '--url', urlOf(server.address)];

  test.for<[keyof typeof RUNNERS, keyof typeof CHANGES, string[]]>([
    ['unmanaged', 'two columns', []],
    ['in SQL', 'index beside it', ['up-fails critical 2-change-things.js']],
    ['CLS', 'index beside it', ['up-fails critical 2-change-things.js']],
  ])('verify: %s, %s', async ([name, change, expected]) => {
    const report = await reportOf(args(), temporaryProject(filesOf(RUNNERS[name], CHANGES[change])));
    expect(outline(report)).toEqual(expected);
  });

  const withContext = (context: string, up: string, before = '') =>
    filesOf(
      runner(`${STORAGE}, context: ${context}, migrations: { glob: 'migrations/*.js' }`, { before }),
      `exports.up = async ({ context }) => { ${up} }; exports.down = async ({ context }) => context.qi.removeColumn('things', 'a');`,
    );

  test("verify builds a context function's getters and constants, and registers pgvector's types", async () => {
    const files = withContext(
      `async () => ({ get qi() { return qi; }, types: Sequelize.DataTypes, names: { column: 'a' }, queue: require('bull')() })`,
      `await context.qi.addColumn('things', context.names.column, context.types.VECTOR);`,
      `require('pgvector/sequelize').registerTypes(Sequelize);`,
    );
    const pgvector = 'exports.registerTypes = ({ DataTypes }) => { DataTypes.VECTOR = DataTypes.TEXT; };';
    const report = await reportOf(
      args(),
      temporaryProject({ ...files, 'node_modules/pgvector/sequelize.js': pgvector }),
    );
    expect(report.migrations.map(({ status }) => status)).toEqual(['passed', 'passed']);
  });

  test.for([
    [
      /the scratch database has no extension elsewhere_only/,
      withContext('{ qi }', `await context.qi.sequelize.query('CREATE EXTENSION elsewhere_only');`),
    ],
    [
      /the up of 2-change-things.js: it uses context.queue, which the runner passes/,
      withContext(`{ qi, queue: require('bull')() }`, 'try { await context.queue.add(); } catch {}'),
    ],
    [
      /DataTypes.VECTOR, and pgvector\/sequelize does not load/,
      withContext('{ qi }', `require('sequelize').DataTypes.VECTOR(3);`, `require('pgvector/sequelize');`),
    ],
  ] as const)('verify blames no migration for %s', async ([cause, files]) => {
    const result = await start(args(), temporaryProject(files)).ended;
    expect(result).toEqual({ status: 2, stdout: '', stderr: expect.stringMatching(cause) });
  });
});

test('PGlite has pgvector', async () => {
  const sql = (text: string) => `await qi.sequelize.query('${text}', { transaction });`;
  const change = step(
    sql('CREATE EXTENSION vector; ALTER TABLE things ADD embedding vector(3)'),
    sql('ALTER TABLE things DROP embedding; DROP EXTENSION vector'),
  );
  const report = await reportOf(['verify', '--engine', 'embedded'], temporaryProject(filesOf(RUNNERS.managed, change)));
  expect(report.migrations.map(({ status }) => status)).toEqual(['passed', 'passed']);
});
