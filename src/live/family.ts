import { type Dialect, DIALECT_NAMES, isMysqlFamily } from '../support/database.js';
import { GuardianError } from '../support/errors.js';

/** MySQL and MariaDB may stand in for each other. */
export function checkFamily(server: Dialect, project: Dialect): void {
  if (server === project || (isMysqlFamily(server) && isMysqlFamily(project))) return;
  throw new GuardianError(
    `The URL leads to ${DIALECT_NAMES[server]}, and the migrations are for ${DIALECT_NAMES[project]}.`,
    `Correct the URL, or pass --dialect ${server}.`,
  );
}
