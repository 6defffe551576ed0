// The fallback of an unset variable counts as known. This keeps track of the values that rest on one.
import type { UnknownSource } from '../support/plain.js';
import type { Machine } from './machine.js';
import { Unknown, type Binding, type Value } from './values.js';

/** `stage`: the variable tells production from development, so a deployment is sure to set it. */
export type Assumption = 'stage' | 'variable';

export const STAGE_VARIABLES = ['NODE_ENV', 'APP_ENV', 'NODE_CONFIG_ENV', 'ENV', 'ENVIRONMENT', 'STAGE'];

export function isStageVariable(source: UnknownSource | undefined): boolean {
  return source?.kind === 'variable' && STAGE_VARIABLES.includes(source.name);
}

export function unsetVariable(name: string): Unknown {
  return new Unknown(`the environment variable ${name}`, {
    origin: 'environment',
    source: { kind: 'variable', name },
    assumed: { value: undefined },
  });
}

export function dependingOnEnvironment(assumed?: { value: Value }): Unknown {
  return new Unknown('a value that depends on the environment', { origin: 'environment', assumed });
}

/** Notes that a test of a variable has been decided as if it were unset. */
export function assumeUnset(machine: Machine, { traits }: Unknown): void {
  machine.thread.assumptions.push(isStageVariable(traits.source) ? 'stage' : 'variable');
}

export function readBinding(machine: Machine, binding: Binding): Value {
  if (binding.assumed) machine.thread.assumptions.push(binding.assumed);
  return binding.read();
}

/** What has been assumed since the thread had made `count` assumptions. */
export function assumedSince({ thread: { assumptions } }: Machine, count: number): Assumption | undefined {
  return assumptions.includes('stage', count) ? 'stage' : assumptions[count];
}

/** Call it before an evaluation, and its result after. What the database answers rests on nothing, whatever was asked. */
export function watchAssumptions(machine: Machine): () => Assumption | undefined {
  const { assumptions, clock } = machine.thread;
  const { length } = assumptions;
  return () => (machine.thread.clock === clock ? assumedSince(machine, length) : undefined);
}
