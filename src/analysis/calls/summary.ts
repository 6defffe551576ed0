// A migration's calls as a finding shows them: by name in its message, and as steps in its fix.
import * as plan from '../../generate/steps.js';
import type { Operation } from '../../replay/history.js';
import { optionsOf, positionOf } from '../../sequelize/signatures.js';
import { hasHole } from '../../sql/names.js';
import { isPlainObject, type Plain, Special } from '../../support/plain.js';
import { changesAnything } from '../steps.js';

const MOST_CALLS_SHOWN = 6;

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

/** `addColumn on users and 2 more`. */
export function nameOfAll(first: Operation, { length }: readonly Operation[]): string {
  return nameOf(first) + (length > 1 ? ` and ${length - 1} more` : '');
}

/** What the runner records once a run has ended. */
export const RECORDED_AS = { up: 'done', down: 'undone' };

/** It changes the schema or the rows, or would if it did not fail. */
export function isChange({ steps, failure, method, model }: Operation): boolean {
  if (steps.some(changesAnything)) return true;
  if (method === 'query') return failure !== undefined && !/^\s*(SELECT|SHOW|DESC|PRAGMA)/i.test(failure.sql ?? '');
  return (
    (failure !== undefined || model !== undefined) &&
    !/^(describe|show|get|find|count|max|min|sum|select|rawSelect|tableExists|assert)/.test(method)
  );
}

function argsWithTransaction(operation: Operation): Plain[] {
  const position = positionOf(operation, 'options');
  const args = operation.args.map((argument) =>
    isPlainObject(argument) && argument.transaction instanceof Special
      ? { ...argument, transaction: undefined }
      : argument,
  );
  while (args.length < position) args.push({});
  args[position] = {
    ...optionsOf({ method: operation.method, args }),
    transaction: new Special({ kind: 'transaction', id: 0 }),
  };
  return args;
}

/** The calls as awaited statements, one after the other. `carry` gives each the transaction. */
export function inSequence(operations: readonly Operation[], { carry = false } = {}): plan.Steps {
  const shown = operations.slice(0, MOST_CALLS_SHOWN).map((operation) => {
    if (operation.method === 'commit') {
      return plan.code(`await ${operation.transaction?.variable ?? 'transaction'}.commit();`);
    }
    const summary = `${nameOf(operation)} as before, awaited${carry ? ' and with { transaction } as its options' : ''}`;
    if (operation.model || positionOf(operation, 'options') < 0) return plan.remark(summary);
    return plan.restate(operation, carry ? argsWithTransaction(operation) : operation.args, summary);
  });
  return [shown, operations.length > shown.length && plan.remark('And the other calls likewise.')];
}
