import type { TSESTree } from '@typescript-eslint/typescript-estree';
import type { Node } from '../../parse/nodes.js';
import { compilerHelper } from '../builtins/compiled.js';
import { callValue, constructParent } from '../calls.js';
import { guessOf } from '../coerce.js';
import type { Machine } from '../machine.js';
import { getMember } from '../members.js';
import type { Scope } from '../scope.js';
import { Arr, Unknown, type Eval, type Value } from '../values.js';
import { initialiseFields } from './classes.js';
import { evaluate, keyOf } from './expressions.js';
import { evaluateArguments } from './literals.js';

/** One link of `a.b?.c()`. `skipped` says that an earlier `?.` met nothing, surely or on the likely path. */
interface Link {
  readonly value: Value;
  readonly self?: Value;
  readonly skipped?: 'surely' | 'likely';
}

function skipsAt({ value, skipped }: Link, optional: boolean): Link['skipped'] {
  if (skipped || !optional) return skipped;
  if (value == null) return 'surely';
  const guess = guessOf(value);
  return guess && guess.value == null ? 'likely' : undefined;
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

function* follow(machine: Machine, node: Node, scope: Scope): Eval<Link> {
  const site = { source: scope.source, node };
  if (node.type === 'TSNonNullExpression') return yield* follow(machine, node.expression, scope);
  if (node.type === 'MemberExpression') {
    if (node.object.type === 'Super') {
      const { home, self } = scope.receiver;
      const key = yield* keyOf(machine, node.property, node.computed, scope);
      const parent = home?.proto ?? home?.open ?? new Unknown('a member of `super`');
      return { value: yield* getMember(machine, parent, key, site, self), self };
    }
    const object = yield* follow(machine, node.object, scope);
    const skipped = skipsAt(object, node.optional);
    if (skipped === 'surely') return { value: undefined, skipped };
    const key = yield* keyOf(machine, node.property, node.computed, scope);
    return { value: yield* getMember(machine, object.value, key, site), self: object.value, skipped };
  }
  if (node.type !== 'CallExpression') return { value: yield* evaluate(machine, node, scope) };
  if (node.callee.type === 'Super') return { value: yield* superCall(machine, node, scope) };
  const helper = node.callee.type === 'Identifier' ? compilerHelper(node.callee.name) : undefined;
  const callee = helper ? { value: helper } : yield* follow(machine, node.callee, scope);
  const skipped = skipsAt(callee, node.optional);
  if (skipped === 'surely') return { value: undefined, skipped };
  const args = yield* evaluateArguments(machine, node.arguments, scope);
  return { value: yield* callValue(machine, callee.value, callee.self, args, site), skipped };
}

/** Member reads and calls, which share `this` and the short circuit of `?.`. */
export function* evaluateChain(machine: Machine, node: Node, scope: Scope): Eval {
  const { value, skipped } = yield* follow(machine, node.type === 'ChainExpression' ? node.expression : node, scope);
  return skipped === 'likely' && value instanceof Unknown ? value.derive({ guess: { value: undefined } }) : value;
}

export function* evaluateTaggedTemplate(machine: Machine, node: TSESTree.TaggedTemplateExpression, scope: Scope): Eval {
  const tag = yield* follow(machine, node.tag, scope);
  const strings = new Arr(node.quasi.quasis.map((quasi) => quasi.value.cooked));
  strings.props.set('raw', new Arr(node.quasi.quasis.map((quasi) => quasi.value.raw)));
  const values = yield* evaluateArguments(machine, node.quasi.expressions, scope);
  return yield* callValue(machine, tag.value, tag.self, [strings, ...values], { source: scope.source, node });
}
