import type { Rule } from '../../src/engine/rule.js';

export const modelRules: readonly Rule[] = [];
