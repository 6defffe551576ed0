import { childrenOf, endOf, type Node, type NodeOf, startOf } from './nodes.js';
import type { ParsedFile, Sources } from './source.js';

/** A node with what encloses it. */
export interface Spot<Kind extends Node = Node> {
  readonly source: ParsedFile;
  readonly node: Kind;
  readonly parent?: Spot;
}

export function below<Kind extends Node>(parent: Spot, node: Kind): Spot<Kind> {
  return { source: parent.source, node, parent };
}

/** A class's decorators may stand before its `export`, and so outside its span. */
function outerStart(node: Node): number {
  const declared = 'declaration' in node && node.declaration ? node.declaration : node;
  const first = 'decorators' in declared ? declared.decorators?.[0] : undefined;
  return Math.min(startOf(node), startOf(first ?? node));
}

/** The innermost node at an offset. */
export function spotAt(source: ParsedFile, offset: number): Spot {
  let spot: Spot = { source, node: source.program };
  for (;;) {
    const child = childrenOf(spot.node).find((node) => outerStart(node) <= offset && offset < endOf(node));
    if (!child) return spot;
    spot = below(spot, child);
  }
}

/** Far more than real code holds of anything that is searched for, and it keeps a hostile file cheap. */
const MOST_MATCHES = 200;

/** The identifiers at which a global pattern's matches end. Matches in comments and strings have none. */
export function identifiersMatching(sources: Sources, file: string, pattern: RegExp): Spot<NodeOf<'Identifier'>>[] {
  const source = sources.get(file);
  if (source.status !== 'parsed') return [];
  return [...source.lines.text.matchAll(pattern)]
    .slice(0, MOST_MATCHES)
    .map((match) => spotAt(source, match.index + match[0].length - 1))
    .filter((spot) => isSpotOf(spot, 'Identifier'));
}

export function isSpotOf<Type extends `${Node['type']}`>(
  spot: Spot | undefined,
  ...types: Type[]
): spot is Spot<NodeOf<Type>> {
  return types.includes(spot?.node.type as Type);
}

/** The call or `new` that an identifier names, as `sync` does in `sync()` and in `db.sync()`. */
export function callNamedBy(name: Spot): Spot<NodeOf<'CallExpression' | 'NewExpression'>> | undefined {
  const isMember = isSpotOf(name.parent, 'MemberExpression') && name.parent.node.property === name.node;
  const callee = isMember ? name.parent! : name;
  const call = callee.parent;
  return isSpotOf(call, 'CallExpression', 'NewExpression') && call.node.callee === callee.node ? call : undefined;
}

/** The object literal in which an identifier is a key. */
export function objectKeyedBy(key: Spot): Spot<NodeOf<'ObjectExpression'>> | undefined {
  const object = isSpotOf(key.parent, 'Property') ? key.parent.parent : undefined;
  return isSpotOf(object, 'ObjectExpression') ? object : undefined;
}

/** Matches a name wherever it stands as a whole word. */
export function wordPattern(name: string): RegExp {
  return new RegExp(`(?<![\\w$])${name.replace(/[^\w]/g, (character) => `[${character}]`)}(?![\\w$])`, 'g');
}
