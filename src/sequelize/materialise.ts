import { VECTOR_TYPES } from '../evaluate/packages/pgvector.js';
import {
  firstUnknown,
  mapValues,
  MORE_KEYS,
  OPERATOR_PREFIX,
  setOwn,
  Special,
  specialOf,
  UNKNOWN_TEXT,
  type Chain,
  type Plain,
  type PlainObject,
  type SpecialValue,
} from '../support/plain.js';
import type * as LibraryModule from './library.js';
import { vectorType } from './vector-type.js';

/** What `await import('./library.js')` gives. */
export type Library = typeof LibraryModule;

/** The value is of a kind that is never passed to Sequelize, so the call cannot be read. */
export class NotPlainError extends Error {}

const HELPERS = new Set(['literal', 'fn', 'col', 'cast', 'where', 'json', 'and', 'or']);
const DEFERRABLES = new Set(['INITIALLY_DEFERRED', 'INITIALLY_IMMEDIATE', 'NOT', 'SET_DEFERRED', 'SET_IMMEDIATE']);
const TYPE_MEMBERS = new Set(['UNSIGNED', 'ZEROFILL', 'BINARY', 'key', 'toSql', 'toString']);
/** Keys whose value Sequelize iterates, so that an unknown one must be a list. */
const LIST_KEYS = new Set([
  'values',
  'fields',
  ...['in', 'notIn', 'between', 'notBetween'].map((name) => OPERATOR_PREFIX + name),
]);

/** Like a real transaction, it is no plain object and Sequelize cannot escape it. */
class Transaction {}

/**
 * Turns the evaluator's data into the values that Sequelize expects. Everything is made afresh, so Sequelize may
 * change it. Throws what Sequelize throws for a wrong data type, and NotPlainError for a member that is not allowed.
 */
export function materialise(value: Plain, library: Library, modelNamed?: (name: string) => unknown): unknown {
  function convert(part: Plain): unknown {
    if (typeof part !== 'object' || part === null) return part;
    if (Array.isArray(part)) return part.map(convert);
    return part instanceof Special ? convertSpecial(part.value) : convertObject(part);
  }

  function convertObject(object: PlainObject): object {
    const made: Record<PropertyKey, unknown> = {};
    for (const key of Object.keys(object)) {
      if (key === MORE_KEYS) made[UNKNOWN_TEXT] = UNKNOWN_TEXT;
      else if (key.startsWith(OPERATOR_PREFIX)) {
        made[operator(key.slice(OPERATOR_PREFIX.length))] = convertMember(key, object[key]);
      } else setOwn(made, key, convertMember(key, object[key]));
    }
    return made;
  }

  function convertMember(key: string, member: Plain): unknown {
    if (typeof member !== 'object') return member;
    if (LIST_KEYS.has(key) && specialOf(member, 'unknown')) return [UNKNOWN_TEXT];
    // The column's type would turn the stand-in into 'Invalid date' and the like.
    const isUnknownDefault = key === 'defaultValue' && firstUnknown(member) && !specialOf(member, 'sequelize');
    return isUnknownDefault ? library.Sequelize.literal(`'${UNKNOWN_TEXT}'`) : convert(member);
  }

  /** `[Op.missing]` is the key "undefined" in JavaScript too. */
  function operator(name: string): PropertyKey {
    return Object.hasOwn(library.Op, name) ? (Reflect.get(library.Op, name) as symbol) : 'undefined';
  }

  function convertSpecial(special: SpecialValue): unknown {
    switch (special.kind) {
      case 'unknown':
        return special.text ?? UNKNOWN_TEXT;
      case 'dataType': {
        const [{ name: first = '', args = [] } = {}] = special.chain;
        if (VECTOR_TYPES.has(first)) return vectorType(library.DataTypes, first, convert(args[0]));
        return follow(library.DataTypes, special.chain, (name, position) =>
          position === 0 ? /^[A-Z]/.test(name) && Object.hasOwn(library.DataTypes, name) : TYPE_MEMBERS.has(name),
        );
      }
      case 'sequelize':
        return special.chain[0]?.name === 'Deferrable'
          ? follow(library.Deferrable, special.chain.slice(1), (name, position) => !position && DEFERRABLES.has(name))
          : follow(library.Sequelize, special.chain, (name, position) =>
              position ? name === 'val' : HELPERS.has(name),
            );
      case 'date':
        return new Date(special.time);
      case 'buffer':
        return Buffer.from(special.text);
      case 'regexp':
        // Never matched against anything here, and a scanned pattern could run away.
        return /(?:)/;
      case 'function':
        return () => UNKNOWN_TEXT;
      case 'transaction':
        return new Transaction();
      case 'model':
        return modelNamed?.(special.name) ?? UNKNOWN_TEXT;
    }
  }

  function follow(start: unknown, chain: Chain, allows: (name: string, position: number) => boolean): unknown {
    if (chain.length === 0) throw new NotPlainError("one of Sequelize's namespaces is used as a value");
    let current = start;
    chain.forEach(({ name, args }, position) => {
      if (!allows(name, position)) throw new NotPlainError(`guardian does not know Sequelize's \`${name}\``);
      if (current == null) throw new TypeError(`Cannot read properties of undefined (reading '${name}')`);
      const member = (current as Record<string, unknown>)[name];
      if (args && typeof member !== 'function') throw new TypeError(`${name} is not a function`);
      current = args ? Reflect.apply(member as () => unknown, current, args.map(convert)) : member;
    });
    return current;
  }

  return convert(value);
}

/** The reverse, for answers made of objects, lists and primitives. */
export function toPlain(value: unknown): Plain {
  if (Array.isArray(value)) return value.map(toPlain);
  if (typeof value === 'function') return new Special({ kind: 'unknown', why: 'a value of Sequelize' });
  if (typeof value !== 'object' || value === null || value instanceof Special) return value as Plain;
  return mapValues(value as Record<string, unknown>, toPlain);
}
