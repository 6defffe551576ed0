/**
 * Stands for the name of a tenant's schema or database, which is known only at run time.
 * Every dialect reads it as one identifier, quoted or not, and folding its case leaves it as it is.
 */
export const TENANT = '‹tenant›';

/** Whether a key lies in the tenant's schema or database, whose name a migration may build from the tenant's. */
export function isInTenant(key: string): boolean {
  return key.slice(0, key.indexOf('.') + 1).includes(TENANT);
}
