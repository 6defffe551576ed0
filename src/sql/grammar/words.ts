import type { ServerProfile } from '../../dialect/profile.js';
import { isAtLeast } from '../../support/database.js';
import { wordSet } from '../tokens.js';

/** Reserved in every dialect, or never an unquoted name in practice: they end an expression or a FROM item. */
export const CLAUSE_WORDS = wordSet(`
  AND AS ASC BETWEEN CHECK COLLATE CONSTRAINT CROSS DESC DISTINCT ELSE EXCEPT FETCH FOR FROM GROUP HAVING IN INNER
  INTERSECT INTO IS JOIN LEFT LIKE LIMIT NATURAL ON OR ORDER PRIMARY REFERENCES RETURNING RIGHT SELECT SET STRAIGHT_JOIN
  THEN UNION UNIQUE USING WHEN WHERE WITH`);

/** The functions that MySQL takes as a default without brackets around them. */
export const CLOCKS = wordSet('current_timestamp now localtime localtimestamp');

// Only words that are plausible as names: a miss here merely leaves an error unreported.
const RESERVED_EVERYWHERE = wordSet(`
  ADD ALL CASE CHECK DEFAULT DELETE DISTINCT DROP EXISTS FROM GROUP IN INDEX INSERT LIMIT ORDER PRIMARY REFERENCES SELECT
  SET TABLE TO UNIQUE UPDATE VALUES WHEN WHERE`);
const RESERVED_IN_MYSQL_FAMILY = wordSet(`
  CALL CHANGE CONDITION CURSOR DESC INTERVAL KEY KEYS LEAVE LEFT LIKE LINES LOAD LOCK LONG MATCH PRECISION RANGE READ
  RELEASE REPEAT RETURN RIGHT SHOW SIGNAL SQL TRIGGER USAGE WRITE`);
const RESERVED_IN_MYSQL_8 = wordSet('EMPTY FUNCTION GROUPS LAG LEAD OVER RANK RECURSIVE ROW ROWS SYSTEM WINDOW');

export function isReserved(word: string, database: ServerProfile): boolean {
  if (RESERVED_EVERYWHERE.has(word)) return true;
  if (database.dialect === 'sqlite') return false;
  if (RESERVED_IN_MYSQL_FAMILY.has(word)) return true;
  return database.dialect === 'mysql' && RESERVED_IN_MYSQL_8.has(word) && isAtLeast(database, '8.0.2');
}
