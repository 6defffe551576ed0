import { describe, expect, test } from 'vitest';
import { analyseContents, type Contents } from '../support/scan.js';

const MODELS = {
  'models/user.js': `const { DataTypes } = require('sequelize');
module.exports = require('../connection').define('User', {
  email: DataTypes.STRING, lastSeen: DataTypes.DATE, settings: DataTypes.JSON, label: DataTypes.VIRTUAL,
}, { underscored: true });`,
  'connection.js': `const { Sequelize } = require('sequelize');\nmodule.exports = new Sequelize(process.env.URL);`,
  'models/index.js': `const { DataTypes } = require('sequelize');
const sequelize = require('../connection');
const db = { sequelize };
db.User = require('./user');
db.people = require('./user');
const Team = sequelize.define('Team', { title: DataTypes.STRING }, { underscored: true });
const Seat = sequelize.define('Seat', { roleName: DataTypes.STRING }, { underscored: true });
db.User.belongsTo(Team, { as: 'team' });
Team.belongsToMany(db.User, { as: 'members', through: Seat });
db.Team = Team;
module.exports = db;`,
};
const IMPORT = `const { sequelize, User, Team } = require('./models');\n`;

/** Each column as `table.column`, with a `?` if it is not certain. */
async function columnsIn(contents: Contents, dialect: 'mysql' | 'postgres' = 'mysql') {
  const { usage, crashes } = await analyseContents({ ...MODELS, ...contents }, { dialect });
  expect(crashes).toEqual([]);
  return usage.references
    .flatMap(({ table, column, certain }) => (column ? `${table}.${column}${certain ? '' : '?'}` : []))
    .join(' ');
}

describe('the options of a finder', () => {
  test.each([
    ["User.findAll({ attributes: ['lastSeen', 'label', 'other'] })", 'users.last_seen users.other'],
    ["User.findAll({ attributes: { exclude: ['a'], include: [['lastSeen', 'b']] } })", 'users.lastSeen'],
    ["User.findAll({ attributes: [[fn('max', col('age')), 'oldest']], order: [['oldest', 'DESC']] })", 'users.age'],
    ["User.findAll({ attributes: [[fn('max', col('title')), 'a']], include: Team })", ''],
    ["User.findAll({ attributes: chosen, order: ['total', ['lastSeen', 'DESC']] })", 'users.last_seen'],
    [
      "User.findAll({ order: [['team', 'title', 'ASC'], [{ model: Team, as: 'team' }, 'createdAt']] })",
      'teams.title teams.created_at',
    ],
    ["User.count({ group: ['age', 'team.size'], order: ['ignored'] })", 'users.age teams.size'],
    [
      "User.findOne({ where: { label, 'settings.theme': 1, '$team.size$': 2 } })",
      'users.label users.settings teams.size',
    ],
    ['User.findOne({ where: { settings: { theme: 1 }, any: sequelize.literal(sql) } })', 'users.settings'],
    [
      'User.findOne({ where: { [Op.or]: [{ a }, b ? { c } : { d }], ...(e && { f }) } })',
      'users.a users.c users.d users.f',
    ],
    ["User.findByPk(1, { attributes: ['a'], where: { b } })", 'users.a'],
    ["User.max('lastSeen', { where: { a } })", 'users.last_seen users.a'],
    ['User.update({ a }, { where: { b } }); user.destroy({ where: { c } })', 'users.b'],
    [
      "User.findAll({ include: [{ association: 'team', attributes: ['a'], where: { b }, order: ['c'] }] })",
      'teams.a teams.b',
    ],
    [
      "Team.findAll({ include: { model: User, as: 'members', through: { attributes: ['roleName'] } } })",
      'seats.role_name',
    ],
    ["this.model.findAll({ include: [{ model: Team, attributes: ['a'] }] })", 'teams.a'],
    ['const where = { a };\nif (b) where.c = b;\nUser.findAll({ where });', 'users.a users.c'],
    ['const where = { a };\nfunction list({ where }) { return User.findAll({ where }); }', ''],
    ['function one() { const where = { a }; }\nUser.findAll({ where });', ''],
    ['let where = { a };\nwhere = translate(where);\nUser.findAll({ where });', ''],
    ['/*\nUser.findAll({ where: { a } });\n*/ // User.findAll({ where: { b } });', ''],
    ["User.addScope('named', (a) => ({ where: { a } }));", 'users.a'],
  ])('%s', async (code, expected) => {
    expect(await columnsIn({ 'service.js': IMPORT + code })).toBe(expected);
  });

  test('give the table of a call without options, and the place of each name', async () => {
    const code = `${IMPORT}Team.findAll();\nUser.findAll({\n  attributes: ['email'],\n});`;
    const { usage } = await analyseContents({ ...MODELS, 'service.js': code }, { dialect: 'mysql' });
    expect(usage.references).toMatchObject([
      { table: 'teams', certain: true, place: { line: 2 } },
      { table: 'users', place: { line: 3, endLine: 5 } },
      { table: 'users', column: 'email', place: { line: 4, column: 16 } },
    ]);
  });

  test('name only known attributes of a model that is partly read', async () => {
    const model = `const { DataTypes } = require('sequelize');
const Note = require('../connection').define('Note', { ...require('extras'), text: DataTypes.TEXT });
Note.findAll({ where: { text, other } });`;
    expect(await columnsIn({ 'models/note.js': model })).toBe('Notes.text');
  });
});

describe('the model behind a call', () => {
  const FIND = 'findAll({ where: { a } })';

  test.each([
    [`import Person from './models/user';\nPerson.${FIND}`, 'users.a'],
    [`import { User as Team } from './models';\nTeam.${FIND}`, 'users.a'],
    [`const store = require('./models');\nconst Person = store.people;\nPerson.${FIND}`, 'users.a'],
    [`export const list = (req) => req.models.User.${FIND}`, 'users.a'],
    [
      `import { User } from './models';\nclass S { constructor(private rows: typeof User) {}\n list() { this.rows.${FIND} } }`,
      'users.a',
    ],
    [
      `import { User } from './models';\nclass S { constructor(@InjectModel(User) private rows) {}\n list() { this.rows.${FIND} } }`,
      'users.a',
    ],
    [`export const list = (ctx) => ctx.model.user.${FIND}`, 'users.a'],
    [`export const list = (userRepository) => userRepository.${FIND}`, 'users.a?'],
    [`import User from './wrapper';\nUser.${FIND}`, ''],
    [`import User from 'directory-client';\nUser.${FIND}`, ''],
  ])('%s', async (code, expected) => {
    const wrapper = 'export default { findAll(filter) {} };';
    expect(await columnsIn({ 'service.ts': code, 'wrapper.ts': wrapper })).toBe(expected);
  });

  test('is its own in a static method and in a scope', async () => {
    const model = `const { Model } = require('sequelize');
class Note extends Model {
  static list() { return this.${FIND}; }
  clear() { return this.destroy({ where: { ignored } }); }
}
Note.init({}, {
  sequelize: require('../connection'),
  defaultScope: { attributes: ['b'] },
  scopes: { recent(c) { return { where: { c } }; } },
});`;
    expect(await columnsIn({ 'models/note.js': model })).toBe('Notes.a Notes.b Notes.c');
  });

  test('does not count in a script, a seeder or a test, unless the application imports the script', async () => {
    const code = (column: string) =>
      `const { User } = require('../models');\nexports.run = () => User.findAll({ where: { ${column} } });`;
    const files = { 'scripts/fill.js': code('a'), 'seeders/1.js': code('b'), 'test/user.test.js': code('c') };
    expect(await columnsIn({ 'tasks/cleanup.js': code('e'), 'lib/reset.js': code('f') })).toBe('users.e');
    expect(await columnsIn({ ...files, 'tools/search.js': code('d'), 'app.js': "require('./tools/search');" })).toBe(
      'users.d',
    );
  });
});

describe.each(['mysql', 'postgres'] as const)('raw SQL for %s', (dialect) => {
  test.each([
    [
      "sequelize.query('SELECT a AS b FROM users WHERE c IN (:ids) AND d = ? ORDER BY b LIMIT :most')",
      'users.a users.c users.d',
    ],
    ['const sql = `UPDATE users SET a = ${value} ` +\n  "WHERE b = $1";\nsequelize.query(sql);', 'users.a users.b'],
    ["sequelize.query({ query: 'INSERT INTO users (a) VALUES (?)', values })", 'users.a'],
    ['sequelize.query(`SELECT a FROM users WHERE b = 1 ${more} ORDER BY c`)', 'users.a users.b users.c'],
    ['sequelize.query(`SELECT u.a, b, email FROM users u ${joins} WHERE true`)', 'users.a users.email?'],
    [
      "sequelize.query('SELECT u.a, b, count(*) n FROM users u JOIN teams t ON true ORDER BY n')",
      'users.a users.b? teams.b?',
    ],
    ["sequelize.query('SELECT b FROM users, teams, (SELECT 1 b) other')", ''],
    ["archiveSequelize.query('SELECT a FROM users'); search.query('SELECT b FROM users')", 'users.a?'],
  ])('%s', async (code, expected) => {
    expect(await columnsIn({ 'service.js': IMPORT + code }, dialect)).toBe(expected);
  });
});
