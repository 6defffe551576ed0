// Why a call that defines a column, a constraint or an index throws.
import { isPlainObject, Special, specialOf, type Plain, type PlainObject } from '../support/plain.js';
import { asCode, asJson, attributesOf, enumValuesOf, isOpen, withEdit, withKeys } from './arguments.js';
import type { Diagnosis } from './call-errors.js';
import type { Call, Path } from './signatures.js';

const NUMERIC = /INT|FLOAT|DOUBLE|REAL|DECIMAL|NUM/;
const MODIFIED_TYPES = new Map(Object.entries({ UNSIGNED: NUMERIC, ZEROFILL: NUMERIC, BINARY: /STRING|CHAR/ }));

export function wrongAttribute(call: Call): Diagnosis | undefined {
  for (const { column, path, definition } of attributesOf(call)) {
    const { type, references, referencesKey, defaultValue } = definition;
    const repair = (keys: PlainObject) => withKeys(call.args, path, keys);
    if (type == null && !isOpen(definition)) {
      return { cause: `gives ${column} no type`, remedy: "State the column's type.", path, column, lacksType: true };
    }
    const [base, modifier] = specialOf(type, 'dataType')?.chain ?? [];
    if (base && modifier && MODIFIED_TYPES.get(modifier.name)?.test(base.name) === false) {
      return {
        cause: `gives ${column} the type ${base.name}.${modifier.name}, which Sequelize does not have`,
        remedy: `Leave out ${modifier.name}.`,
        path,
        column,
        repaired: repair({ type: new Special({ kind: 'dataType', chain: [base] }) }),
      };
    }
    if (base?.name === 'ARRAY' && typeof defaultValue === 'string') {
      return {
        cause: `gives the ARRAY ${column} a string as its default`,
        remedy: 'Give an array, or wrap SQL in `literal`.',
        path,
        column,
        repaired: repair({ defaultValue: [] }),
      };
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

const CONSTRAINT_TYPES = ['unique', 'check', 'primary key', 'foreign key'];

export function wrongConstraint({ method, args }: Call): Diagnosis | undefined {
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

export function wrongIndex({ method, args }: Call): Diagnosis | undefined {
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
  if (Array.isArray(fields) && fields.some(Array.isArray)) {
    const named = fields.map((field) => (Array.isArray(field) ? { name: field[0], order: field[1] } : field));
    return {
      cause: 'is given a column as a pair',
      remedy: 'Write it as `{ name, order }`.',
      path,
      repaired: withEdit(args, path, () => named),
    };
  }
  if (Array.isArray(second) && typeof args[2] === 'string') {
    return {
      cause: 'is given a string for its options',
      remedy: 'Pass it as `name`.',
      path: [2],
      repaired: args.with(2, { name: args[2] }),
    };
  }
  if (Array.isArray(fields) || fields instanceof Special || (isPlainObject(second) && isOpen(second))) return undefined;
  return {
    cause: 'is given no list of columns',
    remedy: 'Give the columns as an array, even when there is only one.',
    path,
    repaired: withEdit(args, path, () => [fields ?? asCode('column')]),
  };
}
