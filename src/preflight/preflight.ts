import { writeStats } from '../config/stats.js';
import { profileOf } from '../dialect/profile.js';
import { describeSetting, differingSettings, mergeSettings } from '../dialect/stated-settings.js';
import { type LiveFinding, verdictOn } from '../live/findings.js';
import type { Standing } from '../live/pending.js';
import { type DeployedOptions, openOverDeployed } from '../live/release.js';
import { describeUrl, type LiveOptions, type Surveyed, surveyLive } from '../live/survey.js';
import { sqlFor } from '../live/tenant-names.js';
import type { Migration } from '../replay/history.js';
import { DIALECT_NAMES } from '../support/database.js';
import { uniqueBy } from '../support/group.js';
import { counted } from '../support/text.js';
import { foldChecks, foldFindings, foldNotChecked, foldSizes, sum } from './fold.js';
import { type Inspection, type InspectOptions, inspector } from './inspect.js';
import { judgeScan } from './judge-scan.js';
import { judgeTenants, tenantReports } from './judge-tenants.js';
import type { OpenTransaction, PreflightReport } from './report.js';

export interface PreflightOptions extends Omit<DeployedOptions, 'since'>, LiveOptions, InspectOptions {}

const distinct = <Item>(items: readonly Item[]) => uniqueBy(items, (item) => JSON.stringify(item));

/** One history, with its tenants folded together. */
async function summarise(survey: Surveyed<Inspection>, options: PreflightOptions) {
  const { visits } = survey;
  const standings = visits.map(({ standing }) => standing);
  const { release, server, record } = standings.find((one) => one.record.names) ?? standings[0]!;
  const { project, workspace, history } = release;
  const seen = <Item>(itemsOf: (result: Inspection) => readonly Item[]) =>
    visits.flatMap(({ standing: { tenant }, result }) => itemsOf(result).map((item) => ({ tenant, item })));
  const anywhere = (listIn: (standing: Standing) => readonly Migration[]) => {
    const files = new Set(standings.flatMap(listIn).map(({ file }) => file));
    return history.migrations.filter(({ file }) => files.has(file));
  };
  const paths = (migrations: readonly Migration[]) => migrations.map(({ file }) => release.relative(file));
  const pending = anywhere((standing) => standing.pending);
  const tables = foldSizes(seen((result) => result.tables));
  const checks = foldChecks(seen((result) => result.checks));
  // A lock lasts as long as the largest tenant takes.
  const rowCounts = new Map(tables.map(({ name, rows, largest }) => [name, largest?.rows ?? rows]));
  const scan = await judgeScan(standings, rowCounts, checks);
  const own = foldFindings(
    seen((result) => result.findings),
    (sql, tenant) => sqlFor(sql, tenant, profileOf(server)),
  );
  return {
    name: project.name,
    migrations: {
      applied: history.migrations.length - pending.length,
      record: record.names && record.source,
      pending: paths(pending),
      outOfOrder: paths(anywhere((standing) => standing.outOfOrder)),
      missing: distinct(standings.flatMap(({ missing }) => missing)),
    },
    tenants: tenantReports(survey),
    tables,
    checks,
    findings: [...own, ...judgeTenants(survey), ...scan.findings],
    others: scan.others,
    notChecked: foldNotChecked(seen((result) => result.notChecked)),
    statsFile: options.writeStats
      ? release.relative(await writeStats(project, workspace, { rowCounts, settings: server.stated }))
      : undefined,
  };
}

/** Checks the pending migrations against a live database and each of its tenants, through sessions that cannot write. */
export async function preflight(options: PreflightOptions): Promise<PreflightReport> {
  const surveys = await surveyLive(await openOverDeployed(options), options, inspector(options));
  const parts: Awaited<ReturnType<typeof summarise>>[] = [];
  for (const survey of surveys) parts.push(await summarise(survey, options));
  const visits = surveys.flatMap((survey) => survey.visits);
  const { standing } = visits[0]!;
  const { release, server } = standing;
  const { dialect, version, stated: settings } = server;
  const migrations = parts.map((part) => part.migrations);
  const pending = migrations.flatMap((each) => each.pending);
  const transactions = visits.map(({ result }) => result.transactions);
  const unseen = transactions.flatMap((each) => ('reason' in each ? each : [])).slice(0, 1);
  const open = uniqueBy(
    transactions.flatMap((each) => ('reason' in each ? [] : each)),
    ({ session }) => session,
  );
  const findings = [
    ...parts.flatMap((part) => part.findings),
    ...(pending.length > 0 && open.length > 0 ? [longTransactionFinding(open, standing)] : []),
    ...(dialect === release.project.database.dialect ? [] : [otherServerFinding(standing)]),
    ...otherSettingFindings(standing),
  ];
  return {
    version: 1,
    database: { dialect, version, settings, address: describeUrl(options, release) },
    migrations: {
      applied: sum(migrations.map(({ applied }) => applied)),
      record: migrations[0]!.record,
      pending,
      outOfOrder: migrations.flatMap(({ outOfOrder }) => outOfOrder),
      missing: distinct(migrations.flatMap(({ missing }) => missing)),
    },
    histories: parts.map(({ name, migrations, tenants }) => ({ name, migrations, tenants })),
    differences: distinct(visits.flatMap(({ result }) => result.differences)),
    hiddenTables: distinct(visits.flatMap((visit) => visit.standing.hiddenTables)),
    halfApplied: visits.find((visit) => !visit.standing.tenant && visit.result.halfApplied)?.result.halfApplied,
    checks: parts.flatMap((part) => part.checks),
    tables: parts.flatMap((part) => part.tables),
    longTransactions: unseen.length > 0 ? null : open,
    notChecked: [...parts.flatMap((part) => part.notChecked), ...unseen],
    otherScanFindings: {
      critical: sum(parts.map(({ others }) => others.critical)),
      high: sum(parts.map(({ others }) => others.high)),
    },
    statsFile: parts[0]!.statsFile,
    ...verdictOn(findings, release.workspace.settings.failOn),
  };
}

function longTransactionFinding(transactions: readonly OpenTransaction[], { server }: Standing): LiveFinding {
  return {
    kind: 'long-transaction',
    severity: 'high',
    message: `${counted(transactions.length, 'transaction has', 'transactions have')} been open for a long time. A change to a table that one has used waits for it, and every query on that table then waits too`,
    details: transactions.map(
      ({ session, user, state, seconds }) =>
        `Session ${session} of ${user}: ${state}, for ${counted(seconds, 'second')}`,
    ),
    fix: `Wait for them, or end one with ${profileOf(server).client.host?.openTransactions.end}.`,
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
