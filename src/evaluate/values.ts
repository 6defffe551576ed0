import type { TSESTree } from '@typescript-eslint/typescript-estree';
import type { Node } from '../parse/nodes.js';
import type { ParsedFile } from '../parse/source.js';
import type { Span } from '../support/place.js';
import type { SpecialValue, ClockForm, UnknownSource } from '../support/plain.js';
import type { Assumption } from './assumptions.js';
import type { Eval } from './evaluation.js';
import type { Machine } from './machine.js';
import type { Scope } from './scope.js';

/** A symbol is a string that starts with `\0`, which `Object.keys` leaves out. */
export type Primitive = undefined | null | boolean | number | bigint | string;
export type Value = Primitive | Unknown | Obj;

export interface Site {
  readonly source: ParsedFile;
  readonly node: Node;
}

/** The database calls that have certainly ended, one bit for each. */
export type Clock = bigint;

export interface UnknownTraits {
  /** What it would be on an empty database with an unset environment. */
  readonly assumed?: { readonly value: Value };
  /** What is known of a string, with UNKNOWN_TEXT in the holes. */
  readonly text?: string;
  /** `project`: code of the project that could not be read, which may hold a connection of its own. */
  readonly origin?: 'environment' | 'rows' | 'package' | 'project';
  readonly source?: UnknownSource;
  readonly form?: ClockForm;
  /** How the code reached it, such as `lodash.chunk`. */
  readonly path?: string;
  /** Calls that whoever awaits this value also waits for. */
  readonly clock?: Clock;
  /** It came out of a call into unread code of the project. If it is awaited, that call was real work. */
  readonly unreadCall?: Site;
  /** It is certainly a number. The text says so, for whoever took it for something else. */
  readonly number?: string;
  /** It is a row of this model. */
  readonly rowOf?: Obj;
}

export class Unknown {
  /** @param why A noun phrase for reports, such as "the result of a query". */
  constructor(
    readonly why: string,
    readonly traits: UnknownTraits = {},
  ) {}

  /** Something computed from this value. */
  derive(traits: UnknownTraits = {}): Unknown {
    const { origin, clock, source } = this.traits;
    return new Unknown(this.why, { origin, clock, source, ...traits });
  }
}

/** When a variable or an object was made. `owner` is 0 unless that was under `shared`. */
interface Epoch {
  readonly number: number;
  readonly owner: number;
}

let epochs = 0;
let epoch: Epoch = { number: 0, owner: 0 };

/** Starts a new epoch. Writes have to be undone only in what `outlives` it. */
export function nextEpoch(): number {
  epoch = { number: ++epochs, owner: epoch.owner };
  return epochs;
}

export function outlives({ born }: Obj | Binding, epochNumber: number): boolean {
  return born.number < epochNumber || born.owner !== epoch.owner;
}

/** Makes what is kept from its first use on, such as a module. To other code it is as if it had always been there. */
export function shared<Result>(create: () => Result): Result {
  const outer = epoch;
  epoch = { number: outer.number, owner: ++epochs };
  try {
    return create();
  } finally {
    epoch = outer;
  }
}

export class Binding {
  readonly born = epoch;
  /** Its value holds only as long as the environment is unset. */
  assumed?: Assumption = undefined;

  /** @param compute Gives an import's current value, so that its module loads only when it is used. */
  constructor(
    public value: Value,
    public compute?: () => Value,
  ) {}

  read(): Value {
    return this.compute ? this.compute() : this.value;
  }
}

export class Accessor {
  constructor(
    readonly get?: Value,
    readonly set?: Value,
  ) {}
}

export type Property = Value | Binding | Accessor;

/** Optional fields are set from the start, so that objects have few shapes for the JIT. */
export class Obj {
  readonly born = epoch;
  props = new Map<string, Property>();
  proto?: Obj = undefined;
  /** Set when it may have more keys than `props` lists. */
  open?: Unknown = undefined;
  /** Answers for keys that `props` lacks, on objects that stand for built-in or Sequelize values. */
  lookup?: (key: string, receiver: Obj, site?: Site) => Value = undefined;
  /** Adds the keys that `lookup` would find, before they are listed. */
  expand?: () => void = undefined;
  /** How it crosses into plain data, when it is more than its keys. */
  special?: (receiver: Obj) => SpecialValue = undefined;
  /** The built-in classes that it is an instance of. */
  kinds?: readonly string[] = undefined;
  /** Where each key or item is written. */
  spans?: Map<string, Span> = undefined;
  /** The keys whose values hold only as long as the environment is unset. */
  assumed?: Map<string, Assumption> = undefined;

  static of(entries: Readonly<Record<string, Value>>): Obj {
    const object = new Obj();
    for (const key of Object.keys(entries)) object.props.set(key, entries[key]);
    return object;
  }
}

export class Arr extends Obj {
  /** @param conditional Items that are there only with some rows or environments. An unknown one stands for any number. */
  constructor(
    public items: Value[] = [],
    public conditional: Value[] = [],
  ) {
    super();
  }
}

/** A Map, or a Set whose values are its keys. */
export class Collection extends Obj {
  entries = new Map<Value, Value>();
  /** Set when it may hold more than `entries`. */
  more?: Unknown;

  constructor(readonly flavour: 'Map' | 'Set') {
    super();
    this.kinds = [flavour];
  }
}

/**
 * Promises settle at once, in the order in which the code is written. What a real run would leave open
 * is carried by `clock`: the calls that are over when this promise is.
 */
export class Prom extends Obj {
  /** From `new Promise`: its `resolve` or `reject` has certainly been called. */
  isSettled = false;

  constructor(
    public value: Value,
    public clock: Clock,
    public rejection?: Throw,
  ) {
    super();
    this.kinds = ['Promise'];
  }
}

export type FunctionNode =
  TSESTree.FunctionDeclaration | TSESTree.FunctionExpression | TSESTree.ArrowFunctionExpression;

export class Closure extends Obj {
  /** The object whose prototype `super` means. */
  home?: Obj = undefined;

  constructor(
    readonly node: FunctionNode,
    readonly scope: Scope,
    readonly name: string,
  ) {
    super();
  }
}

export class ClassValue extends Obj {
  readonly prototype = new Obj();
  parent: Value;
  initialiser?: Closure;

  constructor(
    readonly node: TSESTree.ClassDeclaration | TSESTree.ClassExpression,
    readonly scope: Scope,
    readonly name: string,
  ) {
    super();
  }
}

export interface Call {
  readonly machine: Machine;
  readonly self: Value;
  readonly args: readonly Value[];
  readonly site: Site;
}

export type Implementation = (call: Call) => Value | Eval;

/** A function of ours. `new` calls `construct`, or else `run`. */
export class Native extends Obj {
  constructor(
    readonly name: string,
    readonly run: Implementation,
    readonly construct?: Implementation,
  ) {
    super();
  }
}

/** An exception of the scanned code on its way up. Not an Error: no stack trace of ours is wanted. */
export class Throw {
  /** The exception whose handler threw this one. */
  cause?: Throw;

  /**
   * @param runtimeError Set for a mistake, such as a call of `undefined`, rather than a `throw`.
   * @param operation The id of the database call that failed.
   */
  constructor(
    readonly value: Value,
    readonly sites: readonly Site[],
    readonly runtimeError?: { readonly remedy?: string },
    readonly operation?: number,
  ) {}
}

export function isCallable(value: Value): value is Closure | Native | ClassValue {
  return value instanceof Closure || value instanceof Native || value instanceof ClassValue;
}

export function isPrimitive(value: Value): value is Primitive {
  return typeof value !== 'object' || value === null;
}

/** A connection or a query interface. */
export function reachesDatabase(value: Value): boolean {
  return (
    value instanceof Obj && (value.kinds?.some((kind) => kind === 'Sequelize' || kind === 'QueryInterface') ?? false)
  );
}

export function isDataType(value: Value): value is Native {
  return value instanceof Native && value.special?.(value).kind === 'dataType';
}

export function isSymbolKey(key: string): boolean {
  return key.startsWith('\0');
}

export function errorValue(name: string, message: Value): Obj {
  const error = Obj.of({ name, message, stack: new Unknown('a stack trace') });
  error.kinds = ['Error', name];
  return error;
}

/** An object of which nothing is known but that it is one. */
export function openObject(unknown: Unknown): Obj {
  const object = new Obj();
  object.open = unknown;
  return object;
}

/** The calls that awaiting this value waits for. */
export function clockOf(value: Value): Clock {
  if (value instanceof Prom) return value.clock;
  return value instanceof Unknown ? (value.traits.clock ?? 0n) : 0n;
}
