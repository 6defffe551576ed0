import path from 'node:path';
import type { Project } from '../../discover/project.js';
import { isInside } from '../../files/paths.js';
import type { Files } from '../../support/files.js';
import { textOrEmpty } from '../../support/read-text.js';

const SOURCE = /(?<!\.(?:d|test|spec|e2e|e2e-spec|min|stories|mock))\.[cm]?[jt]s$/;
const CONFIG = /\/config[^/]*(?:\/[^/]+)?\.(?:json5?|ya?ml)$/;
const OTHER_FOLDERS =
  /\/(?:tests?|__tests__|__mocks__|spec|e2e|cypress|fixtures|coverage|dist|build|out|public|static|vendor|docs?|examples?|scripts?|migrations?|seed(?:er)?s|\.[^/]+)\//;

/** Text that shows code to define a model, or to change one. */
export const DEFINES = /\.(?:define|init)\s*(?:<[^;]{0,400}?>\s*)?\(|@(?:Table|Attribute)\b/;
export const CHANGES = /\.(?:belongsTo|belongsToMany|hasOne|hasMany|removeAttribute|addScope)\s*[(<]/;
const DECORATED = /@(?:Table|Attribute|Column)\b/;
const USES_SEQUELIZE = /\b(?:DataTypes?|[sS]equelize)\b/;
const EXTENDS_MODEL = /\bclass\s+\w+\s+extends\s+[\w.]*(?:Model|Entity|Base)\w*/;
const CONNECTS = /\bnew\s+(?:\w+\.)?Sequelize\s*\(/;
const LOADS = /\.associate\b|readdir|\.import\s*\(|require\s*\([^)]*\)\s*\(|\binit\w*\s*\(|[mM]odels?\b/;
const CALLS_ASSOCIATE = /\.associate\s*(?:\?\.\s*)?(?:\(|\.(?:call|apply))|['"]associate['"]|\{\s*associate\s*\}/;
const SETS_DEFAULTS = /\bdefine['"]?\s*:|\.define\s*=|\bdefine\s*,|beforeDefine/;
const ANY_SIGN = /equelize|DataType|\.(?:belongsTo|has[OM]|removeAttribute|addScope|associate)|@Table|\bdefine\b/;

/** The files that bear on a project's models, told by their text alone. */
export interface ModelFiles {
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

function filesBelow(files: Files, place: string): string[] {
  if (files.kind(place) === 'file') return [place];
  return files.walk(place).filter((file) => {
    const name = file.slice(place.length).replaceAll(path.sep, '/');
    return (SOURCE.test(name) || CONFIG.test(name)) && !OTHER_FOLDERS.test(name);
  });
}

function mayDefine(text: string, isAmongModels: boolean): boolean {
  if (DECORATED.test(text)) return /sequelize/.test(text) || (isAmongModels && !/typeorm/.test(text));
  return USES_SEQUELIZE.test(text) && (DEFINES.test(text) || (EXTENDS_MODEL.test(text) && /DataTypes\./.test(text)));
}

export function findModelFiles({ root, modelPaths, migrationFolders, settings }: Project, files: Files): ModelFiles {
  const found: ModelFiles = { loaders: [], definers: [], changers: [], withDefaults: [], callsAssociate: false };
  const named = new Set(modelPaths.flatMap((place) => filesBelow(files, place)));
  const elsewhere: string[] = [];
  let hasFactories = false;
  for (const file of new Set([...named, ...filesBelow(files, root)])) {
    if (migrationFolders.some((folder) => isInside(folder, file) && !named.has(file))) continue;
    const text = textOrEmpty(files, file);
    if (!ANY_SIGN.test(text)) continue;
    if (SETS_DEFAULTS.test(text) && /equelize|dialect|underscored|freezeTableName|timestamps|paranoid/.test(text)) {
      found.withDefaults.push(file);
    }
    if (!SOURCE.test(file)) continue;
    found.callsAssociate ||= CALLS_ASSOCIATE.test(text);
    if (CONNECTS.test(text) ? LOADS.test(text) : CALLS_ASSOCIATE.test(text)) found.loaders.push(file);
    if (mayDefine(text, named.has(file) || /\.(?:model|entity)\.\w+$|[\\/](?:models|entities)[\\/]/.test(file))) {
      (named.has(file) ? found.definers : elsewhere).push(file);
      hasFactories ||= !DECORATED.test(text) && DEFINES.test(text);
    } else if (CHANGES.test(text)) found.changers.push(file);
  }
  // A folder that was only found by its name need not hold all the models.
  if (!settings.models) found.definers.push(...elsewhere);
  else found.changers.push(...elsewhere.filter((file) => CHANGES.test(textOrEmpty(files, file))));
  // Decorated classes need no loader, and a connection's file is often the dearest to evaluate.
  return hasFactories ? found : { ...found, loaders: [] };
}
