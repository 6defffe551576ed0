// Mistakes in the arguments that make one call fail and another do nothing.
import type { Problem } from '../../engine/rule.js';
import * as plan from '../../generate/steps.js';
import type { Operation } from '../../replay/history.js';
import { locate } from '../../replay/operation.js';
import type { Column, Index, Table } from '../../schema/model.js';
import { columnNames, sameColumns } from '../../schema/table-parts.js';
import { OPTIONS } from '../../sequelize/known-keys.js';
import { optionsOf, type Path, positionOf } from '../../sequelize/signatures.js';
import { nearest } from '../../support/nearest.js';
import { isPlainObject, type Plain } from '../../support/plain.js';
import { listOf } from '../../support/prose.js';
import type { WrittenCall } from './written-call.js';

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

export function nearestPart<Part extends Column | Index>(name: string, parts: readonly Part[]): Part | undefined {
  const names = parts.map((part) => part.name);
  const near = nearest(name, names);
  return parts.find((part) => part.name === near);
}

/** The index of a table that a call most likely means, by its name or by the columns that `removeIndex` was given. */
export function indexMeant(table: Table, name: string, { method, args: [, columns] }: Operation): Index | undefined {
  const given = method === 'removeIndex' ? [columns].flat() : [];
  return (
    table.indexes.find((index) => index.name === name) ??
    table.indexes.find((index) => sameColumns(columnNames(index), given)) ??
    nearestPart(name, table.indexes)
  );
}

/** For the calls whose `schema` option Sequelize leaves unread: the arguments with it moved to the table's name. */
export function withSchemaOnTable(call: WrittenCall): Plain[] | undefined {
  const { schema } = call.options;
  const [tableName] = call.args;
  if (typeof schema !== 'string' || typeof tableName !== 'string') return undefined;
  if (OPTIONS.get(call.method)?.has('schema') !== false) return undefined;
  return call.with([positionOf(call, 'options')], { schema: undefined }).with(0, { schema, tableName });
}

/** The keys that take a foreign key out of a column's definition. */
export const WITHOUT_REFERENCES = { references: undefined, onDelete: undefined, onUpdate: undefined };

export function fixUnevenRows(columns: readonly string[]): string {
  return `Give ${listOf(columns)} in every row, or insert those rows in a call of their own.`;
}

/** For a `renameColumn` that restates the column, and gets it wrong. */
export function fixRestatingRename(table: string, column: Column, name: string): plan.Fix {
  return plan.fixInPlace(
    'Rename it in SQL, which leaves the definition alone.',
    plan.renameColumn(table, column, name),
  );
}

/** How a call that succeeds leaves undone what it asks for, if it does. */
export type NoEffect = Omit<Problem, 'at'> | undefined;
