import type { Query } from '../../../src/application/usage.js';
import type { Example, RuleContext } from '../../../src/engine/rule.js';
import type { Dialect } from '../../../src/support/database.js';
import type { Place } from '../../../src/support/place.js';
import { counted } from '../../../src/support/text.js';
import { type CodeWriter, writerFor } from '../code.js';
import { migrationFile } from '../examples.js';
import { jsStrings } from '../javascript.js';
import { lines } from '../prose.js';
import { addIndexOnline, constraintName } from '../recipes.js';
import type { IndexedTable } from './tables.js';

const MOST_CITED = 5;

export function cited(queries: readonly Query[]): Place[] {
  return queries.slice(0, MOST_CITED).map(({ place }) => place);
}

/** `1 query filters`, `3 queries filter`. */
export function queriesThat(verb: string, { length }: readonly Query[]): string {
  return `${counted(length, 'query', 'queries')} ${verb}${length === 1 ? 's' : ''}`;
}

/** Writes in the style of the newest migration. */
export function newMigrationWriter({ history, database }: RuleContext): CodeWriter {
  return writerFor(history.migrations.at(-1)?.up, database, history.schema);
}

export function addIndexFix({ name, table }: IndexedTable, columns: readonly string[], context: RuleContext): string {
  if (!table)
    return lines("Declare the index in the model's options:", `indexes: [{ fields: ${jsStrings(columns)} }],`);
  const index = {
    name: constraintName(name, columns, 'idx'),
    unique: false,
    parts: columns.map((column) => ({ column })),
  };
  const where = context.database.dialect === 'postgres' ? 'a new migration with no transaction' : 'a new migration';
  return lines(
    `Index ${name} (${columns.join(', ')}) in ${where}:`,
    addIndexOnline(newMigrationWriter(context), name, index),
  );
}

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
    ...indexes.map((columns) => `await queryInterface.addIndex('orders', ${jsStrings(columns)});`),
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
