import type { Rule } from '../../src/engine/rule.js';

export const indexRules: readonly Rule[] = [];
