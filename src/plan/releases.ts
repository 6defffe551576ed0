import { compare } from '../autogenerate/compare.js';
import { titleOf } from '../autogenerate/report.js';
import { select } from '../autogenerate/selection.js';
import { stage } from '../autogenerate/staging.js';
import type { Work } from '../autogenerate/work.js';
import type { Migration } from '../replay/history.js';
import { GuardianError } from '../support/errors.js';
import type { PlannedRelease, Runbook } from './runbook.js';
import type { Deployment } from './select.js';

const CODE: Record<Runbook['order']['answer'], PlannedRelease['code']> = {
  'schema first': 'after',
  'code first': 'before',
  split: 'before and after',
  together: 'with a stop',
  unknown: 'after',
  any: 'any time',
};

/** The contract steps that `generate` holds back, where a migration has the expand step that they follow. */
async function unwrittenIn({ release }: Deployment): Promise<string[]> {
  if (release.models.models.length === 0) return [];
  try {
    const comparison = await compare(release, []);
    const isBegun = (work: Work) => !work.questions?.length && stage([work], comparison).now.length === 0;
    const { chosen } = await select(comparison, {});
    return stage(chosen.filter(isBegun), comparison).waiting.map(titleOf);
  } catch (error) {
    // What keeps `generate` from working is its own to tell.
    if (error instanceof GuardianError) return [];
    throw error;
  }
}

/** What expands goes out with the code. What contracts is a release of its own. */
export async function releasesOf(
  deployments: readonly Deployment[],
  order: Runbook['order'],
  waiting: ReadonlySet<Migration>,
): Promise<PlannedRelease[]> {
  const files = (waits: boolean) =>
    deployments.flatMap(({ migrations, release }) =>
      migrations.filter((migration) => waiting.has(migration) === waits).map(({ file }) => release.relative(file)),
    );
  const first = { migrations: files(false), unwritten: [], code: waiting.size > 0 ? 'after' : CODE[order.answer] };
  const second = { migrations: files(true), unwritten: (await Promise.all(deployments.map(unwrittenIn))).flat() };
  return second.migrations.length + second.unwritten.length > 0 ? [first, second] : [first];
}
