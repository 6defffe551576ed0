import type { Report } from '../../src/report/report.js';
import { manifest } from '../discover/support.js';

/** A migration whose `up` and `down` get `qi`, `sql`, `schema` and `t`, which names one of the tenant's tables. */
export function migration(up: string, down?: string): string {
  const part = (name: string, body: string) => `exports.${name} = async ({ context: { qi, schema } }) => {
  const sql = (text, options) => qi.sequelize.query(text, options);
  const t = (tableName) => ({ schema, tableName });
  ${body}
};\n`;
  return `const { DataTypes } = require('sequelize');\n${part('up', up)}${down === undefined ? '' : part('down', down)}`;
}

export const ID = 'id: { type: DataTypes.INTEGER, primaryKey: true, autoIncrement: true }';

/** A runner for `db/shared`, and one for `db/tenant`, whose connection is `tenantConnection`. */
export function runners(tenantConnection = 'sequelize', dialect = 'postgres'): Record<string, string> {
  return {
    'package.json': manifest(`sequelize umzug@3 ${dialect === 'postgres' ? 'pg' : 'mysql2'}`),
    'db/migrate.js': `const { Sequelize } = require('sequelize');
const { Umzug, SequelizeStorage } = require('umzug');
const sequelize = new Sequelize(process.env.DATABASE_URL, { dialect: '${dialect}' });
const shared = new Umzug({
  migrations: { glob: ['shared/*.js', { cwd: __dirname }] },
  context: { qi: sequelize.getQueryInterface() },
  storage: new SequelizeStorage({ sequelize }),
});
function forTenant(schema) {
  const own = ${tenantConnection};
  return new Umzug({
    migrations: { glob: ['tenant/*.js', { cwd: __dirname }] },
    context: { qi: own.getQueryInterface(), schema },
    storage: new SequelizeStorage({ sequelize: own, schema }),
  });
}
async function main() {
  await shared.up();
  const [tenants] = await sequelize.query('SELECT slug FROM tenants');
  for (const { slug } of tenants) await forTenant(slug).up();
}
main();
`,
  };
}

export function model(name: string, table: string, attributes: string, options = ''): string {
  return `const { DataTypes } = require('sequelize');
module.exports = (sequelize) => sequelize.define('${name}', { ${attributes} }, { tableName: '${table}', timestamps: false, ${options} });\n`;
}

/** The critical and high findings, but for those on rollbacks and locks. */
export function serious({ findings }: Report, ...ignored: string[]) {
  return findings.filter(
    ({ severity, category }) => severity !== 'medium' && !['rollback', 'locking', ...ignored].includes(category),
  );
}

export const verdicts = (report: Report, ...ignored: string[]) =>
  serious(report, ...ignored).map(({ severity, rule }) => `${severity} ${rule}`);
