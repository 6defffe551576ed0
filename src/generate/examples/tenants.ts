import type { Example } from '../../engine/rule.js';
import { migrationFile } from './migrations.js';

/** A migration that takes its tenant's schema from the environment. */
export function tenantFile(up: string, down: string): string {
  return `const schema = process.env.TENANT_SCHEMA;\n\n${migrationFile([up, down])}`;
}

export const PROJECTS = `{ schema, tableName: 'projects' }`;

export function createProjects(more = ''): string {
  return tenantFile(
    `await queryInterface.createTable(${PROJECTS}, {\n  id: { type: Sequelize.INTEGER, primaryKey: true },\n${more}});`,
    `await queryInterface.dropTable(${PROJECTS});`,
  );
}

/** An example in which a second migration of a tenant history is written in two ways. */
export function tenantExample(bad: string, good: string): Example {
  const file = 'migrations/020-change-projects.js';
  return {
    dialect: 'postgres',
    files: {
      'guardian.config.json': '{ "tenancy": "schema", "tenantVariable": "TENANT_SCHEMA" }\n',
      'migrations/010-create-projects.js': createProjects(),
    },
    bad: { [file]: bad },
    good: { [file]: good },
  };
}
