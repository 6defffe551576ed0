import { declaredAt, definedTables, operationAt } from '../../src/analysis/models/definitions.js';
import { replaceKey, withActions } from '../../src/analysis/models/keys.js';
import type { Rule } from '../../src/engine/rule.js';
import { ddlOf } from '../../src/generate/ddl.js';
import { CUSTOMERS, ordersFile, referenceTo } from '../../src/generate/examples/models.js';
import * as plan from '../../src/generate/steps.js';
import { columnsOf } from '../../src/support/prose.js';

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
    const { database } = context;
    for (const { table, model } of definedTables(context)) {
      for (const key of table.foreignKeys.filter(({ onDelete, onUpdate }) => !onDelete || !onUpdate)) {
        const cause = key.onDelete ? 'onUpdate' : 'onDelete';
        const method = operationAt(key.origin, table, context)?.method;
        const reference = model?.attributes.find(({ field }) => field === key.columns[0])?.reference;
        if (method ? database.sequelize.rebuildsTables && REBUILDS.test(method) : reference?.[cause]) continue;
        const stated = withActions(key, table, reference?.onDelete);
        const { onDelete, onUpdate } = stated;
        const inSql = method === 'query' && `ON DELETE ${onDelete} ON UPDATE ${onUpdate}`;
        const settings = inSql || `onDelete: '${onDelete}', onUpdate: '${onUpdate}'`;
        const advice = `Add \`${settings}\` here or, if this migration has run, replace the key in a new one:`;
        yield {
          ...declaredAt(key.origin, table, key.columns[0], context, 'references'),
          sql: ddlOf(database).foreignKey({ ...key, name: null }),
          severity: key.onDelete ? 'medium' : 'high',
          table: table.name,
          field: key.columns.length === 1 ? key.columns[0] : undefined,
          errorCode: key.onDelete ? undefined : database.errorCode('referenced row'),
          names: [...key.columns, key.table],
          cause,
          message: `The reference from ${columnsOf(table.name, key.columns)} to ${key.table} states no ${cause}`,
          impact: `${key.onDelete ? 'changing the key of' : 'deleting'} a row of ${key.table} fails while ${table.name} points at it`,
          fix: method
            ? plan.fix(advice, replaceKey(table, key, stated, database))
            : plan.fix('State the actions beside `references`:', plan.code(`// ${settings}`)),
        };
      }
    }
  },
};
