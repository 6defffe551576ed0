import { changesAnything, liveSteps } from '../analysis/steps.js';
import { writeStats } from '../config/stats.js';
import { isDenied } from '../dialect/denied.js';
import { describeSetting, differingSettings, mergeSettings } from '../dialect/stated-settings.js';
import { describeAddress } from '../live/address.js';
import type { Connection } from '../live/connection.js';
import { type LiveFinding, verdictOn } from '../live/findings.js';
import { type LiveOptions, type Standing, withLiveDatabase } from '../live/pending.js';
import { type DeployedOptions, openOverDeployed } from '../live/release.js';
import { DIALECT_NAMES } from '../support/database.js';
import { listOf } from '../support/prose.js';
import { counted } from '../support/text.js';
import { begunStatements } from './applied-statements.js';
import { countRisks } from './count-risks.js';
import { judgeRecord } from './judge-record.js';
import { judgeScan } from './judge-scan.js';
import { judgeSchema } from './judge-schema.js';
import { readLongTransactions } from './open-transactions.js';
import { repairOf } from './repair.js';
import type { NotChecked, OpenTransaction, PreflightReport } from './report.js';
import { readSizes } from './table-sizes.js';

export interface PreflightOptions extends Omit<DeployedOptions, 'since'>, LiveOptions {
  readonly writeStats?: boolean;
  /** Seconds from which an open transaction is reported. */
  readonly longTransaction: number;
}

/** Checks the pending migrations against a live database, through a session that cannot write. */
export async function preflight(options: PreflightOptions): Promise<PreflightReport> {
  return withLiveDatabase(await openOverDeployed(options), options, (standing, connection) =>
    inspect(standing, connection, options),
  );
}

async function inspect(
  standing: Standing,
  connection: Connection,
  options: PreflightOptions,
): Promise<PreflightReport> {
  const { release, server, address, catalog, record, grants, pending, outOfOrder, missing } = standing;
  const { project, workspace, history } = release;
  const { dialect, version, stated: settings } = server;
  const { onProgress } = options;
  const sent = begunStatements(standing);
  const schema = judgeSchema(standing, sent);

  const steps = pending.flatMap(({ up }) => liveSteps(up).filter(changesAnything));
  const touched = new Set(steps.map(({ table }) => table));
  const names = catalog.tables.keys().filter((name) => options.writeStats || touched.has(name));
  const { sizes: tables, failures } = await readSizes(connection, names, workspace.settings.largeTableRows, (name) =>
    onProgress?.(`Counting the rows of ${name}`),
  );
  const risks = await countRisks(standing, connection, sent, onProgress);
  const transactions = await readLongTransactions(connection, options.longTransaction, grants);
  const longTransactions = Array.isArray(transactions) ? transactions : null;

  const rowCounts = new Map(tables.map(({ name, rows }) => [name, rows]));
  const scan = await judgeScan(standing, rowCounts, risks.checks);
  const findings = [
    ...judgeRecord(standing),
    ...schema.findings,
    ...risks.findings,
    ...names.filter((name) => !rowCounts.has(name)).map((name) => unsizedFinding(name, failures.get(name), standing)),
    ...scan.findings,
    ...(pending.length > 0 && longTransactions?.length ? [longTransactionFinding(longTransactions, connection)] : []),
    ...(server.dialect === project.database.dialect ? [] : [otherServerFinding(standing)]),
    ...otherSettingFindings(standing),
  ];
  return {
    version: 1,
    database: { dialect, version, settings, address: describeAddress(address) },
    migrations: {
      applied: history.migrations.length - pending.length,
      record: record.names && record.source,
      pending: pending.map(({ file }) => release.relative(file)),
      outOfOrder: outOfOrder.map(({ file }) => release.relative(file)),
      missing,
    },
    differences: schema.differences,
    hiddenTables: standing.hiddenTables,
    halfApplied: sent.length > 0 ? repairOf(pending[0]!, sent, standing) : undefined,
    checks: risks.checks,
    tables,
    longTransactions,
    notChecked: [
      ...hiddenSchema(standing),
      ...deniedRows(failures, standing),
      ...(Array.isArray(transactions) ? [] : [transactions]),
    ],
    otherScanFindings: scan.others,
    statsFile: options.writeStats
      ? release.relative(await writeStats(project, workspace, { rowCounts, settings }))
      : undefined,
    ...verdictOn(findings, workspace.settings.failOn),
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

function longTransactionFinding(transactions: readonly OpenTransaction[], { server }: Connection): LiveFinding {
  return {
    kind: 'long-transaction',
    severity: 'high',
    message: `${counted(transactions.length, 'transaction has', 'transactions have')} been open for a long time. A change to a table that one has used waits for it, and every query on that table then waits too`,
    details: transactions.map(
      ({ session, user, state, seconds }) =>
        `Session ${session} of ${user}: ${state}, for ${counted(seconds, 'second')}`,
    ),
    fix: `Wait for them, or end one with ${server.client.host?.openTransactions.end}.`,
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

/** The config outranks what is recorded, so a wrong value in it would go on misleading every scan. */
function otherSettingFindings({ release, server }: Standing): LiveFinding[] {
  const configured = release.project.settings.server;
  if (!configured) return [];
  const { stated = {} } = mergeSettings(server, [configured]).database;
  return differingSettings(stated, server.stated).map((name) => ({
    kind: 'other-setting',
    severity: 'medium',
    file: release.relative(configured.file),
    message: `The server has ${describeSetting(name, server.stated!)}, and the config states ${describeSetting(name, stated)}`,
    fix: `If this server is production, correct "${name}" in the config.`,
  }));
}
