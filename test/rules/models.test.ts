import { describe, expect, it } from 'vitest';
import { ADD_CITY, migrationFile, raw } from '../../src/generate/examples/migrations.js';
import {
  CUSTOMER,
  CUSTOMERS,
  modelFile,
  NAME_ATTRIBUTE,
  NAME_COLUMN,
  ordersFile,
  referenceTo,
  tableFile,
} from '../../src/generate/examples/models.js';
import { scanFiles } from '../support/scan.js';

async function findings(rule, files, dialect = 'mysql') {
  const report = await scanFiles(Object.assign({}, ...files), { dialect });
  return report.findings.filter((finding) => finding.rule === rule);
}

const said = async (...args) => (await findings(...args)).map(({ severity, message }) => `${severity}: ${message}`);
const severities = async (...args) => (await findings(...args)).map(({ severity }) => severity);
const later = (up) => ({ 'migrations/090-change-tables.js': migrationFile([up, '']) });
const customer = (...attributes) => modelFile('customer', attributes);
const customers = (...columns) => tableFile(1, 'customers', columns);
const order = (associate, ...attributes) => modelFile('order', attributes, undefined, associate);
const syncing = (statement) => ({
  'server.js': `const { Sequelize } = require('sequelize');\nconst sequelize = new Sequelize(process.env.URL);\n${statement}`,
});
const INVOICE = modelFile('invoice', ['number: { type: DataTypes.STRING },']);
const CITY = customer(NAME_ATTRIBUTE, 'city: { type: DataTypes.STRING },');

describe('missing-table', () => {
  it('tells a project with no migrations how to move to them, once', async () => {
    const found = await findings('missing-table', [CUSTOMER, INVOICE]);
    expect(found).toMatchObject([{ severity: 'medium', message: 'The models have no migrations' }]);
    expect(found[0].fix).toContain('To have it written: npx guardian generate');
  });

  it("is medium where production's sync() creates the table, and critical where only development's does", async () => {
    const files = [CUSTOMERS, CUSTOMER, INVOICE];
    expect(await severities('missing-table', [...files, syncing('sequelize.sync();')])).toEqual(['medium']);
    const guarded = syncing("if (process.env.NODE_ENV === 'development') sequelize.sync();");
    expect(await severities('missing-table', [...files, guarded])).toEqual(['critical']);
  });

  it("does not leave a table to another model's sync()", async () => {
    const files = [CUSTOMERS, CUSTOMER, INVOICE, modelFile('session', []), syncing('Session.sync();')];
    expect(await said('missing-table', files)).toEqual([
      'high: invoice uses the table invoices, which no migration creates',
      'medium: No migration creates sessions',
    ]);
  });

  it('is medium for a model that the loader passes over and nothing imports', async () => {
    const loader = (names) => ({
      'models/index.js': `const Sequelize = require('sequelize');\nconst sequelize = new Sequelize(process.env.URL);\n${names.map((name) => `require('./${name}')(sequelize, Sequelize);`).join('\n')}`,
    });
    const files = [CUSTOMERS, CUSTOMER, INVOICE];
    expect(await severities('missing-table', [...files, loader(['customer'])])).toEqual(['medium']);
    expect(await severities('missing-table', [...files, loader(['customer', 'invoice'])])).toEqual(['critical']);
  });

  it('names the table that was meant', async () => {
    const [found] = await findings('missing-table', [CUSTOMERS, modelFile('Customer', [NAME_ATTRIBUTE])]);
    expect(found).toMatchObject({ severity: 'high', fix: expect.stringContaining("tableName: 'customers'") });
  });

  it('points at the migration that dropped it', async () => {
    const [found] = await findings('missing-table', [
      CUSTOMERS,
      CUSTOMER,
      later(`await queryInterface.dropTable('customers');`),
    ]);
    expect(found).toMatchObject({ severity: 'critical', trace: [{ file: 'migrations/090-change-tables.js' }] });
  });

  it('is quiet for a view, and after code that could not be read', async () => {
    expect(
      await said('missing-table', [CUSTOMERS, INVOICE, later(raw('CREATE VIEW invoices AS SELECT id FROM customers'))]),
    ).toEqual([]);
    expect(
      await said('missing-table', [CUSTOMERS, INVOICE, later(`await require('kit').run(queryInterface);`)]),
    ).toEqual([]);
  });
});

describe('missing-column', () => {
  it('covers what Sequelize adds: the id, the timestamps as one, and association keys', async () => {
    const table = later(`await queryInterface.createTable('orders', { note: Sequelize.TEXT });`);
    expect(
      (
        await said('missing-column', [
          CUSTOMERS,
          CUSTOMER,
          table,
          order('model.belongsTo(models.customer);', 'note: DataTypes.TEXT,'),
        ])
      ).sort(),
    ).toEqual([
      'critical: order reads orders.createdAt and orders.updatedAt, which Sequelize maintains, but no migration creates them',
      'critical: order reads orders.customerId, which an association adds, but no migration creates it',
      'critical: order reads orders.id, which Sequelize adds to a model without a primary key, but no migration creates it',
    ]);
  });

  it('takes a column in another spelling as one fault', async () => {
    const files = [
      customers('full_name: { type: Sequelize.STRING, allowNull: false },'),
      customer('fullName: DataTypes.STRING,'),
    ];
    expect((await findings('missing-column', files))[0].fix).toContain("field: 'full_name'");
    expect(await said('extra-column', files)).toEqual([]);
  });

  it('is not misled by a later call that counts on the column', async () => {
    const files = [CUSTOMERS, CITY, later(`await queryInterface.addIndex('customers', ['city']);`)];
    expect(await severities('missing-column', files)).toEqual(['critical']);
    const added = { 'migrations/095-add-city.js': migrationFile([ADD_CITY, '']) };
    expect(await severities('missing-column', [...files, added])).toEqual([]);
  });

  it('ignores the case of a column on MySQL only', async () => {
    const files = [CUSTOMERS, customer('Name: DataTypes.STRING,')];
    expect(await severities('missing-column', files)).toEqual([]);
    expect(await severities('missing-column', files, 'postgres')).toEqual(['critical']);
  });

  it.each([
    ['a virtual attribute', [CUSTOMERS, customer('city: DataTypes.VIRTUAL,')]],
    ['an attribute that could not be read', [CUSTOMERS, customer("city: require('kit').city,")]],
    [
      'an uncertain table',
      [CUSTOMERS, CITY, later(`await queryInterface.addColumn('customers', require('kit').name, Sequelize.STRING);`)],
    ],
    ['a table from a dump', [CITY, later(`await queryInterface.addColumn('customers', 'name', Sequelize.STRING);`)]],
    ['sync({ alter }) in production', [CUSTOMERS, CITY, syncing('sequelize.sync({ alter: true });')]],
  ])('is quiet for %s', async (_, files) => {
    expect(await said('missing-column', files)).toEqual([]);
  });
});

it('extra-column is quiet for a model that is known only in part', async () => {
  const table = customers('region: { type: Sequelize.STRING, allowNull: false },');
  expect(await said('extra-column', [table, customer("...require('kit').common,", NAME_ATTRIBUTE)])).toEqual([]);
});

it.each([
  ['DataTypes.STRING(500)', 'Sequelize.STRING', ['high']],
  ['DataTypes.STRING', 'Sequelize.STRING(50)', ['medium']],
  ['DataTypes.STRING, validate: { len: [1, 50] }', 'Sequelize.STRING(50)', []],
  ['DataTypes.STRING', 'Sequelize.TEXT', []],
  ['DataTypes.BIGINT', 'Sequelize.INTEGER', ['high']],
  ['DataTypes.DECIMAL(10, 2)', 'Sequelize.INTEGER', ['high']],
  ['DataTypes.DATE', 'Sequelize.DATEONLY', ['high']],
  ['DataTypes.STRING', 'Sequelize.INTEGER', ['high']],
  ['DataTypes.INTEGER', 'Sequelize.STRING', ['medium']],
  ['DataTypes.BOOLEAN', 'Sequelize.BOOLEAN', []],
  ['DataTypes.UUID', 'Sequelize.UUID', []],
  ['DataTypes.STRING, allowNull: true', 'Sequelize.STRING, allowNull: false', ['high']],
  ['DataTypes.STRING', 'Sequelize.STRING, allowNull: false', ['medium']],
  ['DataTypes.STRING', "Sequelize.STRING, allowNull: false, defaultValue: ''", []],
  ['DataTypes.STRING, allowNull: false', 'Sequelize.STRING', ['medium']],
])('column-mismatch: %s against %s is %j', async (attribute, column, expected) => {
  expect(
    await severities('column-mismatch', [customers(`x: { type: ${column} },`), customer(`x: { type: ${attribute} },`)]),
  ).toEqual(expected);
});

it("column-mismatch gives an array's type in a model's words", async () => {
  const files = [customers('x: Sequelize.ARRAY(Sequelize.TEXT),'), customer('x: DataTypes.INTEGER,')];
  const [found] = await findings('column-mismatch', files, 'postgres');
  expect(found.fix).toContain('type: DataTypes.ARRAY(DataTypes.TEXT)');
});

it.each([
  ["'a'", 'mysql', ['medium']],
  ["'A', 'b'", 'mysql', []],
  ["'A', 'b'", 'postgres', ['critical']],
  ["'a', 'b', ...require('kit').more", 'mysql', []],
])("enum-mismatch: %s against 'a', 'b' on %s is %j", async (values, dialect, expected) => {
  const files = [
    customers("x: { type: Sequelize.ENUM('a', 'b') },"),
    customer(`x: { type: DataTypes.ENUM(${values}) },`),
  ];
  expect(await severities('enum-mismatch', files, dialect)).toEqual(expected);
});

it.each([
  ['sequelize.sync();', 'postgres', []],
  ['Customer.sync();', 'postgres', []],
  ['Invoice.sync();', 'postgres', ['critical']],
  ['sequelize.sync();', 'mysql', ['critical']],
])('enum-mismatch: a new value, with %s on %s, is %j', async (call, dialect, expected) => {
  const files = [
    customers("x: Sequelize.ENUM('a'),"),
    customer("x: DataTypes.ENUM('a', 'b'),"),
    INVOICE,
    syncing(call),
  ];
  expect(await severities('enum-mismatch', files, dialect)).toEqual(expected);
});

it.each([
  ['missing-column', CITY, '{ alter: true }', 'critical'],
  ['index-mismatch', modelFile('customer', [NAME_ATTRIBUTE], "indexes: [{ fields: ['name'] }]"), '', 'high'],
])("%s is excused by the model's own sync() alone", async (rule, model, options, severity) => {
  const files = (name) => [CUSTOMERS, model, INVOICE, syncing(`${name}.sync(${options});`)];
  expect(await severities(rule, files('Customer'))).toEqual([]);
  expect(await severities(rule, files('Invoice'))).toEqual([severity]);
});

it('unsuitable-type passes over a model that the application never loads', async () => {
  const loader = `const Sequelize = require('sequelize');
    require('./customer')(new Sequelize(process.env.URL), Sequelize);`;
  const files = [CUSTOMERS, CUSTOMER, modelFile('invoice', ['tags: DataTypes.ARRAY(DataTypes.STRING),'])];
  expect(await severities('unsuitable-type', files)).toEqual(['critical']);
  expect(await severities('unsuitable-type', [...files, { 'models/index.js': loader }])).toEqual([]);
});

it('index-mismatch accepts a wider index, but not for uniqueness', async () => {
  const table = tableFile(
    1,
    'customers',
    [NAME_COLUMN],
    `await queryInterface.addIndex('customers', ['name', 'createdAt'], { unique: true });`,
  );
  const declaring = (index) => [table, modelFile('customer', [NAME_ATTRIBUTE], `indexes: [${index}]`)];
  expect(await severities('index-mismatch', declaring("{ fields: ['name'] }"))).toEqual([]);
  expect(await severities('index-mismatch', declaring("{ fields: ['createdAt'] }"))).toEqual(['high']);
  expect(await severities('index-mismatch', declaring("{ fields: ['name'], unique: true }"))).toEqual(['high']);
});

it.each([
  ['{}', '', ['medium']],
  ['{ constraints: false }', '', []],
  ['{}', referenceTo('customers', 'CASCADE'), []],
  ["{ onDelete: 'CASCADE' }", referenceTo('customers', 'SET NULL'), ['high']],
  ["{ onDelete: 'CASCADE', hooks: true }", referenceTo('customers', 'SET NULL'), []],
  ["{ onDelete: 'RESTRICT' }", referenceTo('customers', 'NO ACTION'), []],
])('foreign-key-mismatch: hasMany with %s against "%s" is %j', async (options, key, expected) => {
  const parent = modelFile('customer', [NAME_ATTRIBUTE], undefined, `model.hasMany(models.order, ${options});`);
  const files = [CUSTOMERS, ordersFile(key), parent, order(undefined, 'customerId: DataTypes.INTEGER,')];
  expect(await severities('foreign-key-mismatch', files)).toEqual(expected);
});

describe('foreign-key-actions', () => {
  const BARE = "references: { model: 'customers' }";

  it('covers raw SQL, and is medium when only onUpdate is missing', async () => {
    const key = later(raw('ALTER TABLE orders ADD FOREIGN KEY (customerId) REFERENCES customers (id)'));
    expect(await severities('foreign-key-actions', [CUSTOMERS, ordersFile(''), key])).toEqual(['high']);
    expect(await severities('foreign-key-actions', [CUSTOMERS, ordersFile(`${BARE}, onDelete: 'RESTRICT'`)])).toEqual([
      'medium',
    ]);
  });

  it('reports a key once: in the migration, or else in the model', async () => {
    const model = order(undefined, `customerId: { type: DataTypes.INTEGER, ${BARE} },`);
    const files = async (...all) => (await findings('foreign-key-actions', all)).map(({ file }) => file);
    expect(await files(CUSTOMERS, ordersFile(BARE), model)).toEqual(['migrations/020-create-orders.js']);
    expect(await files(CUSTOMER, model)).toEqual(['models/order.js']);
    expect(await files(CUSTOMER, order('model.belongsTo(models.customer);', 'note: DataTypes.TEXT,'))).toEqual([]);
  });

  it('leaves a misplaced onDelete to ignored-option', async () => {
    expect(
      await said('foreign-key-actions', [
        CUSTOMERS,
        ordersFile("references: { model: 'customers', onDelete: 'CASCADE' }"),
      ]),
    ).toEqual([]);
  });
});

it('required-without-default is high for an attribute that only the types make optional', async () => {
  const typed = (options) => ({
    'models/customer.ts': `import { DataTypes, Model } from 'sequelize';
      class Customer extends Model<Row, Optional<Row, 'name'>> {}
      export default (sequelize) => Customer.init({ name: { type: DataTypes.STRING, allowNull: false } }, { sequelize, ${options} });`,
  });
  expect(await severities('required-without-default', [typed('')])).toEqual(['high']);
  expect(await severities('required-without-default', [typed('hooks: { beforeValidate() {} }')])).toEqual([]);
});

it.each([
  ['fileSize: DataTypes.INTEGER,', ['medium']],
  ['seenAtMs: DataTypes.INTEGER,', ['medium']],
  ["tags: { type: DataTypes.TEXT, get() { return JSON.parse(this.getDataValue('tags')); } },", ['medium']],
  ['tags: DataTypes.ARRAY(DataTypes.STRING),', ['critical']],
  ['tags: DataTypes.JSONB,', ['critical']],
  ['taxRate: DataTypes.FLOAT, pageSize: DataTypes.INTEGER, durationMs: DataTypes.INTEGER,', []],
])('unsuitable-type: %s is %j', async (attribute, expected) => {
  expect(await severities('unsuitable-type', [customer(attribute)])).toEqual(expected);
});

it('missing-unique covers one-to-one keys, and not every email', async () => {
  const parent = (associate) => modelFile('customer', [NAME_ATTRIBUTE], undefined, associate);
  const files = [
    CUSTOMERS,
    ordersFile('', 'email: { type: Sequelize.STRING },'),
    order(undefined, 'email: DataTypes.STRING,'),
  ];
  expect(await said('missing-unique', [...files, parent('model.hasOne(models.order);')])).toEqual([
    'medium: customer has one order, but orders.customerId is not unique',
  ]);
  const both = parent("model.hasMany(models.order);\nmodel.hasOne(models.order, { as: 'latest' });");
  expect(await said('missing-unique', [...files, both])).toEqual([]);
});

it('missing-primary-key is medium for a backup', async () => {
  const backup = later(raw('CREATE TABLE customers_backup AS SELECT * FROM customers'));
  expect(await severities('missing-primary-key', [CUSTOMERS, backup], 'postgres')).toEqual(['medium']);
});

it('timestamps-disabled is high beside paranoid', async () => {
  expect(
    await severities('timestamps-disabled', [
      modelFile('customer', [NAME_ATTRIBUTE], 'timestamps: false, paranoid: true'),
    ]),
  ).toEqual(['high']);
});

it('risky-cascade reports a cascade into a paranoid table', async () => {
  const files = [
    CUSTOMERS,
    ordersFile(referenceTo('customers', 'CASCADE')),
    modelFile('order', ['customerId: DataTypes.INTEGER,'], 'paranoid: true'),
  ];
  expect(await said('risky-cascade', files)).toEqual([
    'medium: A cascade reaches a paranoid table: customers → orders',
  ]);
});

it.each([
  ['20250101120000-unnamed-migration.js', 1],
  ['0007.js', 1],
  ['2025.01.01T10.00.00.customers.js', 0],
  ['20250101120000-update-customers.js', 0],
])('migration-name: %s gives %i', async (name, count) => {
  expect(await findings('migration-name', [{ [`migrations/${name}`]: Object.values(CUSTOMERS)[0] }])).toHaveLength(
    count,
  );
});

describe.each(['mysql', 'postgres'])('on %s, the code of a fix', (dialect) => {
  const KEYED = `customerId: { type: DataTypes.INTEGER, ${referenceTo('customers', 'CASCADE')} },`;

  it.each([
    ['missing-table', [CUSTOMERS, order(undefined, KEYED, "state: { type: DataTypes.ENUM('a', 'b'), unique: true },")]],
    ['missing-column', [CUSTOMERS, customer(NAME_ATTRIBUTE, 'city: { type: DataTypes.STRING, allowNull: false },')]],
    [
      'missing-column',
      [CUSTOMERS, customer(NAME_ATTRIBUTE, "tier: { type: DataTypes.ENUM('a', 'b'), allowNull: false },")],
    ],
    ['extra-column', [customers(NAME_COLUMN, 'x: { type: Sequelize.STRING, allowNull: false },'), CUSTOMER]],
    ['column-mismatch', [CUSTOMERS, customer('name: DataTypes.STRING(500),')]],
    ['column-mismatch', [CUSTOMERS, customer('name: { type: DataTypes.STRING, allowNull: false },')]],
    ['enum-mismatch', [customers("x: Sequelize.ENUM('a'),"), customer("x: DataTypes.ENUM('a', 'b'),")]],
    ['index-mismatch', [CUSTOMERS, customer('name: { type: DataTypes.STRING, unique: true },')]],
    ['foreign-key-mismatch', [CUSTOMERS, ordersFile(''), order(undefined, KEYED)]],
    ['foreign-key-actions', [CUSTOMERS, ordersFile("references: { model: 'customers' }")]],
    ['missing-check', [CUSTOMERS, customer("name: { type: DataTypes.STRING, validate: { isIn: [['a', 'b']] } },")]],
  ])('closes a %s, and raises nothing serious', async (rule, files) => {
    const [found] = await findings(rule, files, dialect);
    const fix = later(found.fix.slice(found.fix.indexOf('\n') + 1));
    const report = await scanFiles(Object.assign({}, ...files, fix), { dialect });
    // The fix has no `down`, and a changed key is for a database owner to see.
    const isSerious = ({ severity, category, rule: id, file }) =>
      severity !== 'medium' && file in fix && !['rollback', 'indexes'].includes(category) && id !== 'needs-escalation';
    expect(
      report.findings
        .filter((finding) => finding.rule === rule || isSerious(finding))
        .map((finding) => `${finding.rule}: ${finding.message}`),
    ).toEqual([]);
  });
});

describe('after SQL that is built at run time', () => {
  const built = (sql) =>
    `for (const { name } of await queryInterface.sequelize.query('SELECT name FROM customers', { type: 'SELECT' })) await queryInterface.sequelize.query(\`${sql}\`);`;
  const REQUIRE = built('ALTER TABLE "${name}" ALTER COLUMN name SET NOT NULL');

  it('a table is missing unless its name fits', async () => {
    const creating = (prefix) => [
      CUSTOMERS,
      CUSTOMER,
      INVOICE,
      later(built(`CREATE TABLE ${prefix}\${name} (id int)`)),
    ];
    expect(await severities('missing-table', creating('inv'))).toEqual([]);
    expect(await severities('missing-table', creating('log_'))).toEqual(['critical']);
  });

  it('a column is missing unless it may have been added', async () => {
    const after = (up) => severities('missing-column', [CUSTOMERS, CITY, later(up)], 'postgres');
    expect(await after(REQUIRE)).toEqual(['critical']);
    expect(await after(`${raw('ALTER TABLE customers ALTER city DROP NOT NULL')}\n${REQUIRE}`)).toEqual(['critical']);
    expect(await after(built('ALTER TABLE "${name}" ADD city text'))).toEqual([]);
  });
});
