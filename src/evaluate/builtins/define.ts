import { lift, toPrimitive } from '../coerce.js';
import { fromPlain } from '../plain.js';
import { isPrimitive, Native, Obj, Unknown, type Implementation, type Primitive, type Value } from '../values.js';

export type Methods = Readonly<Record<string, Implementation>>;

/** A new function each time, so that nothing scanned code writes on it outlives the read. */
export function methodOf(methods: Methods, key: string): Native | undefined {
  const run = Object.hasOwn(methods, key) ? methods[key] : undefined;
  return run && new Native(key, run);
}

/** Stands in for a function whose work does not matter, such as `console.log`. */
export const nothing: Implementation = () => undefined;

/** What guardian does not model of a built-in object or a package is unknown, never `undefined`. */
export function unmodelled(path: string): Unknown {
  return new Unknown(`\`${path}\`, which guardian does not evaluate`, {
    origin: 'package',
    source: { kind: 'library', name: path },
    path,
  });
}

/** Gives an object our methods and values as its members. */
export function furnish<Target extends Obj>(
  target: Target,
  name: string,
  methods: Methods,
  values: Readonly<Record<string, Value>> = {},
): Target {
  target.lookup = (key) => {
    if (Object.hasOwn(values, key)) return values[key];
    // Compiled imports ask this, to tell whether to wrap the package as their `default`.
    if (key === '__esModule') return undefined;
    return key === 'default' ? target : (methodOf(methods, key) ?? unmodelled(`${name}.${key}`));
  };
  return target;
}

export function namespace(name: string, methods: Methods, values?: Readonly<Record<string, Value>>): Obj {
  return furnish(new Obj(), name, methods, values);
}

/** Borrows a pure function of the host. Only primitives go in, and only plain data comes out. */
export function pure(compute: (...args: never[]) => Primitive | string[], withSelf = false): Implementation {
  return ({ machine, self, args }) => {
    const inputs = [...(withSelf ? [self] : []), ...args].map((value) => toPrimitive(machine, value));
    return lift(inputs, (known) => {
      if (!known.every(isPrimitive)) return new Unknown('a calculation on an object');
      const lengths = known.map((value) => String(value).length);
      machine.thread.budget.spendOnText(lengths.reduce((sum, length) => sum + length, 0));
      machine.thread.budget.spendOnSearch(lengths[0] ?? 0, lengths[1] ?? 0);
      let result;
      try {
        result = compute(...(known as never[]));
      } catch {
        return new Unknown('a calculation that fails');
      }
      if (Array.isArray(result)) machine.thread.budget.spend(result.length);
      return fromPlain(result);
    });
  };
}

/** Borrows a method of a host object or prototype, through `pure`. */
export function pureMethod(host: object, name: string, withSelf = false): Implementation {
  const method = Reflect.get(host, name) as (...args: unknown[]) => Primitive;
  return withSelf
    ? pure((self, ...args) => method.apply(self, args), true)
    : pure((...args) => method.apply(host, args));
}

export function pureMethods(host: object, names: string, withSelf = false): Methods {
  return Object.fromEntries(names.split(' ').map((name) => [name, pureMethod(host, name, withSelf)]));
}
