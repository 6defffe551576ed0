/** The functions, casts and operators that catalog queries use. */
import { bareName } from '../../schema/names.js';
import { objectKey } from '../../schema/schema.js';
import { keysOnPath } from '../../schema/search-path.js';
import { isUncertainName, mayBeUnlisted } from '../../schema/uncertainty.js';
import type { ColumnType } from '../../sql/change.js';
import { format } from '../../sql/dynamic.js';
import { hasHole, keyOfName } from '../../sql/names.js';
import { isBuiltInType } from '../../sql/postgres/types.js';
import { DATABASE_NAME, type Dialect, isMysqlFamily } from '../../support/database.js';
import { TENANT } from '../../support/tenant.js';
import { relationHolder } from '../postgres/relations.js';
import { quoteIfNeeded, quoteKeyIfNeeded } from '../postgres/types.js';
import {
  all,
  any,
  type Cell,
  equal,
  like,
  not,
  Oid,
  order,
  type Truth,
  truthOf,
  UnreadQuery,
  UNCERTAIN,
  Uncertain,
} from './cells.js';
import type { Server } from './view.js';

const LONGEST_TEXT = 5000;
const MOST_CASES = 200;
/** They give one value a row, though not one that the schema holds. */
const UNMODELLED_FUNCTIONS = /^(?:pg_get_\w+|format_type|obj_description|col_description|version)$/;

function keyOnPath(name: string, { path }: Server, exists: (key: string) => unknown): string {
  const keys = keysOnPath(keyOfName(name), name.includes('.') ? undefined : path);
  return keys.find(exists) ?? keys[0]!;
}

function toRegclass(name: string, server: Server): Cell {
  const key = keyOnPath(name, server, (one) => relationHolder(server.schema, one));
  const holder = relationHolder(server.schema, key);
  if (holder) {
    return holder.uncertain && !('assumed' in holder && holder.assumed) ? UNCERTAIN : new Oid('relation', key, true);
  }
  return mayBeUnlisted(server.schema, key) || /^(?:pg_|information_schema\.)/.test(keyOfName(name)) ? UNCERTAIN : null;
}

function toRegtype(name: string, server: Server): Cell {
  const { schema } = server;
  const isListed = (key: string) =>
    schema.enums.has(key) || schema.objects.has(objectKey('domain', key)) || schema.objects.has(objectKey('type', key));
  const key = keyOnPath(name, server, isListed);
  if (isListed(key)) return isUncertainName(schema, key) ? UNCERTAIN : new Oid('type', key, true);
  return mayBeUnlisted(server.schema, key) ||
    isBuiltInType(keyOfName(name)) ||
    schema.tables.has(key) ||
    !/^[\w."]+$/.test(name.replace(TENANT, ''))
    ? UNCERTAIN
    : null;
}

export function textOf(cell: Cell): string | null | Uncertain {
  if (cell instanceof Oid) return cell.shown && cell.key ? quoteKeyIfNeeded(cell.key) : UNCERTAIN;
  if (cell === null || cell instanceof Uncertain) return cell;
  return typeof cell === 'object' || typeof cell === 'boolean' ? UNCERTAIN : String(cell);
}

export function cast(cell: Cell, type: ColumnType, server: Server): Cell {
  if (cell === null || cell instanceof Uncertain) return cell;
  if (Array.isArray(cell)) return cell.map((item: Cell) => cast(item, { ...type, array: false }, server));
  if (type.array) return UNCERTAIN;
  if (/^reg(?:class|type|namespace)$/.test(type.name)) {
    if (cell instanceof Oid) return new Oid(cell.of, cell.key, true);
    if (type.name === 'regnamespace') return new Oid('namespace', keyOfName(String(cell)), true);
    const found = (type.name === 'regclass' ? toRegclass : toRegtype)(String(cell), server);
    if (found === null) throw new UnreadQuery('the server raises an error');
    return found;
  }
  if (/^(?:text|name|varchar|char|character varying)$/.test(type.name)) return textOf(cell);
  if (/^(?:int|integer|int4|signed|unsigned)$/.test(type.name) && typeof cell !== 'object') {
    return /^\d+$|^true$|^false$/.test(String(cell)) ? Number(cell) : UNCERTAIN;
  }
  return UNCERTAIN;
}

/** Applies a function of strings that gives NULL for NULL. */
function onTexts(cells: readonly Cell[], apply: (...texts: string[]) => Cell): Cell {
  const texts = cells.map(textOf);
  if (texts.includes(null)) return null;
  return texts.every((text): text is string => typeof text === 'string' && text.length <= LONGEST_TEXT)
    ? apply(...texts)
    : UNCERTAIN;
}

function choose(test: Cell, whenTrue: Cell, otherwise: Cell): Cell {
  const truth = truthOf(test);
  if (truth instanceof Uncertain) return UNCERTAIN;
  return truth ? whenTrue : otherwise;
}

export function call(name: string, cells: readonly Cell[], server: Server): Cell {
  const { dialect } = server.database;
  const [first = UNCERTAIN, second = UNCERTAIN, third = UNCERTAIN] = cells;
  switch (name) {
    case 'database':
    case 'schema':
    case 'current_database':
    case 'current_catalog':
      return DATABASE_NAME;
    case 'current_schema':
      return server.path ? (server.path[0] ?? UNCERTAIN) : 'public';
    case 'lower':
    case 'upper':
      if (first instanceof Uncertain) {
        return new Uncertain(
          (cell) => typeof cell !== 'string' || first.couldBe(cell.toLowerCase()) || first.couldBe(cell),
        );
      }
      return onTexts([first], (text) => (name === 'lower' ? text.toLowerCase() : text.toUpperCase()));
    case 'concat':
      return onTexts(isMysqlFamily(dialect) ? cells : cells.filter((cell) => cell !== null), (...texts) =>
        texts.join(''),
      );
    case 'quote_ident':
      return onTexts([first], quoteIfNeeded);
    case 'quote_literal':
      return onTexts([first], server.database.quote.string);
    case 'format': {
      const built =
        server.database.statements.formatsStrings && !cells.includes(null)
          ? onTexts(cells, (template, ...values) => format(template, values, server.database))
          : UNCERTAIN;
      return typeof built === 'string' && hasHole(built) ? UNCERTAIN : built;
    }
    case 'coalesce':
    case 'ifnull':
      return cells.find((cell) => cell !== null) ?? null;
    case 'if':
    case 'iif':
      return choose(first, second, third);
    case 'to_regclass':
      return onTexts([first], (text) => toRegclass(text, server));
    case 'to_regtype':
      return onTexts([first], (text) => toRegtype(text, server));
    case 'pg_table_is_visible':
    case 'pg_type_is_visible':
      return first instanceof Oid ? keysOnPath(bareName(first.key), server.path).includes(first.key) : UNCERTAIN;
  }
  if (UNMODELLED_FUNCTIONS.test(name)) return UNCERTAIN;
  throw new UnreadQuery(`${name}() is not modelled`);
}

function matches(text: Cell, pattern: Cell, ignoresCase: boolean, dialect: Dialect): Cell {
  if (text instanceof Uncertain && typeof pattern === 'string') return text.isLike?.(pattern) ?? UNCERTAIN;
  return onTexts([text, pattern], (subject, wanted) => {
    if (subject.length * wanted.length > LONGEST_TEXT * 2) return UNCERTAIN;
    const loosely = like(subject.toLowerCase(), wanted.toLowerCase(), dialect !== 'sqlite');
    if (ignoresCase || dialect === 'sqlite' || !loosely) return loosely;
    // MySQL minds the case of table names, and not that of other names.
    return like(subject, wanted, true) || (isMysqlFamily(dialect) && UNCERTAIN);
  });
}

function is(left: Cell, right: Cell, dialect: Dialect): Truth {
  if (left instanceof Uncertain || right instanceof Uncertain) return UNCERTAIN;
  return left === null || right === null ? left === right : equal(left, right, dialect);
}

const ORDERINGS = new Map<string, (difference: number) => boolean>([
  ['<', (difference) => difference < 0],
  ['<=', (difference) => difference <= 0],
  ['>', (difference) => difference > 0],
  ['>=', (difference) => difference >= 0],
]);

export function operate(operator: string, cells: readonly Cell[], dialect: Dialect): Cell {
  const [left = UNCERTAIN, right = UNCERTAIN] = cells;
  switch (operator) {
    case 'AND':
      return all(cells);
    case 'OR':
      return any(cells);
    case 'NOT':
      return not(left);
    case 'ARRAY':
      return cells;
    case '=':
      return equal(left, right, dialect);
    case '<>':
      return not(equal(left, right, dialect));
    case 'IS':
    case '<=>':
      return is(left, right, dialect);
    case 'LIKE':
    case 'ILIKE':
      return matches(left, right, operator === 'ILIKE', dialect);
    case '||':
      return isMysqlFamily(dialect) ? UNCERTAIN : onTexts(cells, (a, b) => a + b);
    case 'CASE':
      if (cells.length > MOST_CASES) return UNCERTAIN;
      return cells.length > 1 ? choose(left, right, operate(operator, cells.slice(2), dialect)) : left;
  }
  const ordering = ORDERINGS.get(operator);
  if (!ordering) return UNCERTAIN;
  if (left === null || right === null) return null;
  const difference = order(left, right, dialect);
  return Number.isNaN(difference) ? UNCERTAIN : ordering(difference);
}
