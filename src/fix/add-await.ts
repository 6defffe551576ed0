import type { TSESTree } from '@typescript-eslint/typescript-estree';
import { endOf, nameOf, startOf, textOf, walk, type Node } from '../parse/nodes.js';
import { isFunction, pathTo, type Declined, type Patient, type Repair } from './repair.js';

const madeAsync = new WeakSet<Node>();

/** Only a function whose caller takes a promise anyway may become async: `up`, `down` or an inline callback. */
function makeAsync(path: readonly Node[], { migration, text }: Patient): Declined | undefined {
  const at = path.findLastIndex(isFunction);
  const [parent, owner] = [path[at - 1], path[at]];
  if (!parent || !owner || !isFunction(owner)) return 'the call is not inside a function';
  if (owner.async || madeAsync.has(owner)) return undefined;
  const isRun = [migration.up, migration.down].some((run) => run?.place.start === startOf(owner));
  if (owner.generator || (!isRun && parent.type !== 'CallExpression'))
    return 'its function would have to become async, and so would its callers';
  const isMethod = parent.type === 'MethodDefinition' || (parent.type === 'Property' && parent.method);
  text.prependRight(startOf(isMethod ? parent.key : owner), 'async ');
  madeAsync.add(owner);
  return undefined;
}

function hasOwnReturn(body: Node): boolean {
  let found = false;
  walk(body, (node) => {
    found ||= node.type === 'ReturnStatement';
    return !isFunction(node);
  });
  return found;
}

/** `list.forEach(async (item) => { … })` becomes `for (const item of list) { … }`. */
function rewriteForEach(call: TSESTree.CallExpression, path: readonly Node[], patient: Patient): Declined | undefined {
  const { source, text, style } = patient;
  const [statement, callback] = [path.at(-2), call.arguments[0]];
  const isForEach = call.callee.type === 'MemberExpression' && nameOf(call.callee.property) === 'forEach';
  if (!isForEach || statement?.type !== 'ExpressionStatement' || callback?.type !== 'ArrowFunctionExpression')
    return 'the loop is not a plain forEach statement';
  const [item, ...more] = callback.params;
  if (!item || more.length > 0 || item.type === 'AssignmentPattern' || hasOwnReturn(callback.body))
    return 'its callback takes an index or returns early';
  const declined = makeAsync(path, patient);
  if (declined) return declined;

  const annotation = 'typeAnnotation' in item ? item.typeAnnotation : undefined;
  const variable = source.lines.text.slice(startOf(item), annotation ? startOf(annotation) : endOf(item));
  const head = `for (const ${variable} of ${textOf(source, (call.callee as TSESTree.MemberExpression).object)}) `;
  const isBlock = callback.body.type === 'BlockStatement';
  const needsAwait = !isBlock && callback.body.type !== 'AwaitExpression';
  text.update(startOf(statement), startOf(callback.body), head + (needsAwait ? 'await ' : ''));
  text.update(endOf(callback.body), endOf(statement), isBlock ? '' : style.semicolon);
  return undefined;
}

export const addAwait: Repair = {
  rule: 'unawaited-operation',

  edit({ operation }, patient) {
    const { cause, place } = operation?.unawaited ?? {};
    const found = place ? pathTo(patient.source, place) : [];
    // Without a semicolon a statement has the span of its expression, and the innermost node is the one meant.
    const [parent, node] = found.slice(-2);
    if (!node || !parent) return 'the promise is dropped in another file';
    if (cause === 'forEach' && node.type === 'CallExpression') return rewriteForEach(node, found, patient);
    if (cause === 'returned array') {
      if (isFunction(node)) return 'the array is not returned by a statement of its own';
      patient.text.prependRight(startOf(node), 'Promise.all(').appendLeft(endOf(node), ')');
      return undefined;
    }
    if (parent.type !== 'ExpressionStatement' || node.type !== 'CallExpression')
      return 'the call is not a statement of its own';
    const declined = makeAsync(found, patient);
    if (!declined) patient.text.prependRight(startOf(node), 'await ');
    return declined;
  },
};
