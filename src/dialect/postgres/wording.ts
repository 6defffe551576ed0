import type { Wording } from '../../schema/engine.js';
import type { Said } from '../../schema/errors.js';
import { bareName } from '../../schema/names.js';
import type { ObjectKind } from '../../sql/change.js';

const OBJECT_WORDS: Partial<Record<ObjectKind, string>> = { materializedView: 'materialized view', domain: 'type' };
const UNKNOWN_OBJECT_CODES: Partial<Record<ObjectKind, string>> = {
  view: '42P01',
  materializedView: '42P01',
  sequence: '42P01',
  schema: '3F000',
};

export function relationExists(name: string): Said {
  return ['42P07', `relation "${bareName(name)}" already exists`];
}

export function noRelation(name: string): Said {
  return ['42P01', `relation "${name}" does not exist`];
}

export function stillNeeded(what: string): Said {
  return ['2BP01', `cannot drop ${what} because other objects depend on it`];
}

function nullValue(table: string, column: string): Said {
  return ['23502', `null value in column "${column}" of relation "${bareName(table)}" violates not-null constraint`];
}

export const WORDING: Wording = {
  noConflictTarget: (table, constraint) =>
    constraint === undefined
      ? ['42P10', 'there is no unique or exclusion constraint matching the ON CONFLICT specification']
      : ['42704', `constraint "${constraint}" for table "${bareName(table)}" does not exist`],
  ambiguousColumn: (column) => ['42702', `column reference "${column}" is ambiguous`],
  syntaxCode: '42601',
  unknownTable: (name, change) =>
    change === 'dropTable' ? ['42P01', `table "${name}" does not exist`] : noRelation(name),
  duplicateTable: relationExists,
  unknownColumn(table, name, use) {
    if (use === 'foreignKey') return ['42703', `column "${name}" referenced in foreign key constraint does not exist`];
    const alone = use === 'rename' || use === 'key' || use === 'expression';
    return ['42703', `column "${name}"${alone ? '' : ` of relation "${bareName(table)}"`} does not exist`];
  },
  duplicateColumn: (table, name, change) => [
    '42701',
    change === 'createTable'
      ? `column "${name}" specified more than once`
      : `column "${name}" of relation "${bareName(table)}" already exists`,
  ],
  unknownObject(kind, name, table) {
    if (kind === 'trigger' || kind === 'policy') {
      return ['42704', `${kind} "${name}" for table "${table}" does not exist`];
    }
    if (kind === 'function') return ['42883', `function ${name}() does not exist`];
    const code = UNKNOWN_OBJECT_CODES[kind] ?? '42704';
    return [code, `${OBJECT_WORDS[kind] ?? kind} "${name}" does not exist`];
  },
  duplicateObject(kind, name, table) {
    if (kind === 'trigger') return ['42710', `trigger "${name}" for relation "${table}" already exists`];
    if (kind === 'policy') return ['42710', `policy "${name}" for table "${table}" already exists`];
    if (kind === 'function') return ['42723', `function "${bareName(name)}" already exists with same argument types`];
    if (kind === 'sequence') return relationExists(name);
    return [kind === 'schema' ? '42P06' : '42710', `${OBJECT_WORDS[kind] ?? kind} "${bareName(name)}" already exists`];
  },
  secondPrimaryKey: (table) => ['42P16', `multiple primary keys for table "${bareName(table)}" are not allowed`],
  valueCount: (columns, values) => [
    '42601',
    `INSERT has more ${values > columns ? 'expressions than target columns' : 'target columns than expressions'}`,
  ],
  nullValue,
  missingValue: nullValue,
  generatedValue: (_, column) => ['428C9', `cannot insert a non-DEFAULT value into column "${column}"`],
  brokenCheck: (table, { name }) => [
    '23514',
    `new row for relation "${bareName(table)}" violates check constraint "${name}"`,
  ],
  missingParent: (table, key) => [
    '23503',
    `insert or update on table "${bareName(table)}" violates foreign key constraint "${key}"`,
  ],
  repeatedValue: (_, key) => ['23505', `duplicate key value violates unique constraint "${key}"`],
};
