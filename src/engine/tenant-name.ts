// How code that guardian writes spells the name of the tenant's schema.
import type { Passed } from '../discover/calling.js';
import type { Project } from '../discover/project.js';
import type { CodeStyle } from '../generate/style.js';
import { type Node, textOf } from '../parse/nodes.js';
import type { ParsedFile } from '../parse/source.js';
import type { Run } from '../replay/history.js';
import { codeFor } from '../replay/runner-call.js';
import { TENANT } from '../support/tenant.js';

type TenantStyle = Pick<CodeStyle, 'tenant' | 'omitsTenant'>;

const isTenant = (one: Passed) => one.kind === 'literal' && one.value === TENANT;

function keyOfTenant(passed: Passed): string | undefined {
  const members = passed.kind === 'object' ? passed.members : [];
  return members.map(([key, member]) => (isTenant(member) ? key : keyOfTenant(member))).find(Boolean);
}

/** For a function that does not take the tenant yet. */
export function tenantStyle({ calling, tenancy }: Project): TenantStyle {
  const given = tenancy?.variable && `process.env.${tenancy.variable}`;
  const named = given && tenancy.template ? `\`${tenancy.template.replace(TENANT, `\${${given}}`)}\`` : given;
  const tenant = calling?.up?.args.map(keyOfTenant).find(Boolean) ?? named;
  return tenant ? { tenant } : { omitsTenant: tenancy?.unit === 'schema' && tenancy.isOnConnection };
}

/** By the function's own parameter, or by the file's own constant. */
export function tenantIn(source: ParsedFile, run: Run, parameters: readonly Node[], project: Project): TenantStyle {
  const { tenancy } = project;
  if (!tenancy) return {};
  const declaration = `^(?:const|let|var) (\\w+)(?:: \\w+)? = process\\.env\\.${tenancy.variable}\\b`;
  const tenant =
    (run.call && codeFor(isTenant, run.call.args, parameters)) ??
    (tenancy.template ? undefined : new RegExp(declaration, 'm').exec(source.lines.text)?.[1]) ??
    /\b(?:schema(?:Name)?|tenantSchema|dbName|database)\b/.exec(
      parameters.map((one) => textOf(source, one)).join(),
    )?.[0];
  return tenant ? { tenant } : tenantStyle(project);
}
