export interface LiveColumn {
  type: string;
  nullable: boolean;
  values?: string[];
  /** As the catalog spells it. */
  default?: string;
}

export interface LiveIndex {
  name: string;
  columns: (string | null)[];
  unique: boolean;
}

export interface LiveForeignKey {
  name: string | null;
  columns: string[];
  table: string;
  references: string[];
  onDelete: string;
}

export interface LiveTable {
  columns: Record<string, LiveColumn>;
  primaryKey: string[];
  indexes: LiveIndex[];
  foreignKeys: LiveForeignKey[];
}

/** Something that the `tables` of `guardian schema` leave out, in the server's own words. */
export interface Definition {
  /** `check`, `view`, `trigger`, `sequence`, `index predicate`… */
  kind: string;
  table?: string;
  name: string;
  text: string;
}

/** `tables` has the shape that `guardian schema --format json` prints. */
export interface LiveCatalog {
  tables: Record<string, LiveTable>;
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

export function addTable(catalog: LiveCatalog, name: string): LiveTable {
  return (catalog.tables[name] = { columns: emptyRecord(), primaryKey: [], indexes: [], foreignKeys: [] });
}

export function liveColumn(
  type: string,
  nullable: boolean,
  values: string[] | null,
  stored: string | null,
): LiveColumn {
  return {
    type: values ? 'enum' : type,
    nullable,
    ...(values && { values }),
    ...(stored !== null && { default: stored }),
  };
}
