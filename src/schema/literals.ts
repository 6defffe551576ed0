/** Tests on the constants that a statement stores. */
import type { Expression } from '../sql/change.js';

export function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

export function isLiteral(value: Expression): value is Expression & { value: string } {
  return ['string', 'number', 'boolean'].includes(value.kind) && value.value !== undefined;
}
