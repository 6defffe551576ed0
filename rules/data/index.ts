import type { Rule } from '../../src/engine/rule.js';
import { brokenView } from './broken-view.js';
import { constraintDropped } from './constraint-dropped.js';
import { dataNotCopied } from './data-not-copied.js';
import { dependentLost } from './dependent-lost.js';
import { dropColumn } from './drop-column.js';
import { dropPartition } from './drop-partition.js';
import { dropTable } from './drop-table.js';
import { enumValueRemoved } from './enum-value-removed.js';
import { failsOnExistingRows } from './fails-on-existing-rows.js';
import { foreignKeyOnExistingRows } from './foreign-key-on-existing-rows.js';
import { narrowingChange } from './narrowing-change.js';
import { notNullWithoutBackfill } from './not-null-without-backfill.js';
import { notNullWithoutDefault } from './not-null-without-default.js';
import { sqliteRebuild } from './sqlite-rebuild.js';
import { syncAlter } from './sync-alter.js';
import { syncForce } from './sync-force.js';
import { syncInProduction } from './sync-in-production.js';
import { unfilteredWrite } from './unfiltered-write.js';
import { uniqueNarrowed } from './unique-narrowed.js';
import { uniqueOnExistingRows } from './unique-on-existing-rows.js';

export const dataRules: readonly Rule[] = [
  dropTable,
  dropColumn,
  dropPartition,
  brokenView,
  dependentLost,
  dataNotCopied,
  unfilteredWrite,
  narrowingChange,
  enumValueRemoved,
  sqliteRebuild,
  notNullWithoutDefault,
  notNullWithoutBackfill,
  uniqueOnExistingRows,
  uniqueNarrowed,
  constraintDropped,
  foreignKeyOnExistingRows,
  failsOnExistingRows,
  syncForce,
  syncAlter,
  syncInProduction,
];
