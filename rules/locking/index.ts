import type { Rule } from '../../src/engine/rule.js';

export const lockingRules: readonly Rule[] = [];
