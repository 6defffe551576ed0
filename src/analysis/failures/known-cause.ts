import { CALL_CAUSES } from './call-causes.js';
import { DEFINITION_CAUSES } from './definition-causes.js';
import { type Cause, FailedCall } from './failed-call.js';
import type { Refused } from './refusals.js';

/** The cause of a failure that lies in the SQL that Sequelize wrote, where the server's message would only puzzle. */
export function knownCause(refused: Refused): Cause | undefined {
  const failed = new FailedCall(refused);
  for (const explain of [...CALL_CAUSES, ...DEFINITION_CAUSES]) {
    const cause = explain(failed, refused);
    if (cause) return cause;
  }
  return undefined;
}
