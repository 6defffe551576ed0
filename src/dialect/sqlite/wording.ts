import type { Wording } from '../../schema/engine.js';
import type { Said } from '../../schema/errors.js';

export function says(message: string): Said {
  return ['SQLITE_ERROR', message];
}

function nullValue(table: string, column: string): Said {
  return ['SQLITE_CONSTRAINT', `NOT NULL constraint failed: ${table}.${column}`];
}

export const WORDING: Wording = {
  syntaxCode: 'SQLITE_ERROR',
  noConflictTarget: () => says('ON CONFLICT clause does not match any PRIMARY KEY or UNIQUE constraint'),
  unknownTable: (name, change) =>
    says(`no such table: ${change === 'createIndex' || change === 'createObject' ? 'main.' : ''}${name}`),
  duplicateTable: (name, change) =>
    says(
      change === 'renameTable'
        ? `there is already another table or index with this name: ${name}`
        : `table ${name} already exists`,
    ),
  unknownColumn(table, name, use) {
    if (use === 'insert') return says(`table ${table} has no column named ${name}`);
    if (use === 'foreignKey') return says(`unknown column "${name}" in foreign key definition`);
    return says(`no such column: ${use === 'drop' || use === 'rename' ? `"${name}"` : name}`);
  },
  duplicateColumn: (_, name) => says(`duplicate column name: ${name}`),
  unknownObject: (kind, name) => says(`no such ${kind}: ${name}`),
  duplicateObject: (kind, name) => says(`${kind} ${name} already exists`),
  secondPrimaryKey: (table) => says(`table "${table}" has more than one primary key`),
  valueCount: (columns, values) => says(`${values} values for ${columns} columns`),
  nullValue,
  missingValue: nullValue,
  generatedValue: (_, column) => says(`cannot INSERT into generated column "${column}"`),
  brokenCheck: (_, { name, expression }) => [
    'SQLITE_CONSTRAINT',
    `CHECK constraint failed: ${name ?? expression.text}`,
  ],
  missingParent: () => ['SQLITE_CONSTRAINT', 'FOREIGN KEY constraint failed'],
  repeatedValue: (table, _, columns) => [
    'SQLITE_CONSTRAINT',
    `UNIQUE constraint failed: ${columns.map((name) => `${table}.${name}`).join(', ')}`,
  ],
};
