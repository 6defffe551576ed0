import { describeSettings } from '../dialect/stated-settings.js';
import { nameOfMigration } from '../discover/migration-files.js';
import { findingLines, resultLines, sectionLines } from '../live/findings-text.js';
import { createStyle, type TextOptions, titleLines } from '../report/style.js';
import { DIALECT_NAMES } from '../support/database.js';
import { printable } from '../support/printable.js';
import { counted } from '../support/text.js';
import type { MigrationReport, StepReport, VerifyReport } from './report.js';

/** Past this many, migrations that passed are listed only if they are among the slowest. */
const ALL_LISTED = 20;
const SLOWEST = 3;
const ICONS = { passed: '✅', failed: '❌', 'not run': '❔' };

function duration(ms: number): string {
  return ms < 1000 ? `${ms} ms` : `${(ms / 1000).toFixed(1)} s`;
}

function stepText(name: string, step?: StepReport): string[] {
  if (!step) return [];
  if (step.status === 'missing') return [`no ${name}`];
  return [`${name} ${step.status === 'ok' ? duration(step.ms) : step.status}`];
}

function scopeLines({ dialect, database, migrations, applied, seed, tenants }: VerifyReport): string[] {
  if (!database) return [];
  const standIn =
    database.dialect === dialect ? '' : `, standing in for ${DIALECT_NAMES[dialect]}, which may behave differently`;
  const { settings = {}, otherSettings = [] } = database;
  const total = seed?.rows.reduce((sum, { before }) => sum + (before ?? 0), 0) ?? 0;
  const loaded = seed?.loadedBefore
    ? `${counted(total, 'row')} from ${seed.file}, loaded before ${seed.loadedBefore}`
    : `${seed?.file} was not reached`;
  return [
    `Database: ${DIALECT_NAMES[database.dialect]} ${database.version} (${database.description})${standIn}`,
    ...(otherSettings.length > 0
      ? [`Settings: ${describeSettings(otherSettings, settings)}, unlike the project's`]
      : []),
    `Migrations: ${migrations.length} to run up, down and up again${applied > 0 ? `; ${applied} more only applied` : ''}`,
    ...(tenants ? [`Tenants: ${tenants.join(', then ')}`] : []),
    `Rows: ${seed ? loaded : 'none but those that the migrations write (--seed loads a dump)'}`,
  ].map((line) => `• ${printable(line)}`);
}

function migrationLines(migrations: readonly MigrationReport[], verbose: boolean): string[] {
  const ran = migrations.filter(({ status }) => status !== 'not run');
  const slowest = ran.toSorted((a, b) => (b.up?.ms ?? 0) - (a.up?.ms ?? 0)).slice(0, SLOWEST);
  const listed =
    verbose || ran.length <= ALL_LISTED ? ran : ran.filter((one) => one.status === 'failed' || slowest.includes(one));
  const nameOf = ({ file }: MigrationReport) => printable(nameOfMigration(file));
  const width = Math.max(0, ...listed.map((one) => nameOf(one).length));
  const steps = ({ up, down, again }: MigrationReport) => [
    ...stepText('up', up),
    ...stepText('down', down),
    ...stepText('up again', again),
  ];
  const quiet = ran.length - listed.length;
  const notRun = migrations.length - ran.length;
  const lines = listed.map((one) => `${ICONS[one.status]} ${nameOf(one).padEnd(width)}  ${steps(one).join(', ')}`);
  if (quiet > 0) {
    lines.push(
      `${ICONS.passed} ${quiet} more passed, and were quicker than the ${SLOWEST} slowest above (--verbose lists them)`,
    );
  }
  if (notRun > 0) {
    lines.push(`${ICONS['not run']} ${counted(notRun, 'migration')} not run, because an earlier one failed`);
  }
  return lines;
}

function rowLines({ seed, migrations }: VerifyReport): string[] {
  // After a failed `up` there is no end state to compare.
  const rows = seed && migrations.every(({ up }) => up?.status === 'ok') ? seed.rows : [];
  const changed = rows.filter(({ before, after }) => before !== after);
  const count = (value: number | null) => value?.toLocaleString('en') ?? 'no table';
  const same = rows.length - changed.length;
  return [
    ...changed.map(({ table, before, after }) => `• ${printable(table)}: ${count(before)} → ${count(after)}`),
    ...(same > 0 ? [`• Unchanged in ${counted(same, changed.length > 0 ? 'other table' : 'table')}`] : []),
  ];
}

function conclusion({ migrations, summary }: VerifyReport): string {
  if (migrations.length === 0) return 'No migration is new, changed or pending, so nothing was run.';
  const count = (wanted: MigrationReport['status']) => migrations.filter(({ status }) => status === wanted).length;
  const parts = (['passed', 'failed', 'not run'] as const).filter(count).map((status) => `${count(status)} ${status}`);
  const other = summary.critical > 0 && count('failed') === 0 ? ' One that was only to be applied failed.' : '';
  const review = summary.high > 0 ? ` Review ${counted(summary.high, 'high-priority finding')}.` : '';
  return `Of ${counted(migrations.length, 'migration')}: ${parts.join(', ')}.${other}${review}`;
}

export function formatVerify(report: VerifyReport, { color, verbose }: TextOptions): string {
  const style = createStyle(color);
  const section = (heading: string, lines: readonly string[]) => sectionLines(heading, lines, style);
  return [
    ...titleLines('VERIFY', style),
    ...section('📊 SCOPE', scopeLines(report)),
    ...section('🔁 MIGRATIONS', migrationLines(report.migrations, verbose)),
    ...section('🔢 ROW COUNTS, BEFORE AND AFTER', rowLines(report)),
    ...findingLines(report, style, verbose),
    ...resultLines(report, conclusion(report), style),
  ].join('\n');
}
