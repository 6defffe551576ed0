import type { Connection } from './connection.js';
import type { Project } from './project.js';

/** What a project's own set-up says of one migration history. */
export interface Runner {
  readonly tool: 'cli' | 'umzug';
  /** The file that configures it. */
  readonly file: string;
  /** Where it looks, which may be a build folder or not there at all. Undefined when that could not be read. */
  readonly folder?: string;
  /** Which files of the folder it takes, by their path below it. */
  readonly takes?: (relative: string) => boolean;
  /** It also looks in the folders below. */
  readonly deep?: boolean;
  /** It orders files by their names, whatever their folders. */
  readonly byName?: boolean;
  readonly signature?: Project['runner'];
  readonly metaTable?: string;
  readonly modelsFolder?: string;
  /** The most telling first. */
  readonly connections: () => readonly Connection[];
}
