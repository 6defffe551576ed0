// Edits of a small project, of every kind that a session must notice.
import fc from 'fast-check';
import { addColumn, migration, orderModel, SHOP, unawaited } from '../support/shop.js';

const column = fc.constantFrom('note', 'size', 'kind', 'owner_id');
const call = (code) => `await queryInterface.${code};`;
const addNamed = (name) => addColumn('NAME').replaceAll("'NAME'", name);

const migrationText = fc.oneof(
  column.map((name) => addColumn(name)),
  column.map((name) => unawaited(name)),
  column.map((name) => addColumn(name, 'legacy')),
  column.map((name) => addColumn(name, 'owners')),
  column.map((name) => migration(call(`removeColumn('orders', '${name}')`))),
  column.map((name) =>
    migration(`// guardian-ignore drop-column -- unused\n${call(`removeColumn('orders', '${name}')`)}`),
  ),
  column.map((name) => migration(call(`renameColumn('orders', '${name}', 'kind')`))),
  column.map((name) => migration(call(`addIndex('orders', ['${name}'], { unique: true })`))),
  column.map((name) =>
    migration(call(`changeColumn('orders', '${name}', { type: Sequelize.TEXT, allowNull: false })`)),
  ),
  column.map((name) => migration(call(`bulkUpdate('orders', { ${name}: 'x' }, {})`))),
  column.map((name) => migration(`await require('../models').Order.update({ ${name}: 'x' }, { where: {} });`)),
  fc.constantFrom(
    migration(
      call("createTable('owners', { id: { type: Sequelize.INTEGER, primaryKey: true } })"),
      call("dropTable('owners')"),
    ),
    migration(call("addColumn('orders', 'owner_id', { type: Sequelize.INTEGER, references: { model: 'owners' } })")),
    migration(call("dropTable('owners')")),
    migration(call("renameTable('orders', 'sales')"), call("renameTable('sales', 'orders')")),
    addNamed("require('../lib/name')"),
    addNamed("require('../lib/names')[0]"),
    migration(call("addColumn('orders', require('../lib/names').shift(), Sequelize.STRING)")),
    migration(call("addColumn('orders', 'c' + require('../lib/counter').next(), Sequelize.STRING)")),
    migration('', "require('../lib/names').reverse();"),
    addNamed('NEXT_COLUMN'),
    addNamed("require('fs').readdirSync('lib').length + 'files'"),
    migration(call("sequelize.query(require('fs').readFileSync('lib/step.sql', 'utf8'))")),
    migration(call('sequelize.query(await unknown())')),
    'module.exports = { async up(',
  ),
);

const LOADER = `const { Sequelize, DataTypes } = require('sequelize');
const sequelize = new Sequelize(require('../config/config.json').production);
module.exports = { sequelize, Order: require('./order')(sequelize, DataTypes) };`;

const sourceText = fc.oneof(
  column.map((name) => `exports.label = '${name}';`),
  column.map((name) => `require('../models').Order.findAll({ where: { ${name}: 1 } });`),
  column.map((name) => `// guardian-ignore unindexed-query -- rare\nOrder.findAll({ where: { ${name}: 1 } });`),
  column.map((name) => `const { Order } = require('../src/b');\nOrder.count({ where: { ${name}: 1 } });`),
  column.map((name) => `exports.list = () => sequelize.query('SELECT ${name} FROM orders');`),
  column.map((name) => `global.NEXT_COLUMN = '${name}';`),
  fc.constantFrom(
    "require('../models').sequelize.sync({ force: true });",
    "require('../models').sequelize.sync();",
    "exports.Order = require('../models/order');",
    "exports.Order = require('stripe');",
    "require('../scripts/tidy').list();",
    "db.query('CREATE TABLE legacy (id INT)');",
    "module.exports = (sequelize, DataTypes) => sequelize.define('Owner', { name: DataTypes.STRING });",
  ),
);

const json = (...values) => fc.constantFrom(...values.map((value) => JSON.stringify(value)));
const migrationName = fc.constantFrom(...'34567'.split('').map((number) => `migrations/00${number}-step.js`));
const sourceName = fc.constantFrom(
  'src/a.js',
  'src/b.js',
  'src/a/index.js',
  'models/owner.js',
  'lib/name.ts',
  'scripts/tidy.js',
);

/** A path and its new text. */
const written = fc.oneof(
  { weight: 8, arbitrary: fc.tuple(migrationName, migrationText) },
  { weight: 4, arbitrary: fc.tuple(sourceName, sourceText) },
  ...Object.entries({
    'models/order.js': fc.uniqueArray(column).map((names) => orderModel(...names)),
    'lib/name.js': column.map((name) => `module.exports = '${name}';`),
    'lib/names.js': fc.uniqueArray(column).map((names) => `module.exports = ${JSON.stringify(names)};`),
    'lib/counter.js': fc.nat(2).map((start) => `let count = ${start}; exports.next = () => count++;`),
    'lib/step.sql': column.map((name) => `ALTER TABLE orders ADD ${name} INT`),
    'seeders/001-orders.js': column.map((name) => migration(call(`bulkInsert('orders', [{ ${name}: 'x' }])`))),
    'config/config.json': json(...['mysql', 'postgres', 'sqlite'].map((dialect) => ({ production: { dialect } }))),
    'guardian.config.json': json(
      { preset: 'strict' },
      { rules: { 'drop-column': 'off' } },
      { rowCounts: { orders: 5_000_000 } },
      { deployed: 'main' },
      { zeroDowntime: false, deployed: 'main' },
      { failOn: 'always' },
    ),
    '.gitignore': fc.constantFrom('src\n', 'lib/*.sql\n'),
  }).map(([file, text]) => ({ weight: 1, arbitrary: fc.tuple(fc.constant(file), text) })),
);

const anyName = fc.oneof(
  migrationName,
  sourceName,
  fc.constantFrom('lib/name.js', 'models/order.js', 'guardian.config.json'),
);

export const edit = fc.oneof(
  { weight: 8, arbitrary: fc.record({ write: written }) },
  { weight: 1, arbitrary: fc.record({ remove: anyName }) },
  {
    weight: 1,
    arbitrary: fc.record({
      rename: fc.oneof(fc.tuple(migrationName, migrationName), fc.tuple(sourceName, sourceName)),
    }),
  },
  { weight: 1, arbitrary: fc.record({ commit: fc.constant(true) }) },
);

export const start = fc.array(written, { minLength: 4, maxLength: 10 }).map((files) => ({
  ...SHOP,
  'models/index.js': LOADER,
  'lib/name.js': "module.exports = 'size';",
  'lib/names.js': "module.exports = ['kind', 'size'];",
  'lib/counter.js': 'let count = 0; exports.next = () => count++;',
  ...Object.fromEntries(files),
}));
