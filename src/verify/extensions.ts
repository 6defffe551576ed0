import type { Connection } from '../live/connection.js';
import type { Release } from '../live/release.js';
import type { Run } from '../replay/history.js';
import { GuardianError, messageOf } from '../support/errors.js';
import type { StepOutcome } from './protocol.js';

/** Does the administrator's part: installs what the config lists, but for what a migration insists on making itself. */
export async function installExtensions(connection: Connection, { project, history }: Release): Promise<void> {
  const steps = history.migrations.flatMap(({ up }) => up?.steps ?? []);
  const own = steps.flatMap(({ change }) =>
    change.kind === 'createObject' && change.object === 'extension' && !change.ifNotExists ? change.name : [],
  );
  for (const name of project.settings.extensions ?? []) {
    if (own.includes(name)) continue;
    try {
      await connection.query(`CREATE EXTENSION IF NOT EXISTS ${connection.server.quote.name(name)} CASCADE`);
    } catch (error) {
      throw new GuardianError(
        `The extension ${name}, which the config lists, cannot be installed in the scratch database: ${messageOf(error)}`,
        'Use a server that has it, with --url.',
      );
    }
  }
}

const NOT_INSTALLED = /extension "(.+)" is not available|could not open extension control file ".*?([^/\\]+)\.control"/;

/** Throws when the scratch server lacks an extension, unless the scan knows that there is none of that name. */
export function checkExtensions({ error }: StepOutcome, run: Run | undefined, step: string): void {
  const [, name, file] = (error?.fromDatabase && NOT_INSTALLED.exec(error.message)) || [];
  if ((name ?? file) === undefined || run?.operations.some(({ failure }) => failure)) return;
  throw new GuardianError(
    `Cannot verify ${step}: the scratch database has no extension ${name ?? file}.`,
    'If that name is right, use a server that has it, with --engine server or --url.',
  );
}
