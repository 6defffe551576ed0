import type { ColumnDescription, SchemaDescription, TableDescription } from '../../../src/schema/describe.js';

/** Something that the `tables` of `guardian schema` leave out, in the server's own words. */
export interface Definition {
  /** `check`, `view`, `trigger`, `sequence`, `index form`… */
  kind: string;
  table?: string;
  name: string;
  text: string;
}

/** `tables` has the shape that `guardian schema --format json` prints. */
export interface LiveCatalog extends SchemaDescription {
  /** PostgreSQL's enum types, used or not. */
  enums: Record<string, string[]>;
  definitions: Definition[];
}

/** A record that takes any name as a key, `__proto__` too. */
function emptyRecord<Value>(): Record<string, Value> {
  return Object.create(null) as Record<string, Value>;
}

export function emptyCatalog(): LiveCatalog {
  return { tables: emptyRecord(), enums: emptyRecord(), definitions: [] };
}

export function addTable(catalog: LiveCatalog, name: string): TableDescription {
  return (catalog.tables[name] = { columns: emptyRecord(), primaryKey: [], indexes: [], foreignKeys: [] });
}

export function liveColumn(
  type: string,
  nullable: boolean,
  values: string[] | null,
  stored: string | null,
): ColumnDescription {
  return {
    type: values ? 'enum' : type,
    nullable,
    ...(values && { values }),
    ...(stored !== null && { default: stored }),
  };
}

export function withoutTable(catalog: LiveCatalog, name: string): LiveCatalog {
  const tables = Object.assign(emptyRecord<TableDescription>(), catalog.tables);
  delete tables[name];
  return { ...catalog, tables, definitions: catalog.definitions.filter(({ table }) => table !== name) };
}
