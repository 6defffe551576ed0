import { declaredAt, definedTables, operationAt } from '../../src/analysis/models/definitions.js';
import { replaceKey } from '../../src/analysis/models/model-code.js';
import { actionOf, withActions } from '../../src/analysis/models/shapes.js';
import { errorCode } from '../../src/dialect/error-codes.js';
import type { Rule } from '../../src/engine/rule.js';
import { newMigrationWriter } from '../../src/generate/choose-writer.js';
import { CUSTOMERS, ordersFile, referenceTo } from '../../src/generate/examples/models.js';
import { jsString } from '../../src/generate/javascript.js';
import { columnsOf, lines } from '../../src/support/prose.js';

/** On SQLite these rebuild the table, and the actions that they lose are another rule's. */
const REBUILDS = /^(?:removeColumn|renameColumn|changeColumn|removeConstraint)$/;

export const foreignKeyActions: Rule = {
  id: 'foreign-key-actions',
  category: 'models',
  severity: 'high',
  core: true,
  summary: 'A foreign key does not say what happens when its parent is deleted.',
  why: 'Without `onDelete` the database refuses to delete a parent that has children, which usually comes to light in production. Any stated action is accepted, RESTRICT too. It is medium when only `onUpdate` is missing. Keys that a later migration replaces are not reported.',
  example: {
    dialect: 'mysql',
    files: CUSTOMERS,
    bad: ordersFile("references: { model: 'customers', key: 'id' }"),
    good: ordersFile(referenceTo('customers', 'SET NULL')),
  },
  *checkProject(context) {
    const { dialect } = context.database;
    const code = newMigrationWriter(context);
    for (const { table, model } of definedTables(context)) {
      for (const key of table.foreignKeys.filter(({ onDelete, onUpdate }) => !onDelete || !onUpdate)) {
        const [column] = key.columns;
        const operation = operationAt(key.origin, table, context);
        const reference = model?.attributes.find(({ field }) => field === column)?.reference;
        // Sequelize gives an association's key both actions by itself.
        if (!operation && reference?.place === key.origin.place && !reference.declared) continue;
        if (!operation && reference?.[key.onDelete ? 'onUpdate' : 'onDelete']) continue;
        if (dialect === 'sqlite' && REBUILDS.test(operation?.method ?? '')) continue;
        const nullable = key.columns.every((name) => table.columns.some((each) => each.name === name && each.nullable));
        const wished = actionOf(reference?.onDelete);
        const stated = withActions(
          { ...key, onDelete: key.onDelete ?? (nullable || wished !== 'SET NULL' ? wished : undefined) },
          nullable,
        );
        const settings =
          operation?.method === 'query'
            ? `ON DELETE ${stated.onDelete} ON UPDATE ${stated.onUpdate}`
            : `onDelete: ${jsString(stated.onDelete!)}, onUpdate: ${jsString(stated.onUpdate!)}`;
        yield {
          ...declaredAt(key.origin, table, column, context, 'references'),
          sql: code.ddl.foreignKey({ ...key, name: null }),
          severity: key.onDelete ? 'medium' : 'high',
          table: table.name,
          field: key.columns.length === 1 ? column : undefined,
          errorCode: key.onDelete ? undefined : errorCode('referenced row', dialect),
          names: [...key.columns, key.table],
          cause: key.onDelete ? 'onUpdate' : 'onDelete',
          message: `The reference from ${columnsOf(table.name, key.columns)} to ${key.table} states no ${key.onDelete ? 'onUpdate' : 'onDelete'}`,
          impact: `${key.onDelete ? 'changing the key of' : 'deleting'} a row of ${key.table} fails while ${table.name} points at it`,
          fix: operation
            ? lines(
                `Add \`${settings}\` here or, if this migration has run, replace the key in a new one:`,
                replaceKey(code, table, key, stated),
              )
            : lines('State the actions beside `references`:', `// ${settings}`),
        };
      }
    }
  },
};
