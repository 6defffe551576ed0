import path from 'node:path';
import inflection from 'inflection';
import type { DatabaseSettings } from '../config/settings.js';
import { profileOf } from '../dialect/profile.js';
import { releaseOf } from '../dialect/sequelize.js';
import type { Inspector } from '../evaluate/inspector.js';
import type { Value } from '../evaluate/values.js';
import type { ConnectionOptions, Project } from './project.js';

/** How a runner is told to record what it has applied: the options of Umzug's storages, which sequelize-cli uses too. */
export interface Storage {
  /** JSON storage. */
  readonly file?: string;
  readonly tableName?: string;
  readonly modelName?: string;
  readonly columnName?: string;
  readonly schema?: string;
  /** It keeps nothing from one run to the next. */
  readonly forgets?: boolean;
}

export const STORAGE_NAMES = ['tableName', 'modelName', 'columnName', 'schema'];

export function sequelizeStorage(inspector: Inspector, options: Value): Storage {
  return Object.fromEntries(STORAGE_NAMES.map((key) => [key, inspector.assumedText(options, key)]));
}

export function cliStorage(inspector: Inspector, config: Value, cwd: string): Storage {
  const option = (name: string) => inspector.assumedText(config, `migrationStorage${name}`) || undefined;
  if (option('') === 'json') return { file: path.resolve(cwd, option('Path') ?? 'sequelize-meta.json') };
  return { tableName: option('TableName') ?? 'SequelizeMeta', schema: option('TableSchema') };
}

export function recordsSeeds({ file = '', tableName, modelName }: Storage): boolean {
  return /seed/i.test(tableName ?? modelName ?? path.basename(file));
}

/** The storage defines a model, so the connection's `define` options name its table and column as they do any other's. */
export function recordOf(
  storage: Storage = {},
  { define = {}, schema }: ConnectionOptions,
  { database, sequelizeMajor, settings }: Pick<Project, 'database' | 'sequelizeMajor'> & { settings: DatabaseSettings },
): Pick<Project, 'metaTable' | 'metaColumn' | 'metaFile'> {
  const { tableName, modelName = 'SequelizeMeta', columnName = 'name' } = storage;
  const { underscoresEverything } = releaseOf({ sequelizeMajor });
  const { names } = profileOf(database);
  const cased = (name: string, underscored: unknown) => (underscored === true ? inflection.underscore(name) : name);
  const plural = cased(
    inflection.pluralize(modelName),
    underscoresEverything ? define.underscored : define.underscoredAll,
  );
  const table = tableName ?? (define.freezeTableName === true ? modelName : plural);
  const owner = storage.schema ?? (typeof define.schema === 'string' ? define.schema : schema);
  const isDefault = !owner || (names.hasSchemas && owner === names.defaultSchema);
  return {
    metaTable: settings.metaTable ?? (isDefault ? table : `${owner}.${table}`),
    metaColumn: cased(columnName, underscoresEverything && define.underscored),
    metaFile: settings.metaFile ?? (settings.metaTable === undefined ? storage.file : undefined),
  };
}
