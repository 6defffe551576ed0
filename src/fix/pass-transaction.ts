import type { TSESTree } from '@typescript-eslint/typescript-estree';
import { mustStayOutside } from '../../rules/shared/async/transaction-conflict.js';
import { endOf, nameOf, startOf } from '../parse/nodes.js';
import type { Operation } from '../replay/history.js';
import { positionOf } from '../sequelize/signatures.js';
import { pathTo, type Declined, type Patient, type Repair } from './repair.js';

/** Takes out a `transaction` key that stands in the column's definition, where it does nothing. */
function removeMisplaced(operation: Operation, call: TSESTree.CallExpression, { text }: Patient): void {
  const definition = call.arguments[positionOf(operation, 'attribute')];
  const properties = definition?.type === 'ObjectExpression' ? definition.properties : [];
  const at = properties.findIndex((property) => property.type === 'Property' && nameOf(property.key) === 'transaction');
  const [before, misplaced] = [properties[at - 1], properties[at]];
  if (before && misplaced) text.remove(endOf(before), endOf(misplaced));
}

function pass(operation: Operation, patient: Patient): Declined | undefined {
  const { source, style, text } = patient;
  const variable = operation.openTransaction?.variable;
  const call = pathTo(source, operation.call).at(-1);
  const position = positionOf(operation, 'options');
  if (mustStayOutside(operation)) return 'the statement cannot run in a transaction';
  if (!variable) return 'the transaction is not held in a variable';
  if (call?.type !== 'CallExpression') return 'the call is in another file';
  const last = call.arguments.at(-1);
  const lacksOnlyFilter = call.arguments.length === position - 1 && positionOf(operation, 'where') === position - 1;
  const isPlain = !operation.model && call.arguments.every((argument) => argument.type !== 'SpreadElement');
  if (!last || !isPlain || position < 0 || (call.arguments.length < position && !lacksOnlyFilter))
    return 'it is not clear where its options go';

  const property = variable === 'transaction' ? variable : `transaction: ${variable}`;
  const options = call.arguments[position];
  if (!options) text.appendLeft(endOf(last), `${lacksOnlyFilter ? ', {}' : ''}, { ${property} }`);
  else if (options.type === 'ObjectExpression') style.addProperties(text, options, [property]);
  else if (options.type === 'Identifier' && options.name === variable)
    text.update(startOf(options), endOf(options), `{ ${property} }`);
  else text.prependRight(startOf(options), '{ ...').appendLeft(endOf(options), `, ${property} }`);
  removeMisplaced(operation, call, patient);
  return undefined;
}

const edited = new WeakMap<Patient, Set<number>>();

export const passTransaction: Repair = {
  rule: 'missing-transaction-option',

  edit({ operation: first, trace }, patient) {
    const { up, down } = patient.migration;
    const run = [up, down].find((candidate) => first && candidate?.operations.includes(first));
    const isListed = (operation: Operation) =>
      operation === first ||
      trace.some(({ file, line }) => file === operation.place.file && line === operation.place.line);
    const outside = (run?.operations ?? []).filter(
      (operation) => operation.openTransaction && !operation.transaction && isListed(operation),
    );
    if (outside.length === 0) return 'it carries another transaction';
    // A call in a loop or a helper stands behind several operations, and is edited once.
    const done = edited.get(patient) ?? new Set<number>();
    edited.set(patient, done);
    const results = outside.map((operation) => {
      if (done.has(operation.call.start)) return undefined;
      const declined = pass(operation, patient);
      if (!declined) done.add(operation.call.start);
      return declined;
    });
    return results.every(Boolean) ? results[0] : undefined;
  },
};
