// What a call does, in the few words with which a finding names it.
import type { Operation } from '../../replay/history.js';
import { hasHole } from '../../sql/names.js';
import { changesAnything } from '../steps.js';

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
