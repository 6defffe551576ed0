import { describeSettings, SETTING_NAMES } from '../dialect/stated-settings.js';
import { DIALECT_NAMES } from '../support/database.js';
import { groupBy } from '../support/group.js';
import { TENANT } from '../support/tenant.js';
import { counted } from '../support/text.js';
import { oldMigrations } from './priority.js';
import type { Report, ReportProject, Strategy } from './report.js';

const STRATEGIES: Record<Strategy, string> = {
  migrations: 'migrations',
  sync: 'sync()',
  both: 'both migrations and sync()',
  none: 'neither migrations nor sync()',
};

const NO_RELEASE =
  'Deployed: not stated, so old migrations are judged as if they were new. Pass --deployed REF, or set "deployed" in the config';

const FEW_NAMES = 5;

function firstFew(names: readonly string[], verbose: boolean): string {
  return verbose || names.length <= FEW_NAMES ? names.join(', ') : `${names.slice(0, FEW_NAMES).join(', ')}, …`;
}

function howManyRead(count: number, fullyRead: number): string {
  return count === 0 ? '0' : `${count}, ${fullyRead === count ? 'all' : fullyRead} fully read`;
}

function settingFacts({ settings = {}, settingSources = {} }: ReportProject): string[][] {
  const stated = SETTING_NAMES.filter((name) => settingSources[name]);
  return Array.from(
    groupBy(stated, (name) => settingSources[name]),
    ([file, names]) => [`Settings: ${describeSettings(names, settings)} (from ${file})`],
  );
}

function schemaFacts({ tenancy, buildsOn, searchPath }: ReportProject): string[][] {
  const facts = [
    tenancy && `Tenants: a ${tenancy} for each, shown as ${TENANT}`,
    buildsOn && `Runs after: ${buildsOn.join(', ')}`,
    searchPath && `Search path: ${searchPath.join(', ')}`,
  ].filter((fact) => fact !== undefined);
  return facts.length > 0 ? [facts] : [];
}

/** The scope of one project. Each row is a line of facts. */
export function projectFacts(project: ReportProject, verbose: boolean): string[][] {
  const {
    scope,
    coverage,
    seederCoverage,
    dialect,
    dbVersion,
    dialectSource,
    unreadModels,
    assumedTables,
    deployed,
    unreadFolders = [],
  } = project;
  const listed = (names: readonly string[]) =>
    names.length > 0 ? `${names.length} (${firstFew(names, verbose)})` : '0';
  const models = `Models: ${listed(scope.models)}${unreadModels > 0 ? `, ${unreadModels} not read` : ''}`;
  const tables = `Tables: ${listed(scope.tables)}`;
  const migrations = `Migrations: ${howManyRead(coverage.migrations, coverage.fullyRead)}`;
  const source = dialectSource ? `from ${dialectSource}` : 'assumed: pass --dialect if it is another';
  const database = `Database: ${DIALECT_NAMES[dialect]} ${dbVersion} (${source})`;
  const assumed = `Assumed to exist, as no migration creates them: ${firstFew(assumedTables, verbose)}. Set initialSchema in the config to check their columns`;
  return [
    ...(scope.models.length > 0 ? [[models], [tables, migrations]] : [[models, tables, migrations]]),
    ...(seederCoverage ? [[`Seeders: ${howManyRead(seederCoverage.seeders, seederCoverage.fullyRead)}`]] : []),
    [database, `Strategy: ${STRATEGIES[scope.strategy]}`],
    ...settingFacts(project),
    ...schemaFacts(project),
    ...(project.sequelize ? [[`Sequelize ${project.sequelize.major}: ${project.sequelize.caveat}`]] : []),
    ...(deployed ? [[`Deployed: ${deployed.ref}`, `Pending: ${counted(deployed.pending.length, 'migration')}`]] : []),
    ...(assumedTables.length > 0 ? [[assumed]] : []),
    ...unreadFolders.map(({ folder, reason }) => [`Not read: ${folder}, as ${reason}`]),
  ];
}

export function changeOf({ selection: { staged, since } }: Report): string | undefined {
  return staged ? 'the staged change' : since === undefined ? undefined : `the change since ${since}`;
}

/** What the report leaves out, and why. */
export function selectionFacts(report: Report): string[] {
  const {
    selection: { paths },
    summary,
  } = report;
  const change = changeOf(report);
  const byComments = summary.suppressed - summary.baselined;
  const hidden = [
    byComments > 0 && `${counted(byComments, 'finding')} by comments`,
    summary.baselined > 0 && `${counted(summary.baselined, 'finding')} by the baseline`,
  ].filter(Boolean);
  return [
    !change && oldMigrations(report).size > 0 && report.findings.length > 0 && NO_RELEASE,
    change && `Reported: what ${change} touches or causes`,
    paths && `Reported: what concerns ${firstFew(paths, false)}`,
    hidden.length > 0 && `Suppressed: ${hidden.join(', ')}`,
  ].filter((line) => typeof line === 'string');
}
