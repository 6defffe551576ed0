// Finds, in the arguments, why Sequelize threw: its own message is often a bare TypeError from its insides.
import type { Project } from '../discover/project.js';
import { DIALECT_NAMES, isMysqlFamily } from '../support/database.js';
import { nearest } from '../support/nearest.js';
import {
  firstUnknown,
  isPlainObject,
  OPERATOR_PREFIX,
  Special,
  specialOf,
  type Plain,
  type PlainObject,
} from '../support/plain.js';
import { asCode, attributesOf, entriesOf, enumValuesOf, isOpen, literal, withEdit, withKeys } from './arguments.js';
import { argumentOf, optionsOf, positionOf, type Call, type Path } from './signatures.js';
import { withSymbolOperators } from './versions.js';

export interface CallError {
  readonly kind: 'call';
  readonly message: string;
  readonly remedy?: string;
}

export interface Diagnosis {
  /** A clause that follows the method's name. */
  readonly cause: string;
  readonly remedy: string;
  readonly path?: Path;
  readonly column?: string;
  /** The call's arguments as they should be. */
  readonly repaired?: readonly Plain[];
  /** The definition at `path` has no type. */
  readonly lacksType?: boolean;
}

type Setting = Pick<Project, 'database' | 'sequelizeMajor'>;

/** A string says why the call is unreadable: it may have thrown only because of what guardian does not know. */
export function judgeThrow(call: Call, message: string, project: Setting): CallError | string {
  const diagnosis = diagnose(call, project);
  if (diagnosis) return { kind: 'call', message, remedy: diagnosis.remedy };
  const unknown = firstUnknown([...call.args]);
  if (unknown) return unknown.why;
  if (project.sequelizeMajor !== 6 || needsModel(call) || message.startsWith('Cannot find module')) {
    return `guardian cannot work out the SQL of this ${call.method} call`;
  }
  return { kind: 'call', message };
}

/** SQL's words and other libraries' names for what Sequelize calls otherwise. */
const USUAL_SLIPS = new Map(
  Object.entries({
    dropColumn: 'removeColumn',
    deleteColumn: 'removeColumn',
    createColumn: 'addColumn',
    alterColumn: 'changeColumn',
    modifyColumn: 'changeColumn',
    updateColumn: 'changeColumn',
    createIndex: 'addIndex',
    dropIndex: 'removeIndex',
    dropConstraint: 'removeConstraint',
    addForeignKey: 'addConstraint',
    dropForeignKey: 'removeConstraint',
    removeForeignKey: 'removeConstraint',
    addTable: 'createTable',
    removeTable: 'dropTable',
    deleteTable: 'dropTable',
    hasTable: 'tableExists',
    bulkCreate: 'bulkInsert',
    bulkDestroy: 'bulkDelete',
    query: 'sequelize.query',
    transaction: 'sequelize.transaction',
  }),
);

export function noSuchMethod(name: string, methods: Iterable<string>): CallError {
  const meant = USUAL_SLIPS.get(name) ?? nearest(name, methods);
  const remedy = meant ? `Call queryInterface.${meant}.` : 'Send the statement with queryInterface.sequelize.query.';
  return { kind: 'call', message: `queryInterface.${name} is not a function`, remedy };
}

function needsModel(call: Call): boolean {
  const values = [...call.args, optionsOf(call).model];
  return values.some((value) => specialOf(value, 'model'));
}

/** Only for a call that threw. */
export function diagnose(call: Call, project: Setting): Diagnosis | undefined {
  return (
    wrongDialect(call, project) ??
    missingName(call) ??
    wrongAttribute(call) ??
    wrongConstraint(call) ??
    wrongIndex(call) ??
    wrongRows(call, project) ??
    wrongFilter(call)
  );
}

function wrongDialect({ method }: Call, { database: { dialect } }: Setting): Diagnosis | undefined {
  if (dialect === 'postgres' || !/(Trigger|Function)$/.test(method)) return undefined;
  return {
    cause: `works only on PostgreSQL, not on ${DIALECT_NAMES[dialect]}`,
    remedy: 'Send the statement with `sequelize.query`.',
  };
}

function missingName(call: Call): Diagnosis | undefined {
  for (const parameter of ['sql', 'table', 'column', 'newName']) {
    const position = positionOf(call, parameter);
    const value = call.args[position];
    const isName = typeof value === 'string' || value instanceof Special;
    const isObjectForm = isPlainObject(value) && parameter !== 'column';
    if (position < 0 || isName || isObjectForm) continue;
    const what = { sql: 'its SQL', newName: 'the new name' }[parameter] ?? `the ${parameter}'s name`;
    return {
      cause: `is not given ${what}`,
      remedy: `Pass ${what} as a string in argument ${position + 1}${value ? ', with one call for each' : ''}.`,
      path: [position],
    };
  }
  return undefined;
}

function wrongAttribute(call: Call): Diagnosis | undefined {
  for (const { column, path, definition } of attributesOf(call)) {
    const { type, references, referencesKey, defaultValue } = definition;
    const repair = (keys: PlainObject) => withKeys(call.args, path, keys);
    if (type == null && !isOpen(definition)) {
      return { cause: `gives ${column} no type`, remedy: "State the column's type.", path, column, lacksType: true };
    }
    if (enumValuesOf(definition)?.length === 0 && !isOpen(definition)) {
      return { cause: `gives the ENUM ${column} no values`, remedy: "List them: `ENUM('a', 'b')`.", path, column };
    }
    if (typeof references === 'string') {
      return {
        cause: `gives \`references\` of ${column} as a string, a form that Sequelize 4 removed`,
        remedy: 'Name the table and its key in an object.',
        path: [...path, 'references'],
        column,
        repaired: repair({ references: { model: references, key: referencesKey ?? 'id' }, referencesKey: undefined }),
      };
    }
    if (isPlainObject(references) && !references.model && !isOpen(references)) {
      const { table, tableName, field, key } = references;
      return {
        cause: `gives \`references\` of ${column} no \`model\``,
        remedy: "In a column's definition, `model` names the table and `key` its column.",
        path: [...path, 'references'],
        column,
        repaired: repair({
          references: { model: table ?? tableName ?? asCode('tableName'), key: key ?? field ?? 'id' },
        }),
      };
    }
    if (isPlainObject(defaultValue) && !/^(JSON|HSTORE|GEO)/.test(specialOf(type, 'dataType')?.chain[0]?.name ?? '')) {
      return {
        cause: `gives ${column} an object as its default, which Sequelize cannot write as SQL`,
        remedy: 'Give the default as text.',
        path: [...path, 'defaultValue'],
        column,
        repaired: repair({ defaultValue: asJson(defaultValue) }),
      };
    }
  }
  return undefined;
}

function asJson(value: Plain): Special {
  return new Special({ kind: 'sequelize', chain: [{ name: 'JSON' }, { name: 'stringify', args: [value] }] });
}

const CONSTRAINT_TYPES = ['unique', 'check', 'primary key', 'foreign key'];

function wrongConstraint({ method, args }: Call): Diagnosis | undefined {
  const [table, options, third] = args;
  if (method !== 'addConstraint') return undefined;
  if (Array.isArray(options)) {
    return {
      cause: 'is called with the signature of Sequelize 5, which 6 removed',
      remedy: 'Move the columns into the options, as `fields`.',
      path: [1],
      repaired: [table, { fields: options, ...(isPlainObject(third) && third) }],
    };
  }
  if (!isPlainObject(options) || isOpen(options)) return undefined;
  const { fields, type, references } = options;
  if (!fields || typeof fields === 'string') {
    return {
      cause: 'is given no list of `fields`',
      remedy: 'List the columns, also for a check.',
      path: [1],
      repaired: withKeys(args, [1], { fields: [fields ?? asCode('column')] }),
    };
  }
  if (typeof type !== 'string' || !CONSTRAINT_TYPES.includes(type.toLowerCase())) {
    const letters = (text: Plain) =>
      String(text)
        .toLowerCase()
        .replace(/[^a-z]/g, '');
    const meant = CONSTRAINT_TYPES.find((known) => letters(known).startsWith(letters(type)));
    return {
      cause: typeof type === 'string' ? `is given the type '${type}', which it does not take` : 'is given no `type`',
      remedy: `Use one of ${CONSTRAINT_TYPES.map((known) => `'${known}'`).join(', ')}.`,
      path: [1, 'type'],
      repaired: meant ? withKeys(args, [1], { type: meant }) : undefined,
    };
  }
  if (type.toLowerCase() !== 'foreign key' || references instanceof Special) return undefined;
  const given = isPlainObject(references) ? references : { table: references };
  if (isOpen(given) || (given.table && (given.field || given.fields))) return undefined;
  const target = { table: given.table ?? given.model ?? asCode('tableName'), field: given.field ?? given.key ?? 'id' };
  return {
    cause: 'needs `references: { table, field }`',
    remedy: "Unlike a column's definition, a constraint names its target with `table` and `field`.",
    path: [1, 'references'],
    repaired: withKeys(args, [1], { references: target }),
  };
}

function wrongIndex({ method, args }: Call): Diagnosis | undefined {
  const [, second] = args;
  if (method === 'removeIndex' && (second == null || (isPlainObject(second) && !isOpen(second)))) {
    const name = second?.name ?? second?.fields;
    return {
      cause: "takes the index's name or its columns as its second argument",
      remedy: 'Pass the name itself.',
      path: [1],
      repaired: name ? withEdit(args, [1], () => name) : undefined,
    };
  }
  if (method !== 'addIndex') return undefined;
  const path: Path = isPlainObject(second) ? [1, 'fields'] : [1];
  const fields = isPlainObject(second) ? second.fields : second;
  if (Array.isArray(fields) || fields instanceof Special || (isPlainObject(second) && isOpen(second))) return undefined;
  return {
    cause: 'is given no list of columns',
    remedy: 'Give the columns as an array, even when there is only one.',
    path,
    repaired: withEdit(args, path, () => [fields ?? asCode('column')]),
  };
}

function wrongRows(call: Call, { database }: Setting): Diagnosis | undefined {
  const [, rows, , types] = call.args;
  if (call.method !== 'bulkInsert') return undefined;
  if (isPlainObject(rows)) {
    const repaired = withEdit(call.args, [1], () => [rows]);
    return { cause: 'is given one row instead of a list', remedy: 'Put the row in an array.', path: [1], repaired };
  }
  const options = optionsOf(call);
  if (options.updateOnDuplicate && !options.upsertKeys && !isOpen(options) && !isMysqlFamily(database.dialect)) {
    const repaired = withKeys(call.args, [2], { upsertKeys: ['id'] });
    return {
      cause: 'has `updateOnDuplicate` without `upsertKeys`',
      remedy: 'Name the unique columns on which rows conflict.',
      path: [2],
      repaired,
    };
  }
  if (!Array.isArray(rows) || types instanceof Special) return undefined;
  const holdsObject = (value: Plain): boolean =>
    isPlainObject(value) || (Array.isArray(value) && value.some(holdsObject));
  for (const [position, row] of rows.entries()) {
    for (const [column, value] of isPlainObject(row) ? entriesOf(row) : []) {
      if (!holdsObject(value) || (isPlainObject(types) && (types[column] || isOpen(types)))) continue;
      const serialised = (each: Plain) => (isPlainObject(each) ? { ...each, [column]: asJson(each[column]) } : each);
      return {
        cause: `is given an object for ${column}, and does not know that the column holds JSON`,
        remedy: 'Serialise the value yourself.',
        path: [1, position, column],
        column,
        repaired: withEdit(call.args, [1], () => rows.map(serialised)),
      };
    }
  }
  return undefined;
}

function wrongFilter(call: Call): Diagnosis | undefined {
  const position = positionOf(call, 'where');
  const path: Path = position >= 0 ? [position] : [positionOf(call, 'options'), 'where'];
  const where = position >= 0 ? argumentOf(call, 'where') : optionsOf(call).where;
  if (typeof where === 'string' && where !== '') {
    const repaired = withEdit(call.args, path, () => literal(where));
    return { cause: 'is given its filter as a string', remedy: 'Wrap raw SQL in `literal`.', path, repaired };
  }
  if (!isPlainObject(where)) return undefined;
  const misplaced = position >= 0 && optionsInFilter(call);
  if (misplaced) return misplaced;
  const operator = findKey(where, (key) => /^\$\w+$/.test(key));
  if (operator) {
    return {
      cause: `filters with the string operator ${operator}, which Sequelize 5 removed`,
      remedy: `Use the symbol Op.${operator.slice(1)}.`,
      path,
      repaired: withSymbolOperators(call).args,
    };
  }
  const unset = findKey(where, (_key, value) => value === undefined);
  if (!unset) return undefined;
  const name = unset.replace(OPERATOR_PREFIX, 'Op.');
  return { cause: `filters on ${name} with undefined`, remedy: 'Give a value, or null to match NULL.', path };
}

/** `bulkUpdate` and `bulkDelete` take the filter and the options apart, unlike a model's `update` and `destroy`. */
export function optionsInFilter(call: Call): Diagnosis | undefined {
  const position = positionOf(call, 'where');
  const given = call.args[position];
  if (!isPlainObject(given)) return undefined;
  const { where, transaction, ...rest } = given;
  const wrapped = isPlainObject(where) || where instanceof Special;
  if (!wrapped && !specialOf(transaction, 'transaction')) return undefined;
  const [filter, options] = wrapped ? [where, { ...rest, transaction }] : [rest, { transaction }];
  return {
    cause: `takes \`${wrapped ? 'where' : 'transaction'}\` for a column: its argument ${position + 1} is the filter itself`,
    remedy: 'Pass the filter bare, and the options after it.',
    path: [position],
    repaired: [...call.args.slice(0, position), filter, { ...optionsOf(call), ...options }],
  };
}

function findKey(value: Plain, matches: (key: string, value: Plain) => boolean): string | undefined {
  if (!isPlainObject(value) && !Array.isArray(value)) return undefined;
  for (const [key, member] of isPlainObject(value) ? entriesOf(value) : value.map((item) => ['', item] as const)) {
    const found = key && matches(key, member) ? key : findKey(member, matches);
    if (found) return found;
  }
  return undefined;
}
