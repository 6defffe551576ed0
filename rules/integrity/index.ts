import type { Rule } from '../../src/engine/rule.js';

export const integrityRules: readonly Rule[] = [];
