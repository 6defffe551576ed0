import type { MachineOptions } from '../../evaluate/machine.js';
import type { ModelDefinition } from '../../evaluate/sequelize/models.js';
import { placeOfSite } from '../../evaluate/sites.js';
import { ClassValue } from '../../evaluate/values.js';
import type { Outline } from '../model.js';
import { buildModels, type Tools, type Written } from './build.js';
import { readOptions } from './options.js';

/**
 * Answers `Model.tableName` and `getAttributes()` while code is evaluated. A model among `known` has the keys of
 * associations that this code never loads; any other is worked out from what the code has done so far.
 */
export function modelDescriber(
  tools: Tools,
  known: () => readonly Outline[],
  defaultsOf: Written['defaultsOf'] = () => readOptions(tools.project.connection.define),
): NonNullable<MachineOptions['describeModel']> {
  const described = new WeakMap<ModelDefinition, { readonly lastChange?: object; readonly model?: Outline }>();
  return (machine, value) => {
    const { models } = machine.world;
    const definition = models.definitionOf(value);
    const place = definition && placeOfSite(definition.site);
    const isSame = ({ name, className, place: { file, start } }: Outline) =>
      place
        ? file === place.file && start === place.start && name === definition.name
        : value instanceof ClassValue && file === value.scope.source.lines.file && (className ?? name) === value.name;
    const found = known().find(isSame);
    if (found || !definition) return found;

    const changes = models.changes.filter(
      (change) => change.source === value || ('target' in change && change.target === value),
    );
    const lastChange = changes.at(-1);
    if (!described.has(definition) || described.get(definition)?.lastChange !== lastChange) {
      const ends = changes.flatMap((change) => ('target' in change ? [change.source, change.target] : []));
      const others = [...models.definitions.values()].filter(
        (other) => other.value !== value && ends.includes(other.value),
      );
      const built = buildModels(machine, { definitions: [definition, ...others], changes, defaultsOf }, tools);
      described.set(definition, { lastChange, model: [...built.models.keys()].find(isSame) });
    }
    return described.get(definition)?.model;
  };
}
