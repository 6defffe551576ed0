import { callValue } from '../calls.js';
import { Native, Unknown, type Value } from '../values.js';
import type { Methods } from './define.js';

/** Turns a generator function into the async function that `co` and compilers make of it. */
export function coroutine(generator: Value): Native {
  return new Native('coroutine', ({ machine, self, args, site }) =>
    callValue(machine, generator, self, args, site, 'coroutine'),
  );
}

/** Helpers that TypeScript and Babel write into their output. They drive generators by hand, which guardian does not. */
const COMPILER_HELPERS: Methods = {
  __awaiter: ({ machine, args, site }) => callValue(machine, args[3], args[0], [], site, 'coroutine'),
  _asyncToGenerator: ({ args }) => coroutine(args[0]),
  __generator({ machine, site }) {
    machine.database?.unread('it is compiled to an ES5 state machine: scan the source instead', true, site);
    return new Unknown('the result of compiled code');
  },
  __importStar: ({ machine, args }) => machine.modules.asNamespace(args[0]),
  _interopRequireWildcard: ({ machine, args }) => machine.modules.asNamespace(args[0]),
};

export function compilerHelper(name: string): Native | undefined {
  const run = name.startsWith('_') && Object.hasOwn(COMPILER_HELPERS, name) ? COMPILER_HELPERS[name] : undefined;
  return run && new Native(name, run);
}
