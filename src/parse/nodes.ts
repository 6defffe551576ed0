import type { TSESTree } from '@typescript-eslint/typescript-estree';
import type { Place } from '../support/place.js';
import type { ParsedFile } from './source.js';

export type Node = TSESTree.Node;

/** Node types by name. Importing the enum that TSESTree uses for them would load TypeScript. */
export type NodeOf<Type extends `${Node['type']}`> = { [N in Node as `${N['type']}`]: N }[Type];

/** oxc gives `start` and `end`; asking it for `range` too would slow every parse. */
interface Offsets {
  start?: number;
  end?: number;
}

export function startOf(node: Node): number {
  return (node as Offsets).start ?? node.range[0];
}

export function endOf(node: Node): number {
  return (node as Offsets).end ?? node.range[1];
}

export function placeOf(source: ParsedFile, node: Node): Place {
  return source.lines.place(startOf(node), endOf(node));
}

export function textOf(source: ParsedFile, node: Node): string {
  return source.lines.text.slice(startOf(node), endOf(node));
}

function isNode(value: unknown): value is Node {
  return typeof value === 'object' && value !== null && typeof (value as Node).type === 'string';
}

/** The nodes directly below one, in source order, which the two parsers' key orders do not give. */
export function childrenOf(node: Node): Node[] {
  const children: Node[] = [];
  for (const key in node) {
    const value = (node as unknown as Record<string, unknown>)[key];
    if (!Array.isArray(value)) {
      if (isNode(value)) children.push(value);
    } else if (key !== 'comments' && key !== 'tokens') {
      for (const item of value) if (isNode(item)) children.push(item);
    }
  }
  return children.length > 1 ? children.sort((a, b) => startOf(a) - startOf(b)) : children;
}

/** Visits a tree in source order, without recursion. A visitor that returns false skips what is below that node. */
export function walk(root: Node, visit: (node: Node, parent: Node | undefined) => boolean | void): void {
  const pending: [Node, Node | undefined][] = [[root, undefined]];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [node, parent] = next;
    if (visit(node, parent) === false) continue;
    for (const child of childrenOf(node).reverse()) pending.push([child, node]);
  }
}

/** Looks through TypeScript's casts and optional-chain wrappers. */
export function unwrap(node: Node): Node {
  switch (node.type) {
    case 'TSAsExpression':
    case 'TSSatisfiesExpression':
    case 'TSNonNullExpression':
    case 'TSTypeAssertion':
    case 'TSInstantiationExpression':
    case 'ChainExpression':
      return unwrap(node.expression);
    default:
      return node;
  }
}

/** The name of a key or member that is not computed. */
export function nameOf(key: Node): string | undefined {
  if (key.type === 'Identifier') return key.name;
  if (key.type === 'PrivateIdentifier') return `#${key.name}`;
  return key.type === 'Literal' ? String(key.value) : undefined;
}
