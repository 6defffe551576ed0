import type { Project } from '../discover/project.js';

/**
 * Stands for the name of a tenant's schema or database, which is known only at run time.
 * Every dialect reads it as one identifier, quoted or not, and folding its case leaves it as it is.
 */
export const TENANT = '‹tenant›';

/** Whether a key lies in the tenant's schema or database, whose name a migration may build from the tenant's. */
export function isInTenant(key: string): boolean {
  return key.slice(0, key.indexOf('.') + 1).includes(TENANT);
}

/** What stands for `TENANT` in a name that was made from the template. */
export function idIn(name: string, template = TENANT): string | undefined {
  const [prefix = '', suffix = ''] = template.split(TENANT);
  const fits = name.startsWith(prefix) && name.endsWith(suffix);
  return (fits && name.slice(prefix.length, name.length - suffix.length)) || undefined;
}

/** Its connection leads to the tenant's database, which holds nothing of any other history. */
export function hasOwnDatabase({ tenancy }: Project): boolean {
  return tenancy?.unit === 'database' && tenancy.isOnConnection;
}
