import { describe, expect, test } from 'vitest';
import { scanFiles } from '../support/scan.js';
import { describeOn, TEST_DIALECTS } from '../support/servers.js';
import { casesFor, errorOn, findingsOf, withFix } from './traps.js';

/** Dialect, migration, rule, part of the message, and whether the fix's code can take the migration's place. */
const FAILURES = [
  ['mariadb', `await q.addIndex('teams', ['city'], { type: 'BTREE' });`, 'invalid-sql', 'no type of index'],
  [
    'mariadb',
    `await q.createTable('cups', { a: T.STRING, indexes: [{ fields: ['a'] }] });`,
    'invalid-sql',
    'stands among the columns',
  ],
  ['mariadb', `await q.addColumn('teams', 'x', T.ENUM(1, 2));`, 'invalid-sql', 'a number among its values'],
  [
    'mariadb',
    `await sql('DELETE FROM teams WHERE id IN (:ids)', { replacements: { ids: [] } });`,
    'invalid-sql',
    'empty list',
  ],
  ['mariadb', `await sql('DELETE FROM teams WHERE id = ?', [1]);`, 'invalid-sql', 'nothing fills ?'],
  [
    'postgres',
    `await sql('DELETE FROM teams WHERE id = :id', { replacement: { id: 1 } });`,
    'invalid-sql',
    'nothing fills :id',
  ],
  ['sqlite', `await q.addConstraint('teams', { type: 'check', fields: ['city'] });`, 'invalid-sql', 'no condition'],
  [
    'mariadb',
    `await q.addConstraint('teams', { type: 'unique', fields: ['city'], deferrable: T.Deferrable.INITIALLY_DEFERRED });`,
    'invalid-sql',
    '`deferrable`',
  ],
  ['postgres', `await q.addColumn('teams', 'x', T.TINYINT);`, 'invalid-sql', 'PostgreSQL lacks', true],
  [
    'postgres',
    `await q.addColumn('teams', 'x', { type: T.STRING.UNSIGNED });`,
    'invalid-call',
    'STRING.UNSIGNED',
    true,
  ],
  [
    'postgres',
    `await q.addColumn('teams', 'x', { type: T.ARRAY(T.TEXT), defaultValue: '{}' });`,
    'invalid-call',
    'a string as its default',
    true,
  ],
  ['postgres', `await q.addIndex('teams', [['city', 'DESC']]);`, 'invalid-call', 'as a pair', true],
  ['postgres', `await q.addIndex('teams', ['city'], 'by_city');`, 'invalid-call', 'a string for its options', true],
  ['postgres', `await q.bulkInsert('teams', [{ city: T.NOW }]);`, 'invalid-call', 'NOW for city'],
  ['postgres', `await q.bulkUpdate('teams', { city: undefined }, { id: 1 });`, 'invalid-call', 'city to undefined'],
  [
    'postgres',
    `await q.bulkDelete('players', { truncate: true });`,
    'unknown-object',
    'takes `truncate` for a column',
    true,
  ],
  [
    'mariadb',
    `await sql('ALTER TABLE teams ADD a TEXT; ALTER TABLE teams ADD b TEXT');`,
    'invalid-sql',
    'several statements',
    true,
  ],
  [
    'postgres',
    `await q.changeColumn('teams', 'city', { type: T.STRING, defaultValue: '', unique: true });`,
    'invalid-sql',
    'in the wrong statement',
    true,
  ],
  ['postgres', `await q.createTable('cups', { kind: T.ENUM('COMMENT ADDED', 'x') });`, 'invalid-sql', 'holds COMMENT'],
  [
    'postgres',
    `await q.addColumn('teams', 'x', { type: T.INTEGER, references: { model: 'teams' }, onDelete: 'SET_NULL' });`,
    'invalid-sql',
    'no action of a foreign key',
    true,
  ],
  [
    'mariadb',
    `await q.addColumn('teams', 'x', { type: T.INTEGER, references: { model: 'teams' }, onDelete: 'NULL' });`,
    'invalid-sql',
    'no action of a foreign key',
    true,
  ],
  [
    'mariadb',
    `await q.createTable('cups', { a: T.TEXT, b: { type: T.TEXT, after: 'a' } });`,
    'invalid-sql',
    'joins an existing table',
    true,
  ],
  [
    'postgres',
    `await q.createTable('cups', { id: { type: T.UUID, autoIncrement: true } });`,
    'invalid-sql',
    'no integer',
    true,
  ],
  ['postgres', `await q.addColumn('teams', 'x', T.UUIDV4);`, 'invalid-sql', 'no type of a column', true],
  ['mariadb', `await q.addColumn('teams', 'x', T.NUMBER);`, 'invalid-sql', 'no type of a column', true],
  [
    'postgres',
    `await q.renameTable('teams', { tableName: 'clubs', schema: 'public' });`,
    'invalid-sql',
    'cannot have a schema',
    true,
  ],
  [
    'postgres',
    `await sql('ALTER TABLE :table ADD x text', { replacements: { table: 'teams' } });`,
    'invalid-sql',
    'cannot stand for a name',
  ],
  [
    'postgres',
    `await sql('DELETE FROM players WHERE id = $1; DELETE FROM teams WHERE id = $1', { bind: [1] });`,
    'invalid-sql',
    'multiple commands',
  ],
  [
    'postgres',
    `await sql('ALTER TABLE teams ALTER city SET DEFAULT $1', { bind: ['Oslo'] });`,
    'rejected-by-database',
    'nor in DDL',
  ],
  [
    'postgres',
    `await sql("UPDATE teams SET city = '$1' WHERE id = 1", { bind: ['Oslo'] });`,
    'rejected-by-database',
    'inside quotes',
  ],
  ['postgres', `await q.addIndex('teams', ['lower(city)']);`, 'unknown-object', 'the name of one column'],
  [
    'postgres',
    `await q.bulkInsert('teams', [{ code: 'a' }], { updateOnDuplicate: ['city'] });`,
    'invalid-call',
    '`upsertKeys`',
    true,
  ],
  [
    'postgres',
    `await q.bulkInsert('teams', [{ code: 'a' }]);\nawait q.bulkInsert('players', [{ name: 'a', teamId: 1, goals: 2 }, { name: 'b', teamId: 1 }]);`,
    'rejected-by-database',
    'some rows omit goals',
  ],
  ['postgres', `await q.addColumn('players', 'born', T.DATETIME);`, 'invalid-call', 'the type DATETIME', true],
  [
    'mariadb',
    `await q.createTable('cups', { name: { type: T.VARCHAR }, year: T.INTEGER });`,
    'invalid-call',
    'the type VARCHAR',
    true,
  ],
  [
    'postgres',
    `await q.changeColumn('players', 'name', { allowNull: true });`,
    'invalid-call',
    'gives name no type',
    true,
  ],
  ['postgres', `await q.dropColumn('players', 'name');`, 'invalid-call', 'dropColumn is not a function'],
  ['postgres', `await q.addColumn('players', 'x', { type: T.ENUM });`, 'invalid-call', 'no values'],
  [
    'postgres',
    `await q.addColumn('teams', 'x', { type: T.INTEGER, references: 'teams' });`,
    'invalid-call',
    'as a string',
    true,
  ],
  [
    'mariadb',
    `await q.addColumn('teams', 'x', { type: T.INTEGER, references: { table: 'teams', field: 'id' } });`,
    'invalid-call',
    'no `model`',
    true,
  ],
  [
    'postgres',
    `await q.addConstraint('teams', ['city'], { type: 'unique' });`,
    'invalid-call',
    'signature of Sequelize 5',
    true,
  ],
  [
    'postgres',
    `await q.addConstraint('teams', { type: 'foreignKey', fields: ['id'], references: { table: 'teams', field: 'id' } });`,
    'invalid-call',
    "'foreignKey'",
    true,
  ],
  ['sqlite', `await q.addIndex('teams', 'city');`, 'invalid-call', 'no list of columns', true],
  ['postgres', `await q.removeIndex('teams', { name: 'by_city' });`, 'invalid-call', "the index's name", true],
  ['postgres', `await q.removeColumn('teams', ['city', 'code']);`, 'invalid-call', "the column's name"],
  ['postgres', `await q.bulkInsert('teams', { city: 'Oslo' });`, 'invalid-call', 'one row', true],
  [
    'postgres',
    `await q.bulkInsert('teams', [{ city: { name: 'Oslo' } }]);`,
    'invalid-call',
    'an object for city',
    true,
  ],
  [
    'postgres',
    `await q.bulkDelete('teams', { where: { id: 1 } });`,
    'invalid-call',
    'takes `where` for a column',
    true,
  ],
  ['mariadb', `await q.bulkDelete('teams', { id: { $gt: 1 } });`, 'invalid-call', 'string operator $gt', true],
  ['mariadb', `await q.bulkUpdate('teams', { city: 'x' }, 'id = 1');`, 'invalid-call', 'as a string', true],
  ['mariadb', `await q.createFunction('f', [], 'int', 'sql', 'RETURN 1;');`, 'invalid-call', 'only on PostgreSQL'],
  ['postgres', `await sql('SELECT :a', { replacements: { b: 1 } });`, 'invalid-call', '":a" has no entry'],
  ['postgres', `await q.bulkInsert('teams', []);`, 'invalid-sql', 'no rows'],
  [
    'postgres',
    `await q.createTable('cups', { year: T.INTEGER, timestamps: true });`,
    'invalid-sql',
    'stands among the columns',
  ],
  [
    'postgres',
    `await q.addColumn('teams', 'x', { type: T.ENUM('a'), comment: 'b (c)' });`,
    'invalid-sql',
    'garbles',
    true,
  ],
  [
    'postgres',
    `await q.changeColumn('players', 'foot', { type: T.ENUM('left', 'right'), comment: 'Strong one' });`,
    'invalid-sql',
    'garbles',
    true,
  ],
  [
    'postgres',
    "await sql('DO $$ BEGIN IF random() > 1 THEN DELETE FROM teams WHERE id = :id; END IF; END $$', { replacements: { id: 1 } });",
    'invalid-sql',
    ':id is sent as it stands',
  ],
  ['postgres', `await sql('ALTER TABLE teams MODIFY city TEXT');`, 'invalid-sql', 'MODIFY'],
  ['postgres', `await q.addIndex('players', ['teamID']);`, 'unknown-object', 'players.teamID does not exist', true],
  [
    'postgres',
    `await sql('UPDATE players SET teamId = 1 WHERE id = 1');`,
    'unknown-object',
    'players.teamid does not exist',
  ],
  [
    'mariadb',
    `await q.renameColumn('players', 'goal', 'scored');`,
    'unknown-object',
    'players.goal does not exist',
    true,
  ],
  ['sqlite', `await q.changeColumn('teams', 'cty', T.TEXT);`, 'unknown-object', 'teams.cty does not exist'],
  [
    'mariadb',
    [`await q.addIndex('teams', ['city'], { name: 'by_city' });`, `await q.removeIndex('teams', ['city']);`],
    'unknown-object',
    'teams_city',
    true,
  ],
  ['mariadb', `await q.removeConstraint('players', 'players_teamId_fkey');`, 'unknown-object', 'players_teamId_fkey'],
  [
    'postgres',
    [`await q.removeColumn('teams', 'city');`, `await q.addIndex('teams', ['city']);`],
    'unknown-object',
    'no longer exists',
  ],
  [
    'postgres',
    `await q.addIndex('teams', ['x']);\nawait q.addColumn('teams', 'x', T.INTEGER);`,
    'unknown-object',
    'further down',
  ],
  [
    'postgres',
    `await q.sequelize.transaction((transaction) => q.bulkUpdate('teams', { city: 'x' }, { transaction }));`,
    'unknown-object',
    'takes `transaction` for a column',
  ],
  [
    'postgres',
    [
      `await q.createSchema('cup');\nawait q.createTable('ties', { day: T.DATE }, { schema: 'cup' });`,
      `await q.addColumn('ties', 'x', T.TEXT, { schema: 'cup' });`,
    ],
    'unknown-object',
    'ignores the `schema` option',
    true,
  ],
  ['mariadb', `await q.addColumn('teams', 'City', T.TEXT);`, 'duplicate-object', 'exists already'],
  ['postgres', `await q.addColumn('teams', 'city', T.TEXT);`, 'duplicate-object', 'teams.city exists already', true],
  [
    'postgres',
    [`await q.addIndex('teams', ['x']);`, `await q.addColumn('teams', 'x', T.INTEGER);`],
    'migration-order',
    'which runs later',
  ],
  [
    'mariadb',
    `await q.addColumn('teams', 'x', { type: T.BIGINT, references: { model: 'teams' } });`,
    'invalid-foreign-key',
    'bigint',
    true,
  ],
  [
    'mariadb',
    `await q.createTable('cups', { teamId: { type: T.INTEGER, allowNull: false, references: { model: 'teams' }, onDelete: 'SET NULL' } });`,
    'invalid-foreign-key',
    'NULL',
    true,
  ],
  [
    'postgres',
    `await q.addColumn('players', 'x', { type: T.STRING, references: { model: 'teams', key: 'city' } });`,
    'invalid-foreign-key',
    'unique',
  ],
  ['postgres', `await q.dropTable('teams');`, 'dependent-object', 'players_teamId_fkey', true],
  ['mariadb', `await q.removeColumn('teams', 'id');`, 'dependent-object', 'players still references teams.id', true],
  ['postgres', `await q.removeIndex('teams', 'teams_code_key');`, 'dependent-object', 'teams_code_key', true],
  [
    'postgres',
    `await q.changeColumn('players', 'id', { type: T.BIGINT, allowNull: false, autoIncrement: true });`,
    'rejected-by-database',
    'SERIAL',
  ],
  [
    'postgres',
    [`await q.addColumn('teams', 'fee$', T.TEXT);`, `await q.changeColumn('teams', 'fee$', T.INTEGER);`],
    'rejected-by-database',
    "does not convert fee$'s values from text to integer",
    true,
  ],
  [
    'postgres',
    `await q.changeColumn('teams', 'city', T.INTEGER);`,
    'rejected-by-database',
    "does not convert city's values",
    true,
  ],
  [
    'postgres',
    `await q.changeColumn('teams', 'city', { type: T.ENUM('Oslo'), defaultValue: 'Oslo' });`,
    'rejected-by-database',
    "city's default",
    true,
  ],
  [
    'mariadb',
    `await q.addColumn('teams', 'x', { type: T.DATE, defaultValue: 'NOW()' });`,
    'rejected-by-database',
    'as the text',
    true,
  ],
  [
    'mariadb',
    `await q.changeColumn('players', 'id', { type: T.INTEGER, primaryKey: true, autoIncrement: true });`,
    'rejected-by-database',
    'second primary key',
    true,
  ],
  [
    'mariadb',
    `await q.addColumn('players', '${'long_'.repeat(10)}id', { type: T.INTEGER, references: { model: 'teams' } });`,
    'rejected-by-database',
    '64 characters',
    true,
  ],
  [
    'mariadb',
    [
      `await q.addColumn('teams', 'x', { type: T.DATE, defaultValue: T.fn('NOW') });`,
      `await q.renameColumn('teams', 'x', 'y');`,
    ],
    'rejected-by-database',
    'in quotes',
    true,
  ],
  [
    'mariadb',
    [
      `await q.addConstraint('players', { type: 'check', name: 'fair', fields: ['goals'], where: { goals: { [T.Op.gte]: 0 } } });`,
      `await q.removeConstraint('players', 'fair');`,
    ],
    'rejected-by-database',
    'DROP INDEX for the check',
    true,
  ],
  [
    'sqlite',
    `await q.addColumn('teams', 'x', { type: T.TEXT, unique: true });`,
    'rejected-by-database',
    'UNIQUE column',
    true,
  ],
  ['postgres', `await q.bulkInsert('players', [{ goals: 1 }]);`, 'rejected-by-database', 'lack name and teamId'],
  [
    'postgres',
    `await q.sequelize.transaction(async (transaction) => {\nawait q.addColumn('teams', 'city', T.TEXT, { transaction }).catch(() => {});\nawait q.addIndex('teams', ['city'], { transaction });\nawait q.addIndex('players', ['name'], { transaction });\n});`,
    'rejected-by-database',
    'aborted the transaction',
  ],
];

/** Checks the finding, and gives the bodies with its fix, if that is code. */
async function judge(dialect, bodies, rule, message, fixable, version?: string) {
  const findings = await findingsOf(dialect, bodies, {}, version);
  expect(findings).toMatchObject([{ rule, severity: 'critical', message: expect.stringContaining(message) }]);
  if (!fixable) return undefined;
  const mended = withFix(bodies, findings[0].fix);
  const after = await findingsOf(dialect, mended, {}, version);
  expect(after.filter(({ severity }) => severity !== 'medium')).toEqual([]);
  return mended;
}

test.each(FAILURES)('%s: %s', async (dialect, bodies, rule, message, fixable) => {
  await judge(dialect, bodies, rule, message, fixable);
});

for (const dialect of TEST_DIALECTS) {
  describeOn(dialect, 'predicted failures', (server) => {
    test.each(casesFor(dialect, FAILURES))('%s: %s', async (_dialect, bodies, rule, message, fixable) => {
      expect(await errorOn(server, bodies)).toBeDefined();
      const mended = await judge(dialect, bodies, rule, message, fixable, server.database?.version);
      if (mended) expect(await errorOn(server, mended)).toBeUndefined();
    });
  });
}

test.each([
  [
    'a default date that is not known',
    `await q.addColumn('teams', 'x', { type: T.DATE, defaultValue: require('dates').start });`,
  ],
  [
    'a placeholder whose options are not known',
    `await sql('DELETE FROM teams WHERE id = :id', require('settings').query);`,
  ],
  ['a caught error', `try { await q.addColumn('teams', 'city', T.TEXT); } catch (error) { console.log(error); }`],
  ['a guard', `if (!(await q.describeTable('teams')).city) await q.addColumn('teams', 'city', T.TEXT);`],
  ['a branch on the environment', `if (process.env.LEGACY) await q.removeColumn('teams', 'legacy');`],
  [
    'an object bound as JSON',
    `await q.addColumn('teams', 'kit', T.JSON);\nawait q.bulkUpdate('teams', { kit: { home: 'red' } }, { id: 1 });`,
  ],
])('%s is no failure', async (_title, body) => {
  expect(await findingsOf('postgres', body)).toEqual([]);
});

test('what follows a throw that up reaches is reported as unread', async () => {
  const unless = (condition) => `if (${condition}) throw new Error('not ready'); await q.dropTable('players');`;
  expect(await findingsOf('postgres', unless(`!(await q.describeTable('teams')).kit`))).toMatchObject([
    {
      rule: 'unreadable-code',
      severity: 'high',
      message: 'Part of `up` could not be read: it ends at a throw (not ready)',
    },
  ]);
  expect(await findingsOf('postgres', unless(`!(await q.describeTable('teams')).city`))).toEqual([]);
  expect(await findingsOf('postgres', unless('!process.env.SECRET'))).toEqual([]);
  expect(await findingsOf('postgres', unless(`!(await sql('SELECT id FROM teams'))[0].length`))).toEqual([]);
});

test.each([
  [`await q.addColumn('team', 'team', T.TEXT);`, `addColumn('teams', 'team', `],
  [
    `await q.addColumn('players', 'team', { type: T.INTEGER, references: { model: 'team' } });`,
    `addColumn('players', 'team', { type: Sequelize.INTEGER, references: { model: 'teams' } })`,
  ],
  [`await q.bulkInsert('team', [{ city: 'team' }]);`, `bulkInsert('teams', [{ city: 'team' }])`],
  [`await q.bulkInsert('teams', [{ citty: 'Oslo' }]);`, `bulkInsert('teams', [{ city: 'Oslo' }])`],
])('the fix for %s corrects only the name that is wrong', async (body, call) => {
  const [{ fix }] = await findingsOf('postgres', body);
  expect(fix).toContain(call);
});

describe('the order of files', () => {
  async function orderFindings(...names) {
    const files = names.map((name) => [
      `migrations/${name}-step.js`,
      'exports.up = (queryInterface) => queryInterface.sequelize.query("SELECT 1");',
    ]);
    const { findings } = await scanFiles(Object.fromEntries(files), { dialect: 'mysql' });
    return findings
      .filter(({ rule }) => rule === 'migration-order')
      .map(({ severity, message }) => [severity, message.split(',')[0]]);
  }

  test('unpadded counters and versions are reported once', async () => {
    expect(await orderFindings(1, 2, 9, 10, 11, 20)).toEqual([['high', '11-step.js runs before 2-step.js']]);
    expect(await orderFindings('v1.9.0', 'v1.10.0')).toEqual([['high', 'v1.10.0-step.js runs before v1.9.0-step.js']]);
  });

  test('dates of different lengths and padded counters are in order', async () => {
    expect(await orderFindings('20240101120000', '20240202')).toEqual([]);
    expect(await orderFindings('003', '0031', '004', '010')).toEqual([]);
  });
});

test.each(['addColumn', 'changeColumn'])(
  '%s of an existing column with no definition at all is reported',
  async (method) => {
    const up = (body) => `exports.up = async (q, S) => { await ${body}; };`;
    const { findings } = await scanFiles({
      'migrations/1-pets.js': up("q.createTable('pets', { name: S.STRING(9) })"),
      'migrations/2-bare.js': up(`q.${method}('pets', 'name')`),
    });
    expect(findings.filter(({ rule }) => rule === 'invalid-call')).toMatchObject([
      { file: 'migrations/2-bare.js', fix: expect.stringContaining('STRING(9)') },
    ]);
  },
);

test("the guard in the fix for a second column looks through the call's transaction", async () => {
  const body = `await q.sequelize.transaction((t) => q.addColumn('teams', 'city', T.TEXT, { transaction: t }));`;
  const [{ fix }] = await findingsOf('postgres', body);
  expect(fix).toContain(`describeTable('teams', { transaction: t })`);
});

test.each([
  [`await sql('SELECT city FROM towns');`, `await sql('CREATE VIEW towns AS SELECT city FROM teams');`],
  [`await q.addIndex('teams', ['town']);`, `await q.renameColumn('teams', 'city', 'town');`],
])('%s needs what a later migration makes', async (...bodies) => {
  expect(await findingsOf('postgres', bodies)).toMatchObject([
    { rule: 'migration-order', message: expect.stringContaining('is created only by 020-step.js') },
  ]);
});

test.each([
  [`await sql("ALTER TYPE enum_player_foot ADD VALUE 'both'");`, 'Did you mean enum_players_foot?'],
  [`await sql('CREATE TABLE teams (id int)');`, 'Leave this step out'],
  [`await sql('DO $$ BEGIN PERFORM $id; END $$', { bind: { id: 1 } });`, 'A block takes no parameters'],
])('%s is answered with "%s"', async (body, advice) => {
  expect(await findingsOf('postgres', body)).toMatchObject([
    { severity: 'critical', fix: expect.stringContaining(advice) },
  ]);
});

test('a failure that nothing waits for does not stop the migration', async () => {
  expect(await findingsOf('postgres', `q.addColumn('teams', 'city', T.TEXT);`)).toMatchObject([
    { rule: 'duplicate-object', impact: expect.stringMatching(/^nothing waits for the call/) },
  ]);
});
