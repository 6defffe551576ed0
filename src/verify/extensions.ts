import type { Connection } from '../live/connection.js';
import type { Release } from '../live/release.js';
import { GuardianError, messageOf } from '../support/errors.js';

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
