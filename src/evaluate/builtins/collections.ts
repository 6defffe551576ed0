import { callValue } from '../calls.js';
import type { Eval } from '../evaluation.js';
import type { Machine } from '../machine.js';
import { itemAt, itemsOf, reasonFor } from '../properties.js';
import { Arr, type Call, Collection, type Implementation, Native, Unknown, type Value } from '../values.js';
import { forEachItem } from './array-iteration.js';
import { methodOf, type Methods } from './define.js';

function onCollection(run: (collection: Collection, call: Call) => Value | Eval): Implementation {
  return (call) =>
    call.self instanceof Collection ? run(call.self, call) : new Unknown('a method of an unknown collection');
}

function put(machine: Machine, collection: Collection, key: Value, value: Value): Collection {
  machine.thread.budget.spendOnValues([key]);
  machine.touch(collection);
  if (key instanceof Unknown) collection.more = key.derive({ assumed: key.traits.assumed });
  else collection.entries.set(key, value);
  return collection;
}

/** `absent` is the answer for a key that is surely not there, and the assumed one where only rows could have put it there. */
function read(collection: Collection, key: Value, present: Value, absent: Value): Value {
  const { entries, more } = collection;
  if (entries.has(key)) return present;
  const condition = key instanceof Unknown && entries.size > 0 ? key : more;
  if (!condition) return absent;
  const isAssumedAbsent = condition === more && (more.traits.origin === 'rows' || more.traits.origin === 'environment');
  return condition.derive({ assumed: isAssumedAbsent ? { value: absent } : undefined });
}

function listing(entry: (key: Value, value: Value) => Value): Implementation {
  return onCollection(({ entries, more }, { machine }) => {
    machine.thread.budget.spend(entries.size);
    return new Arr(
      Array.from(entries, ([key, value]) => entry(key, value)),
      more ? [entry(more.derive(), more.derive())] : [],
    );
  });
}

const entries = listing((key, value) => new Arr([key, value]));

const COLLECTION_METHODS: Methods = {
  add: onCollection((set, { machine, args: [item] }) => put(machine, set, item, item)),
  set: onCollection((map, { machine, args: [key, value] }) => put(machine, map, key, value)),
  has: onCollection((collection, { args: [key] }) => read(collection, key, true, false)),
  get: onCollection((map, { args: [key] }) => read(map, key, map.entries.get(key), undefined)),
  delete: onCollection((collection, { machine, args: [key] }) => {
    machine.touch(collection);
    return collection.entries.delete(key);
  }),
  clear: onCollection((collection, { machine }) => {
    machine.touch(collection);
    collection.entries.clear();
    return undefined;
  }),
  keys: listing((key) => key),
  values: listing((_, value) => value),
  entries,
  forEach: onCollection((collection, call) =>
    forEachItem(call, entries(call) as Arr, (entry) => {
      const [key, value] = (entry as Arr).items;
      return callValue(call.machine, call.args[0], undefined, [value, key, collection], call.site);
    }),
  ),
};

export function collectionMember(collection: Collection, key: string): Value {
  if (key !== 'size') return methodOf(COLLECTION_METHODS, key);
  const { size } = collection.entries;
  return collection.more?.derive({ assumed: { value: size } }) ?? size;
}

export function collectionClass(flavour: 'Map' | 'Set'): Native {
  return new Native(flavour, ({ machine, args: [initial], site }) => {
    const collection = new Collection(flavour);
    const { items, conditional } = initial == null ? new Arr() : itemsOf(machine, initial, site);
    for (const item of items) {
      const pair = flavour === 'Map' ? itemsOf(machine, item, site) : new Arr([item, item]);
      put(machine, collection, itemAt(pair, 0), itemAt(pair, 1));
    }
    if (conditional.length > 0) collection.more = reasonFor(conditional).derive();
    return collection;
  });
}
