import type { Calling } from './calling.js';
import type { Connection } from './connection.js';
import type { Project } from './project.js';
import type { FoundTenancy } from './runner-tenancy.js';
import type { ScriptCommand } from './scripts.js';
import type { Storage } from './storage.js';

/** What a trial of the program around a runner shows. */
export interface Tried {
  readonly tenancy?: FoundTenancy;
  readonly calling?: Calling;
  /** The file that starts it. */
  readonly program?: string;
  /** The names that its callers give the storage. They may hold `TENANT`. */
  readonly storage?: Storage;
}

/** What a project's own set-up says of one migration history. */
export interface Runner {
  readonly tool: 'cli' | 'umzug';
  /** The file that configures it. */
  readonly file: string;
  /** Where it looks, which may be a build folder or not there at all. Undefined when that could not be read. */
  readonly folder?: string;
  /** Which files of the folder it takes, by their path below it. */
  readonly takes?: (relative: string) => boolean;
  /** Which it is told to leave out. */
  readonly ignores?: (relative: string) => boolean;
  /** It also looks in the folders below. */
  readonly deep?: boolean;
  /** It orders files by their names, whatever their folders. */
  readonly byName?: boolean;
  readonly signature?: Project['runner'];
  readonly storage: Storage;
  /** The commands of the package's scripts that start it. */
  readonly commands?: readonly ScriptCommand[];
  /** sequelize-cli: where it is started, and with which flags. */
  readonly cwd?: string;
  readonly flags?: ReadonlyMap<string, string>;
  /** Umzug: its file is a command line, through `runAsCLI`. */
  readonly hasCli?: boolean;
  readonly modelsFolder?: string;
  /** sequelize-cli: where `db:seed` looks, and whether it records what it ran. */
  readonly seeders?: { readonly folder: string; isRecorded(): boolean | undefined };
  readonly trial?: (migrations: readonly string[], usesCls: boolean) => Tried;
  /** The most telling first. */
  readonly connections: () => readonly Connection[];
}
