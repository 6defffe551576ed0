import path from 'node:path';
import { membersOf, NAMES_TENANT, type Passed, type RunnerCall, runnerCallOf } from '../discover/calling.js';
import type { Project } from '../discover/project.js';
import { construct } from '../evaluate/calls.js';
import type { Eval } from '../evaluate/evaluation.js';
import { isFunctionSpot } from '../evaluate/inspector.js';
import type { Machine } from '../evaluate/machine.js';
import { readMember } from '../evaluate/members.js';
import { ownKeys } from '../evaluate/properties.js';
import { Scope } from '../evaluate/scope.js';
import { connectionMember, queryInterfaceMember } from '../evaluate/sequelize/connection.js';
import {
  Arr,
  ClassValue,
  Closure,
  type FunctionNode,
  Native,
  Obj,
  type Site,
  Unknown,
  type Value,
} from '../evaluate/values.js';
import { endOf, nameOf, textOf } from '../parse/nodes.js';
import { type Spot, spotAt } from '../parse/spots.js';
import type { Place } from '../support/place.js';
import { TENANT } from '../support/tenant.js';
import type { Run } from './history.js';

/** The object that holds `up` and `down`: the exports, their default, or an instance of an exported class. */
export function* migrationObject(machine: Machine, exports: Value, site: Site): Eval {
  const holdsUp = (value: Value) =>
    value instanceof Unknown || (value instanceof Obj && readMember(machine, value, 'up') !== undefined);
  if (holdsUp(exports) || !(exports instanceof Obj)) return exports;
  const fallback = machine.modules.defaultOf(exports);
  if (holdsUp(fallback)) return fallback;
  if (fallback instanceof ClassValue && holdsUp(fallback.prototype)) {
    return yield* construct(machine, fallback, [], site);
  }
  const named = ownKeys(exports).map((key) => readMember(machine, exports, key));
  // Umzug's `migrations: [...]` takes objects under any name.
  return named.find((value) => value instanceof Obj && !value.lookup && value.props.has('up')) ?? fallback ?? exports;
}

export function exportedNames(holder: Value): string[] {
  return holder instanceof Obj ? ownKeys(holder).filter((name) => name !== '__esModule') : [];
}

/**
 * Umzug's context is whatever the project passes: a query interface, a connection, or an object that holds them.
 * This one is all three, and says when it is used as a connection. `known` is what a lone runner plainly passes.
 */
function context(machine: Machine, known: Value, onConnectionUse: () => void): Obj {
  const { world } = machine;
  const value = new Obj();
  value.kinds = ['QueryInterface'];
  value.lookup = (key) => {
    if (key === 'context') return known ?? value;
    if (machine.options.sequelize?.hasTenants && NAMES_TENANT.test(key)) return TENANT;
    if (key === 'DataTypes') return readMember(machine, world.library, key);
    const member = queryInterfaceMember(machine, key);
    if (member !== undefined || key === 'then') return member;
    const ofConnection = connectionMember(machine, key);
    if (ofConnection !== undefined) onConnectionUse();
    return (
      ofConnection ??
      (/Column|Index|Table|Constraint/.test(key)
        ? undefined
        : new Unknown(`\`${key}\` of what the runner passes`, {
            origin: 'project',
            source: { kind: 'runner argument', name: key },
          }))
    );
  };
  return value;
}

/** A runner of the project's own passes whatever it likes after the first argument, and only the names tell what. */
function argumentNamed({ world, options }: Machine, name: string, usual?: Value): Value {
  if (options.sequelize?.hasTenants && NAMES_TENANT.test(name)) return TENANT;
  if (/^(?:queryInterface|qi)$/.test(name) && !usual) return world.queryInterface;
  if (/^(?:Sequelize|DataTypes?)$/.test(name)) return world.library;
  if (name === 'sequelize' && usual !== world.library) return world.connection;
  const passed = new Unknown(`\`${name}\`, which the runner passes`, {
    origin: 'project',
    source: { kind: 'runner argument', name },
  });
  const isUsual =
    usual === world.library ? !/^(?:models|schema(?:Name)?)$/.test(name) : /^(?:done|next|cb|callback)$/.test(name);
  return (isUsual && usual) || passed;
}

function functionAt({ workspace: { sources } }: Machine, { file, start, end }: Place): Spot<FunctionNode> | undefined {
  const source = sources.get(file);
  let spot = source.status === 'parsed' ? spotAt(source, start) : undefined;
  while (spot && !(isFunctionSpot(spot) && endOf(spot.node) === end)) spot = spot.parent;
  return spot as Spot<FunctionNode> | undefined;
}

/** One value of those that the runner is known to pass. `name` is what the migration knows it by. */
function valueOf(machine: Machine, passed: Passed, name: string, own: Readonly<Record<string, Value>>): Value {
  const { world } = machine;
  switch (passed.kind) {
    case 'queryInterface':
    case 'sequelize': {
      const target = passed.kind === 'sequelize' ? world.connection : world.queryInterface;
      for (const [key, member] of membersOf(passed)) target.props.set(key, valueOf(machine, member, key, own));
      return target;
    }
    case 'tenant id':
      return TENANT;
    case 'export':
      return readMember(machine, world.library, passed.name);
    case 'function': {
      const found = functionAt(machine, passed.place);
      if (!found) return argumentNamed(machine, name);
      const members = new Map(passed.members.map(([key, member]) => [key, valueOf(machine, member, key, own)]));
      const scope = new Scope(found.source, { self: members.get('this') });
      for (const [key, value] of members) scope.declare(key, value);
      return new Closure(found.node, scope, name);
    }
    case 'Sequelize':
      return world.library;
    case 'DataTypes':
      return readMember(machine, world.library, 'DataTypes');
    case 'console':
      return readMember(machine, machine.globals, 'console');
    case 'literal':
      return passed.value;
    case 'list':
      return new Arr(passed.items.map((item) => valueOf(machine, item, name, own)));
    case 'object': {
      const members = passed.members.map(([key, member]) => [key, valueOf(machine, member, key, own)] as const);
      const object = Obj.of(Object.fromEntries(members));
      if (passed.isOpen) object.lookup = (key) => (key === 'then' ? undefined : argumentNamed(machine, key));
      return object;
    }
    case 'variable':
    case 'unknown':
      return name === 'context' ? own.context : argumentNamed(machine, name);
    default:
      return own[passed.kind];
  }
}

export interface Entry {
  /** The runner's own way, where that is followed. */
  readonly call?: RunnerCall;
  args(transaction: Value): readonly Value[];
  signature(): Run['signature'];
}

/** What the runner passes. Where that was not read, the function's own parameters decide. */
export function entryOf(
  machine: Machine,
  project: Project,
  run: Value,
  file: string,
  direction: Run['direction'],
): Entry {
  const [first, ...others] = run instanceof Closure ? run.node.params : [];
  const body = run instanceof Closure ? textOf(run.scope.source, run.node) : '';
  const parameter = first && run instanceof Closure ? textOf(run.scope.source, first) : '';
  const takesContext =
    /\bcontext\b/.test(parameter) || (first?.type === 'Identifier' && body.includes(`${first.name}.context`));
  const isCli = project.runner === 'cli' && project.runnerFiles.length === 0;
  const isQueryInterface =
    !takesContext && first?.type === 'Identifier' && (isCli || /^(?:queryInterface|qi)$/.test(first.name));
  const passesQueryInterface = project.runner === 'umzug-query-interface' && project.runnerFiles.length === 1;
  const known = passesQueryInterface ? machine.world.queryInterface : undefined;
  let usedAsConnection = false;
  const rest: Value[] = [machine.world.library, new Native('done', () => undefined)];
  if (project.runner === undefined && run instanceof Closure) {
    for (const [position, other] of others.entries()) {
      rest[position] = argumentNamed(machine, nameOf(other) ?? textOf(run.scope.source, other), rest[position]);
    }
  }
  const guessed = context(machine, known, () => (usedAsConnection = true));
  const usual = isQueryInterface ? machine.world.queryInterface : guessed;
  const read = runnerCallOf(project.calling, file, direction);
  const [given] = read?.args ?? [];
  const passedContext = given?.kind === 'object' ? given.members.find(([key]) => key === 'context')?.[1] : undefined;
  // A file in another style than the runner's was probably applied by an earlier runner.
  const isOtherStyle = passedContext ? isQueryInterface : takesContext && given?.kind !== 'object';
  const call = isOtherStyle ? undefined : read;
  const names = ['context', ...others.map((other) => nameOf(other))];
  usedAsConnection = call !== undefined && passedContext?.kind === 'sequelize';
  return {
    call,
    args(transaction) {
      const own = { name: path.basename(file), path: file, transaction, context: usual };
      return call?.args.map((arg, at) => valueOf(machine, arg, names[at] ?? 'an argument', own)) ?? [usual, ...rest];
    },
    signature() {
      if (run instanceof Closure && !first) return 'imported';
      if (!takesContext) return 'cli';
      return usedAsConnection || project.runner === 'umzug-sequelize' ? 'umzug-sequelize' : 'umzug-query-interface';
    },
  };
}
