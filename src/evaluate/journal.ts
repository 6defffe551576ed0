import { knownUpTo } from '../support/plain.js';
import type { Doubt } from './machine.js';
import {
  Accessor,
  Arr,
  Binding,
  clockOf,
  Collection,
  nextEpoch,
  Obj,
  Prom,
  reachesDatabase,
  Unknown,
  type Property,
  type Value,
} from './values.js';

function knownText(value: Value): string | undefined {
  return typeof value === 'string' ? value : value instanceof Unknown ? value.traits.text : undefined;
}

function extraItems(base: readonly Value[], changed: Arr): Value[] {
  const known = new Set(base);
  return [...changed.items, ...changed.maybe].filter((item) => !known.has(item));
}

/** A value that is `base`, or `other` if doubtful code ran. */
export function either(base: Value, other: Value, doubt: Doubt): Value {
  if (base === other) return base;
  const clock = clockOf(base) | clockOf(other);
  if (base instanceof Prom || other instanceof Prom) {
    const [a, b] = [base, other].map((value) => (value instanceof Prom ? value.value : value));
    return new Prom(either(a, b, doubt), clock, base instanceof Prom ? base.rejection : undefined);
  }
  if (base instanceof Arr && other instanceof Arr) {
    return new Arr([...base.items], [...base.maybe, ...extraItems([...base.items, ...base.maybe], other)]);
  }
  const likely = base instanceof Unknown ? base.traits.guess : { value: base };
  const before = knownText(base);
  const after = knownText(other);
  const grew = before !== undefined && after?.startsWith(before);
  return doubt.cause.derive({
    // Whatever chose between them, a call on one of two connections still reaches a database.
    origin: reachesDatabase(base) || reachesDatabase(other) ? 'project' : doubt.cause.traits.origin,
    guess: doubt.mode === 'hypothetical' ? likely : undefined,
    text: grew ? after : before !== undefined && after !== undefined ? sharedStart(before, after) : undefined,
    clock,
  });
}

function sharedStart(a: string, b: string): string {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return knownUpTo(length, a, b);
}

/** Puts a target back as it was or, given a doubt, leaves it as "one or the other". */
type Undo = (doubt?: Doubt) => void;

function isValue(property: Property): property is Value {
  return !(property instanceof Binding || property instanceof Accessor);
}

function snapshotProperties(target: Obj): Undo {
  const props = new Map(target.props);
  const open = target.open;
  return (doubt) => {
    const changed = target.props;
    target.props = new Map(props);
    if (!doubt) return void (target.open = open);
    for (const key of new Set([...props.keys(), ...changed.keys()])) {
      const before = props.get(key);
      const after = changed.get(key);
      target.props.set(key, isValue(before) && isValue(after) ? either(before, after, doubt) : after);
    }
  };
}

function snapshotContents(target: Obj): Undo | undefined {
  if (target instanceof Arr) {
    const items = [...target.items];
    const maybe = [...target.maybe];
    return (doubt) => {
      target.maybe = [...maybe, ...(doubt ? extraItems([...items, ...maybe], target) : [])];
      target.items = [...items];
    };
  }
  if (!(target instanceof Collection)) return undefined;
  const entries = new Map(target.entries);
  const more = target.more;
  return (doubt) => {
    target.entries = new Map(entries);
    target.more = doubt ? doubt.cause.derive() : more;
  };
}

function snapshot(target: Obj | Binding): Undo {
  if (target instanceof Binding) {
    const { value } = target;
    return (doubt) => void (target.value = doubt ? either(value, target.value, doubt) : value);
  }
  const properties = snapshotProperties(target);
  const contents = snapshotContents(target);
  return (doubt) => {
    properties(doubt);
    contents?.(doubt);
  };
}

/** Remembers what doubtful code overwrites. */
export class Journal {
  private readonly levels: { epoch: number; undo: Map<Obj | Binding, Undo> }[] = [];

  open(): void {
    this.levels.push({ epoch: nextEpoch(), undo: new Map() });
  }

  /** Call it before every write. */
  touch(target: Obj | Binding): void {
    const level = this.levels.at(-1);
    if (level && target.born < level.epoch && !level.undo.has(target)) level.undo.set(target, snapshot(target));
  }

  /** Returns how many outer variables and objects were written to. */
  close(doubt?: Doubt): number {
    const closed = this.levels.pop()?.undo ?? new Map<Obj | Binding, Undo>();
    const outer = this.levels.at(-1);
    for (const [target, undo] of closed) {
      undo(doubt);
      if (outer && target.born < outer.epoch && !outer.undo.has(target)) outer.undo.set(target, undo);
    }
    return closed.size;
  }
}
