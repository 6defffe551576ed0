import type { Rule } from '../../src/engine/rule.js';
import { downDestroysData } from './down-destroys-data.js';
import { downFails } from './down-fails.js';
import { downMismatch } from './down-mismatch.js';
import { missingDown } from './missing-down.js';
import { notReapplicable } from './not-reapplicable.js';

export const rollbackRules: readonly Rule[] = [missingDown, downFails, downMismatch, downDestroysData, notReapplicable];
