import type { TSESTree } from '@typescript-eslint/typescript-estree';
import { endOf, nameOf, startOf, textOf, type Node } from '../parse/nodes.js';
import { assignsTo, differenceFromLoop, hasOwnReturn } from './for-each.js';
import { isFunction, isMethod, pathTo } from './locate.js';
import type { Declined, Draft, Repair } from './repair.js';

/** Only a function whose caller takes a promise anyway may become async: `up`, `down` or an inline callback. */
function makeAsync(path: readonly Node[], { migration, text, edited }: Draft): Declined | undefined {
  const at = path.findLastIndex(isFunction);
  const parent = path[at - 1];
  const owner = path[at];
  if (!parent || !owner || !isFunction(owner)) return 'the call is not inside a function';
  if (owner.async || edited.has(owner)) return undefined;
  const isRun = [migration.up, migration.down].some((run) => run?.place.start === startOf(owner));
  if (owner.generator || (!isRun && parent.type !== 'CallExpression')) {
    return 'its function would have to become async, and so would its callers';
  }
  text.prependRight(startOf(isMethod(parent) && 'key' in parent ? parent.key : owner), 'async ');
  edited.add(owner);
  return undefined;
}

/** `list.forEach(async (item) => { … })` becomes `for (const item of list) { … }`. */
function rewriteForEach(call: TSESTree.CallExpression, path: readonly Node[], draft: Draft): Declined | undefined {
  const { source, text, style } = draft;
  const statement = path.at(-2);
  const { callee } = call;
  const [callback] = call.arguments;
  const isForEach = callee.type === 'MemberExpression' && nameOf(callee.property) === 'forEach';
  if (!isForEach || statement?.type !== 'ExpressionStatement' || callback?.type !== 'ArrowFunctionExpression') {
    return 'the loop is not a plain forEach statement';
  }
  const [item, ...more] = callback.params;
  if (!item || more.length > 0 || item.type === 'AssignmentPattern' || hasOwnReturn(callback.body)) {
    return 'its callback takes an index or returns early';
  }
  const difference = differenceFromLoop(callee.object, item, source);
  if (difference) return difference;
  const declined = makeAsync(path, draft);
  if (declined) return declined;

  const annotation = 'typeAnnotation' in item ? item.typeAnnotation : undefined;
  const variable = source.lines.text.slice(startOf(item), annotation ? startOf(annotation) : endOf(item));
  const keyword = assignsTo(item, callback.body) ? 'let' : 'const';
  const head = `for (${keyword} ${variable} of ${textOf(source, callee.object)}) `;
  const isBlock = callback.body.type === 'BlockStatement';
  const needsAwait = !isBlock && callback.body.type !== 'AwaitExpression';
  text.update(startOf(statement), startOf(callback.body), head + (needsAwait ? 'await ' : ''));
  text.update(endOf(callback.body), endOf(statement), isBlock ? '' : style.semicolon);
  return undefined;
}

export const addAwait: Repair = {
  rule: 'unawaited-operation',

  edit({ operation }, draft) {
    const { cause, place } = operation?.unawaited ?? {};
    const found = place ? pathTo(draft.source, place) : [];
    // Without a semicolon a statement has the span of its expression, and the innermost node is the one meant.
    const [parent, node] = found.slice(-2);
    if (!node || !parent) return 'the promise is dropped in another file';
    if (cause === 'forEach' && node.type === 'CallExpression') return rewriteForEach(node, found, draft);
    if (cause === 'returned array') {
      if (isFunction(node)) return 'the array is not returned by a statement of its own';
      draft.text.prependRight(startOf(node), 'Promise.all(').appendLeft(endOf(node), ')');
      return undefined;
    }
    if (parent.type !== 'ExpressionStatement' || node.type !== 'CallExpression') {
      return 'the call is not a statement of its own';
    }
    const declined = makeAsync(found, draft);
    if (!declined) draft.text.prependRight(startOf(node), 'await ');
    return declined;
  },
};
