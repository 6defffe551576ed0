import { knownUpTo } from '../support/plain.js';
import type { Condition } from './machine.js';
import {
  Accessor,
  Arr,
  Binding,
  clockOf,
  Collection,
  nextEpoch,
  Obj,
  outlives,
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
  return [...changed.items, ...changed.conditional].filter((item) => !known.has(item));
}

/** A value that is `base`, or `other` if conditional code ran. */
export function either(base: Value, other: Value, condition: Condition): Value {
  if (base === other) return base;
  const clock = clockOf(base) | clockOf(other);
  if (base instanceof Prom || other instanceof Prom) {
    const [a, b] = [base, other].map((value) => (value instanceof Prom ? value.value : value));
    return new Prom(either(a, b, condition), clock, base instanceof Prom ? base.rejection : undefined);
  }
  if (base instanceof Arr && other instanceof Arr) {
    return new Arr([...base.items], [...base.conditional, ...extraItems([...base.items, ...base.conditional], other)]);
  }
  const assumed = base instanceof Unknown ? base.traits.assumed : { value: base };
  const before = knownText(base);
  const after = knownText(other);
  const grew = before !== undefined && after?.startsWith(before);
  return condition.cause.derive({
    // Whatever chose between them, a call on one of two connections still reaches a database.
    origin: reachesDatabase(base) || reachesDatabase(other) ? 'project' : condition.cause.traits.origin,
    assumed: condition.mode === 'assumed false' ? assumed : undefined,
    text: grew ? after : before !== undefined && after !== undefined ? sharedStart(before, after) : undefined,
    clock,
  });
}

function sharedStart(a: string, b: string): string {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return knownUpTo(length, a, b);
}

/** Puts a target back as it was or, given a condition, leaves it as "one or the other". */
type Undo = (condition?: Condition) => void;

function isValue(property: Property): property is Value {
  return !(property instanceof Binding || property instanceof Accessor);
}

function snapshotProperties(target: Obj): Undo {
  const props = new Map(target.props);
  const spans = target.spans && new Map(target.spans);
  const { open, proto, expand } = target;
  return (condition) => {
    const changed = target.props;
    target.props = new Map(props);
    if (!condition) return void Object.assign(target, { open, proto, expand, spans });
    for (const key of new Set([...props.keys(), ...changed.keys()])) {
      const before = props.get(key);
      const after = changed.get(key);
      target.props.set(key, isValue(before) && isValue(after) ? either(before, after, condition) : after);
    }
  };
}

function snapshotContents(target: Obj): Undo | undefined {
  if (target instanceof Arr) {
    const items = [...target.items];
    const conditional = [...target.conditional];
    return (condition) => {
      target.conditional = [...conditional, ...(condition ? extraItems([...items, ...conditional], target) : [])];
      target.items = [...items];
    };
  }
  if (target instanceof Prom) {
    const { value, clock, rejection, isSettled } = target;
    return (condition) => void (condition ?? Object.assign(target, { value, clock, rejection, isSettled }));
  }
  if (!(target instanceof Collection)) return undefined;
  const entries = new Map(target.entries);
  const more = target.more;
  return (condition) => {
    target.entries = new Map(entries);
    target.more = condition ? condition.cause.derive() : more;
  };
}

export function snapshot(target: Obj | Binding): Undo {
  if (target instanceof Binding) {
    const { value, compute, assumed } = target;
    return (condition) => {
      if (condition) target.value = either(value, target.value, condition);
      else Object.assign(target, { value, compute, assumed });
    };
  }
  const properties = snapshotProperties(target);
  const contents = snapshotContents(target);
  return (condition) => {
    properties(condition);
    contents?.(condition);
  };
}

/** What code leaves to later code. A `load` only does on first use what is always the same, such as loading a module. */
export type SideEffect = 'load' | 'write';

interface Entry {
  readonly effect: SideEffect;
  readonly undo: Undo;
  /** Where the state is held. Without one it outlives every level. */
  readonly holder?: Obj | Binding;
}

/** Remembers what code overwrites, from each `open` to the `undo` or `keep` that ends it. */
export class Journal {
  private readonly levels: { epoch: number; entries: Map<object, Entry> }[] = [];

  open(): void {
    this.levels.push({ epoch: nextEpoch(), entries: new Map() });
  }

  /** The innermost level's entries, if they are to get one under this key. */
  private lacking(key: object, holder?: Obj | Binding): Map<object, Entry> | undefined {
    const level = this.levels.at(-1);
    return level && (!holder || outlives(holder, level.epoch)) && !level.entries.has(key) ? level.entries : undefined;
  }

  /** Call it before every write. */
  touch(holder: Obj | Binding): void {
    this.lacking(holder, holder)?.set(holder, { effect: 'write', undo: snapshot(holder), holder });
  }

  /** For state that `touch` does not see. */
  note(effect: SideEffect, undo: () => void, holder?: Obj | Binding): void {
    this.lacking(undo, holder)?.set(undo, { effect, undo, holder });
  }

  /** The graver kind of those since `open`. */
  get sideEffect(): SideEffect | undefined {
    const effects = Array.from(this.levels.at(-1)!.entries.values(), ({ effect }) => effect);
    return effects.includes('write') ? 'write' : effects[0];
  }

  /** With a condition, each value is left as "one or the other", which is a write for the outer level to undo. */
  undo(condition?: Condition): void {
    const { entries } = this.levels.at(-1)!;
    if (condition) this.keep();
    else this.levels.pop();
    for (const { undo } of [...entries.values()].reverse()) undo(condition);
  }

  keep(): void {
    for (const [key, entry] of this.levels.pop()!.entries) this.lacking(key, entry.holder)?.set(key, entry);
  }
}
