import type { ProjectOptions } from '../config/options.js';
import { profileOf } from '../dialect/profile.js';
import { differingSettings } from '../dialect/stated-settings.js';
import { isApart } from '../live/release.js';
import { withTenant } from '../live/tenant-names.js';
import type { Migration } from '../replay/history.js';
import type { Database } from '../support/database.js';
import { withoutSecrets } from '../support/secrets.js';
import type { Engine } from './engine.js';
import { rowChanges } from './judge-states.js';
import { type Judged, judgeStep, succeeded } from './judge-step.js';
import { judgeLikeness, ofSecondOnly } from './judge-tenants.js';
import { Predictions } from './prediction.js';
import type { Rehearsal } from './rehearsal.js';
import type { MigrationReport, RowChange, VerifyFinding, VerifyReport } from './report.js';
import { roundTrip } from './round-trip.js';
import type { Schedule } from './schedule.js';
import type { Snapshot } from './snapshot.js';

export type Results = Pick<VerifyReport, 'database' | 'applied' | 'seed' | 'tenants'> & {
  readonly findings: VerifyFinding[];
  readonly steps: Map<Migration, Omit<MigrationReport, 'file' | 'status'>>;
};

interface Context extends Pick<ProjectOptions, 'onProgress'> {
  readonly engine: Engine;
  readonly rehearsal: Rehearsal;
}

/** The initial schema is loaded like a dump, and is not reported as one. */
function seedOf({ rows, dump, release }: Schedule) {
  return rows?.seed ?? (dump?.file === release.project.settings.initialSchema ? undefined : dump);
}

/** Takes the schedules in order until a migration leaves no database to go on with. */
class ScheduleRunner {
  readonly findings: VerifyFinding[] = [];
  readonly steps: Results['steps'] = new Map();
  readonly tenants: string[] = [];
  readonly rows = new Map<string, RowChange>();
  loadedBefore?: string;
  applied = 0;
  /** The database is as the last `up` left it. */
  private clean = true;
  private readonly ofFirstTenant = new Map<
    Migration,
    { readonly states: [Snapshot, Snapshot]; readonly clean: boolean }
  >();

  constructor(
    private readonly schedules: readonly Schedule[],
    private readonly database: Database,
    private readonly context: Context,
  ) {}

  /**
   * Applies all that comes before a migration to a fresh database. A broken `down` leaves one that no deployment would
   * have, and the next migration must not run on that. Gives a finding if one of them now fails.
   */
  private async rebuild(current: Schedule, next: Migration | undefined): Promise<VerifyFinding | undefined> {
    const { rehearsal, onProgress } = this.context;
    await rehearsal.reset();
    for (const schedule of this.schedules.slice(0, this.schedules.indexOf(current) + 1)) {
      await rehearsal.enter(schedule);
      for (const migration of schedule.migrations) {
        if (schedule === current && migration === next) break;
        onProgress?.(`Rebuilding the database: ${migration.name}`);
        if (schedule.rows?.before === migration) await rehearsal.load(schedule.rows.seed);
        const { status, error } = await rehearsal.run(migration, 'up');
        if (status !== 'ok') {
          return {
            kind: 'up-fails',
            severity: 'critical',
            file: schedule.release.relative(migration.file),
            message: `up succeeded once, and fails on a rebuilt database: ${withoutSecrets(error?.message ?? status)}`,
            fix: 'It depends on something outside the database, such as a role that it created. Make that step repeatable.',
          };
        }
        await rehearsal.record(migration);
      }
    }
    return undefined;
  }

  /** False when there is nothing to go on with. */
  async run(schedule: Schedule): Promise<boolean> {
    const { engine, rehearsal, onProgress } = this.context;
    const { release, dump, rows, migrations, selected, tenant } = schedule;
    const isSecond = Boolean(tenant?.slot);
    const server = profileOf(this.database);
    const predictions = new Predictions();
    const earlier = [...this.findings];
    const report = (found: Iterable<VerifyFinding>) =>
      this.findings.push(...(isSecond ? ofSecondOnly([...found], earlier) : found));
    const restore = async (next?: Migration) => {
      const failure = await this.rebuild(schedule, next);
      if (failure) this.findings.push(failure);
      return (this.clean = !failure);
    };
    if (this.clean) await rehearsal.enter(schedule);
    else if (!(await restore(migrations[0]))) return false;
    const name = rehearsal.tenantName;
    if (name && !this.tenants.includes(name)) this.tenants.push(name);
    let seededState = seedOf(schedule) && !rows ? await rehearsal.snapshot() : undefined;
    let state: Snapshot | undefined = seededState;
    let position = 0;

    for (const migration of migrations) {
      const label = `${tenant ? `Tenant ${tenant.slot + 1}, ` : ''}${position + 1}/${migrations.length} ${migration.name}`;
      const progress = (what: string) => onProgress?.(`${label}: ${what}`);
      const judged: Judged = { release, migration, engine: engine.kind, server, startsFromDump: dump !== undefined };
      if (!this.clean) {
        if (!(await restore(migration))) break;
        // A rebuilt database has its own name in MySQL's views, and its own times in defaults.
        state = await rehearsal.snapshot();
      }
      if (rows?.before === migration) {
        progress('loading the rows');
        await rehearsal.load(rows.seed);
        state = seededState = await rehearsal.snapshot();
      }
      if (selected.has(migration)) {
        const first = this.ofFirstTenant.get(migration);
        const stage = {
          rehearsal,
          predictions,
          seeded: seededState !== undefined,
          onlyUp: first?.clean === false,
          onPhase: progress,
        };
        state ??= await rehearsal.snapshot();
        const { findings, steps, afterUp, clean } = await roundTrip(state, judged, stage);
        report(findings);
        if (!this.steps.has(migration) || !afterUp) this.steps.set(migration, steps);
        if (!afterUp) break;
        if (first) report(judgeLikeness(first.states, [state, afterUp], judged));
        else if (tenant) this.ofFirstTenant.set(migration, { states: [state, afterUp], clean });
        state = afterUp;
        this.clean = clean;
      } else {
        progress('up');
        const outcome = await rehearsal.run(migration, 'up');
        if (!succeeded(outcome)) {
          report(judgeStep(outcome, 'up', judged));
          break;
        }
        // Only the row counts of a dump need the state after every migration.
        state = seededState && (await rehearsal.snapshot());
        if (!isSecond) this.applied++;
      }
      if (this.clean) await rehearsal.record(migration);
      position++;
    }

    if (seededState && state) {
      this.loadedBefore ??= (rows?.before ?? migrations[0])?.name;
      for (const change of rowChanges(seededState, state)) {
        const table = isApart(release) ? `${name}.${change.table}` : withTenant(change.table, name ?? '');
        this.rows.set(table, { table, before: (this.rows.get(table) ?? change).before, after: change.after });
      }
    }
    return position === migrations.length;
  }
}

export async function runSchedules(schedules: readonly Schedule[], context: Context): Promise<Results> {
  const { engine, rehearsal } = context;
  const { release } = schedules[0]!;
  const database = await rehearsal.reset();
  const runner = new ScheduleRunner(schedules, database, context);
  for (const schedule of schedules) if (!(await runner.run(schedule))) break;

  const { findings, steps, applied, tenants, loadedBefore, rows } = runner;
  const { stated: settings, ...found } = database;
  const otherSettings = differingSettings(release.project.database.stated, settings);
  const seed = schedules.map(seedOf).find(Boolean);
  return {
    database: {
      ...found,
      ...(settings && { settings, otherSettings }),
      engine: engine.kind,
      description: engine.description,
    },
    applied,
    tenants: tenants.length > 0 ? tenants : undefined,
    seed: seed && { file: release.relative(seed.file), loadedBefore, rows: [...rows.values()] },
    findings,
    steps,
  };
}
