import { profileOf } from '../../src/dialect/profile.js';
import { DEFAULT_VERSIONS } from '../../src/dialect/versions.js';
import type { Project } from '../../src/discover/project.js';
import { EMPTY_SCHEMA } from '../../src/schema/schema.js';
import { Session } from '../../src/schema/session.js';
import { Simulator } from '../../src/schema/simulator.js';
import { loadBridge } from '../../src/sequelize/bridge.js';
import { loadSqlParser } from '../../src/sql/parser.js';
import type { Dialect } from '../../src/support/database.js';
import { startOfFile } from '../../src/support/place.js';
import { type Plain, Special } from '../../src/support/plain.js';

export const ORIGIN = { place: startOfFile('/project/migration.js'), trace: [] };
export const UNKNOWN = new Special({ kind: 'unknown', why: 'the environment' });
export const TRANSACTION = new Special({ kind: 'transaction', id: 7 });

export function type(name: string, ...args: Plain[]) {
  return new Special({ kind: 'dataType', chain: [{ name, args: args.length > 0 ? args : undefined }] });
}

/** A bridge joined to a simulated database. `call` also returns the SQL that was sent. */
export async function simulate(dialect: Dialect, project: Partial<Project> = {}, version = DEFAULT_VERSIONS[dialect]) {
  const database = { dialect, version };
  const bridge = await loadBridge({ database, connection: {}, sequelizeMajor: 6, ...project } as Project);
  const parse = await loadSqlParser(profileOf(database));
  const simulator = new Simulator(profileOf(database), parse);
  const session = new Session();
  const state = { schema: EMPTY_SCHEMA };

  async function call(method: string, ...args: Plain[]) {
    const sql: string[] = [];
    const send = (text: string) => {
      sql.push(text);
      for (const statement of parse(text)) {
        const { schema, error } = simulator.execute(state.schema, statement, session, ORIGIN);
        if (error) return error;
        state.schema = schema;
      }
      return undefined;
    };
    const result = await bridge.call(method, args, { schema: () => state.schema, send });
    return { ...result, sql, transaction: bridge.transactionOf(method, args) };
  }
  return { bridge, state, call };
}
