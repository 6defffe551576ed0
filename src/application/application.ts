import { applicationPathOf } from '../discover/connection.js';
import type { Crash } from '../engine/run-rules.js';
import { LimitExceeded } from '../evaluate/limits.js';
import { cluesOfBoth, lacking, withoutRepeats } from '../files/questions.js';
import { type Asked, type TrackedWorkspace, Watcher } from '../parse/workspace.js';
import { GuardianError, messageOf } from '../support/errors.js';
import type { Clue } from '../support/files.js';
import type { Models } from './model.js';
import type { Tools } from './models/build.js';
import { readModels } from './read-models.js';
import type { Usage } from './usage.js';
import { type FileUsages, NO_USAGE, readUsage } from './usage/read-usage.js';

/** What a part of the reading has asked. */
export interface Stage extends Asked {
  /** A further source file that has none of these changes nothing. */
  readonly clues: readonly Clue[];
}

/** What a project's code outside its migrations says of the database. */
export interface Application extends Stage {
  readonly models: Models;
  readonly usage: Usage;
  /** PostgreSQL: the schemas in which its connection looks for a name that has none. */
  readonly applicationPath?: readonly string[];
  readonly crashes: readonly Crash[];
  /** It met a limit or crashed, which on another day it may not. */
  readonly ranOut: boolean;
  /** What a later reading needs to take over a part of this one. */
  readonly parts: { readonly models: Stage; readonly queryContext: Stage; readonly byFile?: FileUsages };
}

/** The parts of an earlier application that hold. With `queryContext`, so do the queries of each unchanged file. */
export interface Kept {
  readonly application: Application;
  readonly models: Stage;
  readonly queryContext?: Stage;
}

/** @param added The source files that it did not know. They are passed over only while they lack a stage's clues. */
export function keptOf(
  application: Application,
  holds: (stage: Stage) => boolean,
  added: readonly string[] = [],
): Kept | undefined {
  function carried(stage: Stage): Stage | undefined {
    if (!holds(stage)) return undefined;
    const skims = added.map((file) => lacking(file, stage.clues));
    return skims.length > 0 ? { ...stage, questions: withoutRepeats([...stage.questions, ...skims]) } : stage;
  }
  const models = application.ranOut ? undefined : carried(application.parts.models);
  return models && { application, models, queryContext: carried(application.parts.queryContext) };
}

const stageOf = (watcher: Watcher): Stage => ({ clues: [...watcher.ledger.clues], ...watcher.take() });

function joined(stages: readonly Stage[]): Stage {
  return {
    questions: withoutRepeats(stages.flatMap(({ questions }) => questions)),
    parsed: [...new Set(stages.flatMap(({ parsed }) => parsed))],
    clues: stages.map(({ clues }) => clues).reduce(cluesOfBoth),
  };
}

function readApplication(
  given: TrackedWorkspace,
  tools: Tools,
  kept?: Kept,
  onProgress?: (activity: string) => void,
): Application {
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

  function readWithConnection() {
    const watcher = new Watcher(given);
    const { workspace } = watcher;
    const models = attempt('Reading models', () => readModels(workspace, tools)) ?? { models: [], unreadModels: [] };
    const applicationPath = attempt('Reading the connection', () => applicationPathOf(workspace, tools.project));
    return { models, applicationPath, stage: stageOf(watcher) };
  }

  const { models, applicationPath, stage } = kept ? { ...kept.application, stage: kept.models } : readWithConnection();
  const [texts, context] = [new Watcher(given), new Watcher(given)];
  const known = kept?.queryContext && kept.application.parts.byFile;
  const read = attempt('Reading queries', () => readUsage({ texts, context }, tools, models, known));
  // That opens the files with a suppression comment, wherever they are.
  for (const file of tools.project.sourceFiles ?? []) texts.workspace.files.skim(file, 'guardian-ignore');
  const queryContext = joined([kept?.queryContext ?? [], stageOf(context)].flat());
  return {
    ...joined([stage, queryContext, stageOf(texts)]),
    models,
    usage: read?.usage ?? NO_USAGE,
    applicationPath,
    crashes,
    ranOut: crashes.length > 0 || LimitExceeded.count > limitsMet,
    parts: { models: stage, queryContext, byFile: read?.byFile },
  };
}

/** @param other The same project's in another state. It is the result where it holds, and else lends the parts that do. */
export function applicationIn(
  workspace: TrackedWorkspace,
  tools: Tools,
  { other, kept }: { other?: Application; kept?: Kept },
  onProgress?: (activity: string) => void,
): Application {
  const holds = ({ questions }: Stage) => workspace.files.answersAlike(questions);
  if (other && holds(other)) return other;
  return readApplication(workspace, tools, kept ?? (other && keptOf(other, holds)), onProgress);
}
