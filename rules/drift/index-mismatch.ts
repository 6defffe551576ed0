import { isSyncedInProduction, mappedModels } from '../../src/analysis/models/mapping.js';
import { uniqueness } from '../../src/analysis/models/model-code.js';
import { indexFor } from '../../src/analysis/models/shapes.js';
import type { DeclaredIndex } from '../../src/application/model.js';
import type { Rule } from '../../src/engine/rule.js';
import { newMigrationWriter } from '../../src/generate/choose-writer.js';
import { modelFile, tableFile } from '../../src/generate/examples/models.js';
import { addIndexOnline } from '../../src/generate/recipes.js';
import { findColumn } from '../../src/schema/lookup.js';
import type { Index } from '../../src/schema/model.js';
import { allIndexes } from '../../src/schema/parts.js';
import { uniqueBy } from '../../src/support/group.js';
import { columnsOf, lines } from '../../src/support/prose.js';

/** An index on `lower(email)` does what one on `email` is meant to, and so does a partial one. */
function serves(index: Index, { name, unique, method }: DeclaredIndex, columns: readonly string[]): boolean {
  const covered = index.parts.map(({ column, expression }) =>
    column === null ? (expression?.columns ?? []) : [column],
  );
  if (unique) {
    return (
      index.unique &&
      (index.name === name || covered.every((part) => part.length === 0 || part.some((each) => columns.includes(each))))
    );
  }
  if (index.name === name) return true;
  const isSearch = (kind?: string) => kind === 'fulltext' || kind === 'spatial';
  if (isSearch(method) !== isSearch(index.method)) return false;
  return columns.every((column, position) => covered[position]?.includes(column));
}

const EMAIL = 'email: { type: Sequelize.STRING },';

export const indexMismatch: Rule = {
  id: 'index-mismatch',
  category: 'drift',
  severity: 'high',
  core: true,
  summary: 'A model declares an index or uniqueness that no migration creates.',
  why: 'Only `sync()` acts on `unique` and `indexes`: Sequelize never checks uniqueness itself. Without the migration duplicates are stored, `upsert` and `findOrCreate` misbehave, and queries scan. An index under another name, or a wider one that starts with the same columns, counts.',
  example: {
    dialect: 'mysql',
    files: modelFile('customer', ['email: { type: DataTypes.STRING, unique: true },']),
    bad: tableFile(1, 'customers', [EMAIL]),
    good: tableFile(
      1,
      'customers',
      [EMAIL],
      `await queryInterface.addIndex('customers', ['email'], { unique: true });`,
    ),
  },
  *checkProject(context) {
    const code = newMigrationWriter(context);
    for (const { model, table } of mappedModels(context)) {
      for (const declared of uniqueBy(model.indexes, ({ columns, unique }) => JSON.stringify([columns, unique]))) {
        const columns = declared.columns.flatMap(
          (name) => (name && findColumn(table, name, context.database.dialect)?.name) || [],
        );
        const isPlain = columns.length > 0 && columns.length === declared.columns.length;
        if (
          !isPlain ||
          (declared.options && isSyncedInProduction(model, context)) ||
          allIndexes(table).some((index) => serves(index, declared, columns))
        ) {
          continue;
        }
        const isTaken = table.indexes.some(({ name }) => name === declared.name);
        const index = indexFor(table.name, { ...declared, columns, name: isTaken ? undefined : declared.name });
        const subject = columnsOf(table.name, columns);
        yield {
          at: declared.place,
          trace: [table.origin.place],
          table: table.name,
          field: columns.length === 1 ? columns[0] : undefined,
          names: [model.name, ...columns],
          cause: declared.unique ? 'unique' : 'plain',
          message: `${model.name} declares ${declared.unique ? `${subject} unique` : `an index on ${subject}`}, but the migrations leave no such index`,
          impact: declared.unique
            ? 'nothing stops duplicates, because Sequelize leaves that check to the database'
            : 'queries that count on it read the whole table',
          fix: lines(
            'Create it in a new migration:',
            declared.options?.where !== undefined && code.comment("Add the model's `where` to it."),
            declared.unique ? uniqueness(code, table.name, index) : addIndexOnline(code, table.name, index),
          ),
        };
      }
    }
  },
};
