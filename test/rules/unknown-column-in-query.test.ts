import { describe, expect, it } from 'vitest';
import { migrationFile } from '../../src/generate/examples/migrations.js';
import { CUSTOMER, modelFile, NAME_COLUMN, ordersFile, tableFile } from '../../src/generate/examples/models.js';
import { scanFiles } from '../support/scan.js';

const TABLES = { ...tableFile(1, 'customers', [NAME_COLUMN, 'city: Sequelize.STRING,']), ...ordersFile('') };
const LATER = 'migrations/090-change-customers.js';
const later = (up: string) => ({ [LATER]: migrationFile([up, '']) });
const DROP = later("await queryInterface.removeColumn('customers', 'city');");
const BY_CITY = 'db.customer.findAll({ where: { city } });';

async function findings(code: string, files = {}) {
  const service = `const db = require('./models');\nexports.run = () => ${code}`;
  const report = await scanFiles({ ...TABLES, ...CUSTOMER, ...files, 'service.js': service }, { dialect: 'mysql' });
  return report.findings.filter(({ rule }) => rule === 'unknown-column-in-query');
}

describe('unknown-column-in-query', () => {
  it('cites the migration that drops the column', async () => {
    expect(await findings(BY_CITY)).toEqual([]);
    expect(await findings(BY_CITY, DROP)).toMatchObject([
      {
        severity: 'critical',
        file: 'service.js',
        message: 'A query names customers.city, which a migration drops',
        trace: [{ file: LATER }],
      },
    ]);
  });

  it('offers the new name, or else the nearest', async () => {
    const renamed = await findings(BY_CITY, later("await queryInterface.renameColumn('customers', 'city', 'town');"));
    expect(renamed).toMatchObject([{ fix: 'The column is now town: name that one.' }]);
    const misspelt = await findings("db.sequelize.query('SELECT created_at FROM customers');");
    expect(misspelt).toMatchObject([{ fix: 'The nearest column is createdAt: name that one.' }]);
  });

  it('says that a virtual attribute has no column', async () => {
    const [found] = await findings(BY_CITY, { ...DROP, ...modelFile('customer', ['city: DataTypes.VIRTUAL,']) });
    expect(found?.fix).toContain('virtual attribute');
  });

  it('is high where only a name tells the model', async () => {
    expect(await findings('customers.findAll({ where: { city } });', DROP)).toMatchObject([{ severity: 'high' }]);
  });

  it('reports a column of a join once, and only if no table has it', async () => {
    const join = "db.sequelize.query('SELECT city FROM orders JOIN customers ON true');";
    expect(await findings(join)).toEqual([]);
    expect(await findings(join, DROP)).toMatchObject([{ severity: 'high', table: 'customers', field: 'city' }]);
  });

  it('takes a column that an UPDATE assigns and reads for that of its own table', async () => {
    const update = "db.sequelize.query('UPDATE customers c JOIN orders ON true SET c.city = lower(city)');";
    expect(await findings(update)).toEqual([]);
  });

  it('leaves alone a second history, whose models the code does not use', async () => {
    const [old] = Object.values(tableFile(1, 'customers', [NAME_COLUMN]));
    const files = { 'archive/migrations/010-create-customers.js': old, 'models/index.js': '' };
    expect(await findings("db.sequelize.query('SELECT city FROM customers');", files)).toEqual([]);
    expect(await findings("db.sequelize.query('SELECT town FROM customers');", files)).toHaveLength(1);
  });

  it.each([
    ['the model has the column too', { ...DROP, ...modelFile('customer', ['city: DataTypes.STRING,']) }],
    ['the model is partly read', { ...DROP, ...modelFile('customer', ["...require('extras'),"]) }],
    [
      'the table is missing',
      later("await queryInterface.dropTable('orders');\nawait queryInterface.dropTable('customers');"),
    ],
    [
      'unread code may have added it',
      { ...DROP, 'migrations/095-more.js': migrationFile(["await require('extras')(queryInterface);", '']) },
    ],
  ])('is quiet where %s', async (_, files) => {
    expect(await findings(BY_CITY, files)).toEqual([]);
  });
});
