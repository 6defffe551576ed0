/**
 * Stands for the name of a tenant's schema or database, which is known only at run time.
 * Every dialect reads it as one identifier, quoted or not, and folding its case leaves it as it is.
 */
export const TENANT = '‹tenant›';
