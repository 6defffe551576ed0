// What a scan has looked at, so that a change to other code is answered without reading the project.
import type { TrackedFiles } from '../files/files.js';
import { lacking, type Question } from '../files/questions.js';
import { SOURCE_FILE } from '../files/state.js';
import type { Comparison } from '../gate/comparison.js';
import type { ProjectResult } from '../report/build.js';
import type { Analysis } from '../scan/analyse.js';
import type { Clue } from '../support/files.js';
import type { Session } from './session.js';

export interface Footprint {
  readonly questions: readonly Question[];
  /** Any source file with one of these would have been read. */
  readonly clues: readonly Clue[];
}

export function footprintOf(files: TrackedFiles, analyses: readonly Analysis[]): Footprint {
  return { questions: files.questions(), clues: analyses.flatMap(({ clues }) => clues) };
}

/** True when the change only edits code that the scan had no use for, and that the one before it had none for either. */
export function isUnrelated({ differing, files, bases }: Comparison, { questions, clues }: Footprint): boolean {
  const isSource = (file: string) => SOURCE_FILE.test(file) && files.answerOf('kind', file) === 'file';
  if (![...differing].every(isSource)) return false;
  const asked = questions.filter(([method, file]) => method === 'search' || differing.has(file));
  if (asked.some(([method]) => method === 'read')) return false;
  const searched = asked.flatMap(([method, , , own = []]) => (method === 'search' || method === 'skim' ? own : []));
  const all = [...new Set([...clues, ...searched])];
  const lacksClues = Array.from(differing, (file) => lacking(file, all));
  return [files, ...bases].every((state) => state.answersAlike(lacksClues));
}

type Described = Pick<ProjectResult, 'description' | 'failOn' | 'skipped'>;

interface StoredFootprint extends Footprint {
  readonly projects: readonly Described[];
}

const NO_FINDINGS = { findings: [], suppressed: 0, baselined: [], crashes: [], texts: new Map<string, string>() };

export class FootprintMemory {
  /** The index and the working tree differ for as long as a file is untracked, so each has its own. */
  private readonly keys: readonly string[];

  /** @param key Names the options. */
  constructor(
    private readonly session: Session,
    key: string,
    staged = false,
  ) {
    this.keys = [staged, !staged].map((isIndex) => `${key} ${isIndex}`);
  }

  /** What there is to report, if the change is unrelated. */
  recall(change: Comparison): ProjectResult[] | undefined {
    if (change.whole) return undefined;
    for (const key of this.keys) {
      const known = this.session.recall<StoredFootprint>(key);
      if (!known) continue;
      if (!isUnrelated(change, known)) return undefined;
      if (!change.files.answersAlike(known.questions) || change.files.closed.size > 0) continue;
      return known.projects.map((project) => ({ ...project, ...NO_FINDINGS }));
    }
    return undefined;
  }

  keep(results: readonly (Analysis & Described)[]): void {
    const files = results[0]?.workspace.files;
    if (!files || files.closed.size > 0) return;
    const projects = results.map(({ description: { deployed, ...description }, failOn, skipped }) => ({
      description,
      failOn,
      skipped,
    }));
    const footprint: StoredFootprint = { ...footprintOf(files, results), projects };
    this.session.keep(this.keys[0]!, footprint, footprint);
  }
}
