import { Sequelize, type Options } from 'sequelize';
import { afterAll, beforeAll, describe } from 'vitest';
import type { Address, ServerAddress } from '../../src/live/address.js';
import { readCatalog } from '../../src/live/catalog.js';
import { connect } from '../../src/live/connection.js';
import { loadDriver } from '../../src/live/drivers.js';
import { createScratchDatabase, createScratchFile } from '../../src/live/scratch/scratch.js';
import { findServerPrograms } from '../../src/live/scratch/server-programs.js';
import { startServer, type Server } from '../../src/live/scratch/server.js';
import { sequelizeOptions } from '../../src/live/sequelize-options.js';
import { messageOf } from '../../src/support/errors.js';

export const TEST_DIALECTS = ['postgres', 'mariadb', 'sqlite'] as const;
export type TestDialect = (typeof TEST_DIALECTS)[number];
export type TestDatabase = Awaited<ReturnType<typeof openDatabase>>;

export interface TestServer {
  /** The superuser's address. Not for SQLite. */
  readonly address: ServerAddress;
  /** The end of the server's log. */
  log(): string;
  /** A fresh, empty database. It is dropped with the suite if the test does not `close` it. */
  open(options?: Options): Promise<TestDatabase>;
}

const root = process.cwd();

/** Why this machine cannot run the dialect, if it cannot. */
function obstacle(dialect: TestDialect): string | undefined {
  try {
    loadDriver(dialect, root, 'This suite');
  } catch (error) {
    return messageOf(error);
  }
  if (dialect === 'sqlite' || findServerPrograms(dialect)?.dialect === dialect) return undefined;
  return `No ${dialect} server is installed.`;
}

export function urlOf(address: Address): string {
  if (address.dialect === 'sqlite') return `sqlite:${address.file}`;
  const { dialect, user, password, host, port, database } = address;
  return `${dialect}://${user}:${encodeURIComponent(password)}@${host}:${port}/${database}`;
}

/** MariaDB is reached through Sequelize's `mysql` dialect and mysql2, as most projects do. */
async function openDatabase(server: Server | undefined, options: Options, onClose: () => void) {
  const scratch = server ? await createScratchDatabase(server.address, root) : createScratchFile();
  const { address } = scratch;
  const reach = sequelizeOptions(address, root);
  const dialectOptions = { ...reach.dialectOptions, ...options.dialectOptions };
  const sequelize = new Sequelize({ logging: false, retry: { max: 0 }, ...reach, ...options, dialectOptions });
  const connection = await connect(address, { root });
  return {
    address,
    url: urlOf(address),
    sequelize,
    queryInterface: sequelize.getQueryInterface(),
    /** One session of its own, outside Sequelize's pool. */
    connection,
    catalog: () => readCatalog(connection),
    async close() {
      onClose();
      await connection.close();
      // Dropping first ends any session that a test left inside a transaction, which would hold the pool open.
      await scratch.drop();
      void sequelize.close().catch(() => undefined);
    },
  };
}

/**
 * A suite with a throwaway server of its own. Without the server or its driver the suite is skipped aloud,
 * or fails under GUARDIAN_REQUIRE_DATABASES=1.
 *
 *     describeOn('postgres', 'locks', (server) => {
 *       test('…', async () => { const { queryInterface, catalog } = await server.open(); });
 *     });
 */
export function describeOn(dialect: TestDialect, title: string, define: (server: TestServer) => void): void {
  const reason = obstacle(dialect);
  const skipped = reason !== undefined && process.env.GUARDIAN_REQUIRE_DATABASES !== '1';
  if (skipped) process.stderr.write(`SKIPPED: ${title} on ${dialect}. ${reason}\n`);

  describe.skipIf(skipped)(`${title} on ${dialect}`, () => {
    let server: Server | undefined;
    const opened = new Set<{ close(): Promise<void> }>();
    beforeAll(async () => {
      if (reason) throw new Error(`GUARDIAN_REQUIRE_DATABASES is set. ${reason}`);
      if (dialect !== 'sqlite') server = await startServer(dialect, root);
    });
    afterAll(async () => {
      for (const database of opened) await database.close();
      await server?.stop();
    });
    define({
      get address() {
        if (!server) throw new Error('Only a started server has an address.');
        return server.address;
      },
      log: () => server?.log() ?? '',
      async open(options = {}) {
        const database: TestDatabase = await openDatabase(server, options, () => opened.delete(database));
        opened.add(database);
        return database;
      },
    });
  });
}
