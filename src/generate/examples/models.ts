import type { Example } from '../../engine/rule.js';
import { indent } from '../javascript.js';
import { migrationFile } from './migrations.js';

const ID = 'id: { type: Sequelize.INTEGER, primaryKey: true, autoIncrement: true },';
const TIMESTAMPS = ['createdAt', 'updatedAt'].map((name) => `${name}: { type: Sequelize.DATE, allowNull: false },`);

const block = (members: readonly string[]) => `{\n${indent(members.join('\n'))}\n}`;

type Files = Example['bad'];

/** A migration that creates a table with an id and timestamps. */
export function tableFile(number: number, table: string, columns: readonly string[], after?: string): Files {
  const create = `await queryInterface.createTable('${table}', ${block([ID, ...columns, ...TIMESTAMPS])});`;
  return {
    [`migrations/0${number}0-create-${table}.js`]: migrationFile([
      after ? `${create}\n${after}` : create,
      `await queryInterface.dropTable('${table}');`,
    ]),
  };
}

/** A model's file. `associate` is the body of that function. */
export function modelFile(name: string, attributes: readonly string[], options?: string, associate?: string): Files {
  const define = `sequelize.define('${name}', ${block(attributes)}${options ? `, { ${options} }` : ''})`;
  const body = associate
    ? ` {\n${indent(`const model = ${define};\nmodel.associate = (models) => {\n${indent(associate)}\n};\nreturn model;`)}\n}`
    : ` ${define}`;
  return { [`models/${name}.js`]: `module.exports = (sequelize, DataTypes) =>${body};\n` };
}

export const NAME_COLUMN = 'name: { type: Sequelize.STRING },';
export const NAME_ATTRIBUTE = 'name: { type: DataTypes.STRING },';
export const CUSTOMERS = tableFile(1, 'customers', [NAME_COLUMN]);
export const CUSTOMER = modelFile('customer', [NAME_ATTRIBUTE]);

/** The table `orders`, whose `customerId` has these further keys. */
export function ordersFile(keys: string, ...columns: string[]): Files {
  return tableFile(2, 'orders', [`customerId: { type: Sequelize.INTEGER${keys && `, ${keys}`} },`, ...columns]);
}

export function referenceTo(table: string, onDelete: string): string {
  return `references: { model: '${table}', key: 'id' }, onDelete: '${onDelete}', onUpdate: 'CASCADE'`;
}
