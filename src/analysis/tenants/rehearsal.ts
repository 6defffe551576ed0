import type { RuleContext } from '../../engine/rule.js';
import type { Step } from '../../replay/history.js';
import type { Schema } from '../../schema/model.js';
import type { DatabaseError } from '../../schema/outcome.js';
import { Ids } from '../../schema/schema.js';
import { Session } from '../../schema/session.js';
import { Simulator } from '../../schema/simulator.js';
import { isDdl, readsOf, writesRows } from '../steps.js';

/** Between those of the histories and those of the seeders. */
const FIRST_ID = 2 ** 27;

/** Runs steps of a replay again, on another schema than they met there. */
export class Rehearsal {
  private readonly simulator: Simulator;

  constructor(
    public schema: Schema,
    { database }: RuleContext,
  ) {
    this.simulator = new Simulator(database, () => [], new Ids(FIRST_ID));
  }

  /** Returns the errors. After one, it goes on as the author meant. */
  run(steps: readonly Step[]): Map<Step, DatabaseError> {
    const errors = new Map<Step, DatabaseError>();
    for (const step of steps.filter((one) => isDdl(one) || writesRows(one) || readsOf(one))) {
      const statement = { sql: step.sql, offset: 0, changes: [step.change] };
      const args = [this.schema, statement, new Session(step.path?.join(', ')), step.operation] as const;
      const { error, schema } = this.simulator.execute(...args);
      if (error && !step.skipped) errors.set(step, error);
      this.schema = !error || step.skipped ? schema : this.simulator.recover(...args).schema;
    }
    return errors;
  }
}
