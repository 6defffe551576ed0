import type { Rule } from '../../src/engine/rule.js';
import { changeColumnResets } from './change-column-resets.js';
import { changeHasNoEffect } from './change-has-no-effect.js';
import { defaultNotStored } from './default-not-stored.js';
import { duplicateConstraint } from './duplicate-constraint.js';
import { guardSeesOtherTenants } from './guard-sees-other-tenants.js';
import { ignoredOption } from './ignored-option.js';
import { sequenceLeftBehind } from './sequence-left-behind.js';

export const ignoredRules: readonly Rule[] = [
  ignoredOption,
  changeColumnResets,
  changeHasNoEffect,
  guardSeesOtherTenants,
  defaultNotStored,
  duplicateConstraint,
  sequenceLeftBehind,
];
