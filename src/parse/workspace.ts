import type { Settings } from '../config/settings.js';
import type { Files } from '../support/files.js';
import type { Sources } from './source.js';

/** What every stage reads scanned code through. */
export interface Workspace {
  readonly files: Files;
  readonly sources: Sources;
  readonly settings: Settings;
}
