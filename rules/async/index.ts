import type { Rule } from '../../src/engine/rule.js';
import { missingTransactionOption } from './missing-transaction-option.js';
import { modelInMigration } from './model-in-migration.js';
import { nonAtomicMigration } from './non-atomic-migration.js';
import { parallelDdl } from './parallel-ddl.js';
import { swallowedError } from './swallowed-error.js';
import { transactionAroundMysqlDdl } from './transaction-around-mysql-ddl.js';
import { unawaitedOperation } from './unawaited-operation.js';
import { unfinishedTransaction } from './unfinished-transaction.js';

export const asyncRules: readonly Rule[] = [
  unawaitedOperation,
  parallelDdl,
  missingTransactionOption,
  unfinishedTransaction,
  swallowedError,
  nonAtomicMigration,
  transactionAroundMysqlDdl,
  modelInMigration,
];
