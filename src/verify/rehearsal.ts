import { releaseOf } from '../dialect/sequelize.js';
import { isSql } from '../discover/migration-files.js';
import { readCatalog } from '../live/catalog.js';
import { connect, type Connection, identify, withConnection } from '../live/connection.js';
import { requirePackages } from '../live/packages.js';
import type { Release } from '../live/release.js';
import { countRows } from '../live/row-counts.js';
import type { Scratch } from '../live/scratch/scratch.js';
import { takeEncoding, withSettings } from '../live/settings.js';
import type { Migration, Run } from '../replay/history.js';
import type { Schema } from '../schema/model.js';
import { prefixOf } from '../schema/names.js';
import type { Database } from '../support/database.js';
import { createOnBehalf } from './delegation.js';
import type { Engine } from './engine.js';
import { installExtensions } from './extensions.js';
import { isDeadEnd } from './judge-step.js';
import type { StepOutcome, StepRequest } from './protocol.js';
import { callOf, checkContext, preparations, registeredTypes } from './runner-context.js';
import { Runner, type RunnerOptions } from './runner.js';
import { checkScratch } from './scratch-faults.js';
import { loadSeed, type Seed } from './seed.js';
import { splitStatements } from './statement-splitter.js';

export interface Snapshot {
  readonly catalog: Schema;
  readonly rows: ReadonlyMap<string, number>;
}

export interface RehearsalOptions extends Omit<RunnerOptions, 'variables'> {
  readonly signal: AbortSignal;
}

const DROP_SCHEMAS = `DO $$ DECLARE own text; BEGIN
  FOR own IN SELECT nspname FROM pg_namespace WHERE nspname !~ '^(pg_|information_schema$)' LOOP
    EXECUTE format('DROP SCHEMA IF EXISTS %I CASCADE', own);
  END LOOP;
  CREATE SCHEMA public;
END $$`;

/** One scratch database, with the child process that runs migrations on it. */
export class Rehearsal {
  private scratch?: Scratch;
  private connection?: Connection;
  private runner?: Runner;
  private recordsNames = true;
  /** The last step left a statement or a transaction unfinished. */
  private stuck = false;

  constructor(
    private readonly release: Release,
    private readonly engine: Engine,
    private readonly options: RehearsalOptions,
  ) {}

  /** Starts again from an empty database, or from a dump that has its own schema. */
  async reset(dump?: Seed): Promise<Database> {
    const emptied = await this.emptyPglite();
    if (!emptied) await this.close();
    const { project, workspace } = this.release;
    const { root, sequelizeMajor, connection } = project;
    const [sequelize = ''] = requirePackages([releaseOf(project).packageName], root, 'verify');
    // Not interruptible, so that whatever it creates is known to `close`.
    const scratch = (this.scratch ??= await this.engine.createScratch());
    const { stated } = project.database;
    if (stated?.charset) await withConnection(scratch.address, { root }, (own) => takeEncoding(own, stated));
    if (project.settings.extensions) {
      await withConnection(scratch.address, { root }, (own) => installExtensions(own, this.release));
    }
    if (dump) await this.load(dump);
    this.connection ??= await connect(scratch.address, { root });
    const session = (this.connection = await withSettings(this.connection));
    const server = identify(session);
    this.runner = new Runner(
      {
        root,
        address: session.address,
        server,
        sequelize,
        sequelizeMajor,
        connection,
        dialect: project.database.dialect,
        shared: this.engine.kind === 'url',
        singleSession: this.engine.kind === 'pglite',
        types: registeredTypes(this.release),
      },
      { ...this.options, variables: workspace.settings.variables },
      (sql) => createOnBehalf(sql, scratch, server),
    );
    await this.interruptible(this.runner.start());
    await this.createMetaTable(session);
    // A migration that needs what the server refuses here fails by itself, and names it.
    for (const sql of preparations(project, session.server)) await session.query(sql).catch(() => undefined);
    return server;
  }

  load(seed: Seed): Promise<void> {
    const { root, metaTable } = this.release.project;
    const options = { root, metaTable, shared: this.engine.kind === 'url', signal: this.options.signal };
    return this.interruptible(loadSeed(seed, this.scratch!, options));
  }

  async run(
    migration: Migration,
    direction: StepRequest['direction'],
    reversed = false,
    tenant?: string,
  ): Promise<StepOutcome> {
    const { file } = migration;
    const run = migration[direction];
    if (isSql(file) && !run) return { status: 'missing', ms: 0 };
    const call = callOf(this.release.project, migration, direction, this.connection!.server, tenant);
    const statements = isSql(file) && run ? this.statementsOf(run, migration) : undefined;
    const request = { file, direction, ...call, statements, reversed };
    const outcome = await this.interruptible(this.runner!.run(request, () => this.isDeadlocked()));
    this.stuck = isDeadEnd(outcome);
    checkScratch(outcome, `the ${direction} of ${migration.name}`);
    checkContext(outcome, `the ${direction} of ${migration.name}`);
    return outcome;
  }

  /** As the runner would, because some migrations look at what has been applied. */
  async record({ name }: Migration): Promise<void> {
    if (!this.recordsNames) return;
    const {
      server: { quote },
      query,
    } = this.connection!;
    const { metaTable, metaColumn } = this.release.project;
    const sql = `INSERT INTO ${quote.table(metaTable)} (${quote.name(metaColumn)}) VALUES (${quote.string(name)})`;
    // A dump's table may have further required columns.
    await query(sql).catch(() => (this.recordsNames = false));
  }

  async snapshot(): Promise<Snapshot> {
    const connection = this.connection!;
    const catalog = await this.interruptible(readCatalog(connection, this.release.project.metaTable));
    return { catalog, rows: await this.interruptible(countRows(connection, catalog.tables.keys())) };
  }

  async close(): Promise<void> {
    const { runner, connection, scratch } = this;
    this.runner = this.connection = this.scratch = undefined;
    await runner?.stop();
    // A server that is stuck in a statement would never answer the farewell; dropping the database ends the session.
    const closed = connection?.close();
    if (!connection?.server.client.host) await closed;
    await scratch?.drop();
  }

  /** One direction of a `.sql` migration, whose `down` may stand below `up` in the same file. */
  private statementsOf(run: Run, { down }: Migration): string[] {
    const { project, workspace } = this.release;
    const { dialect } = project.database;
    const { file, start } = run.place;
    const end = down !== run && down?.place.file === file ? down.place.start : undefined;
    const script = workspace.files.read(file)?.slice(start, end) ?? '';
    return this.connection!.server.client.script.isSentWhole ? [script] : splitStatements(script, dialect);
  }

  /** PGlite takes seconds to start, so one that still answers is emptied and used again. */
  private async emptyPglite(): Promise<boolean> {
    const { connection } = this;
    if (this.engine.kind !== 'pglite' || !connection || this.stuck) return false;
    await this.runner?.stop();
    await this.interruptible(connection.query('DISCARD ALL').then(() => connection.query(DROP_SCHEMAS)));
    return true;
  }

  private async createMetaTable({ server: { names, quote }, query }: Connection): Promise<void> {
    const { metaTable, metaColumn } = this.release.project;
    const schema = names.hasSchemas && prefixOf(metaTable).slice(0, -1);
    if (schema) await query(`CREATE SCHEMA IF NOT EXISTS ${quote.name(schema)}`);
    await query(
      `CREATE TABLE IF NOT EXISTS ${quote.table(metaTable)} (${quote.name(metaColumn)} VARCHAR(255) NOT NULL PRIMARY KEY)`,
    );
  }

  private async isDeadlocked(): Promise<boolean> {
    const host = this.connection?.server.client.host;
    if (!host || this.engine.kind === 'pglite') return false;
    const busy = await this.connection!.query<{ waits: number | null }>(host.busySessions);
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
