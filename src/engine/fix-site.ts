import type { ServerProfile } from '../dialect/profile.js';
import { type Release, releaseOf } from '../dialect/sequelize.js';
import type { CodeStyle } from '../generate/style.js';
import { parseText } from '../parse/sources.js';
import { type History, type Run, seedersOf } from '../replay/history.js';
import type { Schema } from '../schema/model.js';
import { memo } from '../support/memo.js';
import { namesIn, USUAL_NAMES } from './code-names.js';
import type { Draft } from './finding.js';
import { functionOf } from './locate.js';
import { tenantStyle } from './tenant-name.js';
import type { RuleContext } from './rule.js';

/** Where the code of a fix will stand: all that the printer needs besides the plan. */
export interface FixSite {
  readonly database: ServerProfile;
  readonly release: Release;
  readonly schema: Schema;
  readonly signature: Run['signature'];
  /** The function's own names, where its parameters show them. */
  readonly names?: CodeStyle;
  /** How the tenant is written where they do not. */
  readonly tenant?: Partial<CodeStyle>;
  readonly codeAt: RuleContext['codeAt'];
}

const migrationsByFile = memo(
  (history: History) => new Map([...history.migrations, ...seedersOf(history)].map((each) => [each.file, each])),
);

const USUAL_HEAD = /^[^(]*\(\s*queryInterface\s*,\s*Sequelize\s*\)/;
const ownNames = new WeakMap<Run, CodeStyle | undefined>();

/** The replay keeps no syntax tree, so a file is parsed again only if its function starts in an unusual way. */
function readNames(run: Run, { codeAt, settings, project }: RuleContext): CodeStyle | undefined {
  if (run.signature === 'sql') return undefined;
  if (!project.tenancy && USUAL_HEAD.test(codeAt(run.place))) return USUAL_NAMES;
  const source = parseText(run.place.file, codeAt({ ...run.place, start: 0, end: Infinity }), settings.parser);
  if (source.status !== 'parsed') return undefined;
  const located = functionOf(source, run);
  const names = located && namesIn(source, run, located.node.params, project);
  return names?.types === 'Sequelize' ? { ...names, literal: 'Sequelize.literal' } : names;
}

function namesOf(run: Run | undefined, context: RuleContext): CodeStyle | undefined {
  if (run && !ownNames.has(run)) ownNames.set(run, readNames(run, context));
  return run && ownNames.get(run);
}

/** In the function that the finding is about, or else in a new migration in the style of the project's latest. */
export function fixSiteOf({ rule, operation, place, fix }: Draft, context: RuleContext): FixSite {
  const { history, database, codeAt } = context;
  const own = operation || rule.checkMigration ? migrationsByFile(history).get(place.file) : undefined;
  const { up, down } = own ?? history.migrations.findLast((migration) => migration.up) ?? {};
  const run = operation && down?.operations.includes(operation) ? down : up;
  const site = {
    database,
    release: releaseOf(context.project),
    codeAt,
    schema: operation?.after ?? own?.after ?? history.schema,
    signature: run?.signature ?? 'cli',
  };
  if (typeof fix === 'string') return site;
  // A `down` that is missing, or has no parameters yet, gets those of `up`.
  const names = (rule.category === 'rollback' && namesOf(down, context)) || namesOf(run, context);
  // A new migration can ask for the data types, though the latest had no need of them.
  if (own || !names?.types.includes('.')) {
    return { ...site, names, tenant: names ? undefined : tenantStyle(context.project) };
  }
  return { ...site, tenant: tenantStyle(context.project) };
}
