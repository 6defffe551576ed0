// Statements that give the database what a model asks for.
import type { Model } from '../../application/model.js';
import type { IndexShape } from '../../generate/ddl.js';
import { acknowledge, addForeignKeyOnline, addIndexOnline, lookFirst } from '../../generate/recipes.js';
import type { CodeWriter } from '../../generate/writer.js';
import type { ForeignKey, Table } from '../../schema/model.js';
import { columnsOf } from '../../schema/parts.js';
import { lines } from '../../support/prose.js';
import { tableFor, withActions } from './shapes.js';

/** The statements that create models' tables: all the tables first, so that the keys may come in any order. */
export function creationCode(models: readonly Model[], code: CodeWriter): string[] {
  const { dialect } = code.database;
  const tables = models.map((model) => {
    const table = tableFor(model, dialect);
    const isNullable = (name?: string) => table.columns.some((column) => column.name === name && column.nullable);
    return { ...table, foreignKeys: table.foreignKeys.map((key) => withActions(key, isNullable(key.columns[0]))) };
  });
  return [
    ...tables.map((table) => code.createTable(table)),
    ...tables.flatMap(({ name, indexes }) => indexes.map((index) => code.addIndex(name, index))),
    ...(dialect === 'sqlite' ? [] : tables).flatMap(({ name, foreignKeys }) =>
      foreignKeys.map((key) => code.addForeignKey(name, key)),
    ),
  ];
}

/** No database can change a key in place. */
export function replaceKey(code: CodeWriter, { name }: Table, old: ForeignKey | undefined, key: ForeignKey): string {
  if (code.database.dialect === 'sqlite') {
    return code.comment(`SQLite takes it only in a new table: ${code.ddl.foreignKey({ ...key, name: null })}`);
  }
  return lines(old && code.removeConstraint(name, old.name, 'FOREIGN KEY'), addForeignKeyOnline(code, name, key));
}

/** Builds a unique index over rows that may hold duplicates. */
export function uniqueness(code: CodeWriter, table: string, index: IndexShape): string {
  const columns = code.ddl.names(columnsOf(index.parts));
  return lines(
    code.comment('Duplicates must go first.'),
    lookFirst(
      code,
      `SELECT ${columns}, COUNT(*) FROM ${code.ddl.table(table)} GROUP BY ${columns} HAVING COUNT(*) > 1`,
    ),
    acknowledge(code, 'unique-on-existing-rows', 'that query finds none'),
    addIndexOnline(code, table, index),
  );
}

/** The code of a data type, as a comment that shows what to write in the model. */
export function typeInModel(type: string): string {
  return `// type: ${type.replace(/(?<=^|^Sequelize\.ARRAY\()Sequelize\./g, 'DataTypes.')}`;
}
