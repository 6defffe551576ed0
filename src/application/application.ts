import type { Crash } from '../engine/run-rules.js';
import { type Question, Watcher } from '../parse/questions.js';
import type { Workspace } from '../parse/workspace.js';
import { GuardianError, messageOf } from '../support/errors.js';
import type { Models } from './model.js';
import type { Tools } from './models/build.js';
import { readModels } from './read-models.js';
import type { Usage } from './usage.js';
import { NO_USAGE, readUsage } from './usage/read-usage.js';

/** What a project's code outside its migrations says of the database. */
export interface Application {
  readonly models: Models;
  readonly usage: Usage;
  readonly crashes: readonly Crash[];
  /** What it was read from. */
  readonly questions: readonly Question[];
}

export function readApplication(given: Workspace, tools: Tools, onProgress?: (activity: string) => void): Application {
  const watcher = new Watcher(given);
  const { workspace } = watcher;
  const crashes: Crash[] = [];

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
  return { models, usage, crashes, questions: watcher.take() };
}
