import type { ParsedFile } from '../parse/source.js';
import { Binding, type ClassValue, type Obj, type Value } from './values.js';

/** What a function that is not an arrow has of its own. */
export interface Receiver {
  self: Value;
  readonly home?: Obj;
  /** Set in a constructor: the class that it belongs to, and the one that `new` named. */
  readonly constructing?: { readonly owner: ClassValue; readonly target: ClassValue };
}

export class Scope {
  private bindings?: Map<string, Binding> = undefined;

  constructor(
    readonly source: ParsedFile,
    readonly receiver: Receiver,
    private readonly parent?: Scope,
  ) {}

  child(receiver: Receiver = this.receiver): Scope {
    return new Scope(this.source, receiver, this);
  }

  declare(name: string, value: Value, compute?: () => Value): Binding {
    const binding = new Binding(value, compute);
    (this.bindings ??= new Map()).set(name, binding);
    return binding;
  }

  own(name: string): Binding | undefined {
    return this.bindings?.get(name);
  }

  find(name: string): Binding | undefined {
    return this.bindings?.get(name) ?? this.parent?.find(name);
  }
}
