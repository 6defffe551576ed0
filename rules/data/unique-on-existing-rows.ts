import { type Alteration, alterationsWithRows } from '../../src/analysis/alterations.js';
import type { RowHistory } from '../../src/analysis/rows/history.js';
import { isSingleValue } from '../../src/analysis/rows/values.js';
import { is } from '../../src/analysis/steps.js';
import { errorCode } from '../../src/dialect/error-codes.js';
import type { Rule } from '../../src/engine/rule.js';
import type { IndexShape } from '../../src/generate/ddl.js';
import {
  changeExample,
  MAKE_PHONE_UNIQUE,
  raw,
  REMOVE_PHONE_INDEX_BY_NAME,
} from '../../src/generate/examples/migrations.js';
import { addIndexOnline, addPrimaryKeyOnline, lookFirst } from '../../src/generate/recipes.js';
import type { CodeWriter } from '../../src/generate/writer.js';
import { sameExpression } from '../../src/schema/diff.js';
import type { Table } from '../../src/schema/model.js';
import { partsOf } from '../../src/schema/parts.js';
import { columnNames } from '../../src/schema/table-parts.js';
import { columnsOf, lines } from '../../src/support/prose.js';

/** A key of the table already covers some of the index's parts, over at least the same rows. */
function isImplied(table: Table | undefined, index: IndexShape): boolean {
  const covers = (old: IndexShape['parts'][number]): boolean =>
    index.parts.some(
      (part) => part.column === old.column && (old.column !== null || sameExpression(part.expression, old.expression)),
    );
  return (
    Boolean(table?.primaryKey?.columns.every((column) => covers({ column }))) ||
    Boolean(
      table?.indexes.some(
        (old) => old.unique && old.parts.every(covers) && (!old.where || sameExpression(old.where, index.where)),
      ),
    )
  );
}

/** The column was just added, and every row has the same value in it. */
function isUniform(column: string, rows: RowHistory): boolean {
  const added = rows.addition(column);
  const [fill, ...more] = rows.fills(column);
  if (!added?.fresh || more.length > 0) return false;
  if (!fill) {
    const { default: value, autoIncrement, generated } = added.column;
    return value ? isSingleValue(value) : !autoIncrement && !generated;
  }
  const { change, operation } = fill.step;
  const filtered = change.where?.columns ?? [];
  return isSingleValue(fill.value) && !operation.repeated && filtered.every((name) => name === column);
}

function outlook(
  { before, original }: Alteration,
  index: IndexShape,
  rows: RowHistory,
): 'safe' | 'may clash' | 'clashes' {
  const columns = columnNames(index);
  if (isImplied(before, index) || isImplied(original, index)) return 'safe';
  const bare = index.parts.flatMap(({ column }) => column ?? []);
  const filtered = /\bIS NOT NULL\b|=/i.test(index.where?.text ?? '') ? (index.where?.columns ?? []) : [];
  if (
    [...bare, ...filtered].some((column) => rows.isEmpty(column)) ||
    (columns.length > 0 && columns.every((column) => rows.isEmpty(column)))
  ) {
    return 'safe';
  }
  const varying = columns.filter((column) => !isUniform(column, rows));
  if (varying.length === 0 && columns.length > 0 && !index.where && !rows.isOpaque) return 'clashes';
  const numbered = varying.some((column) => rows.addition(column)?.fresh && rows.fills(column).length === 0);
  return numbered || rows.wasCleanedUp(varying) ? 'safe' : 'may clash';
}

/** The query that finds duplicates, and the statement that keeps the first row of each group. */
function cleanUp(code: CodeWriter, table: Table, { parts, where }: IndexShape): string {
  const { ddl } = code;
  const keys = parts.map(({ column, expression }) => (column === null ? `(${expression?.text})` : ddl.name(column)));
  const filter = [...keys.map((key) => `${key} IS NOT NULL`), ...(where ? [`(${where.text})`] : [])].join(' AND ');
  const list = keys.join(', ');
  const rows = `FROM ${ddl.table(table.name)} WHERE ${filter}`;
  const find = lookFirst(code, `SELECT ${list}, COUNT(*) ${rows} GROUP BY ${list} HAVING COUNT(*) > 1`);
  if (table.primaryKey?.columns.length !== 1) return find;
  const id = ddl.names(table.primaryKey.columns);
  const ranked = `SELECT ${id}, ROW_NUMBER() OVER (PARTITION BY ${list} ORDER BY ${id}) AS nth ${rows}`;
  return lines(
    find,
    code.comment('This deletes all but the first row of each group. Merge them instead if they matter.'),
    code.query(
      `DELETE FROM ${ddl.table(table.name)} WHERE ${id} IN (SELECT ${id} FROM (${ranked}) AS ranked WHERE nth > 1)`,
    ),
  );
}

export const uniqueOnExistingRows: Rule = {
  id: 'unique-on-existing-rows',
  category: 'data',
  severity: 'high',
  core: true,
  summary: 'Existing values must become unique, with no clean-up before it.',
  why: 'One duplicate makes the migration fail. It is quiet for a column that was just added and is still NULL, where an existing key implies the new one, and after a step that rewrites or deletes rows with those columns in view.',
  example: changeExample(
    'mysql',
    [MAKE_PHONE_UNIQUE, REMOVE_PHONE_INDEX_BY_NAME],
    [
      lines(
        raw(
          'UPDATE customers later JOIN customers first ON first.phone = later.phone AND first.id < later.id SET later.phone = NULL',
        ),
        MAKE_PHONE_UNIQUE,
      ),
      REMOVE_PHONE_INDEX_BY_NAME,
    ],
  ),
  *checkMigration(migration, context) {
    for (const alteration of alterationsWithRows(migration, context)) {
      const { step, before, table, addedPrimaryKey: key } = alteration;
      const primary = key && { name: key.name, unique: true, parts: partsOf(key.columns) };
      for (const index of [...alteration.addedIndexes.filter(({ unique }) => unique), ...(primary ? [primary] : [])]) {
        const found = outlook(alteration, index, alteration.rows(migration, context));
        const mayExist = before.uncertain && is(step, 'createIndex') && step.change.ifNotExists;
        if (found === 'safe' || mayExist) continue;
        const code = alteration.writer(context);
        const columns = columnNames(index);
        const add =
          key && index === primary ? addPrimaryKeyOnline(code, table, key) : addIndexOnline(code, table, index);
        const isComputed = index.parts.some(({ column }) => column === null);
        const subject = `${isComputed ? 'An expression on ' : ''}${columnsOf(table, columns)}`;
        const clashes = found === 'clashes';
        yield {
          at: step.operation,
          table,
          field: columns[0],
          names: columns,
          cause: isComputed ? 'expression' : 'columns',
          message: `${subject} must become unique, and ${clashes ? 'every existing row has the same value' : 'nothing removes duplicates first'}`,
          impact: `the migration fails ${clashes ? `as soon as ${table} has two rows` : 'if two rows have the same value'}`,
          errorCode: errorCode('duplicate', context.database.dialect),
          fix: clashes
            ? 'Add the column as nullable with no default, and give each row its own value before it is made unique.'
            : lines('Deal with the duplicates first:', cleanUp(code, before, index), add),
        };
      }
    }
  },
};
