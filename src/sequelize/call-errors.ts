// Turns what Sequelize throws, often a bare TypeError from its insides, into a cause and a remedy.
import type { Project } from '../discover/project.js';
import { nearest } from '../support/nearest.js';
import { firstUnknown, type Plain } from '../support/plain.js';

export interface CallError {
  readonly kind: 'call';
  readonly message: string;
  readonly remedy?: string;
}

/** A string says why the call is unreadable: it may have thrown only because part of it was unknown. */
export function explainCallError(
  call: { readonly method: string; readonly args: readonly Plain[] },
  message: string,
  _project: Project,
  methods: ReadonlySet<string>,
): CallError | string {
  if (!methods.has(call.method)) {
    const meant = nearest(call.method, methods);
    return { kind: 'call', message, remedy: meant && `Call ${meant}.` };
  }
  return firstUnknown([...call.args])?.why ?? { kind: 'call', message };
}
