import { reads } from './reads.js';

interface Known<Key, Value> {
  get(key: Key): Value | undefined;
  has(key: Key): boolean;
  set(key: Key, value: Value): unknown;
}

function keeping<Key, Value>(create: <Kept>() => Known<Key, Kept>, compute: (key: Key) => Value): (key: Key) => Value {
  const known = create<Value>();
  let bitsOf: Known<Key, number> | undefined;
  return (key) => {
    let value = known.get(key);
    if (value !== undefined || known.has(key)) {
      if (bitsOf) reads.bits |= bitsOf.get(key) ?? 0;
      return value as Value;
    }
    const outer = reads.bits;
    reads.bits = 0;
    try {
      known.set(key, (value = compute(key)));
      if (reads.bits !== 0) (bitsOf ??= create<number>()).set(key, reads.bits);
      return value;
    } finally {
      reads.bits |= outer;
    }
  };
}

/** Computes a fact once for each immutable object, such as a run or a table, however often it is asked for. */
export function memo<Key extends object, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  return keeping(<Kept>() => new WeakMap<Key, Kept>(), compute);
}

/** The same for each name. The facts are kept for as long as the result is. */
export function memoByName<Value>(compute: (name: string) => Value): (name: string) => Value {
  return keeping(() => new Map(), compute);
}
