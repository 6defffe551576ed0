import type { TSESTree } from '@typescript-eslint/typescript-estree';
import { mustStayOutside } from '../analysis/transactions/atomicity.js';
import { callOf, isPropertyNamed } from '../engine/locate.js';
import { endOf, startOf } from '../parse/nodes.js';
import type { Operation, Run } from '../replay/history.js';
import { positionOf } from '../sequelize/signatures.js';
import type { Declined, Draft, Repair } from './repair.js';

/** Takes out a `transaction` key that stands in the column's definition, where it does nothing. */
function removeMisplaced(operation: Operation, call: TSESTree.CallExpression, { text }: Draft): void {
  const definition = call.arguments[positionOf(operation, 'attribute')];
  const properties = definition?.type === 'ObjectExpression' ? definition.properties : [];
  const at = properties.findIndex((property) => isPropertyNamed(property, 'transaction'));
  const before = properties[at - 1];
  const misplaced = properties[at];
  if (before && misplaced) text.remove(endOf(before), endOf(misplaced));
}

function pass(operation: Operation, draft: Draft): Declined | undefined {
  const { source, style, text, edited } = draft;
  const variable = operation.openTransaction?.variable;
  const call = callOf(source, operation);
  const position = positionOf(operation, 'options');
  if (mustStayOutside(operation)) return 'the statement cannot run in a transaction';
  if (!variable) return 'the transaction is not held in a variable';
  if (!call) return 'the call is in another file';
  // A call in a loop or a helper stands behind several operations.
  if (edited.has(call)) return undefined;
  const last = call.arguments.at(-1);
  const lacksOnlyFilter = call.arguments.length === position - 1 && positionOf(operation, 'where') === position - 1;
  const isPlain = !operation.model && call.arguments.every((argument) => argument.type !== 'SpreadElement');
  if (!last || !isPlain || position < 0 || (call.arguments.length < position && !lacksOnlyFilter)) {
    return 'it is not clear where its options go';
  }

  const options = call.arguments[position];
  const properties = options?.type === 'ObjectExpression' ? options.properties : [];
  if (properties.some((stated) => isPropertyNamed(stated, 'transaction'))) {
    return 'its options have a transaction already, which is empty here';
  }

  const property = variable === 'transaction' ? variable : `transaction: ${variable}`;
  if (!options) text.appendLeft(endOf(last), `${lacksOnlyFilter ? ', {}' : ''}, { ${property} }`);
  else if (options.type === 'ObjectExpression') style.addProperties(text, options, [property]);
  else if (options.type === 'Identifier' && options.name === variable) {
    text.update(startOf(options), endOf(options), `{ ${property} }`);
  } else text.prependRight(startOf(options), '{ ...').appendLeft(endOf(options), `, ${property} }`);
  removeMisplaced(operation, call, draft);
  edited.add(call);
  return undefined;
}

export const passTransaction: Repair = {
  rule: 'missing-transaction-option',
  title: 'Pass the transaction',

  edit({ operation: first, trace }, draft) {
    const { up, down } = draft.migration;
    const run = [up, down].find((candidate) => first && candidate?.operations.includes(first));
    const isListed = (operation: Operation) =>
      operation === first ||
      trace.some(({ file, line }) => file === operation.place.file && line === operation.place.line);
    const outside = (run?.operations ?? []).filter(
      (operation) => operation.openTransaction && !operation.transaction && isListed(operation),
    );
    if (outside.length === 0) return 'it carries another transaction';
    const reasons = outside.map((operation) => pass(operation, draft));
    return reasons.every(Boolean) ? reasons[0] : undefined;
  },

  // At the call, the variable's name may stand for something else.
  verify(after, { migration: before, source, edited }) {
    const isStillOutside = (direction: Run['direction']) =>
      before[direction]?.operations.some((operation, position) => {
        const call = operation.openTransaction && callOf(source, operation);
        return call && edited.has(call) && !after[direction]?.operations[position]?.transaction;
      });
    return isStillOutside('up') || isStillOutside('down') ? "the transaction's variable is out of reach" : undefined;
  },
};
