import type { ServerProfile } from '../dialect/profile.js';
import type { SqlParser, Statement } from '../sql/change.js';
import { applyStatement } from './apply/statement.js';
import { Refusal } from './errors.js';
import type { Origin, Schema } from './model.js';
import type { Outcome } from './outcome.js';
import { Run } from './run.js';
import { Ids } from './schema.js';
import type { Session } from './session.js';

/** Applies statements to a schema as the server would, and raises the errors that it certainly would. */
export class Simulator {
  /** @param ids All simulators that work on one history must share them. */
  constructor(
    private readonly database: ServerProfile,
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
    const run = new Run(schema, {
      database,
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
