import { TEST_DIALECTS } from '../support/servers.js';

/** MySQL's two lines differ in what they refuse, so the comparisons run on both. */
export const TARGETS = [...TEST_DIALECTS, 'mysql-8.4'] as const;
