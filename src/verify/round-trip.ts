import { isSameState, judgeMissingDown, judgeRestoration, judgeRowsAfterUp, judgeSecondUp } from './judge-states.js';
import { isDeadEnd, type Judged, judgeStep, succeeded } from './judge-step.js';
import { judgeLeaks } from './judge-tenants.js';
import type { Predictions } from './prediction.js';
import type { StepOutcome } from './protocol.js';
import type { Rehearsal } from './rehearsal.js';
import type { Phase, StepReport, VerifyFinding } from './report.js';
import type { Snapshot } from './snapshot.js';

interface Stage {
  readonly rehearsal: Rehearsal;
  readonly predictions: Predictions;
  readonly seeded: boolean;
  /** `down` is known to be broken, so running it again would only cost a rebuild. */
  readonly onlyUp: boolean;
  onPhase(phase: Phase): void;
}

interface Trial {
  readonly steps: Partial<Record<Phase, StepReport>>;
  readonly findings: VerifyFinding[];
  /** The state that the first `up` left; undefined when it did not succeed. */
  afterUp?: Snapshot;
  /** The database is in that state again, so the next migration can follow. */
  clean: boolean;
}

function asRace(finding: VerifyFinding): VerifyFinding {
  if (finding.kind !== 'not-reapplicable') return finding;
  return {
    ...finding,
    kind: 'race',
    message: 'Statements that up sends together depend on their order, which a connection pool does not keep',
    details: [finding.message.replace(/^.*? fails: /, 'Run last first, one fails: ')],
    fix: 'Await the calls one after another, instead of through Promise.all.',
  };
}

/** Runs one migration up, down and up again, as far as it gets. */
export async function roundTrip(before: Snapshot, judged: Judged, stage: Stage): Promise<Trial> {
  const { rehearsal, predictions } = stage;
  const trial: Trial = { steps: {}, findings: [], clean: false };
  const { findings } = trial;
  async function run(phase: Phase): Promise<StepOutcome> {
    stage.onPhase(phase);
    const outcome = await rehearsal.run(judged.migration, phase === 'down' ? 'down' : 'up', phase === 'again');
    trial.steps[phase] = { status: outcome.status, ms: Math.round(outcome.ms) };
    return outcome;
  }

  const up = await run('up');
  findings.push(...judgeStep(up, 'up', judged), ...predictions.ofOutcome(up, 'up', judged));
  if (!succeeded(up)) return trial;
  const afterUp = await rehearsal.snapshot();
  trial.afterUp = afterUp;
  findings.push(
    ...judgeRowsAfterUp(before, afterUp, judged, stage.seeded),
    ...judgeLeaks(before, afterUp, 'up', judged),
  );
  // What follows from an `up` that did not do its work would only repeat that.
  if (stage.onlyUp || up.aborted || (up.unfinished?.length && up.swallowed?.length)) return { ...trial, clean: true };
  findings.push(...predictions.ofSchema(before.catalog, afterUp.catalog, judged));

  const down = await run('down');
  findings.push(...judgeStep(down, 'down', judged), ...predictions.ofOutcome(down, 'down', judged));
  if (down.status === 'missing') {
    findings.push(...judgeMissingDown(before, afterUp, judged));
    return { ...trial, clean: true };
  }
  if (isDeadEnd(down)) return trial;
  const afterDown = await rehearsal.snapshot();
  findings.push(...judgeLeaks(afterUp, afterDown, 'down', judged));
  if (!succeeded(down)) return { ...trial, clean: isSameState(afterUp, afterDown) };
  const mismatches = [...judgeRestoration({ before, afterUp, afterDown }, judged)];
  findings.push(...mismatches);
  if (mismatches.some(({ severity }) => severity === 'critical')) {
    return { ...trial, clean: isSameState(afterUp, afterDown) };
  }

  const again = await run('again');
  const raced = again.error?.concurrent && isSameState(before, afterDown);
  const isNew = (finding: VerifyFinding) => !findings.some(({ kind }) => kind === finding.kind);
  const added = [...judgeStep(again, 'again', judged)].filter(isNew);
  findings.push(...(raced ? added.map(asRace) : added));
  if (!succeeded(again)) return trial;
  const afterAgain = await rehearsal.snapshot();
  findings.push(...judgeSecondUp(afterUp, afterAgain, judged));
  return { ...trial, clean: isSameState(afterUp, afterAgain) };
}
