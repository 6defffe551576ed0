import { NEEDS_SUPER } from '../live/scratch/stored-programs.js';
import { GuardianError } from '../support/errors.js';
import type { CallError, StepOutcome } from './protocol.js';

/** The disk, the memory or the connection gave out, whatever was being run. */
const OUTAGE = new RegExp(
  `^(${[
    String.raw`SQLITE_(IOERR\w*|FULL|CANTOPEN|CORRUPT|NOTADB|NOMEM)`,
    '0800[0-7]|53[013]00|57P0[1-3]|580[03]0|XX00[12]',
    String.raw`ER_(DISK_FULL\w*|RECORD_FILE_FULL|ERROR_ON_(READ|WRITE)|TEMP_FILE_WRITE_FAILURE|IO_(READ|WRITE)_ERROR)`,
    'ER_(OUTOFMEMORY|OUT_OF_RESOURCES|SERVER_SHUTDOWN|CON_COUNT_ERROR|BINLOG_LOGGING_IMPOSSIBLE)',
    'PROTOCOL_CONNECTION_LOST|ECONNRESET|ECONNREFUSED|EPIPE|ETIMEDOUT',
  ].join('|')})$`,
);

/** MySQL gives these for bad definitions too. The system's error number tells: EIO, EMFILE, EFBIG, ENOSPC, EDQUOT. */
const PASSES_ON_ERRNO = /^ER_(GET_ERRNO|CANT_CREATE_(TABLE|FILE|DB)|CANT_OPEN_FILE|ERROR_ON_RENAME)$/;
const FAILING_DISK = /(?:errno:?|error) (?:5|24|27|28|122|168)\b/i;
/** The drivers give these no code. */
const LOST = /^Connection terminated|^Client has encountered a connection error|connection is in closed state/;

function isOutage({ code = '', message }: CallError): boolean {
  return (
    OUTAGE.test(code) || (PASSES_ON_ERRNO.test(code) && FAILING_DISK.test(message)) || (!code && LOST.test(message))
  );
}

export const LACKS_SUPER =
  'Leave out --url, give the URL of a user with SUPER, or run on that server: SET GLOBAL log_bin_trust_function_creators = 1;';

/** Throws when a step met a fault of the scratch database, caught or not: the step then proves nothing. */
export function checkScratch({ error, swallowed = [] }: StepOutcome, step: string): void {
  const errors = [...swallowed, ...(error ? [error] : [])].filter(({ fromDatabase }) => fromDatabase);
  const outage = errors.find(isOutage);
  if (outage) {
    throw new GuardianError(
      `The scratch database failed during ${step}: ${outage.message}`,
      'Check that the server is still running, and has room on its disk.',
    );
  }
  if (errors.some(({ code }) => code === NEEDS_SUPER)) {
    throw new GuardianError(
      `Cannot verify ${step}: the server has the binary log on, and then lets only a user with SUPER create a trigger or function.`,
      LACKS_SUPER,
    );
  }
}
