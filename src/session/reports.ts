// A finished report, for a scan that finds nothing changed.
import type { TrackedFiles } from '../files/files.js';
import type { Question } from '../files/questions.js';
import type { Comparison } from '../gate/comparison.js';
import type { Report } from '../report/report.js';
import type { Reviewed } from '../scan/review.js';
import { keyOf } from './keys.js';
import type { Session } from './session.js';

export interface Outcome {
  readonly report: Report;
  /** Of the files with findings, those that the scan could read. */
  readonly readable: ReadonlySet<string>;
  /** Absent where the report came from the cache folder. */
  readonly projects?: readonly Reviewed[];
}

interface StoredOutcome extends Outcome {
  /** Names what git said of the change. */
  readonly change: string;
  readonly questions: readonly (readonly Question[])[];
}

export class ReportMemory {
  private readonly states: readonly TrackedFiles[];
  private readonly change: string;

  /** @param key Names the options. */
  constructor(
    private readonly session: Session,
    private readonly key: string,
    read: TrackedFiles | Comparison,
  ) {
    if ('bases' in read) {
      const { files, bases, deployed, ...change } = read;
      this.states = [...new Set([files, ...bases, deployed?.files ?? files])];
      this.change = keyOf('change', change, bases.length, deployed && [deployed.ref, bases.indexOf(deployed.files)]);
    } else {
      this.states = [read];
      this.change = '';
    }
  }

  /** A report names the folders that could not be entered, which no question tells from empty ones. */
  private get isAllOpen(): boolean {
    return this.states.every(({ closed }) => closed.size === 0);
  }

  recall(): Outcome | undefined {
    const known = this.session.recall<StoredOutcome>(this.key);
    const holds =
      known?.change === this.change && this.states.every((one, at) => one.answersAlike(known.questions[at]!));
    return holds && this.isAllOpen ? known : undefined;
  }

  keep(outcome: Outcome): void {
    if (!this.isAllOpen) return;
    const stored: StoredOutcome = {
      ...outcome,
      change: this.change,
      questions: this.states.map((one) => one.questions()),
    };
    // A session that goes on may have taken over work that met a limit.
    this.session.keep(this.key, stored, this.session.isInteractive ? undefined : { ...stored, projects: undefined });
  }
}
