import type { Rule } from '../../src/engine/rule.js';
import { compositeIndex } from './composite-index.js';
import { lowCardinalityIndex } from './low-cardinality-index.js';
import { redundantIndex } from './redundant-index.js';
import { unindexedForeignKey } from './unindexed-foreign-key.js';
import { unindexedQuery } from './unindexed-query.js';

export const indexRules: readonly Rule[] = [
  unindexedForeignKey,
  unindexedQuery,
  compositeIndex,
  redundantIndex,
  lowCardinalityIndex,
];
