import path from 'node:path';
import { DataTypes } from 'sequelize';
import { describe, expect, test } from 'vitest';
import { type GenerateOptions, proposeFor } from '../../src/autogenerate/generate.js';
import { analyseContents, ROOT, scanFiles } from '../support/scan.js';
import { describeOn, TEST_DIALECTS, type TestDatabase } from '../support/servers.js';
import { migration } from '../support/shop.js';
import { type Files, load, run } from './project.js';

const models = (body: string) => ({
  'models/index.js': `module.exports = (sequelize, DataTypes) => {\n${body}\n};`,
});
const project = (range = '^6.37.0', call = 'sequelize.sync();') => ({
  'package.json': JSON.stringify({ dependencies: { sequelize: range, 'sequelize-cli': '6' } }),
  'app.js': `const { Sequelize, DataTypes } = require('sequelize');
    const sequelize = new Sequelize(process.env.URL);
    require('./models')(sequelize, DataTypes);
    ${call}`,
});

const TEAMS = `
  const Team = sequelize.define('team', { name: { type: DataTypes.STRING(40), allowNull: false, unique: true } });
  const User = sequelize.define('user',
    { email: DataTypes.STRING(80), role: { type: DataTypes.ENUM('a', "b'c"), defaultValue: 'a' } },
    { paranoid: true, indexes: [{ fields: ['email', 'role'], unique: true }] });
  const Tag = sequelize.define('tag', { label: DataTypes.TEXT });
  User.belongsTo(Team);
  Team.belongsTo(User, { as: 'owner' });
  Tag.belongsTo(Tag, { as: 'parent' });
  Tag.belongsTo(Team, { constraints: false, onDelete: 'CASCADE' });
  const key = () => ({ type: DataTypes.INTEGER, allowNull: false });
  const seats = sequelize.define('seat', { id: { ...key(), primaryKey: true }, userId: key(), teamId: key() });
  User.belongsToMany(Team, { through: seats, as: 'visited', foreignKey: 'userId', otherKey: 'teamId' });
  const through = sequelize.define('user_tag', { id: { type: DataTypes.INTEGER, primaryKey: true } });
  User.belongsToMany(Tag, { through });
  Tag.belongsToMany(User, { through });`;

/** The first release, which `sync()` built, and the present one, to which these migrations have brought it. */
const OLD = `
  sequelize.define('person', { mail: DataTypes.STRING(80), fax: DataTypes.STRING(20) }, { tableName: 'people' });
  sequelize.define('draft', { body: DataTypes.TEXT });`;
const NEW = `
  const User = sequelize.define('user', { email: DataTypes.STRING(80), age: DataTypes.INTEGER }, { indexes: [{ fields: ['age'] }] });
  const Club = sequelize.define('club', {}, { timestamps: false });
  const Note = sequelize.define('note', { body: DataTypes.TEXT });
  Note.belongsTo(User);
  Note.belongsTo(Club);`;
const sql = (text: string) => `await queryInterface.sequelize.query('${text}');`;
const HISTORY = {
  'migrations/001-age.js': migration(
    `await queryInterface.addColumn('people', 'age', Sequelize.INTEGER);
     await queryInterface.addColumn('drafts', 'title', Sequelize.TEXT);`,
  ),
  'migrations/002-email.js': migration(
    `${sql('ALTER TABLE people RENAME COLUMN mail TO email')} ${sql('ALTER TABLE people DROP COLUMN fax')}`,
  ),
  'migrations/003-users.js': migration(
    `await queryInterface.renameTable('people', 'users');
     await queryInterface.dropTable('drafts');
     await queryInterface.createTable('clubs', { id: { type: Sequelize.INTEGER, primaryKey: true, autoIncrement: true } });`,
  ),
};

async function generated(contents: Files, options: GenerateOptions = {}, deployed?: Files) {
  const analyses = deployed && [await analyseContents(deployed, options)];
  const release = analyses && { ref: 'v1', commit: 'v1', analyses };
  const [proposal] = await proposeFor([await analyseContents(contents, options)], options, release);
  const files = Object.fromEntries(proposal!.files.map((file) => [path.relative(ROOT, file.path), file.text]));
  return { ...proposal!, files, said: proposal!.notes.files.join('\n') };
}

async function sync({ sequelize }: TestDatabase, body: string) {
  for (const model of Object.values(sequelize.models)) sequelize.modelManager.removeModel(model);
  load(models(body)['models/index.js'])(sequelize, DataTypes);
  await sequelize.sync();
}

/** Without the names of keys and indexes, which depend on the way by which a table came about. */
async function shapeOf(database: TestDatabase) {
  const { tables } = JSON.parse(
    JSON.stringify(await database.catalog(), (key, value) => (key === 'name' ? undefined : value)),
  );
  const sorted = (parts: object[]) => [...new Set(parts.map((part) => JSON.stringify(part)))].sort();
  for (const table of Object.values<{ indexes: object[]; foreignKeys: object[] }>(tables)) {
    Object.assign(table, { indexes: sorted(table.indexes), foreignKeys: sorted(table.foreignKeys) });
  }
  return tables;
}

for (const dialect of TEST_DIALECTS) {
  describeOn(dialect, 'leaving sync()', (server) => {
    test.each(['^6.37.0', '^6.3.0'])(
      'builds what sync() builds, and spares its tables, under Sequelize %s',
      async (range) => {
        const contents = { ...project(range), ...models(TEAMS) };
        const { files } = await generated(contents, { dialect });
        const [empty, existing] = [await server.open(), await server.open()];
        await sync(existing, TEAMS);
        await existing.sequelize.models.tag!.create({ label: 'kept' });
        const before = await existing.catalog();
        for (const direction of ['up', 'down']) {
          await run(existing, files, direction);
          expect(await existing.catalog()).toEqual(before);
        }
        await run(empty, files);
        expect(await shapeOf(empty)).toEqual(await shapeOf(existing));
        await run(empty, files, 'down');
        expect(await shapeOf(empty)).toEqual({});

        const after = { ...contents, ...project(range, ''), ...files };
        expect((await generated(after, { dialect })).files).toEqual({});
        const { findings } = await scanFiles(after, { dialect });
        expect(
          findings.filter(({ severity, category }) => severity !== 'medium' && !/indexes|models/.test(category)),
        ).toEqual([]);
      },
    );

    test('starts a history that alters, renames and drops what sync() made', async () => {
      const { files } = await generated({ ...project(), ...models(NEW), ...HISTORY }, { dialect });
      expect(Object.keys(files)).toEqual(['migrations/000-initial-schema.js', 'migrations/004-create-notes.js']);
      const [empty, existing] = [await server.open(), await server.open()];
      await sync(existing, OLD);
      await run(existing, HISTORY);
      await sync(existing, NEW);
      const before = await existing.catalog();
      await run(existing, files);
      expect(await existing.catalog()).toEqual(before);
      await run(empty, { ...HISTORY, ...files });
      expect(await shapeOf(empty)).toEqual(await shapeOf(existing));
    });
  });
}

describe('leaving sync()', () => {
  const options = { dialect: 'postgres' } as const;
  const BOOKS = "sequelize.define('book', { title: DataTypes.TEXT }, { timestamps: false });";
  const NOTES = "sequelize.define('note', { body: DataTypes.TEXT, seen: DataTypes.DATE }, { timestamps: false });";
  const CREATED = {
    'migrations/001-books.js': migration(
      "await queryInterface.createTable('books', { id: { type: Sequelize.INTEGER, primaryKey: true, autoIncrement: true }, title: Sequelize.TEXT });",
    ),
  };

  test('says how to run the migrations, and which call to remove', async () => {
    const { said } = await generated({ ...project(), ...models(BOOKS) }, options);
    expect(said).toContain(': npx sequelize-cli db:migrate --url "$DATABASE_URL"');
    expect(said).toContain('remove the call of sync() at app.js:4.');
  });

  test('says to keep the call while a model cannot be read', async () => {
    const unread = "sequelize.define('odd', { a: require('types').Odd });";
    const { said } = await generated({ ...project(), ...models(BOOKS + unread) }, options);
    expect(said).toContain('Keep the call of sync() at app.js:4 until a migration creates odds too.');
  });

  test('gives an edit since the deployed release a migration of its own', async () => {
    const edited = models(BOOKS.replace('title:', 'isbn: DataTypes.TEXT, title:'));
    const { files } = await generated({ ...project(), ...edited }, options, { ...project(), ...models(BOOKS) });
    expect(Object.values(files).map((text) => text.includes('isbn'))).toEqual([false, true]);
  });

  test.each([
    ['production calls sync()', 'sequelize.sync();', {}, true],
    ['only development does', "if (process.env.NODE_ENV === 'development') sequelize.sync();", {}, false],
    ['nothing does', '', {}, false],
    ['--existing says so', '', { existing: true }, true],
  ])('tells whether a table may be there where %s', async (_, call, flags, isGuarded) => {
    const { files } = await generated(
      { ...project('^6.37.0', call), ...models(BOOKS + NOTES), ...CREATED },
      { ...options, ...flags },
    );
    expect(Object.values(files).map((text) => text.includes('tableExists'))).toEqual([isGuarded]);
  });

  test('asks before it makes anew a table that may have been renamed', async () => {
    const { files, questions } = await generated(
      { ...project(), ...models(BOOKS.replace('book', 'volume')), ...CREATED },
      options,
    );
    expect([files, questions[0]?.choices[0]]).toEqual([{}, { flag: 'rename', text: 'books=volumes' }]);
  });

  test('refuses a start from which the history would not run', async () => {
    const history = { 'migrations/001-a.js': migration(sql('ALTER TABLE books DROP CONSTRAINT odd')) };
    const { files, refusals } = await generated({ ...project(), ...models(BOOKS), ...history }, options);
    expect([files, refusals]).toEqual([{}, [expect.stringContaining('001-a.js would fail: constraint "odd"')]]);
  });
});
