// A replay as data that can be stored, and how another replay goes on from it.
import type { QuietRecord } from '../engine/rule-memory.js';
import type { SideEffect } from '../evaluate/journal.js';
import type { Asked } from '../parse/workspace.js';
import { takeWhile } from '../support/group.js';
import type { Migration } from './history.js';
import { replayMigration } from './migration.js';
import type { ScriptTools } from './recorder.js';

/** One migration's replay, with all that it depends on besides the migrations before it. */
export interface Replayed extends Asked, QuietRecord {
  readonly migration: Migration;
  /** It met a limit, which on another day it may not. */
  readonly ranOut: boolean;
  readonly usesModels: boolean;
  /** What its `up` left in the evaluator. */
  readonly sideEffect?: SideEffect;
  /** The highest id that the history has used so far. */
  readonly lastId: number;
}

/** Lets one replay start from another. A pass is named by what it assumes. */
export interface ReplayMemory {
  /** The first migrations of a pass, as far as they would come out the same. */
  recall(pass: string): readonly Replayed[];
  keep(pass: string, replayed: readonly Replayed[]): void;
}

/**
 * Returns the migrations that need no replay, and leaves `tools` as they did. The evaluator's state is not stored, so
 * they end before an `up` that changed it, and one that only loaded modules is run again to load them.
 */
export async function resume(tools: ScriptTools, recalled: readonly Replayed[]): Promise<Replayed[]> {
  if (recalled.length === tools.project.migrations.length) return [...recalled];
  const taken = takeWhile(recalled, ({ sideEffect }) => sideEffect !== 'write');
  for (const { migration, sideEffect, lastId } of taken) {
    if (sideEffect) await replayMigration(tools, migration.index, migration.before, false);
    tools.ids.last = lastId;
  }
  return taken;
}
