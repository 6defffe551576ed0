import type { Attribute, Model } from '../../application/model.js';
import { isPlainObject, type Plain } from '../../support/plain.js';

/** A validator's arguments, from `[1, 2]` or `{ args: [1, 2] }`. */
function argumentsOf({ validators }: Attribute, name: string): readonly Plain[] {
  const setting = validators.get(name);
  const args = isPlainObject(setting) ? setting.args : setting;
  if (args === undefined) return [];
  return Array.isArray(args) ? args : [args];
}

/** The values of `isIn`, when all are known. */
export function listedValues(attribute: Attribute): (string | number)[] | undefined {
  const [list] = argumentsOf(attribute, 'isIn');
  const isConstant = (value: Plain) => typeof value === 'string' || typeof value === 'number';
  return Array.isArray(list) && list.length > 0 && list.every(isConstant) ? list : undefined;
}

export function bound(attribute: Attribute, name: 'min' | 'max'): number | undefined {
  const [value] = argumentsOf(attribute, name);
  return typeof value === 'number' && Number.isFinite(value) ? value : undefined;
}

/** From `len`, or from sequelize-typescript's `@Length`. */
export function longestAllowed(attribute: Attribute): number | undefined {
  const decorated = attribute.validators.get('length');
  const longest = isPlainObject(decorated) ? decorated.max : argumentsOf(attribute, 'len')[1];
  return typeof longest === 'number' ? longest : undefined;
}

export function shortestAllowed(attribute: Attribute): number | undefined {
  const decorated = attribute.validators.get('length');
  const shortest = isPlainObject(decorated) ? decorated.min : argumentsOf(attribute, 'len')[0];
  return typeof shortest === 'number' ? shortest : undefined;
}

/** Otherwise what is stored is not what was validated, as with a password's hash. */
export function isStoredAsGiven({ name, hasSetter }: Attribute, { setByHooks }: Model): boolean {
  return !hasSetter && !setByHooks.includes(name) && !/password/i.test(name);
}
