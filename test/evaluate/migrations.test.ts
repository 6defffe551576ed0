import { describe, expect, test } from 'vitest';
import { replayBody } from '../replay/support.js';

async function outcomeOf(body, files = {}) {
  const { thrown, unread, operations, columns } = await replayBody(body, { files });
  const faults = operations.flatMap(({ failure, unawaited }) => failure ?? unawaited ?? []);
  return { thrown: thrown?.message, unread, faults, columns };
}

const adding = (...columns) => ({ thrown: undefined, unread: [], faults: [], columns });

describe("Sequelize's members", () => {
  test.each([
    "await qi.sequelize.databaseVersion(); await add('a');",
    "console.log(qi.constructor.name); await qi.addColumn('pets', 'a', S.DataTypes.sqlite.TEXT);",
    "if (qi.queryGenerator.dialect === 'postgres') await add('a');",
    "const mod = require('sequelize'); await qi.addColumn('pets', 'a', (mod.__esModule ? mod : { default: mod }).default.TEXT);",
    "const Pet = qi.sequelize.define('pet', {}); console.log(Pet.associations.owner); await add('a');",
    `const Pet = qi.sequelize.define('pet', { a: S.TEXT, b: S.VIRTUAL });
    for (const name of ['a', 'b']) if (!(Pet.rawAttributes[name].type instanceof S.VIRTUAL)) await add(name);`,
  ])('%s', async (body) => {
    expect(await outcomeOf(body)).toEqual(adding('a'));
  });
});

describe('afterCommit', () => {
  const WORK = "transaction.afterCommit(() => add('b')); await add('a', { transaction });";
  const BEGIN = 'const transaction = await qi.sequelize.transaction();';

  test.each([
    [`await qi.sequelize.transaction(async (transaction) => { ${WORK} });`, ['a', 'b']],
    [`${BEGIN} ${WORK} await transaction.commit();`, ['a', 'b']],
    [`${BEGIN} ${WORK} await transaction.rollback();`, []],
    [`${BEGIN} if (process.env.EXTRA) { ${WORK} } await transaction.commit();`, []],
  ])('%s', async (body, columns) => {
    expect(await outcomeOf(body)).toEqual(adding(...columns));
  });
});

describe('a global', () => {
  const BODY = "logger.info('start'); await qi.addColumn('pets', 'a', global.DataTypes.TEXT);";
  const SET_UP = "global.logger = console; globalThis['DataTypes'] = require('sequelize').DataTypes;";

  test('that the application sets is no mistake', async () => {
    expect(await outcomeOf(BODY, { 'app.js': SET_UP })).toEqual(adding('a'));
  });

  test('that only tests set is one', async () => {
    expect((await outcomeOf(BODY, { 'test/setup.js': SET_UP })).thrown).toBe('logger is not defined');
  });

  test('that is waited for is unread work', async () => {
    const { unread } = await outcomeOf('await helpers.addAll();', { 'app.js': 'global.helpers = load();' });
    expect(unread).toHaveLength(1);
  });
});

describe("Bluebird's methods", () => {
  const onVersion = (major) => ({ 'package.json': JSON.stringify({ dependencies: { sequelize: major } }) });

  test.each([
    "await add(await add('a').return('b'));",
    "await add('a').then(() => [add('b')]).all().delay(10);",
    "await add('a').tapCatch(console.error); await add('b').timeout(1000);",
    "await add('a').reduce(() => 0); await add('b');",
  ])('are on the promises of Sequelize 5: %s', async (body) => {
    expect(await outcomeOf(body, onVersion('5'))).toEqual(adding('a', 'b'));
  });

  test('are not on those of Sequelize 6', async () => {
    const { thrown } = await outcomeOf("await add('a').return(1);", onVersion('6'));
    expect(thrown).toBe("add('a').return is not a function");
    const spaced = await outcomeOf("await add('a', new Date())\n  .return(1);", onVersion('6'));
    expect(spaced.thrown).toBe("add('a',new Date()).return is not a function");
  });
});

describe('the fallback of an unset variable', () => {
  const STAGE = "const env = process.env.NODE_ENV || 'development';";

  test.each([
    `${STAGE} if (env === 'production') await add('a');`,
    `${STAGE} const isLive = env === 'production'; if (!isLive) return; await add('a');`,
    `${STAGE} switch (env) { case 'production': await add('a'); }`,
    "const { NODE_ENV = 'development' } = process.env; if (NODE_ENV === 'production') await add('a');",
    "if (require('../config.js').env === 'production') await add('a');",
    "const { env } = await import('../stage.mjs'); if (env === 'production') await add('a');",
  ])('hides no arm: %s', async (body) => {
    const files = { 'config.js': `${STAGE} module.exports = { env };`, 'stage.mjs': `export ${STAGE}` };
    const { operations, columns } = await replayBody(body, { files });
    expect([operations.map(({ args, assumedSkipped }) => [args[1], assumedSkipped]), columns]).toEqual([
      [['a', true]],
      [],
    ]);
  });

  test.each([
    "const key = process.env.KEY || ''; if (key.length < 32) throw new Error('Set KEY'); await add('a');",
    "const admin = process.env.ADMIN ? JSON.parse(process.env.ADMIN) : null; console.log(admin.name); await add('a');",
    "const name = process.env.COLUMN || 'a'; await add(name);",
  ])('ends no migration: %s', async (body) => {
    expect(await outcomeOf(body)).toEqual(adding('a'));
  });

  test.each([
    "const name = process.env.COLUMN || 'name'; const d = await qi.describeTable('pets'); if (!d[name]) await add(name);",
    `${STAGE} const { stage, extra } = { stage: env, extra: false }; if (extra) await add(stage);`,
    `${STAGE} const d = await qi.describeTable('pets'); if (env === 'production' && !d.name) await add('name');`,
  ])('opens no arm that does not depend on the stage: %s', async (body) => {
    expect((await replayBody(body)).operations.filter(({ method }) => method === 'addColumn')).toEqual([]);
  });

  test("leaves the database's answers sure", async () => {
    const body =
      "const table = process.env.NODE_ENV ? 'a' : 'pets'; if (!(await qi.tableExists(table))) await add('a');";
    expect((await replayBody(body)).operations.map(({ method }) => method)).toEqual(['tableExists']);
  });
});

test('a migration is loaded by another module', async () => {
  const body = `console.log(require.main.filename, module.filename.length);
    if (require.main === module || !module.parent) await add('b');
    await add('a');`;
  expect(await outcomeOf(body)).toEqual(adding('a'));
});

test.each(['run({ db: { qi } })', "run(qi.removeColumn.bind(qi, 'pets', 'name'))"])(
  'a package that is handed the connection inside something is unread work: %s',
  async (call) => {
    expect((await outcomeOf(`await require('kit').${call};`)).unread).toHaveLength(1);
  },
);
