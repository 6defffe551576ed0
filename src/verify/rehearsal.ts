import { releaseOf } from '../dialect/sequelize.js';
import { templateOf } from '../discover/calling.js';
import { isSql } from '../discover/migration-files.js';
import type { ConnectionOptions } from '../discover/project.js';
import type { ServerAddress } from '../live/address.js';
import { connect, type Connection, identify, withConnection } from '../live/connection.js';
import { requirePackages } from '../live/packages.js';
import { isApart, type Release } from '../live/release.js';
import type { Scratch } from '../live/scratch/scratch.js';
import { takeEncoding, withSettings } from '../live/settings.js';
import { sqlFor, withTenant } from '../live/tenant-names.js';
import { metaTableOf } from '../live/tenants.js';
import type { Migration, Run } from '../replay/history.js';
import { prefixOf } from '../schema/names.js';
import type { Database } from '../support/database.js';
import { uniqueBy } from '../support/group.js';
import { hasOwnDatabase, idIn, TENANT } from '../support/tenant.js';
import { createOnBehalf } from './delegation.js';
import type { Engine } from './engine.js';
import { checkExtensions, installExtensions } from './extensions.js';
import { isDeadEnd } from './judge-step.js';
import type { StepOutcome, StepRequest } from './protocol.js';
import { callOf, checkContext, preparations, registeredTypes } from './runner-context.js';
import { Runner, type RunnerOptions } from './runner.js';
import type { Schedule } from './schedule.js';
import { checkScratch } from './scratch-faults.js';
import { loadSeed, type Seed } from './seed.js';
import { madeUpTenant, type Snapshot, takeSnapshot, type Tenant, type Venue } from './snapshot.js';
import { splitStatements } from './statement-splitter.js';

export interface RehearsalOptions extends Omit<RunnerOptions, 'variables'> {
  readonly signal: AbortSignal;
}

const DROP_SCHEMAS = `DO $$ DECLARE own text; BEGIN
  FOR own IN SELECT nspname FROM pg_namespace WHERE nspname !~ '^(pg_|information_schema$)' LOOP
    EXECUTE format('DROP SCHEMA IF EXISTS %I CASCADE', own);
  END LOOP;
  CREATE SCHEMA public;
END $$`;

/** One scratch database and its tenants, with the child process that runs migrations on them. */
export class Rehearsal {
  private home?: Venue;
  private scratches: Scratch[] = [];
  /** By `slotOf`, so with gaps. */
  private tenants: Tenant[] = [];
  /** `settings` are what its process was started with. */
  private child?: { readonly runner: Runner; readonly settings: string };
  private schedule: Schedule;
  private tenant?: Tenant;
  private recordsNames = true;
  /** The last step left a statement or a transaction unfinished. */
  private stuck = false;

  constructor(
    private readonly schedules: readonly Schedule[],
    private readonly engine: Engine,
    private readonly options: RehearsalOptions,
  ) {
    this.schedule = schedules[0]!;
  }

  get tenantName(): string | undefined {
    return this.tenant?.name;
  }

  private get release(): Release {
    return this.schedule.release;
  }

  private get venue(): Venue {
    return this.tenant ?? this.home!;
  }

  /** Starts again from an empty database, or from a dump that has its own schema. */
  async reset(): Promise<Database> {
    const emptied = await this.emptyPglite();
    if (!emptied) await this.close();
    this.tenants = [];
    this.tenant = undefined;
    const own = this.schedules.filter(({ release }) => !isApart(release));
    this.home = await this.furnish(this.scratches[0] ?? (await this.createScratch()), own, this.home?.connection);
    return identify(this.home.connection);
  }

  /** Does what the runner does before the first migration of a history, or of a tenant. */
  async enter(schedule: Schedule): Promise<void> {
    this.schedule = schedule;
    this.tenant = undefined;
    if (schedule.tenant) this.tenant = this.tenants[this.slotOf(schedule)] ??= await this.createTenant(schedule);
    await this.startChild();
    const { connection } = this.venue;
    const { names, quote } = connection.server;
    const { project } = this.release;
    const schemas = [prefixOf(this.metaTable).slice(0, -1), ...(project.connection.searchPath ?? [])];
    for (const schema of names.hasSchemas ? schemas.filter(Boolean) : []) {
      await this.query(`CREATE SCHEMA IF NOT EXISTS ${quote.name(schema)}`);
    }
    await this.query(
      `CREATE TABLE IF NOT EXISTS ${quote.table(this.metaTable)} (${quote.name(project.metaColumn)} VARCHAR(255) NOT NULL PRIMARY KEY)`,
    );
    // A migration that needs what the server refuses here fails by itself, and names it.
    for (const sql of preparations(project, connection.server)) await this.query(sql).catch(() => undefined);
  }

  load(seed: Seed, scratch = this.venue.scratch): Promise<void> {
    const { root, metaTable } = this.release.project;
    const options = { root, metaTable, shared: this.engine.kind === 'url', signal: this.options.signal };
    return this.interruptible(loadSeed(seed, scratch, options));
  }

  async run(migration: Migration, direction: StepRequest['direction'], reversed = false): Promise<StepOutcome> {
    const { file } = migration;
    const run = migration[direction];
    if (isSql(file) && !run) return { status: 'missing', ms: 0 };
    const { server, query } = this.venue.connection;
    const call = callOf(this.release.project, migration, direction, server, this.tenantName);
    const statements = isSql(file) && run ? this.statementsOf(run, migration) : undefined;
    const request = { file, direction, ...call, statements, reversed };
    // PGlite's one session is guardian's too.
    const path = this.engine.kind === 'pglite' && this.searchPath();
    if (path) await query(server.client.searchPath!(path));
    const outcome = await this.interruptible(this.child!.runner.run(request, () => this.isDeadlocked()));
    this.stuck = isDeadEnd(outcome);
    const step = `the ${direction} of ${migration.name}`;
    checkScratch(outcome, step);
    checkExtensions(outcome, run, step);
    checkContext(outcome, step);
    if (this.engine.kind === 'pglite' && !this.stuck && (path || this.tenant)) await query(server.client.reset!);
    return outcome;
  }

  /** As the runner would, because some migrations look at what has been applied. */
  async record({ name }: Migration): Promise<void> {
    if (!this.recordsNames) return;
    const { quote } = this.venue.connection.server;
    const sql = `INSERT INTO ${quote.table(this.metaTable)} (${quote.name(this.release.project.metaColumn)}) VALUES (${quote.string(name)})`;
    // A dump's table may have further required columns.
    await this.query(sql).catch(() => (this.recordsNames = false));
  }

  snapshot(): Promise<Snapshot> {
    const { tenant, schedules } = this;
    const isInHome = (one: Tenant) => one.scratch === this.home!.scratch;
    const others = this.tenants.filter((one) => tenant && one !== tenant && isInHome(one) === isInHome(tenant));
    const metaTables = schedules.flatMap(({ release }) => {
      const table = metaTableOf(release.project);
      return [table, ...this.tenants.flatMap(({ name }) => withTenant(table, name))];
    });
    const dumped = schedules.flatMap(({ dump }) => [...(dump?.tenants.keys() ?? [])]);
    const unread = dumped.filter((name) => !this.tenants.some((one) => one.name === name));
    return this.interruptible(takeSnapshot(this.home!, tenant ? [tenant, ...others] : [], metaTables, unread));
  }

  async close(): Promise<void> {
    const { child, scratches } = this;
    const connections = new Set([this.home, ...this.tenants].flatMap((venue) => venue?.connection ?? []));
    this.child = this.home = undefined;
    this.scratches = [];
    this.tenants = [];
    await child?.runner.stop();
    for (const connection of connections) {
      // A server that is stuck in a statement would never answer the farewell; dropping the database ends the session.
      const closed = connection.close();
      if (!connection.server.client.host) await closed;
    }
    for (const scratch of scratches) await scratch.drop();
  }

  private get metaTable(): string {
    return metaTableOf(this.release.project);
  }

  private query(sql: string): Promise<unknown> {
    const { connection } = this.venue;
    return connection.query(sqlFor(sql, this.tenantName ?? '', connection.server));
  }

  /** Histories whose tenants have the same unit share them. */
  private slotOf({ release, tenant }: Schedule): number {
    return this.schedules.findIndex(
      (other) => other.tenant?.slot === tenant!.slot && isApart(other.release) === isApart(release),
    );
  }

  /** Not interruptible, so that whatever it creates is known to `close`. */
  private async createScratch(): Promise<Scratch> {
    const scratch = await this.engine.createScratch();
    this.scratches.push(scratch);
    return scratch;
  }

  /** Gives an empty database what these histories start from. */
  private async furnish(scratch: Scratch, schedules: readonly Schedule[], open?: Connection): Promise<Venue> {
    const {
      root,
      database: { stated },
    } = this.release.project;
    if (stated?.charset) await withConnection(scratch.address, { root }, (own) => takeEncoding(own, stated));
    for (const { release } of schedules.filter(({ release }) => release.project.settings.extensions)) {
      await withConnection(scratch.address, { root }, (own) => installExtensions(own, release));
    }
    for (const dump of uniqueBy(
      schedules.flatMap(({ dump }) => dump ?? []),
      ({ file }) => file,
    )) {
      await this.load(dump, scratch);
    }
    return { scratch, connection: await withSettings(open ?? (await connect(scratch.address, { root }))) };
  }

  private async createTenant({ release, tenant }: Schedule): Promise<Tenant> {
    const { slot, name = withTenant(templateOf(release.project) ?? TENANT, madeUpTenant(slot)) } = tenant!;
    const home = this.home!;
    if (!isApart(release)) {
      await home.connection.query(`CREATE SCHEMA IF NOT EXISTS ${home.connection.server.quote.name(name)}`);
      return { ...home, name, isQualified: true };
    }
    const scratch = (await home.scratch.addDatabase?.(slot)) ?? (await this.createScratch());
    const own = this.schedules.filter((other) => isApart(other.release) && other.tenant!.slot === slot);
    return {
      ...(await this.furnish(scratch, own)),
      name: (scratch.address as ServerAddress).database,
      isQualified: !hasOwnDatabase(release.project),
    };
  }

  /** The quoted schemas that the project's connection looks in. */
  private searchPath(): string | undefined {
    const { quote } = this.venue.connection.server;
    return this.release.project.connection.searchPath
      ?.map((name) => quote.name(withTenant(name, this.tenantName ?? '')))
      .join(', ');
  }

  /** A runner that is given each tenant as an argument takes them all in one process, and so does this. */
  private async startChild(): Promise<void> {
    const { project, workspace } = this.release;
    const { root, sequelizeMajor, tenancy } = project;
    const tenant = this.tenantName ?? '';
    const [sequelize = ''] = requirePackages([releaseOf(project).packageName], root, 'verify');
    const { connection: session, scratch } = tenancy?.isOnConnection ? this.venue : this.home!;
    const server = identify(session);
    const setup = {
      root,
      address: session.address,
      server,
      sequelize,
      sequelizeMajor,
      connection: JSON.parse(
        withTenant(JSON.stringify(project.connection), JSON.stringify(tenant).slice(1, -1)),
      ) as ConnectionOptions,
      dialect: project.database.dialect,
      shared: this.engine.kind === 'url',
      singleSession: this.engine.kind === 'pglite',
      types: registeredTypes(this.release),
    };
    const variables = new Map(workspace.settings.variables);
    if (tenancy?.variable) variables.set(tenancy.variable, idIn(tenant, tenancy.template) ?? tenant);
    const path = this.searchPath();
    const settings = JSON.stringify([setup, [...variables], path]);
    if (this.child?.settings === settings) return;
    const { client, quote } = session.server;
    if (client.searchPath && (path ?? this.child)) {
      await session.query(
        client.searchPath(path ?? 'DEFAULT', quote.name((session.address as ServerAddress).database)),
      );
    }
    await this.child?.runner.stop();
    const runner = new Runner(setup, { ...this.options, variables }, (sql) => createOnBehalf(sql, scratch, server));
    this.child = { runner, settings };
    await this.interruptible(runner.start());
  }

  /** One direction of a `.sql` migration, whose `down` may stand below `up` in the same file. */
  private statementsOf(run: Run, { down }: Migration): string[] {
    const { project, workspace } = this.release;
    const { dialect } = project.database;
    const { file, start } = run.place;
    const end = down !== run && down?.place.file === file ? down.place.start : undefined;
    const script = workspace.files.read(file)?.slice(start, end) ?? '';
    return this.venue.connection.server.client.script.isSentWhole ? [script] : splitStatements(script, dialect);
  }

  /** PGlite takes seconds to start, so one that still answers is emptied and used again. */
  private async emptyPglite(): Promise<boolean> {
    const connection = this.home?.connection;
    if (this.engine.kind !== 'pglite' || !connection || this.stuck || this.scratches.length > 1) return false;
    await this.child?.runner.stop();
    this.child = undefined;
    await this.interruptible(connection.query('DISCARD ALL').then(() => connection.query(DROP_SCHEMAS)));
    return true;
  }

  private async isDeadlocked(): Promise<boolean> {
    const { connection } = this.release.project.tenancy?.isOnConnection ? this.venue : this.home!;
    const { host } = connection.server.client;
    if (!host || this.engine.kind === 'pglite') return false;
    const busy = await connection.query<{ waits: number | null }>(host.busySessions);
    return busy.length > 0 && busy.every(({ waits }) => waits === 1);
  }

  private interruptible<Result>(work: Promise<Result>): Promise<Result> {
    const { signal } = this.options;
    return new Promise((resolve, reject) => {
      const abort = () => reject(signal.reason);
      if (signal.aborted) abort();
      signal.addEventListener('abort', abort);
      work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
    });
  }
}
