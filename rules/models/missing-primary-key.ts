import { declaredAt, definedTables, isCopyOfTable } from '../../src/analysis/models/definitions.js';
import { keyFields } from '../../src/analysis/models/mapping.js';
import type { Rule } from '../../src/engine/rule.js';
import { newMigrationWriter } from '../../src/generate/choose-writer.js';
import { migrationFile } from '../../src/generate/examples/migrations.js';
import { addPrimaryKeyOnline } from '../../src/generate/recipes.js';
import type { CodeWriter } from '../../src/generate/writer.js';
import type { Table } from '../../src/schema/model.js';
import { firstFree } from '../../src/schema/names.js';
import { columnsOf } from '../../src/schema/parts.js';
import { hasColumn, primaryKeyName } from '../../src/schema/table-parts.js';
import { isMysqlFamily } from '../../src/support/database.js';
import { lines } from '../../src/support/prose.js';

/** The columns of a unique index that no row can leave empty. */
function naturalKey({ indexes, columns }: Table): string[] | undefined {
  const isRequired = (name: string | null) => columns.some((column) => column.name === name && !column.nullable);
  const index = indexes.find(
    ({ unique, where, parts }) => unique && !where && parts.every(({ column }) => isRequired(column)),
  );
  return index && columnsOf(index.parts);
}

function keyCode(table: Table, columns: readonly string[] | undefined, code: CodeWriter): string {
  const { dialect } = code.database;
  if (dialect === 'sqlite') return code.comment('SQLite takes a primary key only in a new table.');
  if (columns) return addPrimaryKeyOnline(code, table.name, { name: primaryKeyName(table.name, dialect), columns });
  const name = firstFree(
    (attempt) => (attempt === 0 ? 'id' : `row_id${attempt}`),
    (taken) => hasColumn(table, taken),
  );
  return code.alter(
    table.name,
    `ADD COLUMN ${code.ddl.name(name)} ${isMysqlFamily(dialect) ? 'BIGINT NOT NULL AUTO_INCREMENT' : 'bigserial'} PRIMARY KEY`,
  );
}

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
      const natural = naturalKey(table);
      const declared = model ? keyFields(model) : [];
      const exists = declared.length > 0 && declared.every((name) => hasColumn(table, name));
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
          : lines(
              'Mark its key `primaryKey: true` here or, if this migration has run, add one in a new migration:',
              keyCode(table, natural ?? (exists ? declared : undefined), newMigrationWriter(context)),
            ),
      };
    }
  },
};
