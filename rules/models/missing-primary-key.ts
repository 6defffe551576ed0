import { addPrimaryKey } from '../../src/analysis/models/closing.js';
import { declaredAt, definedTables, isCopyOfTable } from '../../src/analysis/models/definitions.js';
import { keyFields } from '../../src/analysis/models/mapping.js';
import type { Rule } from '../../src/engine/rule.js';
import { migrationFile } from '../../src/generate/examples/migrations.js';
import * as plan from '../../src/generate/steps.js';
import { columnsOf } from '../../src/schema/parts.js';
import { hasColumn } from '../../src/schema/table-parts.js';

const visits = (...columns: string[]) => ({
  'migrations/010-create-visits.js': migrationFile([
    `await queryInterface.createTable('visits', {\n${[...columns, 'page: { type: Sequelize.STRING },'].map((column) => `  ${column}\n`).join('')}});`,
    `await queryInterface.dropTable('visits');`,
  ]),
});

export const missingPrimaryKey: Rule = {
  id: 'missing-primary-key',
  category: 'models',
  severity: 'high',
  core: false,
  summary: 'A table has no primary key.',
  why: 'Unlike a model, `createTable` adds no `id` by itself. Without a key, equal rows cannot be told apart, and replication and online schema tools scan the table for each changed row or refuse it. It is medium when a unique index on required columns does the same job, and for a copy of a table that no model uses.',
  example: {
    dialect: 'mysql',
    bad: visits(),
    good: visits('id: { type: Sequelize.INTEGER, primaryKey: true, autoIncrement: true },'),
  },
  *checkProject(context) {
    for (const { table, model, fromModel } of definedTables(context)) {
      if (table.primaryKey || table.uncertain || (fromModel && context.history.migrations.length > 0)) continue;
      const isRequired = (name: string | null) => table.columns.some((each) => each.name === name && !each.nullable);
      const natural = table.indexes.find(
        ({ unique, where, parts }) => unique && !where && parts.every(({ column }) => isRequired(column)),
      );
      const columns = natural ? columnsOf(natural.parts) : model ? keyFields(model) : [];
      const exist = columns.every((name) => hasColumn(table, name));
      yield {
        ...declaredAt(table.origin, table, undefined, context),
        severity: natural || (!model && isCopyOfTable(table, context)) ? 'medium' : 'high',
        table: table.name,
        message: `${table.name} has no primary key`,
        impact: natural
          ? 'tools that need one, such as logical replication, refuse the table'
          : 'equal rows cannot be told apart, and a replica scans the table for each row that changes',
        fix: fromModel
          ? 'Mark the attributes that identify a row with `primaryKey: true`.'
          : plan.fix(
              'Mark its key `primaryKey: true` here or, if this migration has run, add one in a new migration:',
              addPrimaryKey(table, exist ? columns : [], context.database),
            ),
      };
    }
  },
};
