import type { Example } from '../../engine/rule.js';
import type { Dialect } from '../../support/database.js';
import { lines } from '../../support/prose.js';
import { printValue } from '../print-value.js';
import { migrationFile } from './migrations.js';

const ORDER_MODEL = `module.exports = (sequelize, DataTypes) =>
  sequelize.define(
    'Order',
    { number: DataTypes.STRING(20), city: DataTypes.STRING(60), paid: DataTypes.BOOLEAN, placed_at: DataTypes.DATE },
    { tableName: 'orders', timestamps: false },
  );
`;

function ordersMigration(indexes: readonly (readonly string[])[]): Record<string, string> {
  const up = lines(
    `await queryInterface.createTable('orders', {
  id: { type: Sequelize.INTEGER, primaryKey: true, autoIncrement: true },
  number: { type: Sequelize.STRING(20) },
  city: { type: Sequelize.STRING(60) },
  paid: { type: Sequelize.BOOLEAN },
  placed_at: { type: Sequelize.DATE },
});`,
    ...indexes.map((columns) => `await queryInterface.addIndex('orders', ${printValue([...columns])});`),
  );
  return { 'migrations/010-create-orders.js': migrationFile([up, `await queryInterface.dropTable('orders');`]) };
}

/** An example in which the table `orders` has one set of indexes or another, and the application makes these calls. */
export function ordersExample(
  dialect: Dialect,
  { bad, good }: Record<'bad' | 'good', readonly (readonly string[])[]>,
  ...functions: string[]
): Example {
  const service = lines(`const { Order } = require('../models');\n`, ...functions.map((code) => `exports.${code};`));
  return {
    dialect,
    files: functions.length > 0 ? { 'models/order.js': ORDER_MODEL, 'services/orders.js': `${service}\n` } : undefined,
    bad: ordersMigration(bad),
    good: ordersMigration(good),
  };
}
