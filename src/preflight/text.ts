import path from 'node:path';
import { profileOf } from '../dialect/profile.js';
import { describeSettings, SETTING_NAMES } from '../dialect/stated-settings.js';
import { findingLines, resultLines, sectionLines } from '../live/findings-text.js';
import { createStyle, leftOutLines, STATUS_ICONS, type TextOptions, titleLines } from '../report/style.js';
import { printable, printableLines } from '../support/printable.js';
import { excerpt, listOf } from '../support/prose.js';
import { counted } from '../support/text.js';
import type {
  CheckResult,
  HalfApplied,
  HistoryReport,
  TenantReport,
  NotChecked,
  PreflightReport,
  Script,
  TableSize,
} from './report.js';

const FEW = 15;

function sizeText(bytes: number): string {
  const unit = Math.min(4, Math.floor(Math.log(bytes) / Math.log(1024)));
  return `${Math.round(bytes / 1024 ** unit)} ${['bytes', 'kB', 'MB', 'GB', 'TB'][unit]}`;
}

function tableLine({ name, rows, exact, bytes, largest }: TableSize): string {
  const most = largest?.rows
    ? ` in all tenants; ${largest.tenant} has the most, ${largest.rows.toLocaleString('en')}`
    : '';
  return `• ${name}: ${exact ? '' : 'about '}${counted(rows, 'row')}${bytes ? `, about ${sizeText(bytes)}` : ''}${most}`;
}

function checkLine({ table, what, count, exact, file, line, kind, tenants }: CheckResult): string {
  const some = tenants?.found.length ? `${tenants.found.length} of ` : '';
  const place = `${tenants ? `in ${some}${counted(tenants.checked, 'tenant')} ` : ''}(${path.posix.basename(file)}:${line})`;
  if (count === null) return `${STATUS_ICONS.unknown} ${table}: rows with ${what} not counted ${place}`;
  const whenFound = exact && kind !== 'dropped' ? 'fail' : 'warn';
  const icon = STATUS_ICONS[count === 0 ? 'pass' : whenFound];
  return `${icon} ${table}: ${counted(count, 'row')} with ${what}${exact ? '' : ' at present'} ${place}`;
}

const STATES = {
  applied: `${STATUS_ICONS.pass} applied`,
  'not applied': '⏳ not applied',
  unknown: `${STATUS_ICONS.unknown} cannot be told`,
  differs: `${STATUS_ICONS.fail} there in another form`,
};

/** A script is not indented, as its strings may span lines. */
function scriptLines(purpose: string, { sql, cautions }: Script): string[] {
  if (sql === null) return ['', `No SQL can be given to ${purpose}. ${cautions.join(' ')}`];
  const isAltered = printableLines(sql).join('\n') !== sql;
  const notes = [
    ...cautions,
    ...(isAltered ? ['It holds characters that are not shown here: take it from --format json.'] : []),
  ];
  return ['', `-- To ${purpose}:`, ...notes.map((note) => `-- ${note}`), ...sql.split('\n')];
}

function halfAppliedLines({ file, statements, finish, undo }: HalfApplied, tenant?: string): string[] {
  return [
    tenant ? `${file}, in ${tenant}` : file,
    ...statements.map(({ line, sql, state }) => `${STATES[state]}, line ${line}: ${excerpt(sql)}`),
    ...scriptLines('finish it', finish),
    ...scriptLines('undo it', undo),
  ];
}

function notCheckedLine({ what, reason, grant, tenants }: NotChecked): string {
  return `• ${what}${tenants ? ` in ${listOf(tenants)}` : ''}: not checked, as ${reason}${grant ? `. To allow it: ${grant};` : ''}`;
}

const TENANT_STATUSES: Record<TenantReport['status'], [icon: string, one: string, several: string]> = {
  fails: [STATUS_ICONS.fail, 'fails', 'fail'],
  unreadable: [STATUS_ICONS.fail, 'could not be read', 'could not be read'],
  missing: [STATUS_ICONS.warn, 'is missing', 'are missing'],
  lags: [STATUS_ICONS.warn, 'lags', 'lag'],
  ok: [STATUS_ICONS.pass, 'has no critical finding of its own', 'have no critical finding of their own'],
};

function tenantLines(
  { name, tenants = [] }: HistoryReport,
  { histories }: PreflightReport,
  verbose: boolean,
): string[] {
  const of = histories.filter((history) => history.tenants).length > 1 ? ` in ${name}` : '';
  return Object.entries(TENANT_STATUSES).flatMap(([status, [icon, one, several]]) => {
    const names = tenants.filter((tenant) => tenant.status === status).map((tenant) => tenant.name);
    const listed = verbose ? `: ${names.join(', ')}` : status === 'ok' ? '' : `: ${listOf(names)}`;
    return names.length > 0 ? `${icon} ${counted(names.length, one, several)}${of}${listed}` : [];
  });
}

function repairLines({ halfApplied, histories }: PreflightReport, verbose: boolean): string[] {
  const tenants = histories.flatMap((history) => history.tenants ?? []).filter((tenant) => tenant.halfApplied);
  const shown = verbose ? tenants : tenants.slice(0, 1);
  return [
    ...(halfApplied ? [halfAppliedLines(halfApplied)] : []),
    ...shown.map((tenant) => halfAppliedLines(tenant.halfApplied!, tenant.name)),
    ...(tenants.length > shown.length
      ? [[`--verbose shows the SQL for ${counted(tenants.length - shown.length, 'more tenant')}.`]]
      : []),
  ].flatMap((lines, position) => (position > 0 ? ['', ...lines] : lines));
}

function scopeLines(report: PreflightReport): string[] {
  const { database, histories, differences, longTransactions, notChecked, statsFile } = report;
  const server = profileOf(database);
  const seen = report.hiddenTables.length > 0 ? ', in the tables that this user can see' : '';
  return [
    `• Database: ${server.name} ${database.version} at ${database.address}, read-only`,
    ...(database.settings ? [`• Settings: ${describeSettings(SETTING_NAMES, database.settings)}`] : []),
    ...histories.map(({ name, migrations: { applied, pending, record }, tenants }) => {
      const each = tenants ? `, for each of ${counted(tenants.length, 'tenant')}` : '';
      return `• Migrations${histories.length > 1 ? ` in ${name}` : ''}${each}: ${applied} applied, ${pending.length} pending${record ? `, according to ${record}` : ''}`;
    }),
    `• Live schema: ${differences.length > 0 ? `${counted(differences.length, 'difference')} from` : 'matches'} the applied migrations${seen}`,
    ...(server.client.host && longTransactions
      ? [`• Long-running transactions: ${longTransactions.length || 'none'}`]
      : []),
    ...notChecked.map(notCheckedLine),
    ...(statsFile
      ? [
          `• Row counts ${database.settings ? 'and settings ' : ''}saved in ${statsFile}: commit it, and scans will use them`,
        ]
      : []),
  ];
}

function adviceOn({ critical, high }: PreflightReport['summary']): string {
  if (critical > 0) return ` Do not deploy: fix ${counted(critical, 'critical issue')} first.`;
  return high > 0 ? ` Review ${counted(high, 'high-priority issue')} first.` : '';
}

function conclusion({
  migrations,
  summary,
  notChecked,
  otherScanFindings: { critical, high },
}: PreflightReport): string {
  const pending =
    migrations.pending.length > 0
      ? `${counted(migrations.pending.length, 'migration is', 'migrations are')} pending.`
      : 'Nothing is pending.';
  const scan =
    critical + high > 0 ? ` \`guardian scan\` has ${critical} critical and ${high} high findings more on them.` : '';
  const unseen = notChecked.length > 0 ? ` ${counted(notChecked.length, 'thing was', 'things were')} not checked.` : '';
  return pending + adviceOn(summary) + unseen + scan;
}

export function formatPreflight(report: PreflightReport, { color, verbose }: TextOptions): string {
  const style = createStyle(color);
  const section = (heading: string, lines: readonly string[], limit = verbose ? Infinity : FEW) => {
    const more = leftOutLines(lines.length - limit, style);
    return sectionLines(heading, [...lines.slice(0, limit).map(printable), ...more], style);
  };
  return [
    ...titleLines('PREFLIGHT', style),
    ...section('📊 SCOPE', scopeLines(report), Infinity),
    ...section(
      '⏳ PENDING',
      report.migrations.pending.map((file) => `• ${file}`),
    ),
    ...section(
      '🏢 TENANTS',
      report.histories.flatMap((history) => tenantLines(history, report, verbose)),
      Infinity,
    ),
    ...section('📏 TABLE SIZES', report.tables.toSorted((a, b) => b.rows - a.rows).map(tableLine)),
    ...section('🔢 ROW CHECKS', report.checks.map(checkLine), Infinity),
    ...findingLines(report, style, verbose),
    ...section('🧩 HALF APPLIED', repairLines(report, verbose), Infinity),
    ...resultLines(report, conclusion(report), style),
  ].join('\n');
}
