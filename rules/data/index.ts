import type { Rule } from '../../src/engine/rule.js';

export const dataRules: readonly Rule[] = [];
