import { type ColumnDescription, describeSchema, type TableDescription } from '../schema/describe.js';
import type { Schema } from '../schema/model.js';
import { isUncertainName } from '../schema/uncertainty.js';
import type { Dialect } from '../support/database.js';
import { groupBy } from '../support/group.js';
import type { LiveCatalog } from './catalog/builder.js';

/** One thing that a schema has. Indexes and keys go by what they cover, because generated names vary. */
interface Fact {
  /** `table`, `column`, `values`, `index`, `enum type`… */
  readonly kind: string;
  readonly table?: string;
  readonly column?: string;
  /** `column users.email` */
  readonly subject: string;
  readonly text: string;
}

/** A side is undefined when that schema lacks the thing. */
export interface CatalogDifference extends Omit<Fact, 'text'> {
  readonly expected?: string;
  readonly found?: string;
}

/** Spellings that differ between servers and versions, and mean the same. */
const TYPE_SYNONYMS: readonly (readonly [RegExp, string])[] = [
  [/^(tinyint(?!\(1\))|smallint|mediumint|int|bigint|year)\(\d+\)/, '$1'],
  [/, /g, ','],
];

function typeText(type: string, dialect: Dialect): string {
  const plain = TYPE_SYNONYMS.reduce((text, [from, to]) => text.replace(from, to), type);
  return dialect === 'mariadb' && plain === 'json' ? 'longtext' : plain;
}

function defaultText(stored = 'NULL'): string {
  const plain = stored
    .replace(/^nextval\(.*\)$/, 'nextval(…)')
    .replace(/^('(?:[^']|'')*'|NULL)(::[^':]+)+$/, '$1')
    .replace(/^'(-?[\d.]+)'$/, '$1')
    .replace(/^(now\(\)|current_timestamp(\(\))?)$/i, 'CURRENT_TIMESTAMP');
  return plain === 'NULL' ? '' : ` DEFAULT ${plain}`;
}

function valuesText(values: readonly string[]): string {
  return values
    .toSorted()
    .map((value) => `'${value}'`)
    .join(', ');
}

function* tableFacts(
  table: string,
  description: TableDescription,
  columnText: (column: ColumnDescription) => string,
): Iterable<Fact> {
  const list = (columns: readonly (string | null)[]) =>
    `(${columns.map((name) => name ?? 'an expression').join(', ')})`;
  const { columns, primaryKey, indexes, foreignKeys } = description;
  yield { kind: 'table', table, subject: `table ${table}`, text: '' };
  for (const [column, definition] of Object.entries(columns)) {
    yield { kind: 'column', table, column, subject: `column ${table}.${column}`, text: columnText(definition) };
    if (definition.values) {
      yield {
        kind: 'values',
        table,
        column,
        subject: `enum of ${table}.${column}`,
        text: valuesText(definition.values),
      };
    }
  }
  if (primaryKey.length > 0) {
    yield { kind: 'primary key', table, subject: `primary key of ${table}`, text: list(primaryKey) };
  }
  for (const index of indexes) {
    const kind = index.unique ? 'unique index' : 'index';
    yield { kind, table, subject: `${kind} on ${table} ${list(index.columns)}`, text: '' };
  }
  for (const key of foreignKeys) {
    const text = `REFERENCES ${key.table} ${list(key.references)} ON DELETE ${key.onDelete.replace('RESTRICT', 'NO ACTION')}`;
    yield { kind: 'foreign key', table, subject: `foreign key on ${table} ${list(key.columns)}`, text };
  }
}

function factsOf(catalog: LiveCatalog, dialect: Dialect, withDefaults: boolean): Map<string, Fact> {
  const columnText = (column: ColumnDescription) =>
    `${typeText(column.type, dialect)} ${column.nullable ? 'NULL' : 'NOT NULL'}${withDefaults ? defaultText(column.default) : ''}`;
  const facts: Fact[] = [
    ...Object.entries(catalog.tables).flatMap(([name, table]) => [...tableFacts(name, table, columnText)]),
    ...Object.entries(catalog.enums).map(([name, values]) => ({
      kind: 'enum type',
      subject: `enum type ${name}`,
      text: valuesText(values),
    })),
    ...catalog.definitions.map(({ kind, table, name, text }) => ({
      kind,
      table,
      column: kind === 'numbering' || kind === 'attribute' ? name : undefined,
      subject: `${kind} ${table === undefined ? '' : `${table}.`}${name}`,
      text: text.replace(/\s+/g, ' ').trim(),
    })),
  ];
  const bySubject = groupBy(facts, ({ subject }) => subject);
  return new Map(Array.from(bySubject, ([subject, copies]) => [subject, merged(copies)]));
}

/** Two indexes on the same columns are one fact, which says that there are two. */
function merged(copies: readonly [Fact, ...Fact[]]): Fact {
  if (copies.length === 1) return copies[0];
  const texts = [...new Set(copies.map(({ text }) => text))].sort().join('; ');
  return { ...copies[0], text: `${copies.length} copies ${texts}`.trim() };
}

/** The parts of a table or column that one side lacks altogether are not listed again. */
export function compareCatalogs(
  expected: LiveCatalog,
  found: LiveCatalog,
  dialect: Dialect,
  withDefaults = true,
): CatalogDifference[] {
  const wanted = factsOf(expected, dialect, withDefaults);
  const present = factsOf(found, dialect, withDefaults);
  const inBoth = (subject: string) => wanted.has(subject) && present.has(subject);
  const differences = Array.from(new Map([...wanted, ...present]).values())
    .map(({ text, ...fact }) => ({
      ...fact,
      expected: wanted.get(fact.subject)?.text,
      found: present.get(fact.subject)?.text,
    }))
    .filter((difference) => difference.expected !== difference.found)
    .filter(({ kind, table }) => kind === 'table' || table === undefined || inBoth(`table ${table}`))
    .filter(
      ({ kind, table, column }) => kind === 'column' || column === undefined || inBoth(`column ${table}.${column}`),
    );
  const shownByColumn = (type: CatalogDifference) =>
    differences.some(
      ({ kind, expected, found }) => kind === 'values' && expected === type.expected && found === type.found,
    );
  return differences.filter((difference) => difference.kind !== 'enum type' || !shownByColumn(difference));
}

/** Where a live database differs from the replay, leaving out whatever the replay is not sure of. */
export function compareWithReplay(
  schema: Schema,
  replayed: Dialect,
  catalog: LiveCatalog,
  server: Dialect,
): CatalogDifference[] {
  const tablesOnly = ({ tables }: Pick<LiveCatalog, 'tables'>) => ({ tables, enums: {}, definitions: [] });
  const differences = compareCatalogs(tablesOnly(describeSchema(schema, replayed)), tablesOnly(catalog), server, false);
  return differences.filter(({ kind, table: name = '', column: columnName }) => {
    const table = schema.tables.get(name);
    if (!table) return !isUncertainName(schema, name) && !schema.inherited;
    const column = table.columns.find((candidate) => candidate.name === columnName);
    const uncertainEnum = kind === 'values' && column && schema.enums.get(column.type.name)?.uncertain;
    return !table.uncertain && !column?.uncertain && !uncertainEnum;
  });
}

export function describeDifference(
  { subject, expected, found }: CatalogDifference,
  words: { missing: string; extra: string; expected: string },
): string {
  if (found === undefined) return `${subject} ${words.missing}`;
  if (expected === undefined) return `${subject} ${words.extra}`;
  return `${subject}: ${found || 'one copy'} (${words.expected}: ${expected || 'one copy'})`;
}
