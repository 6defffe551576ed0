// Parts of a data type that are written where Sequelize does not look, or that the dialect lacks.
import { typeFamily } from '../../schema/type-change.js';
import { dataTypeName, withKeys, type WrittenAttribute } from '../../sequelize/arguments.js';
import { wordSet } from '../../sql/tokens.js';
import { Special, specialOf } from '../../support/plain.js';
import type { ColumnSite, WrittenCall } from '../calls/written-call.js';
import type { Reason, WrittenKey } from './ignored-key.js';

export const TYPE_KEYS = wordSet('length size limit precision scale unsigned charset collate collation');

export function typeKey(
  { call: { database }, key, value }: WrittenKey,
  { definition }: WrittenAttribute,
): Reason<ColumnSite> {
  const name = dataTypeName(definition.type) ?? 'STRING';
  const reason = { cause: 'data type', why: 'it belongs to the data type' };
  if (typeof value === 'string' && /^(charset|collat)/.test(key)) {
    const aspect = key === 'charset' ? 'charset' : 'collation';
    const holds = ({ column, table }: ColumnSite) =>
      !!database.types.charsetOf &&
      (column.type[aspect] ?? table.options[aspect])?.toLowerCase() !== value.toLowerCase();
    const advice = `Give the type as SQL, such as 'VARCHAR(255) ${key === 'charset' ? 'CHARACTER SET' : 'COLLATE'} ${value}'.`;
    return { ...reason, advice, impact: `the column takes the table's ${aspect}`, holds };
  }
  if (key === 'unsigned') {
    const holds = ({ column }: ColumnSite) =>
      value === true && database.features.unsigned === 'enforced' && !column.type.unsigned;
    return { ...reason, advice: `Write \`${name}.UNSIGNED\`.`, impact: 'the column is signed', holds };
  }
  // A longer column than was asked for loses nothing.
  const holds = ({ column: { type } }: ColumnSite) =>
    database.features.enforcesTypes &&
    ['text', 'decimal'].includes(typeFamily(type, database)) &&
    Number(type.args[key === 'scale' ? 1 : 0] ?? Infinity) < Number(value);
  const advice = `Write \`${name}(${key === 'scale' || key === 'precision' ? 'precision, scale' : String(value)})\`.`;
  return { ...reason, advice, impact: `the column's ${key} is less than ${String(value)}`, holds };
}

/** Where the server would refuse the word, Sequelize drops it. */
export function droppedUnsigned({ database }: WrittenCall, { definition, path }: WrittenAttribute): Reason | undefined {
  const chain = specialOf(definition.type, 'dataType')?.chain ?? [];
  if (database.features.unsigned !== 'refused' || definition.autoIncrement || definition.references) return undefined;
  if (!chain.some(({ name }) => name === 'UNSIGNED')) return undefined;
  return {
    key: 'UNSIGNED',
    cause: 'unsigned',
    why: `${database.name} has no unsigned numbers`,
    advice: 'Remove it, and add a CHECK if negative values must be refused.',
    repair: (args) => withKeys(args, path, { type: new Special({ kind: 'dataType', chain: chain.slice(0, 1) }) }),
  };
}
