import type { TSESTree } from '@typescript-eslint/typescript-estree';
import { type Node, unwrap } from '../../parse/nodes.js';
import { type Assumption, watchAssumptions } from '../assumptions.js';
import { choose } from '../branching.js';
import { type Eval, given } from '../evaluation.js';
import type { Machine } from '../machine.js';
import { copyProperties, getMember, setMember } from '../members.js';
import { binary } from '../operators.js';
import { define, itemAt, itemsOf } from '../properties.js';
import type { Scope } from '../scope.js';
import { Arr, isPrimitive, Obj, Unknown, type Value } from '../values.js';
import { evaluate, keyOf } from './expressions.js';

/** `declare` makes variables in this very scope; `assign` writes to wherever they are. */
export type BindMode = 'declare' | 'assign';

function bindName(machine: Machine, name: string, value: Value, scope: Scope, mode: BindMode): void {
  const binding = mode === 'declare' ? scope.own(name) : scope.find(name);
  if (!binding) {
    return mode === 'declare' ? void scope.declare(name, value) : define(machine, machine.globals, name, value);
  }
  if (mode === 'assign') machine.touch(binding);
  binding.value = value;
  binding.compute = undefined;
  binding.assumed = undefined;
}

/** Notes what a variable that has just been bound rests on. */
export function markAssumed(target: Node, scope: Scope, assumed: Assumption | undefined): void {
  const name = target.type === 'AssignmentPattern' ? target.left : target;
  const binding = assumed && name.type === 'Identifier' ? scope.find(name.name) : undefined;
  if (binding && isPrimitive(binding.value)) binding.assumed = assumed;
}

function* bindObject(
  machine: Machine,
  pattern: TSESTree.ObjectPattern,
  value: Value,
  scope: Scope,
  mode: BindMode,
): Eval<void> {
  const taken: string[] = [];
  for (const property of pattern.properties) {
    const site = { source: scope.source, node: property };
    if (property.type === 'RestElement') {
      const rest = new Obj();
      yield* copyProperties(machine, rest, value, site);
      for (const key of taken) rest.props.delete(key);
      yield* bind(machine, property.argument, rest, scope, mode);
    } else {
      const key = yield* keyOf(machine, property.key, property.computed, scope);
      if (typeof key === 'string') taken.push(key);
      const assumed = watchAssumptions(machine);
      yield* bind(machine, property.value, yield* getMember(machine, value, key, site), scope, mode);
      markAssumed(property.value, scope, assumed());
    }
  }
}

function* bindItems(
  machine: Machine,
  targets: readonly (Node | null)[],
  array: Arr,
  scope: Scope,
  mode: BindMode,
): Eval<void> {
  for (const [index, target] of targets.entries()) {
    if (target?.type === 'RestElement') {
      yield* bind(machine, target.argument, new Arr(array.items.slice(index), [...array.conditional]), scope, mode);
    } else if (target) {
      yield* bind(machine, target, itemAt(array, index), scope, mode);
    }
  }
}

export function* bind(machine: Machine, target: Node, value: Value, scope: Scope, mode: BindMode): Eval<void> {
  const pattern = unwrap(target);
  switch (pattern.type) {
    case 'Identifier':
      return bindName(machine, pattern.name, value, scope, mode);
    case 'ObjectPattern':
      return yield* bindObject(machine, pattern, value, scope, mode);
    case 'ArrayPattern': {
      const isUnknown = value instanceof Unknown && !value.traits.assumed && !value.traits.number;
      const array = isUnknown
        ? new Arr(pattern.elements.map(() => value.derive()))
        : itemsOf(machine, value, { source: scope.source, node: pattern });
      return yield* bindItems(machine, pattern.elements, array, scope, mode);
    }
    case 'AssignmentPattern': {
      const isText = value instanceof Unknown && value.traits.text !== undefined && !value.traits.assumed;
      const isMissing = !isText && binary(machine, '===', value, undefined);
      const filled = yield* choose(
        machine,
        isMissing,
        () => evaluate(machine, pattern.right, scope),
        () => given(value),
      );
      return yield* bind(machine, pattern.left, filled, scope, mode);
    }
    case 'MemberExpression': {
      const object = yield* evaluate(machine, pattern.object, scope);
      const key = yield* keyOf(machine, pattern.property, pattern.computed, scope);
      return yield* setMember(machine, object, key, value, { source: scope.source, node: pattern });
    }
    case 'TSParameterProperty': {
      yield* bind(machine, pattern.parameter, value, scope, mode);
      const { parameter } = pattern;
      const name = parameter.type === 'AssignmentPattern' ? parameter.left : parameter;
      const { self } = scope.receiver;
      if (name.type === 'Identifier' && self instanceof Obj) {
        define(machine, self, name.name, scope.find(name.name)?.read());
      }
    }
  }
}

export function bindParameters(
  machine: Machine,
  parameters: readonly Node[],
  args: readonly Value[],
  scope: Scope,
): Eval<void> {
  const [first] = parameters;
  const real = first?.type === 'Identifier' && first.name === 'this' ? parameters.slice(1) : parameters;
  if (!real.every((parameter) => parameter.type === 'Identifier')) {
    return bindItems(machine, real, new Arr([...args]), scope, 'declare');
  }
  real.forEach(({ name }, index) => bindName(machine, name, args[index], scope, 'declare'));
  return given(undefined);
}
