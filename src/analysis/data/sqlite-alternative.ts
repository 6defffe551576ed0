import type { CodeWriter } from '../../generate/writer.js';
import type { Step } from '../../replay/history.js';
import type { Table } from '../../schema/model.js';
import { sameList } from '../../schema/names.js';
import { columnNames } from '../../schema/table-parts.js';
import { isPlainObject } from '../../support/plain.js';
import { lines } from '../../support/prose.js';

const IN_PLACE = 'Let SQLite change the table in place:';

/** The procedure of SQLite's manual, which keeps everything that `wanted` lists. */
function rebuildByHand(code: CodeWriter, wanted: Table): string {
  const { ddl } = code;
  const { name } = wanted;
  const copy = `${name}_new`;
  const columns = ddl.names(wanted.columns.filter(({ generated }) => !generated).map((column) => column.name));
  return lines(
    'Rebuild the table yourself, with foreign keys off and outside any transaction:',
    code.query('PRAGMA foreign_keys = OFF'),
    code.createTable({ ...wanted, name: copy }),
    code.query(`INSERT INTO ${ddl.table(copy)} (${columns}) SELECT ${columns} FROM ${ddl.table(name)}`),
    code.query(`DROP TABLE ${ddl.table(name)}`),
    code.alter(copy, `RENAME TO ${ddl.table(name)}`),
    ...wanted.indexes.filter(({ constraint }) => !constraint).map((index) => code.addIndex(name, index)),
    code.query('PRAGMA foreign_keys = ON'),
  );
}

function without(table: Table, column: string): Table {
  return {
    ...table,
    columns: table.columns.filter(({ name }) => name !== column),
    indexes: table.indexes.filter((index) => !columnNames(index).includes(column)),
    foreignKeys: table.foreignKeys.filter(({ columns }) => !columns.includes(column)),
    checks: table.checks.filter(({ expression }) => !expression.columns.includes(column)),
  };
}

/** SQLite drops a column in place unless a constraint names it. */
function dropColumn(code: CodeWriter, table: Table, column: string): string {
  const indexes = table.indexes.filter((index) => columnNames(index).includes(column));
  const wanted = without(table, column);
  const constrained =
    indexes.some(({ constraint }) => constraint) ||
    wanted.checks.length < table.checks.length ||
    wanted.foreignKeys.length < table.foreignKeys.length;
  if (constrained) return rebuildByHand(code, wanted);
  return lines(
    IN_PLACE,
    ...indexes.map((index) => code.removeIndex(table.name, index)),
    code.removeColumn(table.name, column),
  );
}

/** How to get what a rebuilding call asks for, and nothing else. */
export function withoutRebuild(code: CodeWriter, { operation, table: name = '' }: Step): string {
  const before = operation.before.tables.get(name);
  const after = operation.after.tables.get(name);
  const { method, args } = operation;
  const [, subject, third] = args;
  if (!before || !after) return "Use SQLite's own ALTER TABLE in a raw query.";
  if (method === 'renameColumn') {
    const column = after.columns.find((each) => each.name === third);
    return lines(IN_PLACE, column && code.renameColumn(name, String(subject), column));
  }
  if (method === 'removeColumn') return dropColumn(code, before, String(subject));
  const listed = isPlainObject(subject) && Array.isArray(subject.fields) ? subject.fields : [];
  const fields = method === 'changeColumn' ? [subject] : listed;
  const isNew = (columns: readonly unknown[]): boolean =>
    !before.indexes.some((old) => old.unique && sameList(columnNames(old), columns));
  const unique = after.indexes.find((index) => index.unique && sameList(columnNames(index), fields) && isNew(fields));
  const index = unique && {
    ...unique,
    constraint: false,
    name:
      isPlainObject(subject) && typeof subject.name === 'string'
        ? subject.name
        : [name, ...columnNames(unique)].join('_'),
  };
  const [from, to] = [before, after].map(({ columns }) => columns.find((column) => column.name === subject));
  const redefined = from && to && code.ddl.column(from) !== code.ddl.column(to);
  if (index && !redefined) return lines('A unique index does the same with no rebuild:', code.addIndex(name, index));
  if (method !== 'changeColumn') {
    return rebuildByHand(code, {
      ...after,
      indexes: [...after.indexes, ...before.indexes.filter(({ constraint }) => !constraint)],
    });
  }
  const columns = before.columns.map((column) => (column === from && to ? to : column));
  const keys = after.foreignKeys.filter(
    (key) => sameList(key.columns, fields) && !before.foreignKeys.some((old) => sameList(old.columns, fields)),
  );
  return rebuildByHand(code, {
    ...before,
    columns,
    indexes: [...before.indexes, ...(index ? [index] : [])],
    foreignKeys: [...before.foreignKeys, ...keys],
  });
}
