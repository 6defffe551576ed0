import type { DatabaseSettings } from '../config/settings.js';
import type { TrackedWorkspace } from '../parse/workspace.js';
import type { Database, SettingName } from '../support/database.js';
import type { PlainObject } from '../support/plain.js';
import type { Calling } from './calling.js';

/** One migration history and the models that belong to it. A repository may hold several. Paths are absolute. */
export interface Project {
  /** The name in the config, or else the migrations folder relative to the working directory. */
  readonly name: string;
  /** The package's folder, where its runner is started. */
  readonly root: string;
  readonly migrationFolders: readonly string[];
  /** In the order in which the runner takes them. */
  readonly migrations: readonly string[];
  readonly unlisted?: readonly UnlistedFile[];
  readonly seeders?: readonly SeederSet[];
  /** Folders and files that may hold models. */
  readonly modelPaths: readonly string[];
  /** The code that uses this database, without tests, builds and migrations. It may span several packages. */
  readonly sourceFiles?: readonly string[];
  /** It has no Sequelize migrations, and depends on another migration tool. */
  readonly usesOtherTool?: boolean;
  readonly database: Database;
  readonly settings: DatabaseSettings;
  /** Where the dialect was learned: a file, `--dialect`, or undefined when MySQL is assumed. */
  readonly dialectSource?: string;
  /** The file that states each of the server's settings. */
  readonly settingSources?: Partial<Record<SettingName, string>>;
  readonly sequelizeMajor: 3 | 4 | 5 | 6 | 7;
  /** The server is MariaDB and the driver mysql2, so `getDialect()` says `mysql`. */
  readonly reachesMariadbAsMysql: boolean;
  /** What the runner passes to `up`. When undefined, each migration's parameters decide. */
  readonly runner?: 'cli' | 'umzug-query-interface' | 'umzug-sequelize';
  readonly connection: ConnectionOptions;
  /** The table in which the runner records what it has applied. */
  readonly metaTable: string;
  readonly metaColumn: string;
  /** The JSON file that it uses instead. */
  readonly metaFile?: string;
  readonly launch: Launch;
  readonly compose?: ComposeService;
  /** Source files that run the migrations with Umzug; empty under sequelize-cli. */
  readonly runnerFiles: readonly string[];
  /** How the project's own runner calls a migration, where that could be read. */
  readonly calling?: Calling;
  /** The history runs once for each tenant. */
  readonly tenancy?: Tenancy;
  /** The names of the histories that run before this one on the same server, in their order. */
  readonly buildsOn?: readonly string[];
  /** Nobody asked for it. It is replayed for another history of its database, and not reported. */
  readonly isBackground?: boolean;
}

export interface OpenProject {
  readonly project: Project;
  readonly workspace: TrackedWorkspace;
}

export interface Tenancy {
  /** What each tenant has of its own. */
  readonly unit: 'schema' | 'database';
  /** A SELECT whose first column holds the name of each tenant's schema or database. */
  readonly query?: string;
  /** The environment variable that holds that name. */
  readonly variable?: string;
  /** The runner's command line takes that name: after a text such as `--schema=`, at a position from 0, or who knows where. */
  readonly argument?: string | number | null;
  /** The variable or the argument holds only an id, which stands for `TENANT` in this name. */
  readonly template?: string;
  /** The runner points its connection at the tenant, so a name with no schema is the tenant's. */
  readonly isOnConnection: boolean;
}

/** A file among the migrations that their runner does not treat as its author meant. */
export interface UnlistedFile {
  readonly file: string;
  /** It never runs because of its `name`, its `folder` or the `list`, or as it is `not built`. The other kinds do run. */
  readonly cause: 'name' | 'folder' | 'list' | 'not built' | 'backup' | 'test' | 'twin';
  readonly runner: 'cli' | 'umzug' | 'list';
  /** The file that holds the pattern or the list. */
  readonly setUp: string;
}

/** The seeders that one command runs. */
export interface SeederSet extends Pick<Project, 'runner' | 'runnerFiles'> {
  /** In the order in which the runner takes them. */
  readonly files: readonly string[];
  /** False when every run takes them all again. Undefined when that, or their runner, is not known. */
  readonly isRecorded?: boolean;
  /** A script that starts or deploys the application runs them. */
  readonly isDeployed: boolean;
}

/** The options of the project's Sequelize instance that change what it does. Never credentials. */
export interface ConnectionOptions {
  /** Undefined when the project's connection options could not be read. */
  readonly multipleStatements?: boolean;
  readonly define?: PlainObject;
  readonly schema?: string;
  /** The runner's `define.schema`, where that is the tenant. */
  readonly modelSchema?: string;
  /** PostgreSQL: the schemas in which the runner's connection looks for a name that has none. */
  readonly searchPath?: readonly string[];
  /** Where the application opens a connection of its own, which may have another path: see `applicationPathOf`. */
  readonly ofApplication?: { readonly root: string; readonly file: string };
  /** Sequelize sets the path before each query, and so honours a call's `searchPath`. Undefined when that is not known. */
  readonly prependsSearchPath?: boolean;
  readonly quoteIdentifiers?: boolean;
  /** False where SQLite's connections leave foreign keys off. */
  readonly foreignKeys?: boolean;
  /** `$in` and its like are operators, or may be. */
  readonly operatorsAliases?: boolean;
  /** Calls join the open transaction by themselves: after `Sequelize.useCLS`, and by default in Sequelize 7. */
  readonly cls?: boolean;
}

/** How the project starts the runner that deploys a history. Never credentials. */
export interface Launch {
  readonly tool: 'cli' | 'umzug';
  readonly cwd: string;
  /** Umzug's set-up, if it was found. */
  readonly file?: string;
  /** Shell code that goes before the runner's subcommand. Undefined when it has no command line. */
  readonly program?: string;
  /** Shell code that goes after it. */
  readonly flags?: string;
  /** A script that migrates and does nothing else. */
  readonly script?: string;
  /** How many arguments that script gives to a runner of the project's own. */
  readonly scriptArguments?: number;
  /** The script that the command is taken from, when that does other things too. */
  readonly partOf?: string;
  /** The flags come from this script, which is for another environment. */
  readonly borrowedFrom?: string;
  /** It runs, and records, the JavaScript that the migrations are compiled into. */
  readonly runsBuild?: boolean;
}

export interface ComposeService {
  readonly file: string;
  readonly service: string;
  /** Its data directory is on a volume. */
  readonly persistent: boolean;
}

export function seederFiles({ seeders = [] }: Project): string[] {
  return seeders.flatMap(({ files }) => files);
}
