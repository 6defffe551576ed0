import type { TSESTree } from '@typescript-eslint/typescript-estree';
import { nameOf, type Node } from '../../parse/nodes.js';
import { assumedSince } from '../assumptions.js';
import type { Eval } from '../evaluation.js';
import type { Machine } from '../machine.js';
import { copyProperties } from '../members.js';
import { define, itemsOf, type Key } from '../properties.js';
import type { Scope } from '../scope.js';
import { spanOfSite } from '../sites.js';
import { Accessor, Arr, Closure, isPrimitive, Obj, type Value } from '../values.js';
import { atomValue, evaluate, isAtom, keyOf } from './expressions.js';

/** Defines a method, a getter or a setter, or with any other `kind` a plain value. */
export function defineMember(machine: Machine, target: Obj, key: Key, kind: string, value: Value): void {
  if (kind !== 'get' && kind !== 'set') return define(machine, target, key, value);
  const existing = typeof key === 'string' ? target.props.get(key) : undefined;
  const { get, set } = existing instanceof Accessor ? existing : new Accessor();
  define(machine, target, key, kind === 'get' ? new Accessor(value, set) : new Accessor(get, value));
}

export function* evaluateObject(machine: Machine, node: TSESTree.ObjectExpression, scope: Scope): Eval<Obj> {
  const object = new Obj();
  const spans = (object.spans = new Map());
  for (const property of node.properties) {
    if (property.type === 'SpreadElement') {
      const from = yield* evaluate(machine, property.argument, scope);
      yield* copyProperties(machine, object, from, { source: scope.source, node: property });
      continue;
    }
    const key = property.computed ? yield* keyOf(machine, property.key, true, scope) : nameOf(property.key)!;
    const written = property.value;
    const before = machine.thread.assumptions.length;
    const value = isAtom(written) ? atomValue(machine, written, scope) : yield* evaluate(machine, written, scope);
    if (property.method && value instanceof Closure) value.home = object;
    defineMember(machine, object, key, property.kind, value);
    if (typeof key !== 'string') continue;
    spans.set(key, spanOfSite({ source: scope.source, node: property }));
    const assumed = isPrimitive(value) && assumedSince(machine, before);
    if (assumed) (object.assumed ??= new Map()).set(key, assumed);
  }
  return object;
}

export function* evaluateArray(machine: Machine, elements: readonly (Node | null)[], scope: Scope): Eval<Arr> {
  const array = new Arr();
  const spans = (array.spans = new Map());
  for (const element of elements) {
    if (element?.type === 'SpreadElement') {
      const value = yield* evaluate(machine, element.argument, scope);
      const { items, conditional } = itemsOf(machine, value, { source: scope.source, node: element });
      machine.thread.budget.spend(items.length + conditional.length);
      array.items = array.items.concat(items);
      array.conditional = array.conditional.concat(conditional);
    } else {
      if (element) spans.set(String(array.items.length), spanOfSite({ source: scope.source, node: element }));
      array.items.push(element ? yield* evaluate(machine, element, scope) : undefined);
    }
  }
  return array;
}

/** Conditional items of a spread come last, where they stand for the arguments that may follow. */
export function* evaluateArguments(machine: Machine, nodes: readonly Node[], scope: Scope): Eval<Value[]> {
  if (nodes.some((node) => node.type === 'SpreadElement')) {
    const { items, conditional } = yield* evaluateArray(machine, nodes, scope);
    return [...items, ...conditional];
  }
  const values: Value[] = [];
  while (values.length < nodes.length) {
    const node = nodes[values.length]!;
    values.push(isAtom(node) ? atomValue(machine, node, scope) : yield* evaluate(machine, node, scope));
  }
  return values;
}
