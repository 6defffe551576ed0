/** MySQL's triggers, routines and views, which run with the rights of their definer. */
import { type Database, isAtLeast } from '../../support/database.js';

/** With the binary log on, only a user with SUPER may create a trigger or a function, or on MariaDB drop a trigger. */
export const NEEDS_SUPER = 'ER_BINLOG_CREATE_ROUTINE_NEED_SUPER';

/** Blanks and comments, and the brackets of the versioned comments in which mysqldump writes code. */
const GAP = String.raw`(?:\s|/\*!\d{5,6}|\*/|/\*[^!](?:(?!\*/)[^])*\*/|(?:-- |#)[^\n]*\n)*`;
const QUOTED = /`(?:[^`]|``)*`|'(?:[^']|'')*'|"[^"]*"/.source;
const NAME = String.raw`(?:${QUOTED}|[\w$%.-]+)`;
const DEFINER = String.raw`DEFINER\s*=\s*${NAME}(?:\(\)|\s*@\s*${NAME})?`;

const NAMED_DEFINER = new RegExp(
  String.raw`(\b(?:CREATE|ALTER)\b${GAP}(?:OR\s+REPLACE\b${GAP})?(?:ALGORITHM\s*=\s*\w+${GAP})?)${DEFINER}`,
  'gi',
);
const HEAD = new RegExp(
  String.raw`^${GAP}(?:(CREATE)\b${GAP}(?:OR\s+REPLACE\b${GAP})?(?=(?:TRIGGER|FUNCTION)\b)|DROP\b${GAP}(?=TRIGGER\b))`,
  'i',
);
const QUALIFIER = new RegExp(
  String.raw`^\w+${GAP}(?:IF${GAP}(?:NOT${GAP})?EXISTS${GAP})?(${QUOTED}|[^\s(./]+)${GAP}\.`,
  'i',
);

/** Production's accounts do not exist on a scratch database, or would lend it their rights. */
export function withoutDefiners(sql: string): string {
  return /DEFINER/i.test(sql) ? sql.replace(NAMED_DEFINER, '$1') : sql;
}

export function needsSuper(statement: string, server: Database): boolean {
  const head = HEAD.exec(withoutDefiners(statement));
  // MySQL 8 asks for no SUPER to drop a trigger.
  return head !== null && (head[1] !== undefined || server.dialect === 'mariadb' || !isAtLeast(server, '8'));
}

/** The statement with `account` as its definer. Undefined unless it is about a trigger or function of `database`. */
export function definedBy(account: string, statement: string, database: string): string | undefined {
  const sql = withoutDefiners(statement);
  const [head, creates] = HEAD.exec(sql) ?? [];
  if (head === undefined) return undefined;
  const rest = sql.slice(head.length);
  const owner = QUALIFIER.exec(rest)?.[1]?.replace(/[`"]/g, '') ?? database;
  if (owner !== database) return undefined;
  return creates ? `${head}DEFINER=${account} ${rest}` : sql;
}
