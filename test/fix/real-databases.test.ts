import { Sequelize } from 'sequelize';
import { expect, test } from 'vitest';
import { describeOn, TEST_DIALECTS } from '../support/servers.js';
import { fixed, SETUP } from './support.js';

const UPS = {
  'a table with a key and an enum': `await qi.createTable('visits', {
    id: { type: S.INTEGER, primaryKey: true },
    kind: S.ENUM('routine', 'urgent'),
    pet_id: { type: S.INTEGER, references: { model: 'pets', key: 'id' }, onDelete: 'CASCADE' },
  });`,
  'an indexed column':
    "await qi.addColumn('pets', 'chip', S.STRING(15)); await qi.addIndex('pets', ['chip'], { unique: true });",
  'a dropped index': "await qi.removeIndex('pets', ['age']);",
  'a dropped table': "await qi.dropTable('pets');",
  renames:
    "await qi.sequelize.query('ALTER TABLE pets RENAME COLUMN name TO called'); await qi.renameTable('pets', 'animals');",
};

async function load(text) {
  const module = text.replace('module.exports =', 'export default');
  return (await import(/* @vite-ignore */ `data:text/javascript,${encodeURIComponent(module)}`)).default;
}

for (const dialect of TEST_DIALECTS) {
  describeOn(dialect, 'a written down restores the catalog', (server) => {
    test.each(Object.entries(UPS))('after %s', async (_, body) => {
      const { text, declined } = await fixed(`module.exports = {\n  async up(qi, S) {\n    ${body}\n  },\n};\n`, {
        dialect,
        dbVersion: server.database?.version,
      });
      expect(declined).toEqual([]);
      const { queryInterface, catalog, close } = await server.open();
      await (await load(SETUP)).up(queryInterface, Sequelize);
      const before = await catalog();
      const { up, down } = await load(text);
      await up(queryInterface, Sequelize);
      expect(await catalog()).not.toEqual(before);
      await down(queryInterface, Sequelize);
      expect(await catalog()).toEqual(before);
      await close();
    });
  });
}
