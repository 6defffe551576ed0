// What a forEach callback can do that the body of a for…of loop cannot.
import { nameOf, walk, type Node } from '../parse/nodes.js';
import type { ParsedFile } from '../parse/source.js';
import { isFunction } from './locate.js';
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

function lastName(node: Node): string | undefined {
  return nameOf(node.type === 'MemberExpression' ? node.property : node);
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

/** Why `for (const item of list)` would not give the items that `list.forEach` does. */
export function differenceFromLoop(list: Node, item: Node, source: ParsedFile): Declined | undefined {
  // A loop's variable, unlike a parameter, is in scope in the expression of its list.
  if (sharesVariable(list, item)) return "its callback's parameter has a name that the list needs";
  return isMap(list, source) ? 'a loop over a Map would give its entries, not its values' : undefined;
}
