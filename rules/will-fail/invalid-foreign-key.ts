import type { Cause } from '../../src/analysis/failures/failed-call.js';
import { refusal, type Refused, refusedCalls } from '../../src/analysis/failures/refusals.js';
import type { Rule } from '../../src/engine/rule.js';
import { callCode } from '../../src/generate/calls.js';
import { changeExample } from '../../src/generate/examples/migrations.js';
import { jsStrings } from '../../src/generate/javascript.js';
import { sameType } from '../../src/schema/diff.js';
import { findColumn, findTable } from '../../src/schema/lookup.js';
import { isUnique } from '../../src/schema/table-parts.js';
import { asCode, attributesOf, withKeys } from '../../src/sequelize/arguments.js';
import { lines } from '../../src/support/prose.js';

/** Looks for the faulty key in the schema as the author meant it. */
function repair({ operation, code, context, error }: Refused): Pick<Cause, 'fix' | 'path' | 'trace'> | undefined {
  const { dialect } = context.database;
  const { before, after } = operation;
  for (const name of after.tables.changedKeys(before.tables)) {
    const table = after.tables.get(name);
    for (const key of table?.foreignKeys ?? []) {
      if (before.tables.get(name)?.foreignKeys.includes(key)) continue;
      const parent = findTable(after, key.table, dialect);
      const column = table && findColumn(table, key.columns[0] ?? '', dialect);
      const target = parent && findColumn(parent, key.references[0] ?? '', dialect);
      if (!parent || !column || !target || (error.object?.kind === 'column' && error.object.name !== column.name)) {
        continue;
      }
      const path = attributesOf(operation).find(
        (attribute) => attribute.column === column.name && operation.method !== 'changeColumn',
      )?.path;
      const change = (keys: Parameters<typeof withKeys>[2], to: typeof column) =>
        path ? callCode(code, operation, withKeys(operation.args, path, keys)) : code.changeColumn(name, column, to);
      const about = { path, trace: [target.origin.place] };
      if (!sameType(column.type, target.type) || column.type.collation !== target.type.collation) {
        const sentence = `Give ${column.name} the type of ${parent.name}.${target.name}${path ? '' : ' first'}.`;
        return {
          ...about,
          fix: lines(sentence, change({ type: asCode(code.type(target.type)) }, { ...column, type: target.type })),
        };
      }
      if (!column.nullable && [key.onDelete, key.onUpdate].includes('SET NULL')) {
        const sentence = `Let ${column.name} be NULL, or choose CASCADE or RESTRICT.`;
        return { ...about, fix: lines(sentence, change({ allowNull: true }, { ...column, nullable: true })) };
      }
      if (!isUnique(parent, key.references)) {
        const index = code.call('addIndex', [code.table(parent.name), jsStrings(key.references)], { unique: 'true' });
        return {
          ...about,
          fix: lines('Make the referenced columns unique first, or reference the primary key.', index),
        };
      }
    }
  }
  return undefined;
}

const addOwner = (type: string) => `await queryInterface.addColumn('customers', 'parent_id', {
  type: Sequelize.${type},
  references: { model: 'customers', key: 'id' },
  onDelete: 'SET NULL',
  onUpdate: 'CASCADE',
});`;
const REMOVE_OWNER = `await queryInterface.removeColumn('customers', 'parent_id');`;

export const invalidForeignKey: Rule = {
  id: 'invalid-foreign-key',
  category: 'will-fail',
  severity: 'critical',
  core: true,
  summary: 'The database refuses a foreign key.',
  why:
    'The types or their signedness differ, the target is not unique, or on MySQL the action is SET NULL and the column ' +
    'is NOT NULL. MySQL says only that the key is "incorrectly formed"; the finding says which.',
  example: changeExample('mysql', [addOwner('BIGINT'), REMOVE_OWNER], [addOwner('INTEGER'), REMOVE_OWNER]),
  *checkMigration(migration, context) {
    for (const refused of refusedCalls(migration, context, 'foreignKey')) {
      const fallback = refused.error.remedy ?? 'Give both columns the same type, and reference a unique key.';
      yield refusal(refused, repair(refused) ?? { fix: fallback });
    }
  },
};
