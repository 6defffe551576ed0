import type { ServerProfile } from '../dialect/profile.js';
import { about, rejected } from '../schema/errors.js';
import type { DatabaseError } from '../schema/outcome.js';
import { isPlainObject } from '../support/plain.js';
import { argumentOf, type Call, tableKey } from './signatures.js';

/** Without the types of the columns, `bulkInsert` writes `[]` as `ARRAY[]`, which has no type. */
export function refusedEmptyArray(call: Call, database: ServerProfile): DatabaseError | undefined {
  const rows = call.method === 'bulkInsert' && database.features.extendedTypes && argumentOf(call, 'rows');
  if (!Array.isArray(rows) || argumentOf(call, 'types') !== undefined) return undefined;
  for (const row of rows.filter(isPlainObject)) {
    const column = Object.keys(row).find((key) => Array.isArray(row[key]) && row[key].length === 0);
    if (column === undefined) continue;
    return rejected(['42P18', 'cannot determine type of empty array'], {
      ...about('column', column, tableKey(argumentOf(call, 'table'), database)),
      explanation: `${column} is given an empty array, which Sequelize sends as ARRAY[] without a type`,
      remedy:
        "For an array column write '{}', and for JSON '[]'. If an id was meant: bulkInsert resolves to [] here, unless it is given { returning: ['id'] }, and then to a list of rows.",
    });
  }
  return undefined;
}
