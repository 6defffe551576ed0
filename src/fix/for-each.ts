// What a forEach callback can do that the body of a for…of loop cannot.
import type { TSESTree } from '@typescript-eslint/typescript-estree';
import { isFunction, lastName } from '../engine/locate.js';
import { nameOf, walk, type Node } from '../parse/nodes.js';
import type { ParsedFile } from '../parse/source.js';
import type { Declined } from './repair.js';

export function hasOwnReturn(body: Node): boolean {
  let found = false;
  walk(body, (node) => {
    found ||= node.type === 'ReturnStatement';
    return !isFunction(node);
  });
  return found;
}

/** The variables that code names, which leaves out members and types. */
function variablesIn(root: Node): string[] {
  const names: string[] = [];
  walk(root, (node, parent) => {
    const isMember = parent?.type === 'MemberExpression' && parent.property === node && !parent.computed;
    if (node.type === 'Identifier' && !isMember) names.push(node.name);
    // What a nested function names is most often its own parameter.
    return node.type !== 'TSTypeAnnotation' && !isFunction(node);
  });
  return names;
}

function sharesVariable(a: Node, b: Node): boolean {
  const names = variablesIn(a);
  return variablesIn(b).some((name) => names.includes(name));
}

export function assignsTo(parameter: Node, body: Node): boolean {
  const targets: Node[] = [];
  walk(body, (node) => {
    if (node.type === 'AssignmentExpression') targets.push(node.left);
    if (node.type === 'UpdateExpression') targets.push(node.argument);
  });
  return targets.some((target) => target.type !== 'MemberExpression' && sharesVariable(target, parameter));
}

/** The variable, member or key that a node gives a value to. */
function nameGivenBy(node: Node | undefined): string | undefined {
  if (node?.type === 'VariableDeclarator') return lastName(node.id);
  if (node?.type === 'AssignmentExpression') return lastName(node.left);
  return node?.type === 'Property' ? nameOf(node.key) : undefined;
}

/** As far as this file shows. */
function isMap(list: Node, { program }: ParsedFile): boolean {
  const name = lastName(list);
  let found = false;
  walk(program, (node, parent) => {
    if (node.type !== 'NewExpression' || nameOf(node.callee) !== 'Map') return;
    found ||= node === list || (name !== undefined && nameGivenBy(parent) === name);
  });
  return found;
}

/** `list.forEach((item) => body);` */
interface Loop {
  readonly statement: Node;
  readonly list: Node;
  readonly item: Node;
  readonly body: Node;
}

/** The parts of a forEach call, or why `for (const item of list)` would not do what it does. */
export function asLoop(
  { callee, arguments: [callback] }: TSESTree.CallExpression,
  statement: Node | undefined,
  source: ParsedFile,
): Loop | Declined {
  const isForEach = callee.type === 'MemberExpression' && nameOf(callee.property) === 'forEach';
  if (!isForEach || statement?.type !== 'ExpressionStatement' || callback?.type !== 'ArrowFunctionExpression') {
    return 'the loop is not a plain forEach statement';
  }
  const { object: list } = callee;
  const [item, ...more] = callback.params;
  if (!item || more.length > 0 || item.type === 'AssignmentPattern' || hasOwnReturn(callback.body)) {
    return 'its callback takes an index or returns early';
  }
  // A loop's variable, unlike a parameter, is in scope in the expression of its list.
  if (sharesVariable(list, item)) return "its callback's parameter has a name that the list needs";
  if (isMap(list, source)) return 'a loop over a Map would give its entries, not its values';
  return { statement, list, item, body: callback.body };
}
