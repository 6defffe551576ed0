/** The limits of pgvector's types and indexes. */
import { rejected, type Said } from '../../../schema/errors.js';
import type { Index } from '../../../schema/model.js';
import { bareName } from '../../../schema/names.js';
import type { DatabaseError } from '../../../schema/outcome.js';
import { dimensionsOf } from '../../../schema/type-shape.js';
import type { ColumnType } from '../../../sql/change.js';

const MOST_STORED: Partial<Record<string, number>> = { vector: 16_000, halfvec: 16_000, sparsevec: 1_000_000_000 };
const MOST_INDEXED: Partial<Record<string, number>> = { vector: 2_000, halfvec: 4_000, bit: 64_000 };
const OPTION_RANGES = { m: [2, 100], ef_construction: [4, 1_000], lists: [1, 32_768] } as const;

export function vectorTypeFault(type: ColumnType): Said | undefined {
  const [name, dimensions] = [bareName(type.name), dimensionsOf(type)];
  if (dimensions === undefined || (dimensions >= 1 && dimensions <= MOST_STORED[name]!)) return undefined;
  const fault = dimensions < 1 ? 'must be at least 1' : `cannot exceed ${MOST_STORED[name]}`;
  return ['22023', `dimensions for type ${name} ${fault}`];
}

/** Of a literal such as `[1,2,3]`. */
export function vectorValueFault(type: ColumnType, text: string): Said | undefined {
  const expected = dimensionsOf(type);
  if (expected === undefined || !/^\s*\[[^\]]+\]\s*$/.test(text)) return undefined;
  const given = text.split(',').length;
  return given === expected ? undefined : ['22000', `expected ${expected} dimensions, not ${given}`];
}

function optionFault(sql: string, method: string): Said | undefined {
  const list = /\bwith\s*\(([^)]*)\)/i.exec(sql)?.[1] ?? '';
  const given = new Map(Array.from(list.matchAll(/(\w+)\s*=\s*'?(\d+)?/g), ([, key, value]) => [key!, Number(value)]));
  const foreign = [...given.keys()].find(
    (key) => !(method === 'hnsw' ? /^(?:m|ef_construction)$/i : /^lists$/i).test(key),
  );
  if (foreign) return ['22023', `unrecognized parameter "${foreign}"`];
  for (const [key, [least, most]] of Object.entries(OPTION_RANGES)) {
    const value = given.get(key) ?? least;
    if (value < least || value > most) return ['22023', `value ${value} out of bounds for option "${key}"`];
  }
  const isTooNarrow = (given.get('ef_construction') ?? 64) < 2 * (given.get('m') ?? 16);
  return isTooNarrow ? ['22023', 'ef_construction must be greater than or equal to 2 * m'] : undefined;
}

/** `type` is that of its one part, and `sql` the statement that has its options. */
export function vectorIndexFault(index: Index, type: ColumnType, sql: string): DatabaseError | undefined {
  const { method, parts } = index;
  if (method !== 'hnsw' && method !== 'ivfflat') return undefined;
  const option = optionFault(sql, method);
  if (option) return rejected(option);
  const name = bareName(type.name);
  const [dimensions, most] = [type.args[0], MOST_INDEXED[name] ?? Infinity];
  if (dimensions === undefined && type.custom) {
    const remedy = `Give the column its dimensions, as in ${name}(1536), or index a cast that has them.`;
    return rejected(['22023', 'column does not have dimensions'], { remedy });
  }
  if (typeof dimensions !== 'number' || dimensions <= most) return undefined;
  const { column, operatorClass = 'vector_l2_ops' } = parts[0]!;
  const remedy =
    column && dimensions <= MOST_INDEXED.halfvec!
      ? `Index it at half precision, and cast alike in queries: (("${column}"::halfvec(${dimensions})) ${operatorClass.replace('vector', 'halfvec')}).`
      : 'Store fewer dimensions, or index the result of binary_quantize or subvector.';
  const message = `column cannot have more than ${most} dimensions for ${method} index`;
  return rejected(['54000', message], { explanation: `${message}, and this one has ${dimensions}`, remedy });
}
