import { randomBytes } from 'node:crypto';
import { quoteIdentifier, quoteString } from '../../support/database.js';
import { GuardianError, messageOf } from '../../support/errors.js';
import { describeAddress, type Address, type ServerAddress } from '../address.js';
import { connect, type Connection, withConnection } from '../connection.js';
import { isDenied, mysqlAccount } from '../grants.js';
import { createSandbox } from './sandbox.js';
import { definedBy, NEEDS_SUPER } from './stored-programs.js';

/** An empty database that exists for one run. */
export interface Scratch {
  readonly address: Address;
  /**
   * Has the server's administrator create a trigger or function that the scratch account may not. It is defined by that
   * account, and so has no more rights. False when the administrator may not either.
   */
  createStoredProgram?(statement: string): Promise<boolean>;
  /** Ends the sessions in it and removes it. */
  drop(): Promise<void>;
}

/** Short enough to be the name of a MySQL account too. */
const SCRATCH_NAME = /^guardian_scratch_[0-9a-f]{14}$/;
/** The same names, as MySQL's GRANT takes them. */
const SCRATCH_PATTERN = '`guardian\\_scratch\\_%`';

export function createScratchFile(): Scratch {
  const sandbox = createSandbox();
  return { address: { dialect: 'sqlite', file: sandbox.path('scratch.sqlite') }, drop: () => sandbox.remove() };
}

/**
 * Its creator's session claims the name for as long as it lives. A scratch database that nobody claims was
 * left by a killed run, on whatever machine, and is dropped first.
 * On a `shared` server, the address that is returned has no rights in the other databases.
 */
export async function createScratchDatabase(server: ServerAddress, root: string, shared = false): Promise<Scratch> {
  const admin = await connect(server, { root });
  const name = `guardian_scratch_${randomBytes(7).toString('hex')}`;
  try {
    await dropAbandoned(admin);
    await claim(admin, name);
    await admin.query(`CREATE DATABASE ${quoteIdentifier(server.dialect, name)}`);
  } catch (error) {
    await admin.close();
    throw new GuardianError(
      `Cannot create a scratch database on ${describeAddress(server)}: ${messageOf(error)}`,
      server.dialect === 'postgres'
        ? `Run as an administrator: ALTER ROLE ${quoteIdentifier('postgres', server.user)} CREATEDB;`
        : `Run as an administrator: GRANT ALL ON ${SCRATCH_PATTERN}.* TO ${quoteString('mysql', server.user)};`,
    );
  }
  // The first session has been idle for the whole run, and may have been cut.
  const dropAfresh = () => withConnection(server, { root }, (again) => dropDatabase(again, name));
  const drop = () =>
    dropDatabase(admin, name)
      .catch(dropAfresh)
      .finally(() => admin.close());
  try {
    const login = shared && server.dialect !== 'postgres' ? await confinedLogin(admin, name) : {};
    const database = { ...(admin.address as ServerAddress), database: name };
    const createStoredProgram = (statement: string) => createAsAdministrator(database, root, statement);
    return { address: { ...database, ...login }, ...(login.user && { createStoredProgram }), drop };
  } catch (error) {
    await drop();
    throw error;
  }
}

async function createAsAdministrator(database: ServerAddress, root: string, statement: string): Promise<boolean> {
  return withConnection(database, { root }, async (admin) => {
    const sql = definedBy(await mysqlAccount(admin, database.database), statement, database.database);
    // The server asks for SUPER before it looks at the database, where it would have denied the scratch account.
    if (!sql) {
      throw Object.assign(new Error('Access denied outside the scratch database'), {
        code: 'ER_DBACCESS_DENIED_ERROR',
      });
    }
    try {
      await admin.query(sql);
      return true;
    } catch (error) {
      if (isDenied(error) || (error as NodeJS.ErrnoException).code === NEEDS_SUPER) return false;
      throw error;
    }
  });
}

/** One MySQL session reaches every database that its user may, by `USE` or `other.table`, so the user must be confined. */
async function confinedLogin(admin: Connection, name: string): Promise<{ user?: string; password?: string }> {
  // The suffix satisfies password policies.
  const password = `${randomBytes(16).toString('hex')}Aa1-`;
  const account = await mysqlAccount(admin, name);
  try {
    await admin.query(`CREATE USER ${account} IDENTIFIED BY '${password}'`);
    await admin.query(`GRANT ALL ON ${quoteIdentifier(admin.dialect, name)}.* TO ${account}`);
    return { user: name, password };
  } catch (error) {
    const visible = await admin.query<{ name: string }>('SELECT schema_name AS name FROM information_schema.schemata');
    const other = visible.find(
      (row) => !SCRATCH_NAME.test(row.name) && !/^(information|performance)_schema$/.test(row.name),
    );
    if (!other) return {};
    throw new GuardianError(
      `This user has rights in the database ${other.name}, which a migration could then change, and cannot create an account that has none: ${messageOf(error)}`,
      `Use an administrator's URL, or a user with only this right: GRANT ALL ON ${SCRATCH_PATTERN}.* TO USER;`,
    );
  }
}

/** Marks the name until the session ends. PostgreSQL's advisory locks are per database, so the session's name serves. */
async function claim(admin: Connection, name: string): Promise<void> {
  await admin.query(
    admin.dialect === 'postgres' ? `SET application_name = '${name}'` : `SELECT GET_LOCK('${name}', 0)`,
  );
}

async function dropAbandoned(admin: Connection): Promise<void> {
  const postgres = admin.dialect === 'postgres';
  const unclaimed = await admin.query<{ name: string }>(
    postgres
      ? 'SELECT datname AS name FROM pg_database WHERE NOT EXISTS (SELECT FROM pg_stat_activity WHERE application_name = pg_database.datname)'
      : "SELECT schema_name AS name FROM information_schema.schemata WHERE schema_name LIKE 'guardian%' AND IS_USED_LOCK(schema_name) IS NULL",
  );
  for (const { name } of unclaimed) {
    // One that belongs to another user is that user's to clear.
    if (SCRATCH_NAME.test(name)) await dropDatabase(admin, name).catch(() => undefined);
  }
}

async function dropDatabase(admin: Connection, name: string): Promise<void> {
  await endSessions(admin, name);
  // Fails for a user who could not have made such an account either.
  const dropAccount = async () =>
    admin.dialect === 'postgres' ||
    admin.query(`DROP USER IF EXISTS ${await mysqlAccount(admin, name)}`).then(
      () => true,
      () => false,
    );
  // First, as only the database leads the next run to it. But MySQL keeps an account while it defines a view or trigger.
  const isGone = await dropAccount();
  await admin.query(`DROP DATABASE IF EXISTS ${quoteIdentifier(admin.dialect, name)}`);
  if (!isGone) await dropAccount();
}

/** Ends every other session in a database, and with them their locks and open transactions. */
async function endSessions(admin: Connection, database: string): Promise<void> {
  const name = quoteString(admin.dialect, database);
  if (admin.dialect === 'postgres') {
    await admin.query(
      `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = ${name} AND usename = current_user AND pid <> pg_backend_pid()`,
    );
    return;
  }
  const sessions = await admin.query<{ id: number }>(
    `SELECT id AS id FROM information_schema.processlist WHERE db = ${name} AND id <> CONNECTION_ID()`,
  );
  // A session may end by itself in between.
  for (const { id } of sessions) await admin.query(`KILL ${Number(id)}`).catch(() => undefined);
}
