import type { Transaction } from './library.js';

const HELD_LOCKS = `SELECT c.relname AS name, l.mode FROM pg_locks l JOIN pg_class c ON c.oid = l.relation
  WHERE l.mode IN ('AccessExclusiveLock', 'ExclusiveLock', 'ShareRowExclusiveLock', 'ShareLock', 'RowExclusiveLock')`;

export const READS = /^\s*(SELECT|SHOW|DESCRIBE|PRAGMA|EXPLAIN)\b/i;
const WRITES_ROWS = /^\s*(INSERT|UPDATE|DELETE|WITH)\b/i;

type Select = (sql: string, transaction: Transaction) => Promise<unknown>;

/**
 * PGlite has one session, so it cannot run a statement beside an open transaction as a server does. The locks that
 * the transaction holds tell whether a server would make the statement wait.
 */
export async function wouldWait(sql: string, transaction: Transaction, select: Select): Promise<boolean> {
  const words = sql.replace(/'(?:[^']|'')*'/g, '').matchAll(/"((?:[^"]|"")+)"|[\p{L}\d_$]+/gu);
  const names = new Set(Array.from(words, ([word, quoted]) => quoted?.replaceAll('""', '"') ?? word.toLowerCase()));
  const locks = (await select(HELD_LOCKS, transaction)) as { name: string; mode: string }[];
  return locks.some(({ name, mode }) => {
    if (!names.has(name)) return false;
    if (READS.test(sql)) return mode === 'AccessExclusiveLock';
    return mode !== 'RowExclusiveLock' || !WRITES_ROWS.test(sql);
  });
}
