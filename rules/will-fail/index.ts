import type { Rule } from '../../src/engine/rule.js';

export const willFailRules: readonly Rule[] = [];
