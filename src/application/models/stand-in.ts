import path from 'node:path';
import type { Machine } from '../../evaluate/machine.js';
import { readMember } from '../../evaluate/members.js';
import { connectionMember } from '../../evaluate/sequelize/connection.js';
import { DATA_TYPES } from '../../evaluate/sequelize/library.js';
import { type Closure, isCallable, Native, Unknown, type Value } from '../../evaluate/values.js';

const ITSELF = /^(?:sequelize\w*|connection|db|database|model|models|app|context)$/;
const LIBRARY = /^(?:DataTypes?|Model|Deferrable)$/;

const simplified = (name: string) => name.toLowerCase().replace(/[-_]/g, '');

/** Loaders key models by model name, by class name or by file name. */
function modelCalled({ world: { models } }: Machine, key: string): Value {
  const definitions = [...models.definitions.values()];
  const wanted = simplified(key);
  const found =
    definitions.findLast(({ name }) => name === key) ??
    definitions.findLast(({ name, value, site }) =>
      [name, isCallable(value) && value.name, path.basename(site.source.lines.file).split('.')[0]].some(
        (each) => typeof each === 'string' && simplified(each) === wanted,
      ),
    );
  return found?.value;
}

/**
 * One value for every parameter of a function that the application's loader would call. It serves as the connection,
 * as `DataTypes`, as the map of models and as egg's `app`, so that nothing hangs on the parameters' names or order.
 */
export function standIn(machine: Machine): Native {
  const { world } = machine;
  const missing = (name: Value) => new Unknown(`the model ${String(name)}, which was not found`, { origin: 'project' });
  // Called, it is `sequelize.model(name)`, or Feathers's `app.get('sequelizeClient')`.
  const value: Native = new Native('', ({ args: [name] }) => member(String(name)));

  function member(key: string): Value {
    if (ITSELF.test(key) || key === 'get') return modelCalled(machine, key) ?? value;
    if (DATA_TYPES.has(key) || LIBRARY.test(key)) return readMember(machine, world.library, key);
    const exact = readMember(machine, world.models.registry, key);
    return exact ?? connectionMember(machine, key) ?? modelCalled(machine, key) ?? missing(key);
  }

  value.lookup = member;
  value.open = new Unknown('what the loader passes', { origin: 'project' });
  value.expand = () => {
    for (const [name, model] of world.models.registry.props) value.props.set(name, model);
  };
  return value;
}

/** The stand-in for each parameter that has no default. */
export function argumentsFor(run: Closure | undefined, argument: Value): Value[] {
  return run?.node.params.map(({ type }) => (type === 'AssignmentPattern' ? undefined : argument)) ?? [];
}
