import type { ServerProfile } from '../dialect/profile.js';
import type { History, Run } from '../replay/history.js';
import type { Schema } from '../schema/model.js';
import { memo } from '../support/memo.js';
import type { Draft } from './finding.js';
import type { RuleContext } from './rule.js';

/** Where the code of a fix will stand: all that the printer needs besides the plan. */
export interface FixSite {
  readonly database: ServerProfile;
  readonly schema: Schema;
  readonly signature: Run['signature'];
}

const migrationsByFile = memo(({ migrations }: History) => new Map(migrations.map((each) => [each.file, each])));

/** In the function that the finding is about, or else in a new migration in the style of the project's latest. */
export function fixSiteOf({ rule, operation, place }: Draft, { history, database }: RuleContext): FixSite {
  const own = operation || rule.checkMigration ? migrationsByFile(history).get(place.file) : undefined;
  const { up, down } = own ?? history.migrations.findLast((migration) => migration.up) ?? {};
  const run = operation && down?.operations.includes(operation) ? down : up;
  return { database, schema: operation?.after ?? own?.after ?? history.schema, signature: run?.signature ?? 'cli' };
}
