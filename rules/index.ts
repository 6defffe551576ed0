import type { Rule } from '../src/engine/rule.js';
import { asyncRules } from './async/index.js';
import { coverageRules } from './coverage/index.js';
import { dataRules } from './data/index.js';
import { driftRules } from './drift/index.js';
import { ignoredRules } from './ignored/index.js';
import { indexRules } from './indexes/index.js';
import { integrityRules } from './integrity/index.js';
import { lockingRules } from './locking/index.js';
import { modelRules } from './models/index.js';
import { rollbackRules } from './rollback/index.js';
import { willFailRules } from './will-fail/index.js';

export const RULES: readonly Rule[] = [
  ...willFailRules,
  ...dataRules,
  ...rollbackRules,
  ...asyncRules,
  ...ignoredRules,
  ...lockingRules,
  ...driftRules,
  ...modelRules,
  ...indexRules,
  ...integrityRules,
  ...coverageRules,
];
