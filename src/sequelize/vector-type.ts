import type { DataTypes } from './library.js';

/** A data type that behaves as the one that pgvector's package registers under this name. */
export function vectorType({ ABSTRACT }: typeof DataTypes, name: string, dimensions: unknown): object {
  const sql = dimensions === undefined ? name : `${name}(${String(dimensions)})`;
  return Object.assign(Object.create(ABSTRACT.prototype) as object, {
    key: name.toLowerCase(),
    toSql: () => sql,
    _stringify: (value: unknown) => (Array.isArray(value) ? JSON.stringify(value) : value),
  });
}
