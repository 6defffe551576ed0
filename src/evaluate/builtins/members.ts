import { toText } from '../coerce.js';
import { hasMember } from '../properties.js';
import { Arr, type Call, Collection, isCallable, Obj, type Primitive, Prom, Unknown, type Value } from '../values.js';
import { ITERATION_METHODS } from './array-iteration.js';
import { ARRAY_METHODS } from './array.js';
import { collectionMember } from './collections.js';
import { methodOf, type Methods, pureMethods, unmodelled } from './define.js';
import { functionMember } from './function.js';
import { PROMISE_METHODS } from './promise.js';
import { STRING_METHODS } from './string.js';

export const OBJECT_METHODS: Methods = {
  hasOwnProperty({ machine, self, args }: Call) {
    const key = toText(machine, args[0]);
    return self instanceof Unknown ? self.derive() : key instanceof Unknown ? key.derive() : hasMember(self, key, true);
  },
  toString: ({ machine, self }: Call) => toText(machine, self),
};

let numberMethods: Methods | undefined;

function specificMember(target: Primitive | Obj, key: string): Value {
  if (typeof target === 'string') return methodOf(STRING_METHODS, key);
  if (typeof target === 'number') {
    numberMethods ??= pureMethods(Number.prototype, 'toFixed toString valueOf', true);
    return methodOf(numberMethods, key);
  }
  if (target instanceof Arr) return methodOf(ARRAY_METHODS, key) ?? methodOf(ITERATION_METHODS, key);
  if (target instanceof Prom) return methodOf(PROMISE_METHODS, key);
  if (target instanceof Collection) return collectionMember(target, key);
  return isCallable(target) ? functionMember(target, key) : undefined;
}

function hostPrototype(target: Primitive | Obj): object {
  if (typeof target === 'string') return String.prototype;
  if (typeof target === 'number') return Number.prototype;
  if (target instanceof Arr) return Array.prototype;
  if (target instanceof Prom) return Promise.prototype;
  if (target instanceof Collection) return Set.prototype;
  return isCallable(target) ? Function.prototype : Object.prototype;
}

/** What a value inherits from JavaScript. Host prototypes are asked only whether a name exists: `constructor` is unknown. */
export function builtinMember(target: Primitive | Obj, key: string): Value {
  const member = specificMember(target, key);
  if (member !== undefined) return member;
  const isIterator = target instanceof Arr && key === 'next';
  return methodOf(OBJECT_METHODS, key) ?? (key in hostPrototype(target) || isIterator ? unmodelled(key) : undefined);
}
