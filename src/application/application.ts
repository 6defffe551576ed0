import { applicationPathOf } from '../discover/connection.js';
import type { Crash } from '../engine/run-rules.js';
import { LimitExceeded } from '../evaluate/limits.js';
import { type Asked, type TrackedWorkspace, Watcher } from '../parse/workspace.js';
import { GuardianError, messageOf } from '../support/errors.js';
import type { Clue } from '../support/files.js';
import type { Models } from './model.js';
import type { Tools } from './models/build.js';
import { readModels } from './read-models.js';
import type { Usage } from './usage.js';
import { NO_USAGE, readUsage } from './usage/read-usage.js';

/** What a project's code outside its migrations says of the database. */
export interface Application extends Asked {
  readonly models: Models;
  readonly usage: Usage;
  /** PostgreSQL: the schemas in which its connection looks for a name that has none. */
  readonly applicationPath?: readonly string[];
  readonly crashes: readonly Crash[];
  /** A further source file that has none of these changes nothing. */
  readonly clues: readonly Clue[];
  /** It met a limit or crashed, which on another day it may not. */
  readonly ranOut: boolean;
}

export function readApplication(
  given: TrackedWorkspace,
  tools: Tools,
  onProgress?: (activity: string) => void,
): Application {
  const watcher = new Watcher(given);
  const { workspace } = watcher;
  const crashes: Crash[] = [];
  const limitsMet = LimitExceeded.count;

  /** The migrations are still worth checking when the application cannot be read. */
  function attempt<Result>(part: string, read: () => Result): Result | undefined {
    onProgress?.(part);
    try {
      return read();
    } catch (error) {
      if (error instanceof GuardianError) throw error;
      crashes.push({ part: part.toLowerCase(), message: messageOf(error) });
      return undefined;
    }
  }

  const models = attempt('Reading models', () => readModels(workspace, tools)) ?? { models: [], unreadModels: [] };
  const usage = attempt('Reading queries', () => readUsage(workspace, tools, models)) ?? NO_USAGE;
  const applicationPath = attempt('Reading the connection', () => applicationPathOf(workspace, tools.project));
  // That opens the files with a suppression comment, wherever they are.
  for (const file of tools.project.sourceFiles ?? []) workspace.files.skim(file, 'guardian-ignore');
  const ranOut = crashes.length > 0 || LimitExceeded.count > limitsMet;
  return { models, usage, applicationPath, crashes, ranOut, clues: [...watcher.ledger.clues], ...watcher.take() };
}
