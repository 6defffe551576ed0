import type { Rule } from '../../src/engine/rule.js';
import { incompleteRowSecurity } from './incomplete-row-security.js';
import { legacyTableOption } from './legacy-table-option.js';
import { migrationName } from './migration-name.js';
import { missingCheck } from './missing-check.js';
import { riskyCascade } from './risky-cascade.js';
import { softDelete } from './soft-delete.js';
import { timestampsDisabled } from './timestamps-disabled.js';
import { unvalidatedJson } from './unvalidated-json.js';

export const integrityRules: readonly Rule[] = [
  timestampsDisabled,
  softDelete,
  missingCheck,
  unvalidatedJson,
  riskyCascade,
  incompleteRowSecurity,
  legacyTableOption,
  migrationName,
];
