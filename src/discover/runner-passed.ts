// What a runner hands to a migration, from the evaluator's values to data.
import { readMember } from '../evaluate/members.js';
import { ownKeys } from '../evaluate/properties.js';
import {
  Arr,
  Closure,
  type FunctionNode,
  isCallable,
  isPrimitive,
  Native,
  Obj,
  reachesDatabase,
  Unknown,
  type Value,
} from '../evaluate/values.js';
import { placeOf, textOf, walk } from '../parse/nodes.js';
import { memo } from '../support/memo.js';
import { UNKNOWN_TEXT } from '../support/plain.js';
import { TENANT } from '../support/tenant.js';
import type { Passed } from './calling.js';
import { type Slot, templateIn, variesByTenant } from './runner-tenancy.js';
import { textOfValue, type Trial } from './runner-trial.js';

const DEEPEST = 5;
/** Objects and functions in one call. A service may lead to the whole application. */
const MOST_VALUES = 100;
const EXPORTS = /^(?:QueryTypes|Op|Deferrable|Transaction|literal|fn|col|cast|where)$/;
const MOST_MEMBERS = 50;
const UNKNOWN: Passed = { kind: 'unknown' };
const OF_TENANT: Passed = { kind: 'literal', value: TENANT };
/** A constant that may be a credential stays in the evaluator. */
const SECRET = /pass|secret|token|credential|key$|ur[il]$|dsn/i;

function isData(value: Value): value is Obj {
  return value instanceof Obj && !isCallable(value) && !value.special && !value.kinds && !(value.lookup && !value.open);
}

/** The values inside some arguments, each with the key that it is under. */
export function leavesOf(trial: Trial, value: Value, key = '', depth = 0): [string, Value][] {
  if (!(value instanceof Obj && (isData(value) || reachesDatabase(value)))) return [[key, value]];
  const keys = depth > DEEPEST ? [] : keysOf(value).slice(0, MOST_MEMBERS);
  return keys.flatMap((own) => leavesOf(trial, readMember(trial.machine, value, own), own, depth + 1));
}

export interface Known {
  readonly trial: Trial;
  /** The places that hold the tenant's name. */
  readonly slots: readonly Slot[];
  /** The migration's own. */
  readonly file: string;
  readonly name: string;
  readonly hasTransaction: boolean;
}

function passedUnknown({ trial, slots }: Known, value: Unknown): Passed {
  const { source, path, text, assumed } = value.traits;
  if (source?.kind === 'variable' && text === undefined && assumed && assumed.value === undefined) {
    return { kind: 'variable', name: source.name };
  }
  if (!path || !variesByTenant(trial, value)) return UNKNOWN;
  // The tenant itself, of which the runner has read the member that names its schema.
  const paths = slots.flatMap((one) => (one.value instanceof Unknown && one.value.traits.path) || []);
  const template = slots.map(templateIn).find(Boolean);
  const held: Passed = template ? { kind: 'tenant id', template } : OF_TENANT;
  if (paths.includes(path)) return held;
  const key = paths.find((other) => other.startsWith(`${path}.`))?.slice(path.length + 1);
  return key && /^\w+$/.test(key) ? { kind: 'object', members: [[key, held]], isOpen: true } : UNKNOWN;
}

/** The slot's name was made from this value. */
function isIdOf(slot: Slot, value: Value, key: string): boolean {
  const text = textOfValue(value);
  if (text === undefined || templateIn(slot)?.replace(TENANT, () => text) !== slot.name) return false;
  return (
    text !== UNKNOWN_TEXT || (/id$|slug|code|name/i.test(key) && (value as Unknown).why === (slot.value as Unknown).why)
  );
}

/** The names in a function that may be variables from around it. Undefined if it cannot leave its class. */
const namesIn = memo((node: FunctionNode): string[] | undefined => {
  const names = new Set<string>();
  walk(node, (one, parent) => {
    const isMember = parent?.type === 'MemberExpression' && parent.property === one && !parent.computed;
    const isKey = parent?.type === 'Property' && parent.value !== one && !parent.computed;
    if (one.type === 'Identifier' && !isMember && !isKey) names.add(one.name);
    if (one.type === 'ThisExpression' && node.type === 'ArrowFunctionExpression') names.add('this');
    if (one.type === 'Super' || one.type === 'PrivateIdentifier') names.add('super');
    return !/^TSType(?:Annotation|Reference)$/.test(one.type);
  });
  return names.has('super') ? undefined : [...names];
});

/** Its own keys, and those of its classes. */
function keysOf(value: Obj): string[] {
  const inherited = (proto?: Obj): string[] => (proto ? [...proto.props.keys(), ...inherited(proto.proto)] : []);
  return [...new Set([...ownKeys(value), ...inherited(value.proto).filter((key) => key !== 'constructor')])];
}

/** The arguments of one call of a migration. */
export function passedOf(known: Known, args: readonly Value[]): Passed[] {
  const { trial, slots, file } = known;
  const { machine } = trial;
  const { world } = machine;
  const enclosing: Obj[] = [];
  let room = MOST_VALUES;

  function ofFunction({ node, scope }: Closure): Passed {
    const names = namesIn(node);
    if (!names) return UNKNOWN;
    const members = names.flatMap((name) => {
      if (name === 'this') return [[name, of(scope.receiver.self, name)] as const];
      const binding = scope.find(name);
      return binding ? [[name, of(binding.read(), name)] as const] : [];
    });
    const isMethod = node.type === 'FunctionExpression' && /^[(<]/.test(textOf(scope.source, node));
    const prefix = isMethod ? `${node.async ? 'async ' : ''}function${node.generator ? '*' : ''} ` : '';
    return { kind: 'function', place: placeOf(scope.source, node), prefix, members };
  }

  function ofObject(value: Obj): Passed {
    const member = (name: string) => [name, of(readMember(machine, value, name), name)] as const;
    if (value instanceof Closure) return ofFunction(value);
    if (!isData(value) || keysOf(value).length > MOST_MEMBERS) return UNKNOWN;
    const members = keysOf(value).map(member);
    if (!(value instanceof Arr)) {
      return { kind: 'object', members, isOpen: value.open !== undefined || value.proto !== undefined };
    }
    return value.conditional.length > 0 ? UNKNOWN : { kind: 'list', items: members.map(([, item]) => item) };
  }

  function ofDatabase(value: Obj): Passed {
    const kind = value === world.queryInterface ? 'queryInterface' : 'sequelize';
    const added = enclosing.includes(value) ? [] : ownKeys(value);
    enclosing.push(value);
    const members = added.map((name) => [name, of(readMember(machine, value, name), name)] as const);
    enclosing.pop();
    return members.length > 0 ? { kind, members } : { kind };
  }

  function of(value: Value, key = ''): Passed {
    const text = textOfValue(value);
    const isName = ({ name, value: held }: Slot) =>
      name === text && (held === value || (name !== UNKNOWN_TEXT && variesByTenant(trial, value)));
    if (slots.some(isName)) return OF_TENANT;
    const template = slots.map((one) => (isIdOf(one, value, key) ? templateIn(one) : undefined)).find(Boolean);
    if (template) return { kind: 'tenant id', template };
    if (value === file || value === known.name) return { kind: value === file ? 'path' : 'name' };
    if (value === world.library) return { kind: 'Sequelize' };
    if (value === trial.read(world.library, 'DataTypes')) return { kind: 'DataTypes' };
    if (world.isTransaction(value)) return known.hasTransaction ? { kind: 'transaction' } : UNKNOWN;
    if (value instanceof Unknown) return passedUnknown(known, value);
    if (isPrimitive(value)) {
      const isHidden = typeof value === 'string' && (SECRET.test(key) || value.includes(TENANT));
      return typeof value === 'bigint' || isHidden ? UNKNOWN : { kind: 'literal', value };
    }
    if (EXPORTS.test(key) && (value.lookup || value instanceof Native)) return { kind: 'export', name: key };
    if (reachesDatabase(value)) return ofDatabase(value);
    if (value.kinds?.includes('Console')) return { kind: 'console' };
    if (enclosing.length > DEEPEST || enclosing.includes(value) || --room < 0) return UNKNOWN;
    enclosing.push(value);
    const passed = ofObject(value);
    enclosing.pop();
    return passed;
  }

  return args.map((arg) => of(arg));
}
