import type { Rule } from '../../src/engine/rule.js';

export const ignoredRules: readonly Rule[] = [];
