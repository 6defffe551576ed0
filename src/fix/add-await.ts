import type { TSESTree } from '@typescript-eslint/typescript-estree';
import { isFunction, isMethod, lastName, pathTo } from '../engine/locate.js';
import type { FunctionNode } from '../evaluate/values.js';
import { endOf, startOf, textOf, type Node } from '../parse/nodes.js';
import type { UnawaitedCause } from '../replay/history.js';
import { asLoop, assignsTo, hasOwnReturn } from './for-each.js';
import type { Declined, Draft, Repair } from './repair.js';

const TIMER = /^(?:set(?:Timeout|Interval|Immediate)|nextTick|queueMicrotask)$/;
const TIMER_DROPS_IT = 'a timer cannot be awaited';

/** Methods of promises, of Bluebird and of Sequelize that wait for their callback's promise. */
const WAITS_FOR_CALLBACK = /^(?:then|catch|finally|tap|spread|each|mapSeries|transaction)$/;

/** Why a callback must not become async: `filter`, for one, would take its promise for true. */
function whyNotAsync(
  callback: FunctionNode,
  call: TSESTree.CallExpression,
  aroundCall: Node | undefined,
  { source }: Draft,
): Declined | undefined {
  const name = lastName(call.callee) ?? '';
  if (TIMER.test(name)) return TIMER_DROPS_IT;
  if (name === 'forEach') {
    const loop = asLoop(call, aroundCall, source);
    return typeof loop === 'string' ? loop : undefined;
  }
  const mayBeAsync =
    WAITS_FOR_CALLBACK.test(name) ||
    ((name === 'map' || call.callee.type !== 'MemberExpression') && !hasOwnReturn(callback.body));
  return mayBeAsync ? undefined : 'its callback would have to become async, and its caller may not expect a promise';
}

/** Only a function whose caller takes a promise anyway may become async: `up`, `down` or an inline callback. */
function makeAsync(path: readonly Node[], draft: Draft): Declined | undefined {
  const { migration, text, edited } = draft;
  const at = path.findLastIndex(isFunction);
  const parent = path[at - 1];
  const owner = path[at];
  if (!parent || !owner || !isFunction(owner)) return 'the call is not inside a function';
  if (owner.async || edited.has(owner)) return undefined;
  const isRun = [migration.up, migration.down].some((run) => run?.place.start === startOf(owner));
  if (owner.generator || (!isRun && parent.type !== 'CallExpression')) {
    return 'its function would have to become async, and so would its callers';
  }
  const declined = !isRun && parent.type === 'CallExpression' && whyNotAsync(owner, parent, path[at - 2], draft);
  if (declined) return declined;
  text.prependRight(startOf(isMethod(parent) && 'key' in parent ? parent.key : owner), 'async ');
  edited.add(owner);
  return undefined;
}

/** `list.forEach(async (item) => { … })` becomes `for (const item of list) { … }`. */
function rewriteForEach(call: TSESTree.CallExpression, path: readonly Node[], draft: Draft): Declined | undefined {
  const { source, text, style } = draft;
  const loop = asLoop(call, path.at(-2), source);
  if (typeof loop === 'string') return loop;
  const declined = makeAsync(path, draft);
  if (declined) return declined;

  const { statement, list, item, body } = loop;
  const annotation = 'typeAnnotation' in item ? item.typeAnnotation : undefined;
  const variable = source.lines.text.slice(startOf(item), annotation ? startOf(annotation) : endOf(item));
  const keyword = assignsTo(item, body) ? 'let' : 'const';
  const isBlock = body.type === 'BlockStatement';
  // `await` binds more tightly than the operators of `a && b()` and `a ? b() : c()`.
  const [open, close] = body.type === 'CallExpression' ? ['await ', ''] : ['await (', ')'];
  const needsAwait = !isBlock && body.type !== 'AwaitExpression';
  // In a file without semicolons, the one that guards the next line is part of this statement.
  const guardsNextLine = source.lines.text.slice(endOf(call), endOf(statement)).includes('\n');
  const head = `for (${keyword} ${variable} of ${textOf(source, list)}) ${needsAwait ? open : ''}`;
  const tail = (needsAwait ? close : '') + (isBlock || guardsNextLine ? '' : style.semicolon);
  text.update(startOf(statement), startOf(body), head);
  text.update(endOf(body), endOf(guardsNextLine ? call : statement), tail);
  return undefined;
}

/** `path` leads to the expression whose promise is dropped. */
function waitFor(path: readonly Node[], cause: UnawaitedCause, draft: Draft): Declined | undefined {
  const [parent, node] = path.slice(-2) as [Node, Node];
  if (cause === 'forEach' && node.type === 'CallExpression') return rewriteForEach(node, path, draft);
  if (cause === 'returned array') {
    if (isFunction(node)) return 'the array is not returned by a statement of its own';
    draft.text.prependRight(startOf(node), 'Promise.all(').appendLeft(endOf(node), ')');
    return undefined;
  }
  if (parent.type !== 'ExpressionStatement' || node.type !== 'CallExpression') {
    return 'the call is not a statement of its own';
  }
  if (TIMER.test(lastName(node.callee) ?? '')) return TIMER_DROPS_IT;
  const declined = makeAsync(path, draft);
  if (!declined) draft.text.prependRight(startOf(node), 'await ');
  return declined;
}

export const addAwait: Repair = {
  rule: 'unawaited-operation',
  title: 'Await the call',

  edit({ operation }, draft) {
    const unawaited = operation?.unawaited;
    const path = unawaited ? pathTo(draft.source, unawaited.place) : [];
    // Without a semicolon a statement has the span of its expression, and the innermost node is the one meant.
    const node = path.at(-1);
    if (!unawaited || !node || path.length < 2) return 'the promise is dropped in another file';
    // A helper of both `up` and `down` has a finding for each.
    if (draft.edited.has(node)) return undefined;
    const declined = waitFor(path, unawaited.cause, draft);
    if (!declined) draft.edited.add(node);
    return declined;
  },
};
