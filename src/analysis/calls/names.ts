import type { RuleContext } from '../../engine/rule.js';
import { callCode } from '../../generate/calls.js';
import { writerFor } from '../../generate/choose-writer.js';
import type { CodeWriter } from '../../generate/writer.js';
import type { Operation, Run } from '../../replay/history.js';
import { positionOf } from '../../sequelize/signatures.js';
import { hasHole } from '../../sql/names.js';
import { type Dialect, isMysqlFamily } from '../../support/database.js';
import { isPlainObject, type Plain, Special } from '../../support/plain.js';
import { changesAnything } from '../steps.js';

const MOST_CALLS_SHOWN = 6;
const LONGEST_CALL = 600;

/** The first words of a raw query, such as `UPDATE` or `CREATE UNIQUE INDEX`. */
function verbOf({ steps, sql }: Operation): string | undefined {
  const text = (steps[0]?.sql ?? sql[0] ?? '').replace(/^(\s*--.*)+/, '');
  const verb = /^\s*((?:CREATE|ALTER|DROP)\s+(?:UNIQUE\s+)?[A-Z]+|[A-Z]+)/i.exec(text)?.[1];
  return verb?.toUpperCase().replace(/\s+/g, ' ');
}

/** The model and its method, or else the method or verb and its table. */
export function namesOf(operation: Operation): [string | undefined, string | undefined] {
  const { method, model, steps, args } = operation;
  if (model) return [model.name, method];
  const verb = method === 'query' ? verbOf(operation) : method;
  const table =
    method !== 'query' && typeof args[0] === 'string' ? args[0] : steps.find((step) => step.table !== undefined)?.table;
  return [verb, table === undefined || hasHole(table) ? undefined : table];
}

/** For a finding on several calls. It names them all, so that one more of them is not accepted along with the rest. */
export function namesOfAll(first: Operation, all: readonly Operation[]): (string | undefined)[] {
  const others = all.filter((other) => other !== first);
  return [...namesOf(first), ...others.map((other) => other.sql.join('\n') || namesOf(other).join(' '))];
}

/** `addColumn on users`, or for a raw query `UPDATE on users`. */
export function nameOf(operation: Operation): string {
  const [first = 'A query', second] = namesOf(operation);
  return second === undefined ? first : `${first}${operation.model ? '.' : ' on '}${second}`;
}

/** It changes the schema or the rows, or would if it did not fail. */
export function isChange({ steps, failure, method, model }: Operation): boolean {
  if (steps.some(changesAnything)) return true;
  if (method === 'query') return failure !== undefined && !/^\s*(SELECT|SHOW|DESC|PRAGMA)/i.test(failure.sql ?? '');
  return (
    (failure !== undefined || model !== undefined) &&
    !/^(describe|show|get|find|count|max|min|sum|select|rawSelect|tableExists|assert)/.test(method)
  );
}

/** Calls that carry one transaction share its connection, and queue in order unless the first has more to send later. */
export function isQueuedBehind(earlier: Operation, later: Operation, dialect: Dialect): boolean {
  if (!earlier.transaction || earlier.transaction !== later.transaction || dialect === 'sqlite') return false;
  const looksFirst = isMysqlFamily(dialect)
    ? /^(createTable|renameColumn|removeColumn|removeConstraint)$/
    : /^(createTable|renameColumn)$/;
  return !looksFirst.test(earlier.method) && !earlier.model;
}

function argsWithTransaction(operation: Operation): Plain[] {
  const position = positionOf(operation, 'options');
  const args = operation.args.map((argument) =>
    isPlainObject(argument) && argument.transaction instanceof Special
      ? { ...argument, transaction: undefined }
      : argument,
  );
  const options = args[position];
  while (args.length < position) args.push({});
  args[position] = {
    ...(isPlainObject(options) ? options : {}),
    transaction: new Special({ kind: 'transaction', id: 0 }),
  };
  return args;
}

/** The calls as awaited statements, one after the other. `carry` gives each the transaction. */
export function inSequence(code: CodeWriter, operations: readonly Operation[], { carry = false } = {}): string[] {
  const shown = operations.slice(0, MOST_CALLS_SHOWN).map((operation) => {
    if (operation.method === 'commit') return `await ${operation.transaction?.variable ?? 'transaction'}.commit();`;
    const written =
      !operation.model &&
      positionOf(operation, 'options') >= 0 &&
      callCode(code, operation, carry ? argsWithTransaction(operation) : operation.args);
    const note = `${nameOf(operation)} as before, awaited${carry ? ' and with { transaction } as its options' : ''}`;
    return written && written.length <= LONGEST_CALL ? written : code.comment(note);
  });
  return operations.length > shown.length ? [...shown, code.comment('And the other calls likewise.')] : shown;
}

export function writerOf(run: Run, { database }: RuleContext): CodeWriter {
  return writerFor(run, database, run.after);
}
