// Mistakes that make one call fail and another do nothing, so that `will-fail` and `ignored` both look for them.
import type { Operation } from '../../replay/history.js';
import { locate } from '../../replay/operation.js';
import type { Index, Table } from '../../schema/model.js';
import { columnNames, sameColumns } from '../../schema/table-parts.js';
import { optionsOf, type Path } from '../../sequelize/signatures.js';
import { nearest } from '../../support/nearest.js';
import { isPlainObject } from '../../support/plain.js';

/** A named replacement whose placeholder is still in the text that was sent. */
export function unreplacedName(operation: Operation): string | undefined {
  const { replacements } = optionsOf(operation);
  const [written] = operation.args;
  if (!isPlainObject(replacements) || typeof written !== 'string') return undefined;
  const placeholders = (sql: string) => Array.from(sql.matchAll(/(?<![:\w]):(\w+)/g), ([, name]) => name);
  const asked = placeholders(written);
  const sent = operation.sql.flatMap(placeholders);
  return Object.keys(replacements).find((name) => asked.includes(name) && sent.includes(name));
}

/** The read of a member that Sequelize lacks, such as `Sequelize.DATETIME`, which left undefined at a path. */
export function missingMemberAt(operation: Operation, path: Path) {
  const place = locate(operation, ...path);
  return operation.missingMembers?.find(
    (read) => read.place.file === place?.file && read.place.start >= place.start && read.place.start <= place.end,
  );
}

export const SQL_FUNCTION =
  /^(now|current_(timestamp|date|time)|(now|current_timestamp|uuid|gen_random_uuid|uuid_generate_v\d)\(\d?\))$/i;

/** The index of a table that a call most likely means, by its name or by the columns that `removeIndex` was given. */
export function indexMeant(table: Table, name: string, { method, args: [, columns] }: Operation): Index | undefined {
  const given = method === 'removeIndex' ? [columns].flat() : [];
  const near = nearest(
    name,
    table.indexes.map((index) => index.name),
  );
  return (
    table.indexes.find((index) => index.name === name) ??
    table.indexes.find((index) => sameColumns(columnNames(index), given)) ??
    table.indexes.find((index) => index.name === near)
  );
}
