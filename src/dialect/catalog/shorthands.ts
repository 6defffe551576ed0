/** SHOW, DESCRIBE and PRAGMA, as the SELECTs that they stand for. */
import { findTable } from '../../schema/lookup.js';
import type { Cursor } from '../../sql/cursor.js';
import { readTerm } from '../../sql/grammar/terms.js';
import { operation, type Query, type Term } from '../../sql/syntax.js';
import { DATABASE_NAME } from '../../support/database.js';
import type { Server } from './view.js';

const COLUMN_FIELDS = {
  Field: 'column_name',
  Type: 'column_type',
  Null: 'is_nullable',
  Key: 'column_key',
  Default: 'shown_default',
  Extra: 'extra',
};
const INDEX_FIELDS = {
  Table: 'table_name',
  Non_unique: 'non_unique',
  Key_name: 'index_name',
  Seq_in_index: 'seq_in_index',
  Column_name: 'column_name',
  Sub_part: 'sub_part',
  Index_type: 'index_type',
};

const column = (name: string): Term => ({ kind: 'column', name });
const equals = (name: string, value: string) => operation('=', column(name), { kind: 'string', value });

/** A SHOW's WHERE names the columns of its result. */
function inTermsOf(fields: Readonly<Record<string, string>>, term: Term): Term {
  if ('operands' in term) return { ...term, operands: term.operands.map((operand) => inTermsOf(fields, operand)) };
  if (term.kind !== 'column') return term;
  return column(Object.entries(fields).find(([field]) => field.toLowerCase() === term.name.toLowerCase())?.[1] ?? '');
}

function show(cursor: Cursor, view: string, fields: Readonly<Record<string, string>>, table?: string): Query {
  const filters = [equals('table_schema', DATABASE_NAME)];
  if (table !== undefined) filters.push(equals('table_name', table));
  if (cursor.take('LIKE')) filters.push(operation('LIKE', column(Object.values(fields)[0]!), readTerm(cursor)));
  else if (cursor.take('WHERE')) filters.push(inTermsOf(fields, readTerm(cursor)));
  const outputs = Object.entries(fields).map(([alias, name]) => ({ alias, term: column(name) }));
  return { outputs, from: [{ table: `information_schema.${view}` }], where: operation('AND', ...filters) };
}

/** `partial`: the real result has more columns, or other names for them. Undefined for any other statement. */
export function readShorthand(
  cursor: Cursor,
  { schema, database }: Server,
): { query: Query; partial: boolean } | undefined {
  if (cursor.dialect === 'sqlite') {
    if (!cursor.take('PRAGMA')) return undefined;
    const name = `pragma_${cursor.path().at(-1)!.toLowerCase()}`;
    const written = cursor.take('=') ? cursor.name() : cursor.bracketed(() => cursor.name());
    const value = findTable(schema, written, database)?.name ?? written;
    const term: Term = { kind: 'call', name, operands: [{ kind: 'string', value }] };
    return { query: { outputs: [{ term: { kind: 'star' } }], from: [{ term }] }, partial: false };
  }
  // The server raises an error for a table that does not exist.
  const table = () => findTable(schema, cursor.name(), database)?.name ?? cursor.fail();
  if (cursor.takeAny('DESCRIBE', 'DESC')) {
    return { query: show(cursor, 'columns', COLUMN_FIELDS, table()), partial: false };
  }
  if (!cursor.take('SHOW')) return undefined;
  const full = cursor.take('FULL');
  if (cursor.take('TABLES')) {
    const fields = { [`Tables_in_${DATABASE_NAME}`]: 'table_name', ...(full && { Table_type: 'table_type' }) };
    return {
      query: { ...show(cursor, 'tables', fields), orderBy: [{ term: column('table_name'), descending: false }] },
      partial: true,
    };
  }
  const ofColumns = cursor.takeAny('COLUMNS', 'FIELDS');
  if (!(ofColumns ?? cursor.takeAny('INDEX', 'INDEXES', 'KEYS')) || !cursor.takeAny('FROM', 'IN')) cursor.fail();
  if (!ofColumns) return { query: show(cursor, 'statistics', INDEX_FIELDS, table()), partial: true };
  return {
    query: show(cursor, 'columns', full ? { ...COLUMN_FIELDS, Comment: 'column_comment' } : COLUMN_FIELDS, table()),
    partial: full,
  };
}
