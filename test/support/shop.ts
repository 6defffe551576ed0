export const migration = (up: string, down = '') => `module.exports = {
  async up(queryInterface, Sequelize) {
    ${up}
  },
  async down(queryInterface, Sequelize) {
    ${down}
  },
};
`;

export const addColumn = (column: string, table = 'orders') =>
  migration(
    `await queryInterface.addColumn('${table}', '${column}', Sequelize.STRING);`,
    `await queryInterface.removeColumn('${table}', '${column}');`,
  );

/** One critical finding: unawaited-operation, on line 3. */
export const unawaited = (column: string) => addColumn(column).replace('await ', '');

export const orderModel = (...columns: string[]) => `module.exports = (sequelize, DataTypes) =>
  sequelize.define('Order', {
${columns.map((column) => `    ${column}: DataTypes.STRING,`).join('\n')}
  }, { tableName: 'orders' });
`;

/** A small, sound MySQL project. */
export const SHOP = {
  'package.json': JSON.stringify({ name: 'shop', dependencies: { sequelize: '^6.37.0', mysql2: '^3.0.0' } }),
  'config/config.json': JSON.stringify({ production: { dialect: 'mysql' } }),
  'migrations/001-create-orders.js': migration(
    `await queryInterface.createTable('orders', {
      id: { type: Sequelize.INTEGER, primaryKey: true, autoIncrement: true },
      createdAt: { type: Sequelize.DATE, allowNull: false },
      updatedAt: { type: Sequelize.DATE, allowNull: false },
    });`,
    `await queryInterface.dropTable('orders');`,
  ),
  'migrations/002-add-note.js': addColumn('note'),
  'models/order.js': orderModel('note'),
};

export const inFolder = (folder: string, contents: Readonly<Record<string, string>>) =>
  Object.fromEntries(Object.entries(contents).map(([name, text]) => [`${folder}/${name}`, text]));

/** The critical and high findings, as `rule file`. */
export const serious = (report: { findings: readonly { rule: string; file: string; severity: string }[] }) =>
  report.findings.filter(({ severity }) => severity !== 'medium').map(({ rule, file }) => `${rule} ${file}`);
