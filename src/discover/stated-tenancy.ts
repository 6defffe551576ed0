// What the config says of tenants, over what the runners show.
import { profileOf } from '../dialect/profile.js';
import { DIALECT_NAMES } from '../support/database.js';
import { GuardianError } from '../support/errors.js';
import { TENANT } from '../support/tenant.js';
import { withTenantAs } from './calling.js';
import type { FoundHistory } from './histories.js';
import type { Project, Tenancy } from './project.js';
import type { Found } from './running-order.js';
import { withKnownPaths } from './search-path.js';

const hasTenantKeys = ({ settings }: Project) => (settings.tenantQuery ?? settings.tenantVariable) !== undefined;

const READS_NAME =
  /\bprocess\.env\.((?:(?:APP|DB|DATABASE|PG|POSTGRES)_?)*SCHEMA(?:_NAME)?|TENANT_(?:SCHEMA|DB|DATABASE)(?:_NAME)?)\b/;

/** The variable from which the migrations take a schema. */
function variableOf({ home, migrations }: FoundHistory): string | undefined {
  return migrations.map((file) => READS_NAME.exec(home.skim(file, READS_NAME))?.[1]).find(Boolean);
}

function tenancyOf(project: Project, isImplied: boolean): Tenancy | undefined {
  const { settings, tenancy: found, database, name } = project;
  if (settings.tenancy === 'none' || !(settings.tenancy ?? found ?? isImplied)) return undefined;
  const { tenantUnit } = profileOf(database).names;
  if (!tenantUnit) {
    if (!settings.tenancy && !isImplied) return undefined;
    throw new GuardianError(
      `The config gives ${name} tenants, and ${DIALECT_NAMES[database.dialect]} has no schema or database for each.`,
      'Remove tenancy, tenantQuery and tenantVariable, or correct the dialect.',
    );
  }
  // MySQL's schemas are its databases.
  const unit = tenantUnit === 'database' ? tenantUnit : (settings.tenancy ?? found?.unit ?? tenantUnit);
  return {
    ...found,
    unit,
    query: settings.tenantQuery ?? found?.query,
    variable: settings.tenantVariable ?? found?.variable,
    template: [undefined, found?.variable].includes(settings.tenantVariable) ? found?.template : undefined,
    isOnConnection: settings.tenantOnConnection ?? found?.isOnConnection ?? unit === 'database',
  };
}

/** `tenantQuery` and `tenantVariable` serve the tenant histories. With none among those that have them, they declare a lone one. */
export function withStatedTenancy(found: readonly Found[]): Found[] {
  const keyed = found
    .map(({ project }) => project)
    .filter(
      (project) => hasTenantKeys(project) && project.settings.tenancy !== 'none' && project.migrations.length > 0,
    );
  const implied = keyed.some(({ settings, tenancy }) => settings.tenancy ?? tenancy) ? [] : keyed;
  if (implied.length > 1) {
    throw new GuardianError(
      `The config has tenantQuery or tenantVariable, and does not say which of ${implied.map(({ name }) => name).join(', ')} runs for each tenant.`,
      'List them in databases, and give that one "tenancy": "schema" or "database".',
    );
  }
  return found.map(({ history, project }) => {
    const tenancy = tenancyOf(project, implied.includes(project));
    const variable = tenancy && (tenancy.variable ?? variableOf(history));
    const isOverruled = project.calling && !tenancy !== !project.tenancy;
    const name = tenancy ? TENANT : profileOf(project.database).names.defaultSchema;
    const calling = isOverruled ? withTenantAs(project.calling, name) : project.calling;
    return { history, project: withKnownPaths({ ...project, calling, tenancy: tenancy && { ...tenancy, variable } }) };
  });
}
