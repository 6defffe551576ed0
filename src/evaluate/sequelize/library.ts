import { DIALECTS } from '../../support/database.js';
import { OPERATOR_PREFIX, type Chain } from '../../support/plain.js';
import { furnish, unmodelled } from '../builtins/define.js';
import { promiseClass } from '../builtins/promise.js';
import type { Machine } from '../machine.js';
import { toPlain } from '../plain.js';
import { Native, Obj, type Site, type Value } from '../values.js';

/** Sequelize 6's data types. */
export const DATA_TYPES = new Set(
  (
    'ABSTRACT STRING CHAR TEXT CITEXT TSVECTOR NUMBER TINYINT SMALLINT MEDIUMINT INTEGER BIGINT FLOAT REAL DOUBLE DECIMAL NUMERIC ' +
    'BOOLEAN TIME DATE DATEONLY NOW BLOB UUID UUIDV1 UUIDV4 HSTORE JSON JSONB JSONTYPE RANGE ARRAY ENUM VIRTUAL GEOMETRY GEOGRAPHY ' +
    'CIDR INET MACADDR'
  )
    .split(' ')
    .concat('DOUBLE PRECISION'),
);
const TYPE_MODIFIERS = new Set(['UNSIGNED', 'ZEROFILL', 'BINARY']);
const EXPRESSIONS = new Set(['literal', 'fn', 'col', 'cast', 'where', 'condition', 'json', 'and', 'or']);
const TYPE_NAME = /^[A-Z][A-Z\d_ ]*$/;
const ERROR_CLASS = /Error$/;

type Links = readonly { readonly name: string; readonly args?: readonly Value[] }[];

function plainChain(links: Links): Chain {
  return links.map(({ name, args }) => (args ? { name, args: args.map((arg) => toPlain(arg)) } : { name }));
}

/** A data type or an expression, kept as the members and calls that made it, for the real Sequelize to follow again. */
function chainValue(kind: 'dataType' | 'sequelize', links: Links): Native {
  const last = links.at(-1)!;
  const value: Native = new Native(links[0]!.name, ({ args }) =>
    chainValue(kind, links.with(-1, { name: last.name, args })),
  );
  value.special = () => ({ kind, chain: plainChain(links) });
  value.lookup = (key) => {
    if (kind === 'sequelize') return unmodelled(`Sequelize.${last.name}().${key}`);
    if (TYPE_MODIFIERS.has(key)) return chainValue(kind, [...links, { name: key }]);
    if (key === 'toSql') return new Native(key, ({ machine }) => machine.world.sqlOfType(value));
    if (key === 'key') return links[0]!.name;
    return /^[A-Z]+$|^type$/.test(key) ? undefined : unmodelled(`DataTypes.${last.name}.${key}`);
  };
  return value;
}

export function dataType(name: string, args?: readonly Value[]): Native {
  return chainValue('dataType', [{ name, args }]);
}

/** An object whose every member is worked out from its name. */
function byName(member: (name: string, site?: Site) => Value): Obj {
  return Object.assign(new Obj(), { lookup: (key: string, _: Obj, site?: Site) => member(key, site) });
}

function missingType(machine: Machine, name: string, site?: Site): Value {
  if (machine.world.customTypes.isFromPgvector(name)) return dataType(name);
  const custom = TYPE_NAME.test(name) ? machine.world.customTypes.named(name, site) : undefined;
  if (custom !== undefined) return custom;
  if (site) machine.thread.missingMembers.push({ name, site });
  return undefined;
}

function dataTypes(machine: Machine): Obj {
  const types: Obj = byName((name, site) => {
    if (DATA_TYPES.has(name)) return dataType(name);
    if (name === 'default' || DIALECTS.some((dialect) => dialect === name)) return types;
    return missingType(machine, name, site);
  });
  return types;
}

const TRANSACTION_CONSTANTS = ['ISOLATION_LEVELS', 'LOCK', 'TYPES'];

/** The members that `Sequelize` and its instances share. Undefined for any other name. */
export function sharedMember(name: string): Value {
  if (EXPRESSIONS.has(name)) return chainValue('sequelize', [{ name }]);
  if (name === 'QueryTypes') return byName((type) => type);
  return name === 'Op' ? byName((operator) => OPERATOR_PREFIX + operator) : undefined;
}

/** The `sequelize` package, which is the Sequelize class with everything else as its members. */
export function sequelizeClass(machine: Machine): Native {
  const { world } = machine;
  const library = new Native('Sequelize', ({ args, site }) => world.connect(args, site));
  const types = dataTypes(machine);
  library.lookup = (name, _, site) => {
    if (DATA_TYPES.has(name)) return dataType(name);
    switch (name) {
      case 'Sequelize':
      case 'default':
        return library;
      case 'DataTypes':
      case 'DataType':
        return types;
      case '__esModule':
        return undefined;
      case 'Model':
        return world.models.base;
      case 'Promise':
        return promiseClass('bluebird');
      case 'Deferrable':
        return byName((member) => chainValue('sequelize', [{ name }, { name: member }]));
      case 'Transaction':
        return furnish(
          new Native(name, () => unmodelled(name)),
          name,
          {},
          Object.fromEntries(TRANSACTION_CONSTANTS.map((group) => [group, byName((key) => key)])),
        );
      case 'useCLS':
        return new Native(name, () => world.useCls());
    }
    if (ERROR_CLASS.test(name)) return new Native(name, () => unmodelled(name));
    return (
      sharedMember(name) ??
      (TYPE_NAME.test(name) || isMiswrittenType(name)
        ? missingType(machine, name, site)
        : unmodelled(`sequelize.${name}`))
    );
  };
  return library;
}

function isMiswrittenType(name: string): boolean {
  return DATA_TYPES.has(name.toUpperCase());
}
