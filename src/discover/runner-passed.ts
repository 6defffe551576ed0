// What a runner hands to a migration, from the evaluator's values to data.
import { readMember } from '../evaluate/members.js';
import { ownKeys } from '../evaluate/properties.js';
import { Arr, isCallable, isPrimitive, Obj, reachesDatabase, Unknown, type Value } from '../evaluate/values.js';
import { UNKNOWN_TEXT } from '../support/plain.js';
import { TENANT } from '../support/tenant.js';
import type { Passed } from './calling.js';
import { type Slot, variesByTenant } from './runner-tenancy.js';
import { textOfValue, type Trial } from './runner-trial.js';

const DEEPEST = 4;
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
  if (!isData(value)) return [[key, value]];
  const keys = depth > DEEPEST ? [] : ownKeys(value).slice(0, MOST_MEMBERS);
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
  if (paths.includes(path)) return OF_TENANT;
  const key = paths.find((other) => other.startsWith(`${path}.`))?.slice(path.length + 1);
  return key && /^\w+$/.test(key) ? { kind: 'object', members: [[key, OF_TENANT]], isOpen: true } : UNKNOWN;
}

export function passedOf(known: Known, value: Value, key = '', depth = 0): Passed {
  const { trial, slots, file } = known;
  const { machine } = trial;
  const { world } = machine;
  const text = textOfValue(value);
  const isName = ({ name, value: held }: Slot) =>
    name === text && (held === value || (name !== UNKNOWN_TEXT && variesByTenant(trial, value)));
  if (slots.some(isName)) return OF_TENANT;
  if (value === file || value === known.name) return { kind: value === file ? 'path' : 'name' };
  if (value === world.library) return { kind: 'Sequelize' };
  if (value === trial.read(world.library, 'DataTypes')) return { kind: 'DataTypes' };
  if (world.isTransaction(value)) return known.hasTransaction ? { kind: 'transaction' } : UNKNOWN;
  if (value instanceof Unknown) return passedUnknown(known, value);
  if (isPrimitive(value)) {
    const isHidden = typeof value === 'string' && (SECRET.test(key) || value.includes(TENANT));
    return typeof value === 'bigint' || isHidden ? UNKNOWN : { kind: 'literal', value };
  }
  if (reachesDatabase(value)) return { kind: value === world.queryInterface ? 'queryInterface' : 'sequelize' };
  if (value.kinds?.includes('Console')) return { kind: 'console' };
  if (!isData(value) || depth > DEEPEST) return UNKNOWN;
  const keys = ownKeys(value);
  const member = (name: string) => passedOf(known, readMember(machine, value, name), name, depth + 1);
  if (keys.length > MOST_MEMBERS) return UNKNOWN;
  if (value instanceof Arr) return value.conditional.length > 0 ? UNKNOWN : { kind: 'list', items: keys.map(member) };
  const isOpen = value.open !== undefined || value.proto !== undefined;
  return { kind: 'object', members: keys.map((name) => [name, member(name)]), isOpen };
}
