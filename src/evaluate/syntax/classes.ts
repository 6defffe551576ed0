import type { TSESTree } from '@typescript-eslint/typescript-estree';
import type { Node } from '../../parse/nodes.js';
import { callValue } from '../calls.js';
import type { Eval } from '../evaluation.js';
import type { Machine } from '../machine.js';
import { define, ownValue } from '../properties.js';
import type { Scope } from '../scope.js';
import { ClassValue, Closure, Obj, Unknown, type Value } from '../values.js';
import { evaluate, keyOf } from './expressions.js';
import { defineMember } from './literals.js';
import { executeBlock } from './statements.js';

/** Applies decorators as TypeScript's `experimentalDecorators` does. Each call's site is the decorated node. */
function* decorate(
  machine: Machine,
  node: Node & { decorators?: TSESTree.Decorator[] },
  args: Value[],
  scope: Scope,
): Eval<void> {
  const decorators: Value[] = [];
  for (const { expression } of node.decorators ?? []) decorators.push(yield* evaluate(machine, expression, scope));
  for (const decorator of decorators.reverse()) {
    yield* callValue(machine, decorator, undefined, args, { source: scope.source, node });
  }
}

function inherit(value: ClassValue, parent: Value): void {
  value.parent = parent;
  if (parent instanceof Unknown) value.open = value.prototype.open = parent;
  if (!(parent instanceof Obj)) return;
  value.proto = parent;
  const prototype = parent instanceof ClassValue ? parent.prototype : ownValue(parent, 'prototype');
  if (prototype instanceof Obj) value.prototype.proto = prototype;
}

function* defineMethod(machine: Machine, owner: ClassValue, member: TSESTree.MethodDefinition): Eval<void> {
  if (member.value.type !== 'FunctionExpression') return;
  const target = member.static ? owner : owner.prototype;
  const key = yield* keyOf(machine, member.key, member.computed, owner.scope);
  const method = new Closure(member.value, owner.scope, typeof key === 'string' ? key : '');
  method.home = target;
  if (member.kind === 'constructor') owner.initialiser = method;
  else defineMember(machine, target, key, member.kind, method);
}

export function* defineClass(
  machine: Machine,
  node: TSESTree.ClassDeclaration | TSESTree.ClassExpression,
  outer: Scope,
): Eval<ClassValue> {
  const scope = outer.child();
  const value = new ClassValue(node, scope, node.id?.name ?? '');
  if (node.id) scope.declare(node.id.name, value);
  if (node.superClass) inherit(value, yield* evaluate(machine, node.superClass, scope));
  value.prototype.props.set('constructor', value);

  const members = node.body.body;
  for (const member of members) if (member.type === 'MethodDefinition') yield* defineMethod(machine, value, member);
  const staticScope = scope.child({ self: value, home: value });
  for (const member of members) {
    if (member.type === 'StaticBlock') yield* executeBlock(machine, member.body, staticScope.child());
    else if (member.type === 'PropertyDefinition' && member.static) {
      yield* initialiseField(machine, member, value, staticScope);
    }
  }
  for (const member of members) {
    if (!('decorators' in member) || !member.decorators?.length) continue;
    const key = yield* keyOf(machine, member.key, member.computed, scope);
    const descriptor = member.type === 'MethodDefinition' ? [new Obj()] : [];
    yield* decorate(machine, member, [member.static ? value : value.prototype, key, ...descriptor], scope);
  }
  yield* decorate(machine, node, [value], scope);
  return value;
}

function* initialiseField(machine: Machine, field: TSESTree.PropertyDefinition, target: Obj, scope: Scope): Eval<void> {
  if (!field.value) return;
  const key = yield* keyOf(machine, field.key, field.computed, scope);
  define(machine, target, key, yield* evaluate(machine, field.value, scope));
}

export function* initialiseFields(machine: Machine, owner: ClassValue, self: Obj): Eval<void> {
  const scope = owner.scope.child({ self, home: owner.prototype });
  for (const member of owner.node.body.body) {
    if (member.type === 'PropertyDefinition' && !member.static) yield* initialiseField(machine, member, self, scope);
  }
}
