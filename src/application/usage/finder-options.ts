import { nameOf, type Node, unwrap } from '../../parse/nodes.js';
import {
  isPlainObject,
  MORE_KEYS,
  OPERATOR_PREFIX,
  type Plain,
  type PlainObject,
  Special,
} from '../../support/plain.js';
import type { Model } from '../model.js';
import type { Query } from '../usage.js';

const UNKNOWN = new Special({ kind: 'unknown', why: 'a value that the application computes' });
const EQUALITIES = /^(?:eq|in|is|any)$/;
const RANGES = /^(?:gte?|lte?|between|startsWith)$/;

/** `[Op.in]`, `[Sequelize.Op.in]` and Sequelize 4's `$in` are operators. */
export function keyOf(key: Node, computed: boolean): string {
  if (!computed || key.type === 'Literal') return nameOf(key)?.replace(/^\$(?=\w+$)/, OPERATOR_PREFIX) ?? MORE_KEYS;
  if (key.type !== 'MemberExpression') return MORE_KEYS;
  const holder = key.object.type === 'MemberExpression' ? key.object.property : key.object;
  return /^op$/i.test(nameOf(holder) ?? '') ? OPERATOR_PREFIX + nameOf(key.property) : MORE_KEYS;
}

/** The shape of options as they are written. Whatever is not a literal is unknown. */
export function shapeOf(written: Node | null): Plain {
  const node = written && unwrap(written);
  switch (node?.type) {
    case 'Literal':
      return node.value instanceof RegExp ? UNKNOWN : node.value;
    case 'ArrayExpression':
      return node.elements.map(shapeOf);
    case 'ObjectExpression':
      return Object.fromEntries(
        node.properties.map((item) =>
          item.type === 'Property' ? [keyOf(item.key, item.computed), shapeOf(item.value)] : [MORE_KEYS, UNKNOWN],
        ),
      );
    default:
      return UNKNOWN;
  }
}

/** The conditions that all must hold. Undefined when a part that is not read might be the one that an index serves. */
function conjuncts(where: Plain): [string, Plain][] | undefined {
  if (!Array.isArray(where) && !isPlainObject(where)) return undefined;
  const parts = Array.isArray(where)
    ? where.map(conjuncts)
    : Object.entries(where).map(([key, value]): [string, Plain][] | undefined => {
        if (key === `${OPERATOR_PREFIX}and`) return conjuncts(value);
        return /^[\0$]/.test(key) ? undefined : [[key, value]];
      });
  return parts.includes(undefined) ? undefined : parts.flatMap((part) => part!);
}

function comparison(value: Plain): 'constant' | 'equal' | 'range' | undefined {
  if (value === null || typeof value === 'boolean') return 'constant';
  if (!isPlainObject(value)) return 'equal';
  const operators = Object.entries(value).map(([key, operand]) => ({
    name: key.replace(OPERATOR_PREFIX, ''),
    operand,
  }));
  const equality = operators.find(({ name }) => EQUALITIES.test(name));
  if (equality) return isPlainObject(equality.operand) ? undefined : comparison(equality.operand);
  return operators.some(({ name }) => RANGES.test(name)) ? 'range' : undefined;
}

/** An `include` with a filter of its own may be where the database starts. */
function filtersThroughJoin(include: Plain): boolean {
  if (Array.isArray(include)) return include.some(filtersThroughJoin);
  if (!isPlainObject(include) || include.required === false) return false;
  return 'where' in include || filtersThroughJoin(include.include);
}

/** The leading terms that name a column and go one way, which is what an index can give. */
function orderedColumns(order: Plain, columnOf: (name: Plain) => string | undefined): string[] {
  const terms = (Array.isArray(order) ? order : []).map((term) => {
    const [name, direction] = Array.isArray(term) ? term : [term];
    return { column: columnOf(name), descending: typeof direction === 'string' && /^desc/i.test(direction) };
  });
  const end = terms.findIndex(({ column, descending }) => !column || descending !== terms[0]!.descending);
  return terms.slice(0, end < 0 ? undefined : end).map(({ column }) => column!);
}

/** The columns that a finder's options filter and order by. Undefined unless its whole filter is known. */
export function columnsUsed(
  model: Model,
  options: PlainObject,
): Pick<Query, 'equals' | 'ranges' | 'constants' | 'order'> | undefined {
  const conditions = conjuncts(options.where);
  if (!conditions?.length || filtersThroughJoin(options.include)) return undefined;
  const stored = model.attributes.filter(({ virtual }) => !virtual);
  const columnOf = (key: Plain) =>
    (stored.find(({ name }) => name === key) ?? stored.find(({ field }) => field === key))?.field;
  if (conditions.some(([key]) => !columnOf(key.split('.')[0]))) return undefined;
  const having = (...kinds: ReturnType<typeof comparison>[]) => [
    ...new Set(conditions.flatMap(([key, value]) => (kinds.includes(comparison(value)) && columnOf(key)) || [])),
  ];
  return {
    equals: having('equal', 'constant'),
    constants: having('constant'),
    ranges: having('range'),
    order: orderedColumns(options.order, columnOf),
  };
}
