import type { Model } from '../../../src/application/model.js';
import type { CodeWriter } from '../code.js';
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
