import type { LiveFinding } from '../live/findings.js';
import type { Standing } from '../live/pending.js';
import type { Surveyed } from '../live/survey.js';
import { groupBy } from '../support/group.js';
import { withoutSecrets } from '../support/secrets.js';
import { counted } from '../support/text.js';
import type { Inspection } from './inspect.js';
import type { TenantReport } from './report.js';

/** The names of the migrations that a tenant lacks and another has. */
function lagIn({ visits }: Surveyed<unknown>): (standing: Standing) => string[] {
  const waiting = groupBy(
    visits.flatMap(({ standing }) => standing.pending),
    ({ file }) => file,
  );
  return ({ pending }) =>
    pending.filter(({ file }) => waiting.get(file)!.length < visits.length).map(({ name }) => name);
}

/** The tenants that are not where the others are. */
export function* judgeTenants(survey: Surveyed<unknown>): Iterable<LiveFinding> {
  const { release, visits, absent, unreadable } = survey;
  const unit = release.project.tenancy?.unit;
  if (unreadable.length > 0) {
    yield {
      kind: 'tenant-unreadable',
      severity: 'critical',
      message: `${counted(unreadable.length, 'tenant')} could not be checked`,
      details: unreadable.map(({ tenant, error }) => `${tenant}: ${withoutSecrets(error)}`),
      tenants: unreadable.map(({ tenant }) => ({ name: tenant })),
      fix: `Give this user the right to read every tenant's ${unit}. If a statement ran out of time, raise --timeout.`,
    };
  }
  if (absent.length > 0) {
    yield {
      kind: 'tenant-missing',
      severity: 'high',
      message: `${counted(absent.length, 'tenant is listed and has', 'tenants are listed and have')} no ${unit} that this user can see`,
      tenants: absent.map((name) => ({ name })),
      fix: `Unless the runner creates the ${unit}, it stops there, and the tenants after it are not migrated. Create it, or take the tenant off the list.`,
    };
  }
  const lagOf = lagIn(survey);
  const standings = visits.map(({ standing }) => standing);
  for (const group of groupBy(standings, (standing) => lagOf(standing).join('\n')).values()) {
    const lag = lagOf(group[0]);
    if (lag.length === 0) continue;
    yield {
      kind: 'tenant-lags',
      severity: 'high',
      message: `${counted(group.length, 'tenant lacks', 'tenants lack')} ${counted(lag.length, 'migration')} that others have`,
      details: lag,
      tenants: group.map(({ tenant }) => ({ name: tenant! })),
      fix: 'An earlier run stopped there, or passed them over. Find out why: this one will run those migrations first.',
    };
  }
}

export function tenantReports(survey: Surveyed<Inspection>): TenantReport[] | undefined {
  const lagOf = lagIn(survey);
  const visits = new Map(survey.visits.map((visit) => [visit.standing.tenant, visit]));
  return survey.tenants?.map((name) => {
    const visit = visits.get(name);
    if (!visit) return { name, status: survey.absent.includes(name) ? 'missing' : 'unreadable' };
    const { standing, result } = visit;
    const fails = result.findings.some(({ severity }) => severity === 'critical');
    return {
      name,
      status: fails ? 'fails' : lagOf(standing).length > 0 ? 'lags' : 'ok',
      pending: standing.pending.map(({ file }) => survey.release.relative(file)),
      rows: Object.fromEntries(result.tables.map((table) => [table.name, table.rows])),
      halfApplied: result.halfApplied,
    };
  });
}
