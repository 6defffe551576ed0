import type { Rule } from '../../src/engine/rule.js';
import { foreignKeyActions } from './foreign-key-actions.js';
import { indexNameTaken } from './index-name-taken.js';
import { missingPrimaryKey } from './missing-primary-key.js';
import { missingUnique } from './missing-unique.js';
import { modelFailsToLoad } from './model-fails-to-load.js';
import { namingCollision } from './naming-collision.js';
import { oneWayAssociation } from './one-way-association.js';
import { requiredWithoutDefault } from './required-without-default.js';
import { shadowedAttribute } from './shadowed-attribute.js';
import { timestampRange } from './timestamp-range.js';
import { uniqueWithSoftDelete } from './unique-with-soft-delete.js';
import { unsuitableType } from './unsuitable-type.js';

export const modelRules: readonly Rule[] = [
  namingCollision,
  modelFailsToLoad,
  indexNameTaken,
  shadowedAttribute,
  foreignKeyActions,
  requiredWithoutDefault,
  oneWayAssociation,
  unsuitableType,
  timestampRange,
  missingUnique,
  uniqueWithSoftDelete,
  missingPrimaryKey,
];
