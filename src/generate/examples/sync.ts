import type { Example } from '../../engine/rule.js';

/** An application that starts with `call`, and the same behind a guard. */
export function syncExample(call: string): Example {
  const server = (statement: string) =>
    `const { sequelize } = require('./models');\n\nasync function start() {\n  ${statement}\n}\n\nstart();\n`;
  return {
    dialect: 'mysql',
    files: {
      'models/index.js': `const { Sequelize, DataTypes } = require('sequelize');

const sequelize = new Sequelize(process.env.DATABASE_URL);
sequelize.define('Customer', { name: { type: DataTypes.STRING(100), allowNull: false } });

module.exports = { sequelize };
`,
    },
    bad: { 'server.js': server(`await sequelize.${call};`) },
    good: { 'server.js': server(`if (process.env.NODE_ENV === 'development') await sequelize.${call};`) },
  };
}
