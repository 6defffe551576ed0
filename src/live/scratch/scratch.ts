import { randomBytes } from 'node:crypto';
import type { Host } from '../../dialect/client.js';
import { isDenied } from '../../dialect/denied.js';
import { SCRATCH_PATTERN } from '../../dialect/mysql/client.js';
import { GuardianError, messageOf } from '../../support/errors.js';
import { describeAddress, type Address, type ServerAddress } from '../address.js';
import { connect, type Connection, withConnection } from '../connection.js';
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
  /** A tenant's database, which the same account reaches, and which goes with this one. */
  addDatabase?(slot: number): Promise<Scratch>;
  /** Ends the sessions in it and removes it. */
  drop(): Promise<void>;
}

/** Short enough to be the name of a MySQL account too. */
const SCRATCH_NAME = /^guardian_scratch_[0-9a-f]{14}$/;

const TENANT_SUFFIXES = ['_1', '_2'];

const hostOf = ({ server }: Connection): Host => server.client.host!;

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
    await admin.query(hostOf(admin).claim(name));
    await admin.query(`CREATE DATABASE ${admin.server.quote.name(name)}`);
  } catch (error) {
    await admin.close();
    throw new GuardianError(
      `Cannot create a scratch database on ${describeAddress(server)}: ${messageOf(error)}`,
      `Run as an administrator: ${hostOf(admin).toCreateScratch(admin, server.user)};`,
    );
  }
  // The first session has been idle for the whole run, and may have been cut.
  const dropAfresh = () => withConnection(server, { root }, (again) => dropDatabase(again, name));
  const drop = () =>
    dropDatabase(admin, name)
      .catch(dropAfresh)
      .finally(() => admin.close());
  try {
    const account = shared && (await hostOf(admin).accountOf?.(admin, name));
    const login = account ? await confinedLogin(admin, name, account) : {};
    const reach = (own: string) => {
      const database = { ...(admin.address as ServerAddress), database: own };
      const createStoredProgram = (statement: string) => createAsAdministrator(database, name, root, statement);
      return { address: { ...database, ...login }, ...(login.user && { createStoredProgram }) };
    };
    async function addDatabase(slot: number): Promise<Scratch> {
      const own = name + TENANT_SUFFIXES[slot]!;
      await admin.query(`CREATE DATABASE ${admin.server.quote.name(own)}`);
      if (login.user) await admin.query(`GRANT ALL ON ${admin.server.quote.name(own)}.* TO ${account}`);
      return { ...reach(own), drop: async () => undefined };
    }
    return { ...reach(name), addDatabase, drop };
  } catch (error) {
    await drop();
    throw error;
  }
}

async function createAsAdministrator(
  database: ServerAddress,
  user: string,
  root: string,
  statement: string,
): Promise<boolean> {
  return withConnection(database, { root }, async (admin) => {
    const sql = definedBy(await hostOf(admin).accountOf!(admin, user), statement, database.database);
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
async function confinedLogin(
  admin: Connection,
  name: string,
  account: string,
): Promise<{ user?: string; password?: string }> {
  // The suffix satisfies password policies.
  const password = `${randomBytes(16).toString('hex')}Aa1-`;
  try {
    await admin.query(`CREATE USER ${account} IDENTIFIED BY '${password}'`);
    await admin.query(`GRANT ALL ON ${admin.server.quote.name(name)}.* TO ${account}`);
    return { user: name, password };
  } catch (error) {
    const visible = await admin.query<{ name: string }>('SELECT schema_name AS name FROM information_schema.schemata');
    const other = visible.find(
      (row) => !SCRATCH_NAME.test(row.name.replace(/_\d$/, '')) && !/^(information|performance)_schema$/.test(row.name),
    );
    if (!other) return {};
    throw new GuardianError(
      `This user has rights in the database ${other.name}, which a migration could then change, and cannot create an account that has none: ${messageOf(error)}`,
      `Use an administrator's URL, or a user with only this right: GRANT ALL ON ${SCRATCH_PATTERN}.* TO USER;`,
    );
  }
}

async function dropAbandoned(admin: Connection): Promise<void> {
  for (const { name } of await admin.query<{ name: string }>(hostOf(admin).unclaimed)) {
    // One that belongs to another user is that user's to clear.
    if (SCRATCH_NAME.test(name)) await dropDatabase(admin, name).catch(() => undefined);
  }
}

async function dropDatabase(admin: Connection, name: string): Promise<void> {
  const names = [...TENANT_SUFFIXES.map((suffix) => name + suffix), name];
  for (const own of names) await hostOf(admin).endSessions(admin, own);
  const account = await hostOf(admin).accountOf?.(admin, name);
  // Fails for a user who could not have made such an account either.
  const dropAccount = async () =>
    !account ||
    admin.query(`DROP USER IF EXISTS ${account}`).then(
      () => true,
      () => false,
    );
  // First, as only the database leads the next run to it. But MySQL keeps an account while it defines a view or trigger.
  const isGone = await dropAccount();
  for (const own of names) await admin.query(`DROP DATABASE IF EXISTS ${admin.server.quote.name(own)}`);
  if (!isGone) await dropAccount();
}
