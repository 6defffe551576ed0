import { isMysqlFamily } from '../../support/database.js';
import { isInTenant } from '../../support/tenant.js';
import type { Cursor } from '../cursor.js';
import { qualifiedName } from '../names.js';
import { isReserved } from './words.js';

/** A name in a place where the grammar allows nothing else. */
export function readName(cursor: Cursor): string {
  const { dialect, database } = cursor;
  const { kind, key, value, start } = cursor.peek();
  const remedy = () => `Write it as ${database.quote.name(value)}.`;
  if (kind === 'string' && isMysqlFamily(dialect)) {
    cursor.refuse(
      `${database.name} reads ${cursor.text[start]}${value}${cursor.text[start]} as a string, not as a name`,
      remedy(),
    );
    return cursor.next().value;
  }
  if (kind === 'word' && dialect !== 'postgres' && isReserved(key, database)) {
    cursor.refuse(`${key} is a reserved word in ${database.name}`, remedy());
  }
  return cursor.name();
}

export function readNames(cursor: Cursor): string[] {
  return cursor.bracketedList(() => readName(cursor));
}

/** A table to read from. On MySQL it keeps the name of its database, where one is given. */
export function readTableName(cursor: Cursor): string {
  const path = [cursor.peek(1).key === '.' && cursor.atName() ? cursor.name() : readName(cursor)];
  while (cursor.at('.') && cursor.peek(1).key !== '*' && cursor.take('.')) path.push(cursor.name());
  if (cursor.dialect === 'postgres') return qualifiedName(path);
  return cursor.dialect === 'sqlite' && /^(?:main|temp)$/i.test(path[0]!) ? path.at(-1)! : path.join('.');
}

/** A table or other object to change. Whether `other.name` lies in the migrated database cannot be known. */
export function readTarget(cursor: Cursor): string {
  const from = cursor.position;
  const name = readTableName(cursor);
  const elsewhere = cursor.position > from + 1 && name.includes('.') && !cursor.database.names.systemTables.test(name);
  return elsewhere && !isInTenant(name)
    ? cursor.fail({ cause: 'other database', why: `${name} may belong to another database` })
    : name;
}
