import { coroutine } from '../builtins/compiled.js';
import { furnish, methodOf, namespace, unmodelled } from '../builtins/define.js';
import { interleave } from '../builtins/globals.js';
import { mapPromises, promiseClass } from '../builtins/promise.js';
import { callValue } from '../calls.js';
import type { Machine } from '../machine.js';
import { peek } from '../members.js';
import { doneAtOnce } from '../promises.js';
import { Accessor, Arr, Native, Unknown, type Implementation, type Value } from '../values.js';
import { LODASH_FUNCTIONS } from './lodash.js';
import { fileSystem, pathModule, urlModule } from './node.js';
import { pgvectorPackage } from './pgvector.js';

const plainTag: Implementation = ({ machine, args: [strings, ...values] }) =>
  strings instanceof Arr ? interleave(machine, strings, values) : strings;

function callable(name: string, run: Implementation): Native {
  return furnish(new Native(name, run), name, { [name]: run });
}

/** Packages are unknown, except Sequelize's and a few pure helpers. */
export function loadPackage(machine: Machine, request: string): Value {
  const name = request.replace(/^node:/, '');
  const sequelize = machine.world.package(name);
  if (sequelize !== undefined) return sequelize;
  const lodashFunction = methodOf(LODASH_FUNCTIONS, /^lodash(?:-es)?[/.](\w+)/.exec(name)?.[1] ?? '');
  if (lodashFunction) return lodashFunction;
  switch (name) {
    case 'path':
    case 'path/posix':
      return pathModule(machine);
    case 'fs':
    case 'fs-extra':
    case 'fs/promises':
      return fileSystem(machine, name === 'fs/promises');
    case 'url':
      return urlModule();
    case 'module':
      return namespace(name, { createRequire: ({ site }) => machine.modules.requireFunction(site.source) });
    case 'process': {
      const process = peek(machine, machine.globals, name);
      return process instanceof Accessor ? unmodelled(name) : process;
    }
    case 'timers/promises':
      return namespace(name, { setTimeout: doneAtOnce, setImmediate: doneAtOnce });
    case 'pgvector':
    case 'pgvector/sequelize':
      return pgvectorPackage(name);
    case 'bluebird':
      return promiseClass('bluebird');
    case 'p-map':
      return callable(name, mapPromises(false));
    case 'p-map-series':
    case 'p-each-series':
      return callable(name, mapPromises(true));
    case 'co':
      return furnish(
        new Native(name, ({ args, site }) => callValue(machine, args[0], undefined, [], site, 'coroutine')),
        name,
        {
          wrap: ({ args }) => coroutine(args[0]),
        },
      );
    case 'dedent':
    case 'ts-dedent':
    case 'outdent':
      return callable(name.replace('ts-', ''), plainTag);
    case 'common-tags':
      return namespace(name, { stripIndent: plainTag, stripIndents: plainTag, oneLine: plainTag, source: plainTag });
    case 'lodash':
    case 'lodash-es':
    case 'underscore':
      return furnish(new Native(name, () => unmodelled(`${name}()`)), name, LODASH_FUNCTIONS);
    default:
      return new Unknown(`from the package ${name}`, {
        origin: 'package',
        source: { kind: 'library', name },
        path: name,
      });
  }
}
