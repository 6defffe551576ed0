import type { Settings } from '../config/settings.js';
import type { TrackedFiles } from '../files/files.js';
import { Ledger, type Question } from '../files/questions.js';
import type { Files } from '../support/files.js';
import { memo } from '../support/memo.js';
import { ScanBudget } from './scan-budget.js';
import type { Sources } from './source.js';
import { createSources, type Parse } from './sources.js';

/** What every stage reads scanned code through. */
export interface Workspace {
  readonly files: Files;
  readonly sources: Sources;
  readonly settings: Settings;
  readonly budget: ScanBudget;
}

/** A workspace that knows what was read through it. */
export interface TrackedWorkspace extends Workspace {
  readonly files: TrackedFiles;
  readonly parsed: Set<string>;
}

export interface Asked {
  readonly questions: readonly Question[];
  readonly parsed: readonly string[];
}

/** Notes what one piece of work asks of a workspace. */
export class Watcher {
  readonly workspace: Workspace;
  readonly ledger: Ledger;
  private readonly parsed = new Set<string>();

  constructor(private readonly watched: TrackedWorkspace) {
    const { files, sources, settings, budget } = watched;
    const get = (file: string) => {
      this.ledger.note('read', file);
      this.parsed.add(file);
      return sources.get(file);
    };
    this.ledger = new Ledger(files);
    this.workspace = { settings, budget, files: this.ledger.files, sources: { ...sources, get } };
  }

  hashOf(file: string): string {
    return this.watched.files.answerOf('read', file);
  }

  /** Whether a file has the text with this hash. If so, the work depends on it without reading it. */
  takesAsRead(file: string, hash: string): boolean {
    if (this.hashOf(file) !== hash) return false;
    this.ledger.note('read', file);
    return true;
  }

  /** What is new since the last call. */
  take(): Asked {
    const parsed = [...this.parsed];
    this.parsed.clear();
    return { questions: this.ledger.take(this.watched.files.answerOf), parsed };
  }
}

/** The packages of one state of the repository share a budget. */
const budgetOf = memo((files: Files) => new ScanBudget(files.root));

export function workspaceOn(files: TrackedFiles, settings: Settings, parse?: Parse): TrackedWorkspace {
  const { get, ...others } = createSources(files, settings.parser, parse);
  const parsed = new Set<string>();
  const sources: Sources = {
    get(file) {
      parsed.add(file);
      return get(file);
    },
    ...others,
  };
  return { files, sources, settings, parsed, budget: budgetOf(files) };
}
