// Parts of a data type that are written where Sequelize does not look, or that the dialect lacks.
import type { RuleContext } from '../../engine/rule.js';
import { typeFamily } from '../../schema/type-change.js';
import { dataTypeName, withKeys, type WrittenAttribute } from '../../sequelize/arguments.js';
import { wordSet } from '../../sql/tokens.js';
import { isMysqlFamily } from '../../support/database.js';
import { type Plain, type PlainObject, Special, specialOf } from '../../support/plain.js';
import type { ColumnSite } from '../calls/sites.js';
import { type Found, type Reason } from './stray-key.js';

export const TYPE_KEYS = wordSet('length size limit precision scale unsigned charset collate collation');

export function typeKey(
  key: string,
  value: Plain,
  { type }: PlainObject,
  { database: { dialect } }: RuleContext,
): Reason {
  const name = dataTypeName(type) ?? 'STRING';
  const reason = { cause: 'data type', why: 'it belongs to the data type', repair: undefined };
  if (typeof value === 'string' && /^(charset|collat)/.test(key)) {
    const aspect = key === 'charset' ? 'charset' : 'collation';
    const holds = ({ column, table }: ColumnSite) =>
      isMysqlFamily(dialect) && (column.type[aspect] ?? table.options[aspect])?.toLowerCase() !== value.toLowerCase();
    const advice = `Give the type as SQL, such as 'VARCHAR(255) ${key === 'charset' ? 'CHARACTER SET' : 'COLLATE'} ${value}'.`;
    return { ...reason, advice, harm: { impact: `the column takes the table's ${aspect}`, holds } };
  }
  if (key === 'unsigned') {
    const holds = ({ column }: ColumnSite) => value === true && isMysqlFamily(dialect) && !column.type.unsigned;
    return { ...reason, advice: `Write \`${name}.UNSIGNED\`.`, harm: { impact: 'the column is signed', holds } };
  }
  // A longer column than was asked for loses nothing.
  const holds = ({ column: { type: stored } }: ColumnSite) =>
    dialect !== 'sqlite' &&
    ['text', 'decimal'].includes(typeFamily(stored, dialect)) &&
    Number(stored.args[key === 'scale' ? 1 : 0] ?? Infinity) < Number(value);
  const advice = `Write \`${name}(${key === 'scale' || key === 'precision' ? 'precision, scale' : String(value)})\`.`;
  return { ...reason, advice, harm: { impact: `the column's ${key} is less than ${String(value)}`, holds } };
}

/** PostgreSQL has no unsigned numbers, so Sequelize drops the word. */
export function droppedModifier({ definition, path }: WrittenAttribute, { database }: RuleContext): Found | undefined {
  const chain = specialOf(definition.type, 'dataType')?.chain ?? [];
  if (database.dialect !== 'postgres' || definition.autoIncrement || definition.references) return undefined;
  if (!chain.some(({ name }) => name === 'UNSIGNED')) return undefined;
  const type = new Special({ kind: 'dataType', chain: chain.slice(0, 1) });
  return {
    key: 'UNSIGNED',
    path: [...path, 'type'],
    cause: 'unsigned',
    why: 'PostgreSQL has no unsigned numbers',
    advice: 'Remove it, and add a CHECK if negative values must be refused.',
    repair: (args) => withKeys(args, path, { type }),
  };
}
