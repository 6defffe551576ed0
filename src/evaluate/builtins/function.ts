import { callValue } from '../calls.js';
import { itemsOf, prototypeOf } from '../properties.js';
import { Arr, ClassValue, Closure, Native, type Value } from '../values.js';
import { methodOf, type Methods } from './define.js';

const FUNCTION_METHODS: Methods = {
  call: ({ machine, self, args, site }) => callValue(machine, self, args[0], args.slice(1), site),
  apply({ machine, self, args: [receiver, list], site }) {
    const { items, conditional } = list == null ? { items: [], conditional: [] } : itemsOf(machine, list, site);
    return callValue(machine, self, receiver, [...items, ...conditional], site);
  },
  bind({ self, args: [receiver, ...fixed] }) {
    const bound = new Native('bound', ({ machine, args, site }) =>
      callValue(machine, self, receiver, [...fixed, ...args], site),
    );
    // Unknown code that is handed this function is handed these too.
    bound.props.set('\0bound', new Arr([receiver, ...fixed]));
    return bound;
  },
};

export function functionMember(target: Closure | Native | ClassValue, key: string): Value {
  if (key === 'name') return target.name || undefined;
  if (key === 'prototype' && !(target instanceof Native)) {
    return target instanceof ClassValue ? target.prototype : prototypeOf(target);
  }
  return methodOf(FUNCTION_METHODS, key);
}
