import { mysqlEngine } from '../dialect/mysql/engine.js';
import { POSTGRES } from '../dialect/postgres/engine.js';
import { SQLITE } from '../dialect/sqlite/engine.js';
import type { SqlParser, Statement } from '../sql/change.js';
import type { Database, Dialect } from '../support/database.js';
import { applyStatement } from './apply/statement.js';
import type { Engine } from './engine.js';
import { Refusal } from './errors.js';
import type { Origin, Schema } from './model.js';
import type { Outcome } from './outcome.js';
import { Run } from './run.js';
import { Ids } from './schema.js';
import type { Session } from './session.js';

const ENGINES: Record<Dialect, Engine> = {
  mysql: mysqlEngine('mysql'),
  mariadb: mysqlEngine('mariadb'),
  postgres: POSTGRES,
  sqlite: SQLITE,
};

/** Applies statements to a schema as the server would, and raises the errors that it certainly would. */
export class Simulator {
  /** @param ids All simulators that work on one history must share them. */
  constructor(
    private readonly database: Database,
    private readonly parse: SqlParser,
    private readonly ids = new Ids(),
    private readonly spend?: (steps: number) => void,
  ) {}

  execute(schema: Schema, statement: Statement, session: Session, origin: Origin): Outcome {
    try {
      return this.apply(schema, statement, session, origin, false);
    } catch (thrown) {
      if (thrown instanceof Refusal) return { schema, effects: [], error: thrown.error };
      throw thrown;
    }
  }

  /** The schema as the author of a refused statement meant it, so that one fault gives one finding. */
  recover(schema: Schema, statement: Statement, session: Session, origin: Origin): Outcome {
    return this.apply(schema, statement, session, origin, true);
  }

  private apply(schema: Schema, statement: Statement, session: Session, origin: Origin, recovering: boolean): Outcome {
    const { database, parse, ids, spend } = this;
    const engine = ENGINES[database.dialect];
    const run = new Run(schema, {
      database,
      engine,
      parse,
      ids,
      session,
      origin,
      recovering,
      spend,
      execute: applyStatement,
    });
    applyStatement(run, statement);
    return { schema: run.schema, effects: run.effects };
  }
}
