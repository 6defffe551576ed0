import path from 'node:path';
import { isApplicationSource, pathBelow } from '../../discover/layout.js';
import type { Project } from '../../discover/project.js';
import { isInside } from '../../files/paths.js';
import type { Files } from '../../support/files.js';
import { escapeRegExp } from '../../support/text.js';

/** Text that shows code to define a model, or to change one. */
export const DEFINES = /\.(?:define|init)\s*[(<]|@(?:Table|Attribute)\b/;
export const CHANGES = /\.(?:belongsTo|belongsToMany|hasOne|hasMany|removeAttribute|addScope)\s*[(<]/;
const DECORATED = /@(?:Table|Attribute|Column)\b/;
const USES_SEQUELIZE = /\b(?:DataTypes?|[sS]equelize)\b/;
/** A factory may call its parameters anything. */
const READS_TYPE = /\w\.(?:STRING|INTEGER|BIGINT|TEXT|UUID|DATE|BOOLEAN)\b/;
/** Sets a model's `init` apart from the many others in files that start an application. */
const MODEL_PARTS = /\b(?:DataTypes?|Model|STRING|INTEGER|BIGINT|TEXT|UUID|DATE|BOOLEAN)\b|\.define\b/;
const EXTENDS_MODEL = /\bclass\s+\w+\s+extends\s+[\w.]*(?:Model|Entity|Base)\w*/;
export const CONNECTS = /\bnew\s+(?:\w+\.)?Sequelize\s*\(/;
/** `factory(db.sequelize, Sequelize.DataTypes)` */
export const CALLS_FACTORY = /[\])]\s*\(\s*[\w.]+\s*,\s*(?:\w+\.)?(?:DataTypes|Sequelize)\s*\)/;
const LOADS = /\.associate\b|readdir|\.import\s*\(|require\s*\([^()]*\)\s*\(|\binit\w*\s*\(|[mM]odels?\b/;
const CALLS_ASSOCIATE = /\.associate\s*(?:\?\.\s*)?(?:\(|\.(?:call|apply))|['"]associate['"]|\{\s*associate\s*\}/;
const SETS_DEFAULTS = /\bdefine['"]?\s*:|\.define\s*=|\.options\.define\b|\bdefine\s*,|beforeDefine/;
const MODEL_OPTIONS = /equelize|dialect|underscored|freezeTableName|timestamps|paranoid/;
const AMONG_MODELS = /\.(?:model|entity)\.\w+$|[\\/](?:models|entities)[\\/]/;
/** A script's models are often those of some other database, or of a past schema. */
const ONE_OFF = /^\/(?:[^/]+\/)?scripts?\/(?![^/]*\.(?:model|entity)\.)/;
const LISTS_FOLDER = /readdir|glob|Dir\(/;
const ANY_SIGN = /equelize|DataType|\.(?:belongsTo|has[OM]|removeAttribute|addScope|associate)|@Table|\bdefine\b/;
/** A file that only queries the models has none of these, so that an edit of it leaves them as they are. */
const ROLES = [SETS_DEFAULTS, CALLS_ASSOCIATE, CONNECTS, CHANGES, DECORATED, DEFINES, EXTENDS_MODEL];
const HAS_ROLE = [ANY_SIGN, new RegExp(ROLES.map(({ source }) => source).join('|'))];

/** The files that bear on a project's models, told by their text alone. */
export interface ModelFiles {
  /** Those in which a model of this project may be defined. */
  readonly own: ReadonlySet<string>;
  /** They make a connection, and may hand it to the models' factories. */
  readonly loaders: string[];
  readonly definers: string[];
  /** They only associate or change models. */
  readonly changers: string[];
  /** They may give a connection its `define` options. */
  readonly withDefaults: string[];
  /** Something calls `associate`. */
  callsAssociate: boolean;
}

function ownFiles(
  { root, modelPaths, migrationFolders, sourceFiles = [], settings }: Project,
  files: Files,
): Set<string> {
  const sources = new Set(sourceFiles);
  const folders = modelPaths.filter((place) => !sources.has(place) && files.kind(place) === 'directory');
  const below = (folder: string) =>
    migrationFolders.includes(folder) ? [] : files.walk(folder).filter((file) => isApplicationSource(folder, file));
  const named = modelPaths.flatMap((place) => (folders.includes(place) ? below(place) : place));
  // The folder that sequelize-cli writes new models to need not hold all of them.
  const mayBeElsewhere = !settings.models && named.length > 0 && folders.length > 0;
  const all = mayBeElsewhere ? [...named, ...sourceFiles] : named;
  return new Set(settings.models ? all : all.filter((file) => !ONE_OFF.test(pathBelow(root, file))));
}

function mayDefine(file: string, text: string): boolean {
  if (DECORATED.test(text)) {
    return /sequelize/.test(text) || (AMONG_MODELS.test(file) && !/typeorm|mikro-orm/.test(text));
  }
  return (
    (USES_SEQUELIZE.test(text) || (AMONG_MODELS.test(file) && READS_TYPE.test(text))) &&
    ((DEFINES.test(text) && MODEL_PARTS.test(text)) || (EXTENDS_MODEL.test(text) && /DataTypes\./.test(text)))
  );
}

function dataConfigs({ root }: Project, files: Files): string[] {
  const folder = path.join(root, 'config');
  return files.list(folder).flatMap((name) => (/\.(?:json5?|ya?ml)$/.test(name) ? path.join(folder, name) : []));
}

export function findModelFiles(project: Project, files: Files): ModelFiles {
  const own = ownFiles(project, files);
  const found: ModelFiles = { own, loaders: [], definers: [], changers: [], withDefaults: [], callsAssociate: false };
  let hasFactories = false;
  for (const file of new Set([...own, ...(project.sourceFiles ?? []), ...dataConfigs(project, files)])) {
    const text = files.skim(file, HAS_ROLE);
    if (!text) continue;
    if (SETS_DEFAULTS.test(text) && MODEL_OPTIONS.test(text)) found.withDefaults.push(file);
    if (ONE_OFF.test(pathBelow(project.root, file)) && !own.has(file)) continue;
    found.callsAssociate ||= CALLS_ASSOCIATE.test(text);
    if (CONNECTS.test(text) ? LOADS.test(text) : CALLS_ASSOCIATE.test(text)) found.loaders.push(file);
    if (!mayDefine(file, text)) {
      if (CHANGES.test(text)) found.changers.push(file);
    } else if (own.has(file)) {
      found.definers.push(file);
      hasFactories ||= !DECORATED.test(text);
    }
  }
  // Decorated classes need no loader, and a connection's file is often the dearest to evaluate.
  return hasFactories ? found : { ...found, loaders: [] };
}

/** Whether any other source file may import this one, or list its folder. */
export function isNamedElsewhere(file: string, { sourceFiles = [] }: Project, files: Files): boolean {
  const stem = path.parse(file).name;
  const name = new RegExp(`/${escapeRegExp(stem === 'index' ? path.basename(path.dirname(file)) : stem)}`, 'i');
  const mayLoad = (other: string) =>
    files.skim(other, name) || (files.skim(other, LISTS_FOLDER) && isInside(path.dirname(other), file));
  return sourceFiles.some((other) => other !== file && mayLoad(other));
}
