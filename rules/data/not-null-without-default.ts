import { alterationsWithRows } from '../../src/analysis/alterations.js';
import { foreignKeysAreOff } from '../../src/analysis/steps.js';
import { errorCode } from '../../src/dialect/error-codes.js';
import type { Problem, Rule } from '../../src/engine/rule.js';
import { changeExample, REMOVE_CITY } from '../../src/generate/examples/migrations.js';
import {
  addForeignKeyOnline,
  addIndexOnline,
  backfill,
  placeholderFor,
  stage,
  tighten,
} from '../../src/generate/recipes.js';
import type { CodeWriter } from '../../src/generate/writer.js';
import type { Operation } from '../../src/replay/history.js';
import type { Column, Table } from '../../src/schema/model.js';
import { columnNames, keysOn, needsValue } from '../../src/schema/table-parts.js';
import { type TypeFamily, typeFamily } from '../../src/schema/type-change.js';
import { type Dialect, isMysqlFamily } from '../../src/support/database.js';
import { firstUnknown, isPlainObject, MORE_KEYS, specialOf } from '../../src/support/plain.js';
import { lines } from '../../src/support/prose.js';

/** What MySQL writes to the existing rows, where that is not the empty string. */
const FILLERS: Partial<Record<TypeFamily, string>> = {
  date: 'a zero date',
  timestamp: 'a zero date',
  integer: '0',
  decimal: '0',
  float: '0',
  enum: 'the first value',
};

/** Why the default that the call seems to give never reaches the database. */
function lostDefault({ method, args: [, , attribute] }: Operation): string | undefined {
  if (method !== 'addColumn' || !isPlainObject(attribute)) return undefined;
  const made = specialOf(attribute.defaultValue, 'dataType')?.chain[0]?.name;
  if (made) return `${made} is filled in by a model, and never stored in the database`;
  if (attribute.defaultValue != null) return 'Sequelize does not send this defaultValue to the database';
  const slip = Object.keys(attribute).find((key) => key !== 'defaultValue' && /^defau/i.test(key));
  return slip && `Sequelize reads defaultValue, and ignores ${slip}`;
}

function consequence(
  table: Table,
  column: Column,
  dialect: Dialect,
  checksKeys: boolean,
): Pick<Problem, 'severity' | 'impact' | 'errorCode'> {
  if (!isMysqlFamily(dialect)) {
    return {
      impact: `the migration fails as soon as ${table.name} has a row`,
      errorCode: dialect === 'postgres' ? '23502' : 'SQLITE_ERROR',
    };
  }
  const family = typeFamily(column.type, dialect);
  const isDate = family === 'date' || family === 'timestamp';
  const filler = FILLERS[family] ?? "''";
  if (checksKeys && keysOn(table, column.name).length > 0) {
    return {
      impact: `existing rows get ${filler}, which refers to no row, so the key is refused`,
      errorCode: errorCode('orphan', dialect),
      severity: 'critical',
    };
  }
  if (table.indexes.some((index) => index.unique && columnNames(index).join() === column.name)) {
    return {
      impact: `existing rows all get ${filler}, so UNIQUE is refused`,
      errorCode: errorCode('duplicate', dialect),
      severity: 'critical',
    };
  }
  const strict = isDate && dialect === 'mysql' ? ", which MySQL's default sql_mode refuses" : '';
  return {
    severity: 'high',
    impact: `existing rows get ${filler}${strict}, and every insert by deployed code that does not set ${column.name} fails`,
  };
}

function recipe(code: CodeWriter, operation: Operation, table: Table, column: Column): string {
  const value = placeholderFor(code, operation.after, table, column);
  if (code.database.dialect === 'sqlite') {
    // SQLite adds no column with a computed default to a table with rows.
    if (/^(CURRENT_|\(|NULL$)/.test(value)) {
      return lines(
        'Let it be NULL, and have the model require it:',
        code.addColumn(table.name, { ...column, nullable: true }),
        backfill(code, table.name, column.name, value),
      );
    }
    return lines(
      'Give it a default for the existing rows:',
      code.alter(table.name, `ADD COLUMN ${code.ddl.column(column)} DEFAULT ${value}`),
    );
  }
  const indexes = table.indexes.filter((index) => index.unique && columnNames(index).join() === column.name);
  const [id] = table.primaryKey?.columns ?? [];
  const distinct = indexes.length > 0 && id && !value.endsWith('()') ? code.ddl.name(id) : value;
  return lines(
    'Give it a constant defaultValue. Or add it as nullable, fill it with the right values, and then require it:',
    stage(code, 1),
    code.addColumn(table.name, { ...column, nullable: true }),
    ...keysOn(table, column.name).map((key) => addForeignKeyOnline(code, table.name, key)),
    ...indexes.map((index) => addIndexOnline(code, table.name, index)),
    stage(code, 2, `after deploying code that always sets ${column.name}`),
    backfill(code, table.name, column.name, distinct),
    stage(code, 3),
    tighten(code, table.name, column),
  );
}

const addCity = (more: string): string =>
  `await queryInterface.addColumn('customers', 'city', { type: Sequelize.STRING, allowNull: false${more} });`;

export const notNullWithoutDefault: Rule = {
  id: 'not-null-without-default',
  category: 'data',
  severity: 'critical',
  core: true,
  summary: 'A required column with no stored default joins an existing table.',
  why: "PostgreSQL and SQLite refuse it once the table has a row. On MySQL it is high, because the rows get '' or 0 instead, unless a key on the column then fails. `Sequelize.NOW` and `UUIDV4` are not stored defaults.",
  supersedes: [
    'default-not-stored',
    'ignored-option',
    'unique-on-existing-rows',
    'foreign-key-on-existing-rows',
    'blocking-index',
    'blocking-validation',
    'online-ddl-not-pinned',
  ],
  example: changeExample('postgres', [addCity(''), REMOVE_CITY], [addCity(`, defaultValue: ''`), REMOVE_CITY]),
  *checkMigration(migration, context) {
    for (const alteration of alterationsWithRows(migration, context)) {
      const { operation, addedColumn: column } = alteration;
      if (!column || !needsValue(column) || column.uncertain) continue;
      const [, , attribute] = operation.args;
      if (isPlainObject(attribute) && (MORE_KEYS in attribute || firstUnknown(attribute.defaultValue))) continue;
      const table = operation.after.tables.get(alteration.table) ?? alteration.after;
      const checksKeys = !foreignKeysAreOff(alteration.run, alteration.step);
      const { impact, ...rest } = consequence(table, column, context.database.dialect, checksKeys);
      const why = lostDefault(operation);
      yield {
        at: operation,
        table: table.name,
        field: column.name,
        message: `${table.name}.${column.name} is added as NOT NULL with no ${why ? 'stored ' : ''}default`,
        impact: why ? `${why}, so ${impact}` : impact,
        ...rest,
        fix: recipe(alteration.writer(context), operation, table, column),
      };
    }
  },
};
