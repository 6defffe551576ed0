import type { Rule } from '../../src/engine/rule.js';
import { columnMismatch } from './column-mismatch.js';
import { enumMismatch } from './enum-mismatch.js';
import { extraColumn } from './extra-column.js';
import { foreignKeyMismatch } from './foreign-key-mismatch.js';
import { indexMismatch } from './index-mismatch.js';
import { missingColumn } from './missing-column.js';
import { missingTable } from './missing-table.js';
import { refreshWithoutIndex } from './refresh-without-index.js';
import { unknownColumnInQuery } from './unknown-column-in-query.js';
import { upsertWithoutIndex } from './upsert-without-index.js';

export const driftRules: readonly Rule[] = [
  missingTable,
  missingColumn,
  unknownColumnInQuery,
  upsertWithoutIndex,
  refreshWithoutIndex,
  extraColumn,
  columnMismatch,
  enumMismatch,
  indexMismatch,
  foreignKeyMismatch,
];
