import { releaseOf } from '../dialect/sequelize.js';
import { Machine } from '../evaluate/machine.js';
import type { ModelDefinition } from '../evaluate/sequelize/models.js';
import { placeOfSite } from '../evaluate/sites.js';
import { type Value } from '../evaluate/values.js';
import type { Workspace } from '../parse/workspace.js';
import { Ids } from '../schema/schema.js';
import { uniqueBy } from '../support/group.js';
import { compareText } from '../support/text.js';
import type { Models } from './model.js';
import { buildModels, type Tools } from './models/build.js';
import { classesOf, shadowingFieldsIn } from './models/class-fields.js';
import { defaultsFinder } from './models/defaults.js';
import { modelDescriber } from './models/describer.js';
import { findModelFiles, isNamedElsewhere } from './models/files.js';
import { loadModels } from './models/load.js';
import { loadFaultsIn } from './models/load-faults.js';
import { ownDefinitions } from './models/ownership.js';
import { withOwnTable } from './models/table.js';
import { onUnknownCall } from './models/unknown-calls.js';
import { unreachedModels } from './models/unread.js';

/** Above those of any history, so that no part of a model passes for a renamed one of the migrations. */
const FIRST_ID = 2 ** 29;

/** The last definition counts, as in Sequelize. A factory that runs twice makes the same model twice. */
function latest(definitions: readonly ModelDefinition[], used: ReadonlySet<Value>): ModelDefinition[] {
  const newestFirst = definitions.toReversed().sort((a, b) => Number(used.has(b.value)) - Number(used.has(a.value)));
  const identity = ({ name, site }: ModelDefinition) =>
    `${String(name)} ${site.source.lines.file} ${placeOfSite(site).start}`;
  const kept = new Set(uniqueBy(newestFirst, identity));
  return definitions.filter((definition) => kept.has(definition));
}

export function readModels(workspace: Workspace, tools: Tools): Models {
  const { project } = tools;
  const found = findModelFiles(project, workspace.files);
  const { own, definers } = found;
  if (definers.length === 0) return { models: [], unreadModels: [] };
  // Parsing files in a row is quicker than parsing each between two evaluations.
  for (const file of definers) workspace.sources.get(file);

  const machine: Machine = new Machine(workspace, {
    cwd: project.root,
    describeModel: modelDescriber(
      tools,
      () => [],
      (connection) => defaultsOf(connection),
    ),
    onUnknownCall: (callee, args, site) => onUnknownCall(machine, callee, args, site),
  });
  const defaultsOf = defaultsFinder(machine, project, found.withDefaults);
  const { standIn, passedOver } = loadModels(machine, found);

  const { models, connections } = machine.world;
  const decorated = models.decorated.models().filter((model) => !models.definitions.has(model));
  const changes = [...decorated.flatMap((model) => models.decorated.associationsOf(model)), ...models.changes];
  // A helper that was called with the stand-in for its attributes has defined nothing.
  const written = [...models.definitions.values(), ...decorated.map((model) => models.definitionOf(model)!)].filter(
    ({ name, attributes, site }) =>
      own.has(site.source.lines.file) && name !== standIn && attributes !== standIn && attributes !== undefined,
  );
  const isConnection = ({ connection }: ModelDefinition) => connections.some(({ value }) => value === connection);
  const used = new Set(changes.map(({ source }) => source));
  const definitions = ownDefinitions(latest(written, used), isConnection, project, workspace.files);

  const built = buildModels(machine, { definitions, changes, defaultsOf }, tools);
  const unusedFiles = new Set(
    passedOver
      .map((model) => models.definitions.get(model)!.site.source.lines.file)
      .filter((file) => !isNamedElsewhere(file, project, workspace.files)),
  );
  const bases = new Set(definitions.flatMap(({ value }) => classesOf(value).map(({ parent }) => parent)));
  const ids = new Ids(FIRST_ID);
  const shadowingFields = shadowingFieldsIn(workspace.files);
  const loadFaults = loadFaultsIn(workspace.files);
  const { removesClassFields } = releaseOf(project);
  return {
    models: Array.from(built.models, ([model, assembled]) => ({
      ...withOwnTable(model, assembled, built.describing, ids),
      shadowing:
        assembled.implicit || removesClassFields ? [] : shadowingFields(model, assembled.sketch.definition.value),
      faults: assembled.implicit ? [] : loadFaults(models.decorated.faultsOf(assembled.sketch.definition.value)),
      unused: unusedFiles.has(model.place.file),
      extended: !assembled.implicit && bases.has(assembled.sketch.definition.value),
    })).sort((a, b) => compareText(a.name, b.name)),
    unreadModels: [...built.unreadModels, ...definers.flatMap((file) => unreachedModels(machine, file))],
  };
}
