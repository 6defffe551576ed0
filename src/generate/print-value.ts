import { entriesOf } from '../sequelize/arguments.js';
import {
  type Chain,
  isPlainObject,
  OPERATOR_PREFIX,
  type Plain,
  Special,
  specialOf,
  type SpecialValue,
} from '../support/plain.js';
import { TENANT } from '../support/tenant.js';
import { jsKey, jsString, oneLine } from './javascript.js';
import { type CodeStyle, STYLES } from './style.js';

function printChain(chain: Chain, style: CodeStyle): string {
  const print = (argument: Plain) => printValue(argument, style);
  return chain.map(({ name, args }) => (args ? `${name}(${args.map(print).join(', ')})` : name)).join('.');
}

function printSpecial(special: SpecialValue, style: CodeStyle): string {
  switch (special.kind) {
    case 'dataType':
      return `${style.types}.${printChain(special.chain, style)}`;
    case 'sequelize': {
      const holder = special.chain[0]?.name === 'JSON' ? '' : style.literal.replace(/literal$/, '');
      return holder + printChain(special.chain, style);
    }
    case 'date':
      return special.now || !Number.isFinite(special.time)
        ? 'new Date()'
        : `new Date('${new Date(special.time).toISOString()}')`;
    case 'transaction':
      return style.transaction ?? 'transaction';
    case 'function':
    case 'model':
      return special.name || 'value';
    default:
      return 'value';
  }
}

export function withoutTenant(sql: string): string {
  return sql.replace(new RegExp(`["\`]?${TENANT}["\`]?\\.`, 'g'), '');
}

/** A string literal, or a template where the text holds the tenant's name. */
function printText(text: string, { tenant = 'schema', omitsTenant }: CodeStyle): string {
  const parts = (omitsTenant ? withoutTenant(text) : text).split(TENANT);
  if (parts.length === 1) return jsString(parts[0]!);
  if (text === TENANT) return tenant;
  return `\`${parts.map((part) => oneLine(part.replace(/[\\`]|\$(?=\{)/g, '\\$&'))).join(`\${${tenant}}`)}\``;
}

/** A value as code, by default as a model would spell it. What the evaluator could not know is printed as `value`. */
export function printValue(value: Plain, style: CodeStyle = STYLES.imported): string {
  if (typeof value === 'string') return printText(value, style);
  if (style.omitsTenant && isPlainObject(value) && value.schema === TENANT) return printValue(value.tableName, style);
  if (value instanceof Special) return printSpecial(value.value, style);
  if (Array.isArray(value)) return `[${value.map((item) => printValue(item, style)).join(', ')}]`;
  if (!isPlainObject(value)) return typeof value === 'bigint' ? `${value}n` : String(value);
  const library = style.literal === 'Sequelize.literal' ? 'Sequelize' : `${style.sequelize}.Sequelize`;
  const members = entriesOf(value).flatMap(([key, member]) => {
    // A getter or a validator cannot be printed, and a migration never calls one.
    const called = specialOf(member, 'function');
    if (member === undefined || (called && !called.name)) return [];
    const name = key.startsWith(OPERATOR_PREFIX) ? `[${library}.Op.${key.slice(OPERATOR_PREFIX.length)}]` : jsKey(key);
    const printed = printValue(member, style);
    return [printed === name ? name : `${name}: ${printed}`];
  });
  return members.length === 0 ? '{}' : `{ ${members.join(', ')} }`;
}
