import path from 'node:path';
import { isInside, relativePath, SCRIPT_EXTENSION } from '../files/paths.js';
import { isCommand } from '../files/relevance.js';
import { modesIn, type StatedSettings } from '../support/database.js';
import { GuardianError } from '../support/errors.js';
import type { Files } from '../support/files.js';
import { chosenConfig, readConfig } from './config-file.js';
import { DEFAULT_DATABASE, defaultSettings } from './defaults.js';
import type { ProjectOptions } from './options.js';
import type { Config } from './schema.js';
import type { DatabaseSettings, Settings } from './settings.js';

type Paths = string | readonly string[] | undefined;

const listOf = (paths: Paths) => (paths === undefined ? undefined : [paths].flat());

/** Resolves paths that must lead to something in the repository: a mistyped one would leave code unchecked. */
function pathResolver(files: Files, base: string, source: string) {
  return (paths: Paths, key: string) =>
    listOf(paths)?.map((written) => {
      const file = path.resolve(base, written.replaceAll('\\', '/'));
      if (!isInside(files.root, file)) {
        throw new GuardianError(
          `${source}${key} names ${written}, which is outside the repository (${files.root}).`,
          'Guardian reads nothing outside it: run it from a folder that holds both.',
        );
      }
      if (files.kind(file) || /[*{]/.test(written)) return file;
      throw new GuardianError(`${source}${key} names ${written}, which does not exist.`, 'Correct the path.');
    });
}

/** `init` of version 0.1.0 listed the source files one by one, between `$schema` and `failOn`. */
function isListedByInit({ $schema, failOn }: Config, models: readonly string[]): boolean {
  const isFile = (written: string) => SCRIPT_EXTENSION.test(written) || isCommand(`/${written}`);
  const isPattern = (written: string) => /[*{]/.test(written);
  return $schema !== undefined && failOn !== undefined && models.some(isFile) && !models.some(isPattern);
}

/** A character set and its collation are one choice, so an entry that states either inherits neither. */
function statedSettings(config: Config, own: Config): StatedSettings {
  const { charset, collation } = (own.charset ?? own.collation) ? own : config;
  const { sqlMode, lowerCaseTableNames, binaryLog, trustFunctionCreators } = { ...config, ...own };
  const modes = listOf(sqlMode)?.flatMap(modesIn);
  return { charset, collation, sqlMode: modes, lowerCaseTableNames, binaryLog, trustFunctionCreators };
}

/** An entry builds only on those above it, so there can be no circle. A default at the top level spares the entry that it names. */
function earlierEntry({ databases = [] }: Config, own: Config, name: string, source: string): Config {
  const isNamed = (entry: (typeof databases)[number]) =>
    entry.name === name || listOf(entry.migrations)!.some((folder) => path.join(folder, '.') === path.join(name, '.'));
  const position = databases.findIndex(isNamed);
  const isAbove = position < databases.findIndex((entry) => entry === own);
  if (position >= 0 && (isAbove || (databases[position] === own && own.buildsOn === undefined))) {
    return databases[position]!;
  }
  throw new GuardianError(
    `${source}: buildsOn names ${name}, which is ${position < 0 ? 'no entry of databases' : 'not listed before the entry that builds on it'}.`,
    'List the histories in databases in the order in which they run, and give the name or the migrations folder of an earlier one.',
  );
}

function configuredDatabases(config: Config, file: string, files: Files, home: string): DatabaseSettings[] {
  const resolve = pathResolver(files, path.dirname(file), `${relativePath(home, file)}: `);
  return (config.databases ?? [{ name: undefined }]).map((own: Config & { name?: string }) => {
    const entry = { ...config, ...own };
    // The top level's version means nothing to a database of another dialect.
    const versionApplies = entry.dialect === config.dialect || config.dialect === undefined || 'dbVersion' in own;
    const models = listOf(entry.models);
    const modelsMayGrow = isListedByInit(config, models ?? []);
    const remains = (written: string) =>
      !modelsMayGrow || !SCRIPT_EXTENSION.test(written) || files.kind(path.resolve(path.dirname(file), written));
    return {
      name: entry.name,
      migrations: resolve(entry.migrations, 'migrations'),
      seeders: resolve(entry.seeders, 'seeders'),
      models: resolve(models?.filter(remains), 'models'),
      modelsMayGrow,
      dialect: entry.dialect,
      dialectSource: entry.dialect && file,
      dbVersion: versionApplies ? versionText(entry.dbVersion) : undefined,
      server: { file, stated: statedSettings(config, own) },
      initialSchema: resolve(entry.initialSchema, 'initialSchema')?.[0],
      extensions: entry.extensions,
      startAfter: entry.startAfter,
      metaTable: entry.metaTable,
      // It is often kept out of git, so only the commands that read it need it to exist.
      metaFile: entry.metaFile && path.resolve(path.dirname(file), entry.metaFile),
      tenancy: entry.tenancy,
      tenantQuery: entry.tenantQuery,
      tenantVariable: entry.tenantVariable,
      tenantOnConnection: entry.tenantOnConnection,
      searchPath: listOf(entry.searchPath),
      buildsOn: listOf(entry.buildsOn)
        ?.map((name) => earlierEntry(config, own, name, relativePath(home, file)))
        .filter((earlier) => earlier !== own)
        .map((earlier) => resolve(earlier.migrations, 'migrations')![0]!),
      rowCounts: new Map(Object.entries(entry.rowCounts ?? {})),
      replicated: entry.replicated ?? false,
    };
  });
}

function versionText(version: string | number | undefined): string | undefined {
  // JSON reads 8.0 as 8, which would mean the newest 8.x.
  return version === 8 ? '8.0' : version?.toString();
}

function withFlags(databases: readonly DatabaseSettings[], options: ProjectOptions, files: Files, cwd: string) {
  const resolve = pathResolver(files, cwd, '--');
  const migrations = resolve(options.migrations, 'migrations');
  const models = resolve(options.models, 'models');
  // --migrations narrows the run to one database, which keeps its configured settings if it can be told.
  const named = databases.find((database) => database.migrations?.some((folder) => migrations?.includes(folder)));
  const fallback = databases.length === 1 ? databases[0]! : DEFAULT_DATABASE;
  const chosen = migrations ? [named ?? fallback] : databases;
  return chosen.map((database): DatabaseSettings => {
    const otherDialect = options.dialect && database.dialect && options.dialect !== database.dialect;
    return {
      ...database,
      migrations: migrations ?? database.migrations,
      models: models ?? database.models,
      modelsMayGrow: !models && database.modelsMayGrow,
      dialect: options.dialect ?? database.dialect,
      dialectSource: options.dialect ? '--dialect' : database.dialectSource,
      dbVersion: options.dbVersion ?? (otherDialect ? undefined : database.dbVersion),
    };
  });
}

/** The settings for the projects in `home`. Paths in `options` are relative to `options.cwd`. */
export async function loadSettings(
  files: Files,
  home: string,
  options: ProjectOptions,
  ruleIds: readonly string[],
): Promise<Settings> {
  const cwd = options.cwd ?? home;
  const defaults = defaultSettings(home);
  const configFile = await chosenConfig(files, home, options);
  const config: Config = configFile ? await readConfig(files, configFile, cwd, ruleIds) : {};
  const databases = configFile ? configuredDatabases(config, configFile, files, cwd) : defaults.databases;
  const chosen = withFlags(databases, options, files, cwd);
  return {
    cwd: home,
    configFile,
    databases: chosen,
    ...(chosen.length < databases.length && {
      otherDatabases: withFlags(databases, { ...options, migrations: undefined }, files, cwd),
    }),
    env: options.env ?? config.env ?? defaults.env,
    variables: new Map(Object.entries(config.variables ?? {})),
    zeroDowntime: config.zeroDowntime ?? defaults.zeroDowntime,
    preset: config.preset ?? defaults.preset,
    rules: new Map(Object.entries(config.rules ?? {}).flatMap(([id, level]) => (level ? [[id, level]] : []))),
    failOn: options.failOn ?? config.failOn ?? defaults.failOn,
    ignore: listOf(config.ignore) ?? defaults.ignore,
    largeTableRows: config.largeTableRows ?? defaults.largeTableRows,
    smallTableRows: config.smallTableRows ?? defaults.smallTableRows,
    parser: options.parser ?? config.parser ?? defaults.parser,
  };
}
