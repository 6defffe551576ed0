import { readFileSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { guardian, run } from '../support/cli.js';
import { repository } from '../support/repository.js';
import { fixed, SETUP } from './support.js';

const ADD = "qi.addColumn('pets', 'kind', S.TEXT)";
const REMOVE = "qi.removeColumn('pets', 'kind')";
const withUp = (body, down = `await ${REMOVE};`) =>
  `module.exports = {\n  async up(qi, S) {\n    ${body}\n  },\n  async down(qi, S) {\n    ${down}\n  },\n};\n`;

async function expectFix(before, after, options) {
  expect(await fixed(before, options)).toMatchObject({ text: after, declined: [], secondDiff: '' });
}

describe('await', () => {
  test.each([
    [`${ADD};`, `await ${ADD};`],
    [
      `await qi.showAllTables().then(() => { ${ADD}; });`,
      `await qi.showAllTables().then(async () => { await ${ADD}; });`,
    ],
    [
      `qi.sequelize.transaction(async (transaction) => { qi.addColumn('pets', 'kind', S.TEXT, { transaction }); });`,
      `await qi.sequelize.transaction(async (transaction) => { await qi.addColumn('pets', 'kind', S.TEXT, { transaction }); });`,
    ],
    [
      "['kind'].forEach(async (c) => { await qi.addColumn('pets', c, S.TEXT); });",
      "for (const c of ['kind']) { await qi.addColumn('pets', c, S.TEXT); }",
    ],
    [
      "[' kind'].forEach(async (c) => { c = c.trim(); await qi.addColumn('pets', c, S.TEXT); });",
      "for (let c of [' kind']) { c = c.trim(); await qi.addColumn('pets', c, S.TEXT); }",
    ],
    [
      "const all = { c: ['kind'] }; all.c.forEach(async (c) => { await qi.addColumn('pets', c, S.TEXT); });",
      "const all = { c: ['kind'] }; for (const c of all.c) { await qi.addColumn('pets', c, S.TEXT); }",
    ],
    [
      "['kind'].forEach((c) => c && qi.addColumn('pets', c, S.TEXT));",
      "for (const c of ['kind']) await (c && qi.addColumn('pets', c, S.TEXT));",
    ],
    [
      "['kind'].forEach(async (c) => { await qi.addColumn('pets', c, S.TEXT) })\n    ;[1].join()",
      "for (const c of ['kind']) { await qi.addColumn('pets', c, S.TEXT) }\n    ;[1].join()",
    ],
    [`[1].map(() => { ${ADD}; });`, `await Promise.all([1].map(async () => { await ${ADD}; }));`],
    [`return [${ADD}];`, `return Promise.all([${ADD}]);`],
  ])('%s', (before, after) => expectFix(withUp(before), withUp(after)));

  test.each([
    ["const c = ['kind']; c", "its callback's parameter has a name that the list needs"],
    ["const all = new Map([[1, 'kind']]); all", 'a loop over a Map would give its entries, not its values'],
    ["new Map([[1, 'kind']])", 'a loop over a Map would give its entries, not its values'],
  ])('leaves a forEach on %s', async (list, reason) => {
    const text = withUp(`${list}.forEach(async (c) => { await qi.addColumn('pets', c, S.TEXT); });`);
    expect(await fixed(text)).toMatchObject({ text, declined: [reason] });
  });

  test.each([
    [`console.log([1].filter((n) => { ${ADD}; return n > 1; }));`, 'its caller may not expect a promise'],
    [`console.log([1].map((n) => { ${ADD}; return n; }));`, 'its caller may not expect a promise'],
    [`[1].forEach((n, index) => { ${ADD}; });`, 'takes an index'],
    [`setTimeout(() => { ${ADD}; }, 10);`, 'a timer cannot be awaited'],
    [`setTimeout(async () => { await ${ADD}; }, 10);`, 'a timer cannot be awaited'],
  ])('leaves %s', async (body, reason) => {
    const text = withUp(body);
    expect(await fixed(text)).toMatchObject({ text, declined: [expect.stringContaining(reason)] });
  });

  test('is added once to a helper of both up and down', () => {
    const touching = (wait) =>
      `const touch = async (qi) => { ${wait}qi.bulkUpdate('pets', { age: 1 }, { id: 1 }); };\n` +
      withUp('await touch(qi);', 'await touch(qi);');
    return expectFix(touching(''), touching('await '));
  });

  test('makes up async', () => expectFix(withUp(`${ADD};`).replace('async up', 'up'), withUp(`await ${ADD};`)));
});

describe('the transaction', () => {
  const inside = (call) =>
    withUp(
      `await qi.sequelize.transaction(async (t) => {\n      await qi.addColumn('pets', 'kind', S.TEXT, { transaction: t });\n      await ${call};\n    });`,
    );

  test.each([
    ["qi.addIndex('pets', ['kind'])", "qi.addIndex('pets', ['kind'], { transaction: t })"],
    ["qi.addIndex('pets', ['kind'], {})", "qi.addIndex('pets', ['kind'], { transaction: t })"],
    [
      "qi.addIndex('pets', ['kind'], Object.freeze({}))",
      "qi.addIndex('pets', ['kind'], { ...Object.freeze({}), transaction: t })",
    ],
    [
      "qi.addColumn('pets', 'size', { type: S.TEXT, transaction: t })",
      "qi.addColumn('pets', 'size', { type: S.TEXT }, { transaction: t })",
    ],
    ["qi.addIndex('pets', { fields: ['kind'] })", "qi.addIndex('pets', { fields: ['kind'], transaction: t })"],
    [
      "qi.sequelize.query('SELECT kind FROM pets', t)",
      "qi.sequelize.query('SELECT kind FROM pets', { transaction: t })",
    ],
  ])('%s', (before, after) => expectFix(inside(before), inside(after)));

  test.each([
    ["qi.addIndex('pets', ['kind'], { transaction: null })", 'its options have a transaction already'],
    ["Promise.all(['pets'].map((t) => qi.addIndex(t, ['kind'])))", 'out of reach'],
  ])('is not given to %s', async (call, reason) => {
    const text = inside(call);
    expect(await fixed(text)).toMatchObject({ text, declined: [expect.stringContaining(reason)] });
  });

  test('is not given to a statement that refuses one', async () => {
    const text = inside("qi.addIndex('pets', ['name'], { concurrently: true })");
    expect(await fixed(text)).toMatchObject({ text, declined: ['the statement cannot run in a transaction'] });
  });
});

describe('what changeColumn would lose', () => {
  const DOWN =
    "await qi.changeColumn('pets', 'name', { type: S.STRING(20), allowNull: false, defaultValue: 'stray' });";
  const changing = (definition) => withUp(`await qi.changeColumn('pets', 'name', ${definition});`, DOWN);

  test.each([
    ['S.STRING(40)', "{ type: S.STRING(40), allowNull: false, defaultValue: 'stray' }"],
    [
      '{\n      type: S.STRING(40), // wider\n    }',
      "{\n      type: S.STRING(40), // wider\n      allowNull: false,\n      defaultValue: 'stray',\n    }",
    ],
    [
      '{ ...{ allowNull: true }, type: S.STRING(40) }',
      "{ ...{ allowNull: true }, type: S.STRING(40), defaultValue: 'stray' }",
    ],
  ])('%s', (before, after) => expectFix(changing(before), changing(after), { dialect: 'mysql' }));

  test('leaves out the default that only filled a new column', () => {
    const filling = (more) =>
      withUp(`await qi.addColumn('pets', 'kind', { type: S.INTEGER, allowNull: false, defaultValue: 0, comment: 'why' });
    await qi.changeColumn('pets', 'kind', { type: S.INTEGER, allowNull: false${more} });`);
    return expectFix(filling(''), filling(", comment: 'why'"), { dialect: 'mysql' });
  });
});

describe('a missing down follows the form of up', () => {
  test.each([
    [
      '2-a.js',
      `module.exports = {\n  async up(qi, S) {\n    await ${ADD};\n  },\n};\n`,
      withUp(`await ${ADD};`).replace('down(qi, S)', 'down(qi)').replace('  async down', '\n  async down'),
    ],
    [
      '2-a.js',
      withUp(`await ${ADD};`, '// later'),
      withUp(`await ${ADD};`, `// later\n    await ${REMOVE};`).replace('down(qi, S)', 'down(qi)'),
    ],
    [
      '2-a.cjs',
      'exports.up = (q, S) => {\n\treturn q.addColumn("pets", "kind", S.TEXT)\n}\n',
      'exports.up = (q, S) => {\n\treturn q.addColumn("pets", "kind", S.TEXT)\n}\n\nexports.down = async (q) => {\n\tawait q.removeColumn("pets", "kind")\n}\n',
    ],
    [
      '2-a.ts',
      "export const up: Step = ({ context: qi }) => qi.addColumn('pets', 'kind', 'TEXT');\n",
      `export const up: Step = ({ context: qi }) => qi.addColumn('pets', 'kind', 'TEXT');\n\nexport const down: Step = async ({ context: qi }) => {\n  await ${REMOVE};\n};\n`,
    ],
    [
      '2-a.js',
      `async function up(qi, S) {\n  await ${ADD};\n}\n\nmodule.exports = { up };\n`,
      `async function up(qi, S) {\n  await ${ADD};\n}\n\nasync function down(qi) {\n  await ${REMOVE};\n}\n\nmodule.exports = { up, down };\n`,
    ],
  ])('%s: %s', (name, before, after) => expectFix(before, after, { name }));

  test.each([
    ["await qi.bulkDelete('pets', { age: 1 });", 'up changes rows, which only its author can undo'],
    [`await ${ADD}; await require('kit').more(qi);`, 'part of up could not be read'],
    [
      "await qi.sequelize.query('CREATE EVENT TRIGGER audit ON ddl_command_end EXECUTE FUNCTION audit()'); await qi.createTable('vets', { id: S.INTEGER });",
      'an event trigger may do more than up shows',
    ],
    [`if (process.env.KINDS) await ${ADD};`, 'what up changes depends on rows or on the environment'],
  ])('and is declined for %s', async (body, reason) => {
    const text = withUp(body, '');
    expect(await fixed(text)).toMatchObject({ text, declined: [reason] });
  });
});

test('the encoding, byte-order mark and line ends stay', async () => {
  const encode = (text) => Buffer.from(`\ufeff// café\n${text}`.replaceAll('\n', '\r\n'), 'utf16le');
  expect((await fixed(encode(withUp(`${ADD};`)))).bytes).toEqual(encode(withUp(`await ${ADD};`)));
});

describe('on the command line', () => {
  const [FILE, BAD, GOOD] = ['migrations/2-change.js', withUp(`${ADD};`), withUp(`await ${ADD};`)];
  const scan = ({ folder }, ...args) => guardian(['scan', '--dialect', 'postgres', '--fix', ...args], folder);
  const textIn = ({ folder }) => readFileSync(path.join(folder, FILE), 'utf8');

  test('a committed migration is edited only when it is named', () => {
    const project = repository({ 'migrations/1-setup.js': SETUP, [FILE]: BAD });
    expect(scan(project)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('Left 1 committed migration alone'),
    });
    expect(textIn(project)).toBe(BAD);
    expect(scan(project, FILE)).toMatchObject({ status: 0, stderr: `Fixed unawaited-operation in ${FILE}.\n` });
    expect(textIn(project)).toBe(GOOD);
  });

  test('--dry-run writes nothing, and prints a diff that git applies', () => {
    const project = repository({ 'migrations/1-setup.js': SETUP });
    project.write({ [FILE]: BAD });
    expect(scan(project, '--dry-run', '--output', path.join(project.folder, 'fix.diff')).status).toBe(1);
    expect(textIn(project)).toBe(BAD);
    expect(run('git', ['apply', 'fix.diff'], project.folder).status).toBe(0);
    expect(textIn(project)).toBe(GOOD);
  });
});

test('no down is written for a table in a schema that the environment names', async () => {
  const { declined } = await fixed(`module.exports = {
  up: (queryInterface, Sequelize) =>
    queryInterface.addColumn({ schema: process.env.DB_SCHEMA, tableName: 'pets' }, 'chip', Sequelize.TEXT),
};`);
  expect(declined).toEqual(['what up changes depends on rows or on the environment']);
});

const onlyUp = (body) => `module.exports = {\n  async up(qi, S) {\n    ${body}\n  },\n};\n`;
const sql = (text) => `await qi.sequelize.query("${text}");`;

test('a column that up adds and fills goes with its values', async () => {
  const { text } = await fixed(onlyUp(`await ${ADD}; ${sql("UPDATE pets SET kind = 'cat'")} ${sql('ANALYZE pets')}`));
  expect(text).toContain(`async down(qi) {\n    await ${REMOVE};`);
});

test('down reaches the connection and the types that the file imports', async () => {
  const { text } = await fixed(
    `import { DataTypes, Sequelize } from 'sequelize';
const db = new Sequelize(process.env.DATABASE_URL);
async function up() {
  await db.query('ALTER TABLE pets DROP COLUMN age');
}
export { up };
`,
    { name: '2-change.mjs' },
  );
  expect(text).toContain("await db.getQueryInterface().addColumn('pets', 'age', { type: DataTypes.INTEGER");
  expect(text).toContain('export { up, down };');
});

describe('what is left to the author, with the reason', () => {
  const inside = (call) =>
    withUp(
      `await qi.sequelize.transaction(async (t) => { await qi.addColumn('pets', 'kind', S.TEXT, { transaction: t }); await ${call}; });`,
    );
  const RESTORE = "await qi.changeColumn('pets', 'age', S.INTEGER);";
  const FUNCTION = "FUNCTION one() RETURNS int AS 'SELECT 1' LANGUAGE sql";

  test.each([
    ['its function would have to become async', withUp(`function add() { ${ADD}; } add();`)],
    ['the call is not a statement of its own', withUp(`const added = ${ADD};`)],
    ['not a plain forEach statement', withUp(`[1].forEach(function () { ${ADD}; });`)],
    [
      'entries, not its values',
      withUp(`const all = { c: new Map([[1, 1]]) }; all.c.forEach(async (n) => { await ${ADD}; });`),
    ],
    ['not clear where its options go', inside("qi.addIndex(...['pets', ['kind']])")],
    ['only changeColumn has a definition', withUp(sql('ALTER TABLE pets MODIFY name varchar(30)'), RESTORE), 'mysql'],
    [
      'not written for this column alone',
      withUp("const type = S.STRING(30); await qi.changeColumn('pets', 'name', type);", RESTORE),
    ],
    [
      'cannot state what is lost',
      withUp("await qi.changeColumn('pets', 'id', { type: S.BIGINT, allowNull: false });", RESTORE),
    ],
    ['whose old value guardian does not keep', onlyUp(`await ${ADD}; ${sql("COMMENT ON COLUMN pets.age IS 'years'")}`)],
    ['which guardian cannot undo', onlyUp(`await ${ADD}; ${sql('GRANT SELECT ON pets TO reader')}`)],
    ['up itself fails', onlyUp(`await ${ADD}; await ${ADD};`)],
    ['only adds an extension', onlyUp(sql('CREATE EXTENSION citext'))],
    [
      'a step that guardian cannot write',
      onlyUp(sql('ALTER TABLE pets SET SCHEMA archive').replace('ALTER', 'CREATE SCHEMA archive; ALTER')),
    ],
    [
      'up replaces the function one',
      onlyUp(`await ${ADD}; ${sql(`CREATE OR REPLACE ${FUNCTION}`)}`),
      'postgres',
      sql(`CREATE ${FUNCTION}`),
    ],
    ['up differs by dialect', onlyUp(`if (qi.sequelize.getDialect() === 'postgres') await ${ADD};`)],
    ['down throws on purpose', withUp(`await ${ADD};`, "throw new Error('no');")],
    ['down has code of its own', withUp(`await ${ADD};`, 'const later = 1;')],
  ])('%s', async (reason, text, dialect = 'postgres', setup = '') => {
    expect(await fixed(text, { dialect, setup })).toMatchObject({ text, declined: [expect.stringContaining(reason)] });
  });
});
