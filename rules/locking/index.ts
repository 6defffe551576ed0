import type { Rule } from '../../src/engine/rule.js';
import { blockingIndex } from './blocking-index.js';
import { blockingValidation } from './blocking-validation.js';
import { breaksDeployedCode } from './breaks-deployed-code.js';
import { missingLockTimeout } from './missing-lock-timeout.js';
import { needsEscalation } from './needs-escalation.js';
import { onlineDdlNotPinned } from './online-ddl-not-pinned.js';
import { renameColumn } from './rename-column.js';
import { renameTable } from './rename-table.js';
import { tableRewrite } from './table-rewrite.js';
import { unbatchedBackfill } from './unbatched-backfill.js';

export const lockingRules: readonly Rule[] = [
  breaksDeployedCode,
  blockingIndex,
  tableRewrite,
  blockingValidation,
  renameColumn,
  renameTable,
  unbatchedBackfill,
  onlineDdlNotPinned,
  missingLockTimeout,
  needsEscalation,
];
