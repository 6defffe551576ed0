import type { ProjectOptions } from '../config/options.js';
import { isDriverError } from '../live/connection.js';
import { verdictOn } from '../live/findings.js';
import { findingsOn, openRelease, type Release, type SelectionOptions } from '../live/release.js';
import type { Migration } from '../replay/history.js';
import { GuardianError, messageOf } from '../support/errors.js';
import { type Engine, type EngineOptions, startEngine } from './engine.js';
import { rowChanges } from './judge-states.js';
import { isDeadEnd, type Judged, judgeStep } from './judge-step.js';
import { Predictions } from './prediction.js';
import { Rehearsal, type RehearsalOptions, type Snapshot } from './rehearsal.js';
import type { MigrationReport, VerifyFinding, VerifyReport } from './report.js';
import { roundTrip } from './round-trip.js';
import { type Schedule, scheduleFor } from './schedule.js';

export interface VerifyOptions extends ProjectOptions, SelectionOptions, EngineOptions, RehearsalOptions {
  readonly seed?: string;
}

type Results = Pick<VerifyReport, 'database' | 'applied' | 'seed'> & {
  readonly findings: VerifyFinding[];
  readonly steps: Map<Migration, Omit<MigrationReport, 'file' | 'status'>>;
};

/** Faults of rollback that a team can accept in the scan, with a comment or in the config. */
const ACCEPTABLE = ['missing-down', 'down-mismatch', 'down-fails', 'not-reapplicable'];

/** Runs the project's migrations on a scratch database, which is gone when this settles. */
export async function verify(options: VerifyOptions): Promise<VerifyReport> {
  const release = await openRelease(options);
  const schedule = await scheduleFor(release, options);
  const { findings: found, steps, ...rest } = await withRehearsal(release, schedule, options);
  const verdict = verdictOn(await withAcceptances(found, release, schedule), release.workspace.settings.failOn);
  const failed = new Set(verdict.findings.filter(({ severity }) => severity === 'critical').map(({ file }) => file));
  const migrations = Array.from(schedule.selected, (migration): MigrationReport => {
    const file = release.relative(migration.file);
    const fails = failed.has(file) || failed.has(release.relative(migration.down?.place.file ?? migration.file));
    return { file, status: steps.has(migration) ? (fails ? 'failed' : 'passed') : 'not run', ...steps.get(migration) };
  });
  return { version: 1, dialect: release.project.database.dialect, ...rest, migrations, ...verdict };
}

async function withAcceptances(
  findings: readonly VerifyFinding[],
  release: Release,
  { selected }: Schedule,
): Promise<VerifyFinding[]> {
  const { rules } = release.workspace.settings;
  const isCandidate = ({ kind, severity }: VerifyFinding) => severity === 'critical' && ACCEPTABLE.includes(kind);
  const { suppressed = [] } = findings.some(isCandidate) ? await findingsOn(release, [...selected]) : {};
  return findings.map((finding) => {
    if (!isCandidate(finding)) return finding;
    const { kind, file } = finding;
    const ignored = suppressed.some(
      ({ rule, place }) =>
        release.relative(place.file) === file &&
        (rule.id === kind || (rule.id === 'missing-down' && kind === 'down-mismatch')),
    );
    const level = ignored ? 'off' : rules.get(kind);
    if (level === undefined) return finding;
    return level === 'off'
      ? { ...finding, severity: 'medium', message: `${finding.message} (accepted in the scan)` }
      : { ...finding, severity: level };
  });
}

async function withRehearsal(release: Release, schedule: Schedule, options: VerifyOptions): Promise<Results> {
  if (schedule.selected.size === 0) return { applied: 0, findings: [], steps: new Map() };
  options.onProgress?.('Starting the database');
  const engine = await startEngine(release.project.database.dialect, release.project.root, options);
  const rehearsal = new Rehearsal(release, engine, options);
  try {
    return await rehearse(release, schedule, engine, rehearsal, options.onProgress);
  } catch (error) {
    if (!isDriverError(error)) throw error;
    throw new GuardianError(
      `The scratch database failed between migrations: ${messageOf(error)}`,
      'Check that the server is still running, and has room on its disk.',
    );
  } finally {
    options.onProgress?.('Removing the scratch database');
    await rehearsal.close().finally(engine.stop);
  }
}

async function rehearse(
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
  async function rebuild(upTo: number): Promise<void> {
    await rehearsal.reset(dump);
    for (const migration of migrations.slice(0, upTo)) {
      onProgress?.(`Rebuilding the database: ${migration.name}`);
      if (rows?.before === migration) await rehearsal.load(rows.seed);
      const { status, error } = await rehearsal.run(migration, 'up');
      if (status !== 'ok') {
        throw new GuardianError(
          `${migration.name} succeeded once and then failed on an equal database: ${error?.message ?? status}`,
          'It depends on something outside the database, such as a role that it created.',
        );
      }
      await rehearsal.record(migration);
    }
  }

  for (const [position, migration] of migrations.entries()) {
    const progress = (what: string) => onProgress?.(`${position + 1}/${migrations.length} ${migration.name}: ${what}`);
    const judged: Judged = { release, migration, engine: engine.kind, startsFromDump: dump !== undefined };
    if (!clean) await rebuild(position);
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
