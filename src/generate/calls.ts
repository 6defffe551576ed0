// Prints a call as the author should have written it.
import type { Operation } from '../replay/history.js';
import { entriesOf } from '../sequelize/arguments.js';
import { positionOf } from '../sequelize/signatures.js';
import {
  type Chain,
  isPlainObject,
  OPERATOR_PREFIX,
  type Plain,
  Special,
  type SpecialValue,
} from '../support/plain.js';
import { indent, jsKey, jsString } from './javascript.js';
import type { CodeWriter } from './writer.js';

/** Longer lists of rows and of unchanged columns are cut short. */
const MOST_SHOWN = 4;

/** The operation's call with other arguments. What the evaluator could not know is printed as `value`. */
export function callCode(code: CodeWriter, operation: Operation, args: readonly Plain[]): string {
  const { method } = operation;
  const print = (value: Plain) => valueCode(value, code, operation);
  const printed = args.map((argument, position) => {
    if (position === positionOf(operation, 'attributes') && isPlainObject(argument)) {
      const written = operation.args[position];
      const all = entriesOf(argument).filter(([, value]) => value !== undefined);
      const changed = all.filter(([name, value]) => !isPlainObject(written) || written[name] !== value);
      const shown = all.length - changed.length > MOST_SHOWN ? changed : all;
      const lines = shown.map(([name, value]) => `${jsKey(name)}: ${print(value)},`);
      return `{\n${indent([...(shown === all ? [] : ['// the other columns as before']), ...lines].join('\n'))}\n}`;
    }
    if (position === positionOf(operation, 'rows') && Array.isArray(argument) && argument.length > MOST_SHOWN) {
      return `[${print(argument[0])} /* and the other rows likewise */]`;
    }
    return print(argument);
  });
  const lastOptional = positionOf(operation, 'options');
  while (printed.length > lastOptional && /^(undefined|\{\})$/.test(printed.at(-1) ?? '')) printed.pop();
  const receiver = method === 'query' ? code.style.sequelize : code.style.queryInterface;
  return `await ${receiver}.${method}(${printed.join(', ')});`;
}

export function valueCode(value: Plain, code: CodeWriter, operation?: Operation): string {
  const print = (part: Plain) => valueCode(part, code, operation);
  const chainCode = (chain: Chain) =>
    chain.map(({ name, args }) => (args ? `${name}(${args.map(print).join(', ')})` : name)).join('.');

  function specialCode(special: SpecialValue): string {
    switch (special.kind) {
      case 'dataType':
        return `${code.style.types}.${chainCode(special.chain)}`;
      case 'sequelize':
        return (
          (special.chain[0]?.name === 'JSON' ? '' : code.style.literal.replace(/literal$/, '')) +
          chainCode(special.chain)
        );
      case 'date':
        return special.now || !Number.isFinite(special.time)
          ? 'new Date()'
          : `new Date('${new Date(special.time).toISOString()}')`;
      case 'transaction':
        return (operation?.transaction ?? operation?.openTransaction)?.variable ?? 'transaction';
      case 'function':
      case 'model':
        return special.name || 'value';
      default:
        return 'value';
    }
  }

  if (typeof value === 'string') return jsString(value);
  if (value instanceof Special) return specialCode(value.value);
  if (Array.isArray(value)) return `[${value.map(print).join(', ')}]`;
  if (!isPlainObject(value)) return typeof value === 'bigint' ? `${value}n` : String(value);
  const members = entriesOf(value).flatMap(([key, member]) => {
    if (member === undefined) return [];
    const name = key.startsWith(OPERATOR_PREFIX) ? `[Sequelize.Op.${key.slice(OPERATOR_PREFIX.length)}]` : jsKey(key);
    const printed = print(member);
    return [printed === name ? name : `${name}: ${printed}`];
  });
  return members.length === 0 ? '{}' : `{ ${members.join(', ')} }`;
}
