import { choose } from '../branching.js';
import { assumedTruth, truthOf } from '../coerce.js';
import { given, type Eval } from '../evaluation.js';
import type { Machine } from '../machine.js';
import { binary, not } from '../operators.js';
import { clockOf, Unknown, type Value } from '../values.js';

export function* evaluateLogical(
  machine: Machine,
  operator: '&&' | '||' | '??',
  left: Value,
  evaluateRight: () => Eval,
): Eval {
  const takesRight = operator === '&&' ? left : operator === '||' ? not(left) : binary(machine, '==', left, null);
  let right: Value;
  machine.thread.branches++;
  try {
    const value = yield* choose(
      machine,
      takesRight,
      function* () {
        return (right = yield* evaluateRight());
      },
      () => given(left),
    );
    if (!(value instanceof Unknown) || operator === '??' || !(left instanceof Unknown) || clockOf(value)) return value;
    // `unknown && false` is false whatever the unknown is, and `unknown || true` is true.
    const decisive = operator === '||';
    if (right === decisive) return right;
    const isDecidedByRight = !value.traits.assumed && assumedTruth(right) === decisive && truthOf(right) === undefined;
    return isDecidedByRight ? value.derive({ assumed: { value: decisive } }) : value;
  } finally {
    machine.thread.branches--;
  }
}
