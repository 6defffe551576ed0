import { listOf } from '../support/prose.js';
import type { DatabaseError } from './outcome.js';

/** An error's code, and its message in the server's words. */
export type Said = readonly [code: string, message: string];

export type SubjectKind = NonNullable<DatabaseError['object']>['kind'];

export type Details = Pick<DatabaseError, 'fault' | 'near' | 'object' | 'explanation' | 'remedy' | 'setting'>;

function errorOf(kind: DatabaseError['kind']): (said: Said, details?: Details) => DatabaseError {
  return ([code, message], details) => ({ kind, code, message, ...details });
}

export const invalid = errorOf('syntax');
export const unknown = errorOf('unknown');
export const duplicate = errorOf('duplicate');
export const badKey = errorOf('foreignKey');
export const dependent = errorOf('dependent');
export const rejected = errorOf('rejected');

/** Details that name what an error is about. */
export function about(kind: SubjectKind, name: string, table?: string): Details {
  return { object: { kind, name, ...(table !== undefined && { table }) } };
}

/** Unwinds a statement that the server refuses. Not an `Error`, as nobody needs its stack. */
export class Refusal {
  constructor(readonly error: DatabaseError) {}
}

export function constraintRemedy(table: string, constraint: string | null): string {
  const call = `queryInterface.removeConstraint(${JSON.stringify(table)}, ${JSON.stringify(constraint)})`;
  return `Remove the constraint first: ${call}.`;
}

export function viewRemedy(view: string): string {
  return `Drop the view ${view} first, and create it again afterwards.`;
}

/** For a unique key that lacks columns of its table's partitioning. */
export function partitionKeyRemedy(missing: readonly string[], key: string): string {
  return `Add ${listOf(missing)} to ${key}. It is then unique only together with ${missing.length > 1 ? 'those' : 'that'}.`;
}
