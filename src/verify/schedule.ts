import path from 'node:path';
import { migrationKey } from '../discover/migration-files.js';
import { exclusions } from '../gate/exclusions.js';
import { isApart, type Release, type SelectionOptions, selectMigrations } from '../live/release.js';
import { metaTableOf } from '../live/tenants.js';
import type { Migration } from '../replay/history.js';
import { GuardianError } from '../support/errors.js';
import { type Seed, surveySeed } from './seed.js';

const TENANTS = 2;

/** One run of a history: what is run, and where the dumps come in. A tenant history has one for each of two tenants. */
export interface Schedule {
  readonly release: Release;
  /** `name` is that of a schema in the dump. */
  readonly tenant?: { readonly slot: number; readonly name?: string };
  /** Loaded into the empty database. */
  readonly dump?: Seed;
  /** Rows for tables that the migrations make, with the migration that they are loaded before. */
  readonly rows?: { readonly seed: Seed; readonly before: Migration };
  readonly migrations: readonly Migration[];
  /** Those that run up, down and up again. The others only run up. */
  readonly selected: ReadonlySet<Migration>;
}

function survey({ project, cwd }: Release, file: string | undefined): Promise<Seed> | undefined {
  return file === undefined
    ? undefined
    : surveySeed(path.resolve(cwd, file), project.database.dialect, metaTableOf(project));
}

async function scheduleFor(
  release: Release,
  named: readonly Migration[] | undefined,
  seed: Seed | undefined,
): Promise<Schedule> {
  const { project, history, workspace } = release;
  const dump = seed?.hasSchema ? seed : await survey(release, project.settings.initialSchema);
  const isIn = (source: Seed | undefined, { name }: Migration) => source?.applied.has(migrationKey(name)) ?? false;
  // A copy of the database that does not say what it has applied is taken to be from just before the named migrations.
  const first =
    seed?.hasSchema && seed.applied.size === 0 && named ? (named[0]?.index ?? history.migrations.length) : 0;
  const migrations = history.migrations.slice(first).filter((migration) => !isIn(dump, migration));
  const isExcluded = await exclusions(project, workspace.settings);
  const wanted = new Set(named ?? migrations.filter(({ file }) => !isExcluded(file)));
  const selected = migrations.filter((migration) => wanted.has(migration) && !isIn(seed, migration));

  // When nothing says where the rows belong, they are taken to fit the schema before the last migration.
  const before = named || seed?.applied.size ? selected[0] : selected.at(-1);
  return {
    release,
    dump,
    rows: seed && !seed.hasSchema && before ? { seed, before } : undefined,
    migrations,
    selected: new Set(selected),
  };
}

/** The dump as each history reads it. It is of one database, and rows alone are loaded once. */
async function seedsFor(releases: readonly Release[], file: string | undefined): Promise<(Seed | undefined)[]> {
  const seeds = await Promise.all(releases.map(async (release) => survey(release, file)));
  const recorded = releases.find(({ project }, at) =>
    project.migrations.some((one) => seeds[at]?.applied.has(migrationKey(one))),
  );
  const owner = recorded ?? releases[0]!;
  return releases.map((release, at) =>
    release === owner || (seeds[at]?.hasSchema && !isApart(release) && !isApart(owner)) ? seeds[at] : undefined,
  );
}

/** In the order in which they run. */
export async function schedulesFor(
  releases: readonly Release[],
  options: SelectionOptions & { readonly seed?: string },
): Promise<Schedule[]> {
  const chosen = selectMigrations(releases, options);
  const named = releases.map(({ project }, at) => (project.isBackground ? [] : chosen?.[at]));
  const seeds = await seedsFor(releases, options.seed);
  const schedules: Schedule[] = [];
  for (const [at, release] of releases.entries()) {
    const seed = seeds[at];
    if (!release.project.tenancy) {
      schedules.push(await scheduleFor(release, named[at], seed));
      continue;
    }
    if (seed && !isApart(release) && (!seed.hasSchema || (releases.length === 1 && seed.tenants.size === 0))) {
      throw new GuardianError(
        `${release.relative(seed.file)} does not hold the schemas of tenants, each with its table of applied migrations.`,
        'Give --seed a dump of the whole database, with its tables.',
      );
    }
    // Those that have the most to catch up with.
    const dumped = [...(seed?.tenants ?? [])].sort(([, a], [, b]) => a.size - b.size);
    for (let slot = 0; slot < TENANTS; slot++) {
      const [name, applied] = isApart(release) ? [] : (dumped[slot] ?? []);
      const own = applied ? { ...seed!, applied } : isApart(release) ? seed : undefined;
      schedules.push({ ...(await scheduleFor(release, named[at], own)), tenant: { slot, name } });
    }
  }
  return schedules;
}
