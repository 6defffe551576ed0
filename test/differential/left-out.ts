/** The refusals that guardian does not predict on purpose, and why. */
import type { Column, Schema, Table } from '../../src/schema/model.js';

export interface Refused {
  readonly call: string;
  readonly error: { readonly code?: string; readonly message: string };
  /** As the call found it. Up to there it agrees with the server's. */
  readonly schema: Schema;
  readonly version: string;
}

const BREAKS_CONSTRAINT =
  /violates (check|foreign key) constraint|CONSTRAINT `.*` failed|(CHECK|FOREIGN KEY) constraint failed|^ER_(CHECK_CONSTRAINT_VIOLATED|NO_REFERENCED_ROW)/;
const BAD_VALUE =
  /TRUNCATED|TOO_LONG|OUT_OF_RANGE|BAD_NULL|GEOMETRY_OBJECT|INVALID_JSON|CANNOT_CONVERT|INVALID_CHARACTER/;

const isComputed = ({ generated, default: value }: Column) => generated ?? value?.text.startsWith('(');

const isGeneratedTimestamp = ({ generated, type, nullable }: Column) =>
  generated && type.name === 'timestamp' && !nullable;

function hasExpressions({ columns, indexes, checks }: Table) {
  return checks.length > 0 || columns.some(isComputed) || indexes.some(({ parts }) => parts.some((p) => p.expression));
}

function insertedInto({ call, schema }: Refused) {
  const name = /^bulkInsert\("(\w+)|(?:INSERT|IGNORE|REPLACE) INTO `(\w+)/.exec(call);
  return name ? schema.tables.get(name[1] ?? name[2]) : undefined;
}

function failsInExpression(refused: Refused) {
  const table = insertedInto(refused);
  if (!table || !BAD_VALUE.test(refused.error.code ?? '')) return false;
  const name = /[Cc]olumn '(\w+)'/.exec(refused.error.message)?.[1];
  const column = table.columns.find((other) => other.name === name);
  return column ? Boolean(isComputed(column)) : hasExpressions(table);
}

function comparesDateWithZero({ call, error, schema }: Refused) {
  const hasSuchCheck = ({ name, columns, checks }: Table) =>
    call.includes(name) &&
    checks.some(
      ({ expression }) =>
        / 0\b/.test(expression.text) &&
        columns.some((column) => expression.columns.includes(column.name) && /date|time/.test(column.type.name)),
    );
  return error.code === 'ER_TRUNCATED_WRONG_VALUE' && schema.tables.values().some(hasSuchCheck);
}

export const LEFT_OUT: Record<string, (refused: Refused) => boolean> = {
  // These two depend on the values in a row, and guardian computes no expression.
  'a row breaks a CHECK or a foreign key': ({ error }) => BREAKS_CONSTRAINT.test(`${error.code} ${error.message}`),
  'an expression of the table fails on a row': failsInExpression,
  'a trigger might have filled the column': ({ error, schema }) =>
    error.code === '23502' && schema.objects.values().some(({ trigger }) => trigger),
  // Only the plan of a query says whether it comes to read it.
  'a query reads a materialized view that has no data': ({ error }) => error.message.endsWith('has not been populated'),
  // MySQL 8 accepts the check, and then fails whichever strict statement has to open the table anew.
  'a CHECK compares a date with 0': comparesDateWithZero,
  // MySQL 5.7 gives it a hidden default of zero, for which it refuses every later change to the table.
  'a generated TIMESTAMP': ({ call, error, schema }) =>
    error.code === 'ER_INVALID_DEFAULT' &&
    schema.tables.values().some(({ name, columns }) => call.includes(name) && columns.some(isGeneratedTimestamp)),
};

/** Faults of the server, which reports an error and makes the change all the same. */
export const KEPT: Record<string, (refused: Refused) => boolean> = {
  'MySQL 5.7 keeps a DECIMAL whose default it refuses': ({ call, error, version }) =>
    version.startsWith('5.7') &&
    error.code === 'ER_TRUNCATED_WRONG_VALUE_FOR_FIELD' &&
    /decimal[^,]*DEFAULT/.test(call),
  'MySQL 8 loses sight of a table as it renames a referenced column instantly': ({ call, error, schema }) =>
    error.code === 'ER_NO_SUCH_TABLE' &&
    schema.tables.has(/ALTER TABLE `(\w+).*ALGORITHM=INSTANT/.exec(call)?.[1] ?? ''),
};
