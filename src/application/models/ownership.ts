// With several databases in one package, which models belong to this one.
import path from 'node:path';
import type { Project } from '../../discover/project.js';
import type { ModelDefinition } from '../../evaluate/sequelize/models.js';
import { isInside, relativePath } from '../../files/paths.js';
import type { Files } from '../../support/files.js';
import { groupBy } from '../../support/group.js';
import { textOrEmpty } from '../../support/read-text.js';
import { memberOf } from './sketch.js';

const LEAST_SHARE_NAMED = 0.25;

/** Beside `db/main/migrations` lies `db/audit/migrations`: the other database is called `audit`. */
function otherDatabases({ root, migrationFolders }: Project, files: Files): Set<string> {
  const names = migrationFolders.flatMap((folder) => {
    const parts = relativePath(root, folder).split('/');
    return parts.flatMap((own, position) => {
      const [above, below] = [path.join(root, ...parts.slice(0, position)), parts.slice(position + 1)];
      if (!/migrat/i.test([parts[position - 1], ...below].join('/'))) return [];
      const twins = files.list(above).map((name) => [name, path.join(above, name, ...below)] as const);
      const others = twins.filter(([, twin]) => files.kind(twin) === 'directory' && !migrationFolders.includes(twin));
      return others.map(([name]) => name).filter((name) => name !== own && !parts.includes(name));
    });
  });
  return new Set(names);
}

/** Leaves out the files that lie in a folder named after another database, unless the user named them. */
export function withoutOtherDatabases(sources: readonly string[], project: Project, files: Files): string[] {
  const others = project.settings.models ? new Set() : otherDatabases(project, files);
  return sources.filter(
    (file) =>
      !relativePath(project.root, path.dirname(file))
        .split('/')
        .some((part) => others.has(part)),
  );
}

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
  const fileOf = ({ site }: ModelDefinition) => site.source.lines.file;
  const allowed = new Set(withoutOtherDatabases([...new Set(definitions.map(fileOf))], project, files));
  const named = project.settings.models;
  const placed = definitions.filter(
    (each) => allowed.has(fileOf(each)) && (named?.some((place) => isInside(place, fileOf(each))) ?? true),
  );
  if (named) return placed;
  const connected = new Set(onOwnConnections(placed.filter(isConnection), project, files));
  return placed.filter((definition) => !isConnection(definition) || connected.has(definition));
}
