import { changesAnything, liveSteps } from '../../rules/shared/steps.js';
import type { ProjectOptions } from '../config/options.js';
import { writeStats } from '../config/stats.js';
import type { Finding } from '../engine/finding.js';
import { describeAddress } from '../live/address.js';
import type { Connection } from '../live/connection.js';
import { type LiveFinding, verdictOn } from '../live/findings.js';
import { type LiveOptions, type Standing, withLiveDatabase } from '../live/pending.js';
import { findingsOn, openRelease, type Release } from '../live/release.js';
import { DIALECT_NAMES } from '../support/database.js';
import { withoutSecrets } from '../support/secrets.js';
import { counted } from '../support/text.js';
import { countRisks } from './count.js';
import { judgeAssumedTables, judgeRecord, judgeSchema } from './judge-history.js';
import type { OpenTransaction, PreflightReport, TableSize } from './report.js';
import { readLongTransactions, readSizes } from './server-state.js';

export interface PreflightOptions extends ProjectOptions, LiveOptions {
  readonly writeStats?: boolean;
  /** Seconds from which an open transaction is reported. */
  readonly longTransaction: number;
}

/** Checks the pending migrations against a live database, through a session that cannot write. */
export async function preflight(options: PreflightOptions): Promise<PreflightReport> {
  return withLiveDatabase(await openRelease(options), options, (standing, connection) =>
    inspect(standing, connection, options),
  );
}

async function inspect(
  standing: Standing,
  connection: Connection,
  options: PreflightOptions,
): Promise<PreflightReport> {
  const { release, server, address, catalog, pending, outOfOrder, missing } = standing;
  const { project, workspace, history } = release;
  const { onProgress } = options;
  const schema = judgeSchema(standing);

  const touched = new Set(
    pending.flatMap(({ up }) =>
      liveSteps(up)
        .filter(changesAnything)
        .map(({ table }) => table),
    ),
  );
  const names = Object.keys(catalog.tables).filter((name) => options.writeStats || touched.has(name));
  const tables = await readSizes(connection, names, workspace.settings.largeTableRows, (name) =>
    onProgress?.(`Counting the rows of ${name}`),
  );
  const risks = await countRisks(standing, connection, onProgress);
  const longTransactions = await readLongTransactions(connection, options.longTransaction);

  const rowCounts = new Map(tables.map(({ name, rows }) => [name, rows]));
  const scanned = await scanWithSizes(standing, tables);
  const others = scanned.filter((finding) => !belongsHere(finding));
  const countOthers = (severity: string) =>
    others.filter((finding) => finding.severity === severity && !isCounted(finding, risks.checks, release)).length;
  const findings = [
    ...judgeRecord(standing),
    ...judgeAssumedTables(standing),
    ...schema.findings,
    ...risks.findings,
    ...names.filter((name) => !rowCounts.has(name)).map(unsizedFinding),
    ...scanned.filter(belongsHere).map((finding) => fromScan(finding, release)),
    ...(pending.length > 0 && longTransactions?.length ? [longTransactionFinding(longTransactions, connection)] : []),
    ...(server.dialect === project.database.dialect ? [] : [otherServerFinding(standing)]),
  ];
  return {
    version: 1,
    database: { ...server, address: describeAddress(address) },
    migrations: {
      applied: history.migrations.length - pending.length,
      pending: pending.map(({ file }) => release.relative(file)),
      outOfOrder: outOfOrder.map(({ file }) => release.relative(file)),
      missing,
    },
    differences: schema.differences,
    checks: risks.checks,
    tables,
    longTransactions,
    otherScanFindings: { critical: countOthers('critical'), high: countOthers('high') },
    statsFile: options.writeStats ? release.relative(await writeStats(project, workspace, rowCounts)) : undefined,
    ...verdictOn(findings, workspace.settings.failOn),
  };
}

/** The rules know what each step locks, and what to escalate, once they are told the real sizes. */
async function scanWithSizes(
  { release, pending }: Standing,
  tables: readonly TableSize[],
): Promise<readonly Finding[]> {
  const { project } = release;
  const rowCounts = new Map([...project.settings.rowCounts, ...tables.map(({ name, rows }) => [name, rows] as const)]);
  return (
    await findingsOn({ ...release, project: { ...project, settings: { ...project.settings, rowCounts } } }, pending)
  ).findings;
}

/** What decides whether this deployment goes through on this database. The rest is the scan's to tell. */
function belongsHere({ rule, severity, escalation }: Finding): boolean {
  if (escalation !== undefined || rule.id === 'unreadable-code') return true;
  return severity !== 'medium' && (rule.category === 'will-fail' || rule.category === 'locking');
}

/** The scan's "may fail" has become a count. */
function isCounted({ rule, place }: Finding, checks: PreflightReport['checks'], release: Release): boolean {
  return (
    rule.category === 'data' &&
    checks.some(({ file, line }) => file === release.relative(place.file) && line === place.line)
  );
}

function fromScan(
  { rule, severity, place, message, impact, escalation, errorCode }: Finding,
  release: Release,
): LiveFinding {
  return {
    kind: rule.id,
    severity,
    file: release.relative(place.file),
    line: place.line,
    errorCode,
    message: withoutSecrets(message),
    details: [
      withoutSecrets(impact),
      ...(escalation && escalation !== message ? [`Ask a database owner: ${escalation}`] : []),
    ],
    fix: '`guardian scan` shows the code, and `guardian plan` the runbook.',
  };
}

function unsizedFinding(table: string): LiveFinding {
  return {
    kind: 'not-counted',
    severity: 'high',
    message: `Could not count the rows of ${table}, and the server has no estimate: it may be large`,
    fix: 'Check that this user may read it, or raise --timeout.',
  };
}

function longTransactionFinding(transactions: readonly OpenTransaction[], { dialect }: Connection): LiveFinding {
  return {
    kind: 'long-transaction',
    severity: 'high',
    message: `${counted(transactions.length, 'transaction has', 'transactions have')} been open for a long time. A change to a table that one has used waits for it, and every query on that table then waits too`,
    details: transactions.map(
      ({ session, user, state, seconds }) =>
        `Session ${session} of ${user}: ${state}, for ${counted(seconds, 'second')}`,
    ),
    fix: `Wait for them, or end one with ${dialect === 'postgres' ? 'SELECT pg_terminate_backend(SESSION)' : 'KILL SESSION'}.`,
  };
}

function otherServerFinding({ release: { project }, server }: Standing): LiveFinding {
  return {
    kind: 'other-server',
    severity: 'medium',
    message: `The server is ${DIALECT_NAMES[server.dialect]}, and locks were predicted for ${DIALECT_NAMES[project.database.dialect]} ${project.database.version}`,
    fix: `Pass --dialect ${server.dialect}, or set it in the config.`,
  };
}
