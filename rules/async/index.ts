import type { Rule } from '../../src/engine/rule.js';

export const asyncRules: readonly Rule[] = [];
