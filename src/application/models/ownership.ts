// With several databases in one package, which models belong to this one.
import type { Project } from '../../discover/project.js';
import type { ModelDefinition } from '../../evaluate/sequelize/models.js';
import type { Files } from '../../support/files.js';
import { groupBy } from '../../support/group.js';
import { textOrEmpty } from '../../support/read-text.js';
import { memberOf } from './sketch.js';

const LEAST_SHARE_NAMED = 0.25;

const stem = (name: string) =>
  name
    .toLowerCase()
    .replace(/[^\p{L}\d]/gu, '')
    .replace(/(?:ies|es|s|y|e)$/, '');

/** Of several connections, one whose models the migrations hardly ever name leads to another database. */
function onOwnConnections(definitions: readonly ModelDefinition[], project: Project, files: Files): ModelDefinition[] {
  const groups = [...groupBy(definitions, ({ connection }) => connection).values()];
  if (groups.length < 2 || project.migrations.length === 0) return [...definitions];
  const words = new Set(project.migrations.flatMap((file) => textOrEmpty(files, file).match(/[\p{L}\d_]+/gu) ?? []));
  const stems = new Set(Array.from(words, stem));
  const isNamed = ({ name, options }: ModelDefinition) =>
    stems.has(stem(String(memberOf(options, 'tableName') ?? name)));
  const own = groups.filter((group) => group.filter(isNamed).length >= group.length * LEAST_SHARE_NAMED);
  const kept = new Set(own.length > 0 ? own.flat() : definitions);
  return definitions.filter((definition) => kept.has(definition));
}

/** @param isConnection Tells a connection that the code made from one that only stands in for it. */
export function ownDefinitions(
  definitions: readonly ModelDefinition[],
  isConnection: (definition: ModelDefinition) => boolean,
  project: Project,
  files: Files,
): ModelDefinition[] {
  if (project.settings.models) return [...definitions];
  const connected = new Set(onOwnConnections(definitions.filter(isConnection), project, files));
  return definitions.filter((definition) => !isConnection(definition) || connected.has(definition));
}
