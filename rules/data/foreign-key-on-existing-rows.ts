import { type Alteration, alterationsWithRows, tableIn } from '../../src/analysis/alterations.js';
import { foreignKeysAreOff, is, stepsBefore } from '../../src/analysis/steps.js';
import { errorCode } from '../../src/dialect/error-codes.js';
import type { Rule } from '../../src/engine/rule.js';
import { changeExample, raw } from '../../src/generate/examples/migrations.js';
import { addForeignKeyOnline, lookFirst } from '../../src/generate/recipes.js';
import type { CodeWriter } from '../../src/generate/writer.js';
import type { ForeignKey } from '../../src/schema/model.js';
import { sameReference } from '../../src/schema/table-parts.js';
import { columnsOf, lines } from '../../src/support/prose.js';

/** The same reference was enforced when the migration began, perhaps under other names. */
function wasEnforced({ run, step, before, original }: Alteration, key: ForeignKey): boolean {
  const dropped = stepsBefore(run, step).some((other) => is(other, 'dropConstraint') && other.table === before.name);
  if (before.uncertain && dropped) return true;
  const parent = step.before.tables.get(key.table);
  const table = (parent && tableIn(run.before, parent, step.before)?.name) ?? key.table;
  const columns = key.columns.map((name) => {
    const id = before.columns.find((column) => column.name === name)?.id;
    return original?.columns.find((column) => column.id === id)?.name ?? name;
  });
  return [...(original?.foreignKeys ?? []), ...before.foreignKeys].some(
    (old) => !old.notValid && (sameReference(old, key) || sameReference(old, { ...key, table, columns })),
  );
}

function cleanUp(code: CodeWriter, { table, after }: Alteration, key: ForeignKey): string {
  const { ddl } = code;
  const references = ddl.names(key.references);
  const present = key.columns.map((column) => `${ddl.name(column)} IS NOT NULL`).join(' AND ');
  // The extra SELECT lets MySQL read the table that it writes to.
  const parents = `SELECT ${references} FROM ${key.table === table ? `(SELECT ${references} FROM ${ddl.table(table)}) AS parent` : ddl.table(key.table)}`;
  const orphaned = `WHERE ${present} AND (${ddl.names(key.columns)}) NOT IN (${parents})`;
  const nullable = after.columns.every((column) => column.nullable || !key.columns.includes(column.name));
  const cleared = key.columns.map((column) => `${ddl.name(column)} = NULL`).join(', ');
  return lines(
    lookFirst(code, `SELECT * FROM ${ddl.table(table)} ${orphaned}`),
    code.query(
      nullable
        ? `UPDATE ${ddl.table(table)} SET ${cleared} ${orphaned}`
        : `DELETE FROM ${ddl.table(table)} ${orphaned}`,
    ),
  );
}

const ADD = `await queryInterface.addConstraint('customers', {
  type: 'foreign key',
  name: 'customers_referrer',
  fields: ['referrer_id'],
  references: { table: 'customers', field: 'id' },
  onDelete: 'SET NULL',
  onUpdate: 'CASCADE',
});`;
const REMOVE = `await queryInterface.removeConstraint('customers', 'customers_referrer');`;

export const foreignKeyOnExistingRows: Rule = {
  id: 'foreign-key-on-existing-rows',
  category: 'data',
  severity: 'high',
  core: true,
  summary: 'A foreign key is laid over existing values, with no clean-up of orphans.',
  why: 'One value with no parent row makes the migration fail. It is quiet for a column that was just added and is still NULL, for a key that replaces one on the same columns, for NOT VALID, and after a step that rewrites or deletes rows with those columns in view.',
  example: changeExample(
    'postgres',
    [ADD, REMOVE],
    [
      lines(raw('UPDATE customers SET referrer_id = NULL WHERE referrer_id NOT IN (SELECT id FROM customers)'), ADD),
      REMOVE,
    ],
  ),
  *checkMigration(migration, context) {
    const { dialect } = context.database;
    for (const alteration of alterationsWithRows(migration, context)) {
      const { run, step, table } = alteration;
      if (dialect === 'sqlite' && !alteration.isRebuild) continue;
      for (const key of alteration.addedForeignKeys) {
        const rows = alteration.rows(migration, context);
        if (key.notValid || foreignKeysAreOff(run, step) || wasEnforced(alteration, key)) continue;
        const parentsMade = stepsBefore(run, step).some((other) => is(other, 'insert') && other.table === key.table);
        if (parentsMade || key.columns.some((column) => rows.isEmpty(column)) || rows.wasCleanedUp(key.columns)) {
          continue;
        }
        const code = alteration.writer(context);
        const [added] = alteration.columnsAddedByCall(key.columns);
        yield {
          at: step.operation,
          table,
          field: key.columns[0],
          names: [...key.columns, key.table],
          message: `${columnsOf(table, key.columns)} must refer to ${key.table}, and nothing removes orphans first`,
          impact: added?.default
            ? `existing rows get ${added.default.text}, and the migration fails unless ${key.table} has that row`
            : `the migration fails if one value has no row in ${key.table}`,
          errorCode: errorCode('orphan', dialect),
          fix: lines(
            added ? 'Add the column with no default, so that existing rows hold NULL:' : 'Deal with the orphans first:',
            added
              ? code.addColumn(table, { ...added, nullable: true, default: undefined })
              : cleanUp(code, alteration, key),
            addForeignKeyOnline(code, table, key),
          ),
        };
      }
    }
  },
};
