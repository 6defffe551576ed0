import type { Rule } from '../../src/engine/rule.js';
import { breaksLaterHistory } from './breaks-later-history.js';
import { dependentObject } from './dependent-object.js';
import { duplicateObject } from './duplicate-object.js';
import { emptyBulkInsert } from './empty-bulk-insert.js';
import { invalidCall } from './invalid-call.js';
import { invalidForeignKey } from './invalid-foreign-key.js';
import { invalidSql } from './invalid-sql.js';
import { migrationOrder } from './migration-order.js';
import { missingExtension } from './missing-extension.js';
import { missingFunction } from './missing-function.js';
import { missingSchema } from './missing-schema.js';
import { missingUp } from './missing-up.js';
import { outsideTenant } from './outside-tenant.js';
import { rejectedByDatabase } from './rejected-by-database.js';
import { seederNotRepeatable } from './seeder-not-repeatable.js';
import { seederViolatesKey } from './seeder-violates-key.js';
import { syntaxError } from './syntax-error.js';
import { unknownObject } from './unknown-object.js';

export const willFailRules: readonly Rule[] = [
  syntaxError,
  missingUp,
  invalidCall,
  invalidSql,
  unknownObject,
  duplicateObject,
  migrationOrder,
  missingExtension,
  missingFunction,
  missingSchema,
  invalidForeignKey,
  dependentObject,
  breaksLaterHistory,
  outsideTenant,
  rejectedByDatabase,
  seederViolatesKey,
  seederNotRepeatable,
  emptyBulkInsert,
];
