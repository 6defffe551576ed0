import { defaultProfile } from '../dialect/profile.js';
import { outsideQuotes } from '../sequelize/query-text.js';
import type { Dialect } from '../support/database.js';

const COMMENT_OR_STRING = /('(?:[^']|'')*')|--[^\n]*|\/\*[\s\S]*?\*\//g;

/** Where a statement can begin, in plain SQL and in PL/pgSQL. */
const START = String.raw`(?:^|;|\$|\b(?:BEGIN|THEN|ELSE|LOOP)\b|\bEXECUTE\s+(?:format\s*\(\s*)?')\s*`;

const SERVER_WIDE = new RegExp(
  [
    String.raw`${START}((?:CREATE|ALTER|DROP)\s+(?:DATABASE|ROLE|USER|GROUP|TABLESPACE|SYSTEM)\b[^;]{0,80})`,
    String.raw`${START}((?:REASSIGN|DROP)\s+OWNED)`,
    String.raw`${START}((?:GRANT|REVOKE)\b[^;]{0,200}\bON\s+DATABASE\b[^;]{0,80})`,
  ].join('|'),
  'gi',
);

const OTHER_SERVER = new RegExp(
  [
    String.raw`\b(dblink\w*)\s*\(`,
    String.raw`${START}(CREATE\s+(?:SERVER|SUBSCRIPTION))\b`,
    String.raw`\b((?:FROM|TO)\s+PROGRAM)\s*'`,
    String.raw`${START}(ATTACH)\s`,
    String.raw`\b(ENGINE\s*=?\s*(?:FEDERATED|CONNECT|SPIDER))\b`,
  ].join('|'),
  'gi',
);

/** Outside the quotes: a sign that a string may be run as code, or may end elsewhere than it seems to. */
const STRINGS_MAY_BE_CODE = /\b(?:EXECUTE|PREPARE|FUNCTION|PROCEDURE)\b|(?:^|;)\s*DO\b|\$\w*\$|\bE'/i;

/**
 * The words by which a statement would act beyond the scratch database, if any. On a `shared` PostgreSQL server that
 * includes roles and other databases; on MySQL the scratch account's rights see to those.
 */
export function reachBeyond(
  sql: string,
  scratch: { dialect: Dialect; database?: string },
  shared: boolean,
): string | undefined {
  const server = defaultProfile(scratch.dialect);
  const patterns = shared && !server.client.host?.accountOf ? [OTHER_SERVER, SERVER_WIDE] : [OTHER_SERVER];
  // Rows hold prose, such as "then attach it".
  const bare = outsideQuotes(sql, server);
  if (!STRINGS_MAY_BE_CODE.test(bare) && patterns.every((pattern) => bare.search(pattern) < 0)) return undefined;
  const code = sql.replace(COMMENT_OR_STRING, (_, text?: string) => text ?? ' ');
  const own = new RegExp(String.raw`\bDATABASE\s+"?${scratch.database}\b`, 'i');
  return patterns
    .flatMap((pattern) => Array.from(code.matchAll(pattern), (match) => match.slice(1).find(Boolean)!.trim()))
    .find((words) => !own.test(words));
}
