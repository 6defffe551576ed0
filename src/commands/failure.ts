import { GuardianError, messageOf } from '../support/errors.js';
import { printable, printableLines } from '../support/printable.js';
import { withoutSecrets } from '../support/secrets.js';

const UNEXPECTED = 'This is a fault in guardian: please report it, with the stack trace that GUARDIAN_DEBUG=1 prints.';

/** The cause and the remedy, for standard error. */
export function describeFailure(error: unknown): string {
  const known = error instanceof GuardianError;
  const remedy = known ? error.remedy : (process.env.GUARDIAN_DEBUG && (error as Error).stack) || UNEXPECTED;
  const cause = `guardian: ${known ? '' : 'Unexpected error: '}${printable(withoutSecrets(messageOf(error)))}`;
  return [cause, ...printableLines(withoutSecrets(remedy)), ''].join('\n');
}
