import { compareText } from '../support/text.js';

type Entry<Value> = readonly [key: string, value: Value];
type Node<Value> =
  { readonly entries: readonly Entry<Value>[] } | { readonly children: readonly (Node<Value> | undefined)[] };

const BITS = 4;
const WIDTH = 1 << BITS;
const LEAF_SIZE = 8;
const HASH_BITS = 32;

/** FNV-1a. */
function hash(key: string): number {
  let result = 0x811c9dc5;
  for (let at = 0; at < key.length; at++) result = Math.imul(result ^ key.charCodeAt(at), 0x01000193);
  return result ^ (result >>> 16);
}

function slotOf(code: number, shift: number): number {
  return (code >>> shift) & (WIDTH - 1);
}

/** A copy of `node` in which `key` has `value`, or is absent when that is undefined. */
function write<Value>(
  node: Node<Value> | undefined,
  key: string,
  value: Value | undefined,
  code: number,
  shift: number,
): Node<Value> {
  if (node && 'children' in node) {
    const slot = slotOf(code, shift);
    return { children: node.children.with(slot, write(node.children[slot], key, value, code, shift + BITS)) };
  }
  const others = node?.entries.filter((entry) => entry[0] !== key) ?? [];
  const entries = value === undefined ? others : others.concat([[key, value]]);
  if (entries.length <= LEAF_SIZE || shift >= HASH_BITS) return { entries };
  const empty: Node<Value> = { children: Array.from({ length: WIDTH }, () => undefined) };
  return entries.reduce<Node<Value>>((branch, [name, held]) => write(branch, name, held, hash(name), shift), empty);
}

function entriesOf<Value>(node: Node<Value> | undefined): readonly Entry<Value>[] {
  if (!node) return [];
  return 'entries' in node ? node.entries : node.children.flatMap(entriesOf);
}

function differingKeys<Value>(a: Node<Value> | undefined, b: Node<Value> | undefined): string[] {
  if (a === b) return [];
  if (a && b && 'children' in a && 'children' in b) {
    return a.children.flatMap((child, slot) => differingKeys(child, b.children[slot]));
  }
  const left = new Map(entriesOf(a));
  const right = new Map(entriesOf(b));
  return [...new Set([...left.keys(), ...right.keys()])].filter((key) => left.get(key) !== right.get(key));
}

/** An immutable hash trie: versions share all but the path to a changed key. Iterates in key order. */
export class PersistentMap<Value> {
  private static readonly EMPTY = new PersistentMap<never>(undefined, 0);

  private constructor(
    private readonly root: Node<Value> | undefined,
    readonly size: number,
  ) {}

  static empty<Value>(): PersistentMap<Value> {
    return PersistentMap.EMPTY;
  }

  get(key: string): Value | undefined {
    const code = hash(key);
    let node = this.root;
    for (let shift = 0; node && 'children' in node; shift += BITS) node = node.children[slotOf(code, shift)];
    return node?.entries.find((entry) => entry[0] === key)?.[1];
  }

  has(key: string): boolean {
    return this.get(key) !== undefined;
  }

  /** An undefined value removes the key. */
  with(key: string, value: Value | undefined): PersistentMap<Value> {
    const old = this.get(key);
    if (old === value) return this;
    const size = this.size + Number(old === undefined) - Number(value === undefined);
    return new PersistentMap(write(this.root, key, value, hash(key), 0), size);
  }

  keys(): string[] {
    return this.sorted().map(([key]) => key);
  }

  values(): Value[] {
    return this.sorted().map(([, value]) => value);
  }

  /** The keys whose values are not the very same in `other`. Shared parts are never visited. */
  changedKeys(other: PersistentMap<Value>): string[] {
    return differingKeys(this.root, other.root).sort();
  }

  private sorted(): Entry<Value>[] {
    return entriesOf(this.root).toSorted(([a], [b]) => compareText(a, b));
  }
}
