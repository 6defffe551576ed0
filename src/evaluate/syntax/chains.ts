import type { TSESTree } from '@typescript-eslint/typescript-estree';
import { nameOf, type Node } from '../../parse/nodes.js';
import { assumedSince, dependingOnEnvironment } from '../assumptions.js';
import { compilerHelper } from '../builtins/compiled.js';
import { callValue, constructParent } from '../calls.js';
import { assumedValueOf } from '../coerce.js';
import { given, type Eval } from '../evaluation.js';
import type { Machine } from '../machine.js';
import { getMember } from '../members.js';
import type { Scope } from '../scope.js';
import { Arr, Unknown, type Value } from '../values.js';
import { initialiseFields } from './classes.js';
import { atomValue, evaluate, isAtom, keyOf } from './expressions.js';
import { evaluateArguments } from './literals.js';

/** One link of `a.b?.c()`. `skipped` says that an earlier `?.` met nothing, surely or on the assumed path. */
interface Link {
  readonly value: Value;
  readonly self?: Value;
  readonly skipped?: 'surely' | 'assumed';
}

function link(value: Value, self?: Value, skipped?: Link['skipped']): Link {
  return { value, self, skipped };
}

const SKIPPED = link(undefined, undefined, 'surely');

function skipsAt({ value, skipped }: Link, optional: boolean): Link['skipped'] {
  if (skipped || !optional) return skipped;
  if (value == null) return 'surely';
  const assumed = assumedValueOf(value);
  return assumed && assumed.value == null ? 'assumed' : undefined;
}

function* superCall(machine: Machine, node: TSESTree.CallExpression, scope: Scope): Eval {
  const { receiver } = scope;
  if (!receiver.constructing) return undefined;
  const { owner, target } = receiver.constructing;
  const args = yield* evaluateArguments(machine, node.arguments, scope);
  const self = (receiver.self = yield* constructParent(
    machine,
    owner.parent,
    args,
    { source: scope.source, node },
    target,
  ));
  yield* initialiseFields(machine, owner, self);
  return self;
}

function* superMember(machine: Machine, node: TSESTree.MemberExpression, scope: Scope): Eval<Link> {
  const { home, self } = scope.receiver;
  const key = yield* keyOf(machine, node.property, node.computed, scope);
  const parent = home?.proto ?? home?.open ?? new Unknown('a member of `super`');
  return link(yield* getMember(machine, parent, key, { source: scope.source, node }, self), self);
}

function* followMember(machine: Machine, node: TSESTree.MemberExpression, scope: Scope): Eval<Link> {
  const before = machine.thread.assumptions.length;
  const object = isAtom(node.object)
    ? link(atomValue(machine, node.object, scope))
    : yield* follow(machine, node.object, scope);
  const skipped = skipsAt(object, node.optional);
  if (skipped === 'surely') return SKIPPED;
  if (object.value == null && assumedSince(machine, before)) return link(dependingOnEnvironment());
  const key = node.computed ? yield* keyOf(machine, node.property, true, scope) : nameOf(node.property)!;
  return link(yield* getMember(machine, object.value, key, { source: scope.source, node }), object.value, skipped);
}

function* followCall(machine: Machine, node: TSESTree.CallExpression, scope: Scope): Eval<Link> {
  if (node.callee.type === 'Super') return link(yield* superCall(machine, node, scope));
  const helper = node.callee.type === 'Identifier' ? compilerHelper(node.callee.name) : undefined;
  const callee = helper ? link(helper) : yield* follow(machine, node.callee, scope);
  const skipped = skipsAt(callee, node.optional);
  if (skipped === 'surely') return SKIPPED;
  const args = yield* evaluateArguments(machine, node.arguments, scope);
  const value = yield* callValue(machine, callee.value, callee.self, args, { source: scope.source, node });
  return link(value, undefined, skipped);
}

function* startChain(machine: Machine, node: Node, scope: Scope): Eval<Link> {
  return link(yield* evaluate(machine, node, scope));
}

function follow(machine: Machine, node: Node, scope: Scope): Eval<Link> {
  if (node.type === 'MemberExpression') {
    return (node.object.type === 'Super' ? superMember : followMember)(machine, node, scope);
  }
  if (node.type === 'CallExpression') return followCall(machine, node, scope);
  if (node.type === 'TSNonNullExpression') return follow(machine, node.expression, scope);
  return isAtom(node) ? given(link(atomValue(machine, node, scope))) : startChain(machine, node, scope);
}

/** Member reads and calls, which share `this` and the short circuit of `?.`. */
export function* evaluateChain(machine: Machine, node: Node, scope: Scope): Eval {
  const { value, skipped } = yield* follow(machine, node.type === 'ChainExpression' ? node.expression : node, scope);
  return skipped === 'assumed' && value instanceof Unknown ? value.derive({ assumed: { value: undefined } }) : value;
}

export function* evaluateTaggedTemplate(machine: Machine, node: TSESTree.TaggedTemplateExpression, scope: Scope): Eval {
  const tag = yield* follow(machine, node.tag, scope);
  const strings = new Arr(node.quasi.quasis.map((quasi) => quasi.value.cooked));
  strings.props.set('raw', new Arr(node.quasi.quasis.map((quasi) => quasi.value.raw)));
  const values = yield* evaluateArguments(machine, node.quasi.expressions, scope);
  return yield* callValue(machine, tag.value, tag.self, [strings, ...values], { source: scope.source, node });
}
