// What only shows when a history runs for more than one tenant.
import { compareCatalogs } from '../live/compare.js';
import { describeDifference } from '../live/describe-difference.js';
import type { Difference } from '../schema/diff.js';
import { prefixOf } from '../schema/names.js';
import { escapeRegExp } from '../support/text.js';
import { differsOnlyInDefault, rowChanges } from './judge-states.js';
import { type Judged, placeOf } from './judge-step.js';
import type { VerifyFinding } from './report.js';
import type { Snapshot } from './snapshot.js';

const CHANGED = { missing: 'is gone', extra: 'is new', expected: 'before' };
const NAME_THE_TENANT = "Name the tenant's schema in every call and statement.";

/** A table that changed outside the tenant, by a call that names no schema for it. */
function isAccident({ table }: Difference, { migration: { up }, server }: Judged): boolean {
  if (table === undefined || prefixOf(table) !== '') return false;
  const schema = new RegExp(`\\b${escapeRegExp(server.names.defaultSchema)}\\b`, 'i');
  return !up?.steps.some((step) => step.table === table && schema.test(step.sql));
}

/** What a step changed outside its tenant. Rows in shared tables are its own affair. */
export function* judgeLeaks(
  before: Snapshot,
  after: Snapshot,
  phase: 'up' | 'down',
  judged: Judged,
): Iterable<VerifyFinding> {
  if (!before.parts || !after.parts) return;
  const describe = (difference: Difference) => describeDifference(difference, CHANGED, judged.server);
  const [was, is] = [before.parts.other, after.parts.other];
  const inOther =
    was && is
      ? [
          ...compareCatalogs(was.catalog, is.catalog).map(describe),
          ...rowChanges(was, is).flatMap(({ table, before: had, after: has }) =>
            had === has || had === null || has === null ? [] : `rows of ${table}: ${has} (before: ${had})`,
          ),
        ]
      : [];
  if (inOther.length > 0) {
    yield {
      kind: 'tenant-leak',
      severity: 'critical',
      ...placeOf(judged, phase),
      message: `${phase}, run for one tenant, changes another`,
      details: inOther,
      fix: 'Look for a fixed schema name, a look at the catalog that covers every schema, or a CASCADE from something shared.',
    };
  }
  // What bears the tenant's name is its own, wherever it is.
  const { tenant } = after.parts;
  const changed = phase === 'up' ? compareCatalogs(before.parts.shared, after.parts.shared) : [];
  const shared = changed.filter((each) => !JSON.stringify([each.table, each.before ?? each.after]).includes(tenant));
  if (shared.length > 0) {
    const accident = shared.some((difference) => isAccident(difference, judged));
    yield {
      kind: 'tenant-leak',
      severity: accident ? 'critical' : 'high',
      ...placeOf(judged, phase),
      message: 'up changes what all tenants share',
      details: shared.map(describe),
      fix: `${accident ? `${NAME_THE_TENANT} ` : ''}What is meant to be shared belongs in a history that runs once.`,
    };
  }
}

/** Both tenants must get the same from one migration. Each pair is a tenant's state before and after `up`. */
export function* judgeLikeness(
  first: readonly [Snapshot, Snapshot],
  second: readonly [Snapshot, Snapshot],
  judged: Judged,
): Iterable<VerifyFinding> {
  const words = { missing: 'is missing', extra: 'is extra', expected: 'the first tenant' };
  const [known, found] = ([0, 1] as const).map((at) =>
    compareCatalogs(first[at].parts!.own, second[at].parts!.own)
      .filter((difference) => !differsOnlyInDefault(difference))
      .map((difference) => describeDifference(difference, words, judged.server)),
  ) as [string[], string[]];
  const details = found.filter((difference) => !known.includes(difference));
  if (details.length === 0) return;
  yield {
    kind: 'tenant-differs',
    severity: 'critical',
    ...placeOf(judged, 'up'),
    message: 'up builds another schema for the second tenant than for the first',
    details,
    fix: "A guard that looks in the catalog has probably found the first tenant's object. Limit it to the tenant's own schema.",
  };
}

/** Those of the second tenant's findings that the first did not have. The scan's predictions are for the first. */
export function ofSecondOnly(findings: readonly VerifyFinding[], first: readonly VerifyFinding[]): VerifyFinding[] {
  const isKnown = ({ kind, file, severity }: VerifyFinding) =>
    kind === 'prediction-differs' ||
    first.some((other) => other.kind === kind && other.file === file && other.severity === severity);
  return findings
    .filter((finding) => !isKnown(finding))
    .map((finding) =>
      finding.kind === 'tenant-leak' || finding.kind === 'tenant-differs'
        ? finding
        : {
            ...finding,
            message: `For the second tenant only: ${finding.message}`,
            fix:
              finding.fix ?? `It meets what the run for the first tenant left outside that tenant. ${NAME_THE_TENANT}`,
          },
    );
}
