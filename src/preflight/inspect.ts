// All that is asked of one database, or of one tenant.
import { changesAnything, liveSteps } from '../analysis/steps.js';
import { isDenied } from '../dialect/denied.js';
import type { Connection } from '../live/connection.js';
import type { LiveFinding } from '../live/findings.js';
import type { Standing } from '../live/pending.js';
import type { Site } from '../live/tenants.js';
import { listOf } from '../support/prose.js';
import { begunStatements } from './applied-statements.js';
import { countRisks } from './count-risks.js';
import { judgeRecord } from './judge-record.js';
import { judgeSchema } from './judge-schema.js';
import { readLongTransactions } from './open-transactions.js';
import { repairOf } from './repair.js';
import type { NotChecked, OpenTransaction, PreflightReport } from './report.js';
import { readSizes } from './table-sizes.js';

export interface InspectOptions {
  readonly writeStats?: boolean;
  /** Seconds from which an open transaction is reported. */
  readonly longTransaction: number;
}

export type Inspection = Pick<
  PreflightReport,
  'differences' | 'halfApplied' | 'checks' | 'tables' | 'notChecked' | 'findings'
> & {
  /** Or why they cannot be seen. */
  readonly transactions: readonly OpenTransaction[] | NotChecked;
};

export function inspector({ writeStats, longTransaction }: InspectOptions) {
  const open = new WeakMap<Connection, Inspection['transactions']>();
  return async (standing: Standing, site: Site, onProgress: (activity: string) => void): Promise<Inspection> => {
    const { release, catalog, grants, pending, isElsewhere } = standing;
    const sent = begunStatements(standing);
    const schema = judgeSchema(standing, sent);
    const steps = pending.flatMap(({ up }) => liveSteps(up).filter(changesAnything));
    const touched = new Set(steps.map(({ table }) => table));
    const names = catalog.tables.keys().filter((name) => touched.has(name) || (writeStats && !isElsewhere(name)));
    const { sizes, failures } = await readSizes(site, names, release.workspace.settings.largeTableRows, (name) =>
      onProgress(`Counting the rows of ${name}`),
    );
    const risks = await countRisks(standing, site.connection, sent, onProgress);
    const { session } = site;
    if (!open.has(session)) open.set(session, await readLongTransactions(session, longTransaction, grants));
    const unsized = names.filter((name) => !sizes.some((size) => size.name === name));
    return {
      differences: schema.differences,
      halfApplied: sent.length > 0 ? repairOf(pending[0]!, sent, standing) : undefined,
      checks: risks.checks,
      tables: sizes,
      transactions: open.get(session)!,
      notChecked: [...hiddenSchema(standing), ...deniedRows(failures, standing)],
      findings: [
        ...judgeRecord(standing),
        ...schema.findings,
        ...risks.findings,
        ...unsized.map((name) => unsizedFinding(name, failures.get(name), standing)),
      ],
    };
  };
}

function hiddenSchema({ hiddenTables, grants }: Standing): NotChecked[] {
  const [first] = hiddenTables;
  if (first === undefined) return [];
  const reason = 'this user has no right to see them';
  return [{ what: `The columns and keys of ${listOf(hiddenTables)}`, reason, grant: grants.toRead(first) }];
}

function deniedRows(failures: ReadonlyMap<string, unknown>, { grants, hiddenTables }: Standing): NotChecked[] {
  return [...failures]
    .filter(([table, error]) => isDenied(error) && !hiddenTables.includes(table))
    .map(([table, error]) => ({
      what: `The rows of ${table}`,
      reason: 'this user may not read them all',
      grant: grants.toRead(table, error),
    }));
}

function unsizedFinding(table: string, error: unknown, { grants }: Standing): LiveFinding {
  return {
    kind: 'not-counted',
    severity: 'high',
    message: `Could not count the rows of ${table}, and the server has no estimate: it may be large`,
    fix: isDenied(error) ? `Run as an administrator: ${grants.toRead(table, error)};` : 'Raise --timeout.',
  };
}
