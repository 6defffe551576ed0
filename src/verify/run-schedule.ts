import type { ProjectOptions } from '../config/options.js';
import type { Release } from '../live/release.js';
import type { Migration } from '../replay/history.js';
import { withoutSecrets } from '../support/secrets.js';
import type { Engine } from './engine.js';
import { rowChanges } from './judge-states.js';
import { isDeadEnd, type Judged, judgeStep } from './judge-step.js';
import { Predictions } from './prediction.js';
import type { Rehearsal, Snapshot } from './rehearsal.js';
import type { MigrationReport, VerifyFinding, VerifyReport } from './report.js';
import { roundTrip } from './round-trip.js';
import type { Schedule } from './schedule.js';

export type Results = Pick<VerifyReport, 'database' | 'applied' | 'seed'> & {
  readonly findings: VerifyFinding[];
  readonly steps: Map<Migration, Omit<MigrationReport, 'file' | 'status'>>;
};

/** Takes the migrations in order until one leaves no database to go on with. */
export async function runSchedule(
  release: Release,
  schedule: Schedule,
  engine: Engine,
  rehearsal: Rehearsal,
  onProgress: ProjectOptions['onProgress'],
): Promise<Results> {
  const { dump, rows, migrations, selected } = schedule;
  const database = await rehearsal.reset(dump);
  const predictions = new Predictions(database.dialect);
  const seed = rows?.seed ?? (dump?.file === release.project.settings.initialSchema ? undefined : dump);
  const [findings, steps]: [Results['findings'], Results['steps']] = [[], new Map()];
  let seededState = seed && !rows ? await rehearsal.snapshot() : undefined;
  let state: Snapshot | undefined = seededState;
  let [clean, applied] = [true, 0];

  /** A broken `down` leaves a database that no deployment would have, so the next migration gets a fresh one. */
  async function rebuild(upTo: number): Promise<boolean> {
    await rehearsal.reset(dump);
    for (const migration of migrations.slice(0, upTo)) {
      onProgress?.(`Rebuilding the database: ${migration.name}`);
      if (rows?.before === migration) await rehearsal.load(rows.seed);
      const { status, error } = await rehearsal.run(migration, 'up');
      if (status !== 'ok') {
        findings.push({
          kind: 'up-fails',
          severity: 'critical',
          file: release.relative(migration.file),
          message: `up succeeded once, and fails on a rebuilt database: ${withoutSecrets(error?.message ?? status)}`,
          fix: 'It depends on something outside the database, such as a role that it created. Make that step repeatable.',
        });
        return false;
      }
      await rehearsal.record(migration);
    }
    return true;
  }

  for (const [position, migration] of migrations.entries()) {
    const progress = (what: string) => onProgress?.(`${position + 1}/${migrations.length} ${migration.name}: ${what}`);
    const judged: Judged = { release, migration, engine: engine.kind, startsFromDump: dump !== undefined };
    if (!clean && !(await rebuild(position))) break;
    if (rows?.before === migration) {
      progress('loading the rows');
      await rehearsal.load(rows.seed);
      state = seededState = await rehearsal.snapshot();
    }
    if (selected.has(migration)) {
      const stage = {
        rehearsal,
        predictions,
        server: database.dialect,
        seeded: seededState !== undefined,
        onPhase: progress,
      };
      const trial = await roundTrip((state ??= await rehearsal.snapshot()), judged, stage);
      findings.push(...trial.findings);
      steps.set(migration, trial.steps);
      if (!trial.afterUp) break;
      [state, clean] = [trial.afterUp, trial.clean];
    } else {
      progress('up');
      const outcome = await rehearsal.run(migration, 'up');
      if (outcome.status !== 'ok' || isDeadEnd(outcome)) {
        findings.push(...judgeStep(outcome, 'up', judged));
        break;
      }
      [state, clean, applied] = [seededState && (await rehearsal.snapshot()), true, applied + 1];
    }
    if (clean) await rehearsal.record(migration);
  }

  return {
    database: { ...database, engine: engine.kind, description: engine.description },
    applied,
    seed: seed && {
      file: release.relative(seed.file),
      loadedBefore: seededState && (rows?.before ?? migrations[0])?.name,
      rows: seededState && state ? rowChanges(seededState, state) : [],
    },
    findings,
    steps,
  };
}
