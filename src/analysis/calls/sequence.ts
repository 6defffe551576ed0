// A migration's own calls as the steps of a fix.
import * as plan from '../../generate/steps.js';
import type { Operation } from '../../replay/history.js';
import { optionsOf, positionOf } from '../../sequelize/signatures.js';
import { isPlainObject, type Plain, Special } from '../../support/plain.js';
import { nameOf } from './names.js';

const MOST_CALLS_SHOWN = 6;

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
