import { profileOf } from '../../src/dialect/profile.js';
import { DEFAULT_VERSIONS } from '../../src/dialect/versions.js';
import { describeSchema } from '../../src/schema/describe.js';
import type { Schema } from '../../src/schema/model.js';
import type { DatabaseError, Effect } from '../../src/schema/outcome.js';
import { EMPTY_SCHEMA } from '../../src/schema/schema.js';
import { Session } from '../../src/schema/session.js';
import { Simulator } from '../../src/schema/simulator.js';
import { loadSqlParser } from '../../src/sql/parser.js';
import type { Dialect } from '../../src/support/database.js';
import { startOfFile } from '../../src/support/place.js';

export const ORIGIN = { place: startOfFile('/project/migration.js'), trace: [] };

/** A simulated database that has run `setup`, which must succeed. */
export async function simulate(dialect: Dialect, setup = '', version = DEFAULT_VERSIONS[dialect]) {
  const database = profileOf({ dialect, version });
  const parse = await loadSqlParser(database);
  const simulator = new Simulator(database, parse);
  const simulated = {
    schema: EMPTY_SCHEMA as Schema,
    session: new Session(),
    /** Stops at the first error, or with `recover` carries on as the author meant. */
    attempt(sql: string, recover = false): { effects: Effect[]; error?: DatabaseError } {
      const effects = [];
      for (const statement of parse(sql)) {
        let outcome = simulator.execute(simulated.schema, statement, simulated.session, ORIGIN);
        if (outcome.error && !recover) return { effects, error: outcome.error };
        if (outcome.error) outcome = simulator.recover(simulated.schema, statement, simulated.session, ORIGIN);
        effects.push(...outcome.effects);
        simulated.schema = outcome.schema;
      }
      return { effects };
    },
    run(sql: string) {
      const { effects, error } = simulated.attempt(sql);
      if (error) throw new Error(error.message);
      return effects;
    },
    code: (sql: string) => simulated.attempt(sql).error?.code,
    cost: (sql: string) => simulated.run(sql).at(-1).cost,
    table: (name: string) => describeSchema(simulated.schema, database).tables[name],
    indexNames: (name: string) => simulated.table(name).indexes.map((index) => index.name),
  };
  simulated.run(setup);
  return simulated;
}
