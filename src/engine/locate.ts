import type { TSESTree } from '@typescript-eslint/typescript-estree';
import type { FunctionNode } from '../evaluate/values.js';
import { endOf, nameOf, type Node, startOf, walk } from '../parse/nodes.js';
import type { ParsedFile } from '../parse/source.js';
import type { Operation, Run } from '../replay/history.js';
import type { Place } from '../support/place.js';

/** The nodes from the program down to the one at a place. Empty when the place is in another file. */
export function pathTo(source: ParsedFile, place: Place): Node[] {
  const path: Node[] = [];
  if (place.file !== source.lines.file) return path;
  walk(source.program, (node) => {
    const encloses = node.type === 'Program' || (startOf(node) <= place.start && place.end <= endOf(node));
    if (encloses) path.push(node);
    return encloses;
  });
  const last = path.at(-1)!;
  return startOf(last) === place.start && endOf(last) === place.end ? path : [];
}

export function isFunction(node: Node): node is FunctionNode {
  return (
    node.type === 'FunctionDeclaration' || node.type === 'FunctionExpression' || node.type === 'ArrowFunctionExpression'
  );
}

export function isMethod(node: Node | undefined): boolean {
  return node?.type === 'MethodDefinition' || (node?.type === 'Property' && node.method);
}

export function isPropertyNamed(node: Node, name: string): boolean {
  return node.type === 'Property' && nameOf(node.key) === name;
}

/** `c` for both `c` and `a.b.c`. */
export function lastName(node: Node): string | undefined {
  return nameOf(node.type === 'MemberExpression' ? node.property : node);
}

/** The call expression that makes an operation, if it is in this file. */
export function callOf(source: ParsedFile, { call }: Operation): TSESTree.CallExpression | undefined {
  const node = pathTo(source, call).at(-1);
  return node?.type === 'CallExpression' ? node : undefined;
}

/** A function, and the nodes from the program down to it. */
export interface Located {
  readonly node: FunctionNode;
  readonly path: readonly Node[];
}

export function functionOf(source: ParsedFile, run: Run): Located | undefined {
  const path = pathTo(source, run.place);
  const node = path.findLast(isFunction);
  return node && { node, path: path.slice(0, path.indexOf(node)) };
}
