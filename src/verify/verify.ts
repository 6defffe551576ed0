import type { ProjectOptions } from '../config/options.js';
import { isDriverError } from '../live/connection.js';
import { verdictOn } from '../live/findings.js';
import { findingsOn, openReleases, type Release, type SelectionOptions } from '../live/release.js';
import type { Migration } from '../replay/history.js';
import { GuardianError, messageOf } from '../support/errors.js';
import { type EngineOptions, startEngine } from './engine.js';
import { Rehearsal, type RehearsalOptions } from './rehearsal.js';
import type { MigrationReport, VerifyFinding, VerifyReport } from './report.js';
import { type Results, runSchedules } from './run-schedule.js';
import { type Schedule, schedulesFor } from './schedule.js';

export interface VerifyOptions extends ProjectOptions, SelectionOptions, EngineOptions, RehearsalOptions {
  readonly seed?: string;
}

/** Faults of rollback that a team can accept in the scan, with a comment or in the config. */
const ACCEPTABLE = ['missing-down', 'down-mismatch', 'down-fails', 'not-reapplicable'];

/** Runs the project's migrations on a scratch database, which is gone when this settles. */
export async function verify(options: VerifyOptions): Promise<VerifyReport> {
  const all = await openReleases(options);
  const releases = all.slice(0, all.findLastIndex(({ project }) => !project.isBackground) + 1);
  const release = releases[0]!;
  const schedules = await schedulesFor(releases, options);
  const selectedIn = (own: Release) =>
    own.history.migrations.filter((migration) => schedules.some(({ selected }) => selected.has(migration)));
  const { findings, steps, ...rest } = await withRehearsal(schedules, options);
  const verdict = verdictOn(await withAcceptances(findings, releases, selectedIn), release.workspace.settings.failOn);
  const failed = new Set(verdict.findings.filter(({ severity }) => severity === 'critical').map(({ file }) => file));
  const migrations = releases.flatMap(selectedIn).map((migration): MigrationReport => {
    const file = release.relative(migration.file);
    if (!steps.has(migration)) return { file, status: 'not run' };
    const fails = failed.has(file) || failed.has(release.relative(migration.down?.place.file ?? migration.file));
    return { file, status: fails ? 'failed' : 'passed', ...steps.get(migration) };
  });
  return { version: 1, dialect: release.project.database.dialect, ...rest, migrations, ...verdict };
}

async function withAcceptances(
  findings: readonly VerifyFinding[],
  releases: readonly Release[],
  selectedIn: (release: Release) => Migration[],
): Promise<readonly VerifyFinding[]> {
  const release = releases[0]!;
  const { rules } = release.workspace.settings;
  const isCandidate = ({ kind, severity }: VerifyFinding) => severity === 'critical' && ACCEPTABLE.includes(kind);
  if (!findings.some(isCandidate)) return findings;
  const scans = await Promise.all(releases.map((own) => findingsOn(own, selectedIn(own))));
  const suppressed = scans.flatMap((scan) => scan.suppressed);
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

async function withRehearsal(schedules: readonly Schedule[], options: VerifyOptions): Promise<Results> {
  if (schedules.every(({ selected }) => selected.size === 0)) return { applied: 0, findings: [], steps: new Map() };
  options.onProgress?.('Starting the database');
  const engine = await startEngine(schedules[0]!.release, options);
  const rehearsal = new Rehearsal(schedules, engine, options);
  try {
    return await runSchedules(schedules, { engine, rehearsal, onProgress: options.onProgress });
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
