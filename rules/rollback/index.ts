import type { Rule } from '../../src/engine/rule.js';

export const rollbackRules: readonly Rule[] = [];
