import { OPERATOR_PREFIX } from '../../support/plain.js';
import { unsetVariable } from '../assumptions.js';
import { callValue } from '../calls.js';
import { concatenate, lift, toText } from '../coerce.js';
import type { Eval } from '../evaluation.js';
import type { Machine } from '../machine.js';
import { not } from '../operators.js';
import { urlValue } from '../packages/node.js';
import { projectGlobals } from '../project-search.js';
import { discard } from '../promises.js';
import { itemsOf, ownValue } from '../properties.js';
import { Arr, type Call, errorValue, Native, Obj, shared, Unknown, type Value } from '../values.js';
import { mapItems } from './array-iteration.js';
import { ARRAY_METHODS } from './array.js';
import { collectionClass } from './collections.js';
import { dateClass } from './date.js';
import {
  furnish,
  methodOf,
  type Methods,
  namespace,
  nothing,
  pure,
  pureMethod,
  pureMethods,
  unmodelled,
} from './define.js';
import { JSON_FUNCTIONS } from './json.js';
import { cloneDeep, objectClass } from './object.js';
import { promiseClass } from './promise.js';
import { patternOf, regExpValue } from './regexp.js';

function arrayOfLength({ machine }: Call, length: Value): Arr {
  if (typeof length !== 'number' || !Number.isInteger(length) || length < 0) {
    return new Arr(
      [],
      [length instanceof Unknown ? length.derive() : new Unknown('the items of an array of unknown length')],
    );
  }
  machine.thread.budget.spend(length);
  return new Arr(new Array<Value>(length).fill(undefined));
}

function arrayClass(): Native {
  const create = new Native('Array', (call) => {
    const [first] = call.args;
    const isLength = call.args.length === 1 && (typeof first === 'number' || first instanceof Unknown);
    return isLength ? arrayOfLength(call, first) : new Arr([...call.args]);
  });
  const functions: Methods = {
    isArray: ({ args }) => lift([args[0]], ([value]) => value instanceof Arr),
    of: ({ args }) => new Arr([...args]),
    from(call) {
      const [source, mapper] = call.args;
      const isLength = source instanceof Obj && source.props.has('length');
      const array = isLength
        ? arrayOfLength(call, ownValue(source, 'length'))
        : itemsOf(call.machine, source, call.site);
      call.machine.thread.budget.spend(array.items.length);
      return mapper ? mapItems({ ...call, args: [mapper] }, array) : new Arr([...array.items], [...array.conditional]);
    },
  };
  return furnish(create, 'Array', functions, { prototype: namespace('Array.prototype', ARRAY_METHODS) });
}

function stringClass(): Native {
  return furnish(
    new Native('String', ({ machine, args }) => (args.length > 0 ? toText(machine, args[0]) : '')),
    'String',
    {
      raw({ machine, args: [strings, ...values] }) {
        const raw = strings instanceof Obj ? ownValue(strings, 'raw') : undefined;
        return raw instanceof Arr ? interleave(machine, raw, values) : new Unknown('a raw template');
      },
    },
  );
}

/** What a template gives when its tag adds nothing. */
export function interleave(machine: Machine, strings: Arr, values: readonly Value[]): Value {
  return concatenate(
    machine,
    strings.items.flatMap((text, index) => (index < values.length ? [text, values[index]] : [text])),
  );
}

function processObject(machine: Machine): Obj {
  const env = new Obj();
  env.lookup = (name) =>
    machine.options.variables?.get(name) ?? machine.workspace.settings.variables.get(name) ?? unsetVariable(name);
  const methods: Methods = {
    cwd: () => machine.options.cwd,
    nextTick: later,
    exit({ site }) {
      throw machine.exception(errorValue('Error', 'process.exit() ends the run'), site);
    },
  };
  const argv = new Arr(
    [],
    [new Unknown('the command line', { origin: 'environment', source: { kind: 'library', name: 'process.argv' } })],
  );
  return namespace('process', methods, { env, argv });
}

/** A timer's callback runs at once, and nothing waits for it. */
function* later({ machine, args: [callback], site }: Call): Eval {
  if (machine.thread.database) {
    discard(machine, yield* callValue(machine, callback, undefined, [], site), 'no await', site);
  }
  return new Unknown('a timer');
}

const FUNCTIONS: Methods = {
  Boolean: ({ args }) => not(not(args[0])),
  BigInt: (call) => pure((value: string) => BigInt(String(value).slice(0, 100)))(call),
  RegExp: ({ args: [pattern, flags] }) =>
    lift([pattern, flags], ([source, given]) =>
      regExpValue(patternOf(source)?.source ?? String(source), String(given ?? patternOf(source)?.flags ?? '')),
    ),
  URL: ({ machine, args }) =>
    lift(
      args.map((arg) => toText(machine, arg)),
      ([href, base]) => urlValue(String(href), base as string | undefined),
    ),
  structuredClone: (call) => cloneDeep(call, call.args[0]),
  setTimeout: later,
  setImmediate: later,
  queueMicrotask: later,
};

const CONSTANTS = new Map<string, Value>([
  ['undefined', undefined],
  ['NaN', NaN],
  ['Infinity', Infinity],
]);

function create(machine: Machine, name: string): Value {
  switch (name) {
    case 'global':
    case 'globalThis':
      return machine.globals;
    case 'Object':
      return objectClass();
    case 'Array':
      return arrayClass();
    case 'String':
      return stringClass();
    case 'Promise':
      return promiseClass('native');
    case 'Date':
      return dateClass();
    case 'Map':
    case 'WeakMap':
      return collectionClass('Map');
    case 'Set':
    case 'WeakSet':
      return collectionClass('Set');
    case 'JSON':
      return namespace(name, JSON_FUNCTIONS);
    case 'Math':
      return namespace(name, pureMethods(Math, 'abs ceil floor max min pow round sign trunc'));
    case 'Number': {
      const functions = pureMethods(Number, 'isFinite isInteger isNaN isSafeInteger parseFloat parseInt');
      return furnish(new Native(name, pure(Number)), name, functions, { MAX_SAFE_INTEGER: Number.MAX_SAFE_INTEGER });
    }
    case 'parseInt':
    case 'parseFloat':
    case 'isNaN':
    case 'isFinite':
    case 'encodeURIComponent':
    case 'decodeURIComponent':
      return new Native(name, pureMethod(globalThis, name));
    case 'Symbol': {
      const symbol = pure((description: string) => `\0Symbol.${description}`);
      // Sequelize's operators are registered symbols: `Op.ne` is `Symbol.for('ne')`.
      return furnish(new Native(name, symbol), name, { for: pure((key: string) => OPERATOR_PREFIX + key) });
    }
    case 'Error':
    case 'TypeError':
    case 'RangeError':
      return furnish(new Native(name, ({ args: [message = ''] }) => errorValue(name, message)), name, {});
    case 'console':
      return Object.assign(new Obj(), { kinds: ['Console'], lookup: (key: string) => new Native(key, nothing) });
    case 'process':
      return processObject(machine);
    default:
      // Only the name is checked against the host: none of its values is handed over.
      return methodOf(FUNCTIONS, name) ?? (name in globalThis ? unmodelled(name) : undefined);
  }
}

/** Only a migration's use of a missing name is reported, so the project is searched only for those. */
function setByProject(machine: Machine, name: string): Value {
  if (!machine.thread.database || !projectGlobals(machine).has(name)) return undefined;
  return machine.world.meantByName(name) ?? new Unknown(`the project's global \`${name}\``, { origin: 'project' });
}

export function createGlobals(machine: Machine): Obj {
  const globals = new Obj();
  const created = new Map<string, Value>();
  for (const [name, value] of CONSTANTS) globals.props.set(name, value);
  globals.lookup = (name) => {
    if (!created.has(name)) {
      created.set(
        name,
        shared(() => create(machine, name)),
      );
    }
    return created.get(name) ?? setByProject(machine, name);
  };
  return globals;
}
