import { ConnectionError, GuardianError, messageOf } from '../support/errors.js';
import { printable, printableLines } from '../support/printable.js';
import { withoutSecrets } from '../support/secrets.js';

const UNEXPECTED = 'This is a fault in guardian: please report it, with the stack trace that GUARDIAN_DEBUG=1 prints.';

function remedyFor(error: unknown): string {
  if (error instanceof GuardianError) return error.remedy;
  const stack = process.env.GUARDIAN_DEBUG && error instanceof Error ? error.stack : undefined;
  return stack ?? UNEXPECTED;
}

/** The cause and the remedy, for standard error. */
export function describeFailure(error: unknown): string {
  const lead = error instanceof GuardianError ? '' : 'Unexpected error: ';
  const cause = `guardian: ${lead}${printable(withoutSecrets(messageOf(error)))}`;
  const parts = [cause, ...printableLines(withoutSecrets(remedyFor(error)))];
  return `${parts.join(error instanceof ConnectionError ? ' ' : '\n')}\n`;
}
