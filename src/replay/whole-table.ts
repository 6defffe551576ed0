// Which reads see every row of a table.
import type { Effect } from '../schema/outcome.js';
import { isPlainObject, MORE_KEYS, type Plain } from '../support/plain.js';

export function tableSelectedWhole({ change, sql }: Effect): string | undefined {
  const tables = change.kind === 'select' ? change.reads.tables : [];
  return tables.length === 1 && !/\b(?:WHERE|HAVING|OFFSET)\b/i.test(sql) ? tables[0] : undefined;
}

/** Of a call through a model, given its options. */
export function findsEveryRow(options: Plain): boolean {
  if (!isPlainObject(options)) return options === undefined;
  const { where = {}, offset } = options;
  return isPlainObject(where) && Object.keys(where).length === 0 && !offset && !Object.hasOwn(options, MORE_KEYS);
}
