import { rejected } from '../../schema/errors.js';
import type { Run } from '../../schema/run.js';

/** For the statements that must run on their own. */
export function refuseInTransaction(run: Run, what: string): void {
  const remedy = 'Send it in a call of its own, without the transaction option.';
  if (run.depth > 0) run.refuse(rejected(['25001', `${what} cannot be executed from a function`], { remedy }));
  if (run.session.inTransaction) {
    run.refuse(rejected(['25001', `${what} cannot run inside a transaction block`], { remedy }));
  }
}
