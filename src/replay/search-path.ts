// What the replay adds to the simulator where a connection has a `search_path`, or a tenant a database.
import type { ServerProfile } from '../dialect/profile.js';
import type { Project } from '../discover/project.js';
import type { Schema } from '../schema/model.js';
import { prefixOf } from '../schema/names.js';
import type { Effect } from '../schema/outcome.js';
import { objectKey } from '../schema/schema.js';
import { keysOnPath, schemasIn } from '../schema/search-path.js';
import { Session } from '../schema/session.js';
import { type Call, optionsOf } from '../sequelize/signatures.js';
import type { Change, Reads } from '../sql/change.js';
import { nameOf, tokenize } from '../sql/tokens.js';
import { TENANT } from '../support/tenant.js';

/** A connection as the pool hands it out. */
export function sessionOf({ connection }: Project): Session {
  return new Session(connection.searchPath?.join(', '));
}

const SET_CONFIG = /\bset_config\s*\(\s*'search_path'\s*,\s*'([^']*)'\s*,\s*'?(t)?/i;
const USE = /^USE\s/i;

/** Follows the statements that move the path without SET. MySQL's USE is a path of one database. */
export function followPath(sql: string, session: Session, { tenancy }: Project): void {
  if (tenancy && !tenancy.isOnConnection && USE.test(sql)) {
    session.set('search_path', sql.includes(TENANT) ? TENANT : 'default');
  }
  const [, path, local] = (sql.includes('search_path') && SET_CONFIG.exec(sql)) || [];
  if (path !== undefined) session.set('search_path', schemasIn(path).join(', '), local !== undefined);
}

/** With `prependSearchPath`, Sequelize sets the path before each query but those of `addIndex`, which get the last one. */
export function prependPath(call: Call, session: Session, { connection }: Project): void {
  if (connection.prependsSearchPath === false || call.method === 'addIndex') return;
  const { searchPath, supportsSearchPath } = optionsOf(call);
  if (supportsSearchPath === false) return;
  if (typeof searchPath === 'string') session.set('search_path', schemasIn(searchPath).join(', '));
  else if (connection.prependsSearchPath) session.set('search_path', 'default');
}

const BEFORE_TABLE = /^(?:TABLE|EXISTS|INTO|UPDATE|FROM|JOIN|REFERENCES|VIEW|LIKE|TRUNCATE|ONLY)$/;

/**
 * `public.x` reaches the simulator as `x`, so in `CREATE TABLE x (LIKE public.x)` the two would be one.
 * This writes the schema before the bare one.
 */
export function withTwinsApart(sql: string, path: readonly string[], schema: Schema, database: ServerProfile): string {
  const [first = 'public'] = path;
  if (first === 'public' || !/public"?\./i.test(sql)) return sql;
  const tokens = tokenize(sql, database.dialect);
  const names = tokens.map((token) => nameOf(token, database.dialect));
  const inPublic = new Set(names.filter((_, at) => tokens[at - 1]?.key === '.' && names[at - 2] === 'public'));
  const creates = /\bCREATE\b/i.test(sql);
  return tokens.reduceRight((text, { start }, at) => {
    const isBare = BEFORE_TABLE.test(tokens[at - 1]?.key ?? '') && tokens[at + 1]?.key !== '.';
    const isTwin = isBare && inPublic.has(names[at]!) && (creates || schema.tables.has(`${first}.${names[at]}`));
    return isTwin ? `${text.slice(0, start)}${database.quote.name(first)}.${text.slice(start)}` : text;
  }, sql);
}

const OWN_DATABASE = new RegExp(`(?:\`${TENANT}\`|(?<![\\w\`'"])${TENANT})\\.`, 'g');

/** On a tenant's own MySQL connection its database need not be named, and any other that a key names is surely another. */
export function withoutOwnDatabase(sql: string): string {
  return sql.replace(OWN_DATABASE, '').replace(/(?<=\bREFERENCES\s{1,9})`?(\w+)`?\.`?(\w+)`?/gi, '`$1.$2`');
}

/** Rules look a change's names up in the schema, so each gets the key that the path led to. */
export function withKeys(effect: Effect, path: readonly string[]): Effect {
  const { change, before, after, sql } = effect;
  const keyOf = (name: string) => {
    const keys = sql.includes(`public.${name}`) || sql.includes(`"public"."${name}"`) ? [] : keysOnPath(name, path);
    const has = (key: string) => (schema: Schema) =>
      [schema.tables, schema.views, schema.enums].some((all) => all.has(key)) ||
      ('object' in change && schema.objects.has(objectKey(change.object, key)));
    return keys.find((key) => [before, after].some(has(key))) ?? name;
  };
  const read = <Read extends Reads>(reads: Read): Read => ({
    ...reads,
    tables: reads.tables.map(keyOf),
    columns: reads.columns.map((column) => ({ ...column, table: keyOf(column.table) })),
  });
  const keyed: Partial<Record<string, unknown>> = { ...change };
  if ('table' in change && change.table !== undefined) keyed.table = keyOf(change.table);
  if ('name' in change && change.name !== undefined && /Enum|View|Object/.test(change.kind)) {
    keyed.name = keyOf(change.name);
  }
  if (change.kind === 'renameTable' && !change.to.includes('.') && !after.tables.has(change.to)) {
    keyed.to = prefixOf(String(keyed.table)) + change.to;
  }
  if ('reads' in change) keyed.reads = read(change.reads);
  if ('source' in change && change.source) keyed.source = read(change.source);
  if ('as' in change && change.as) keyed.as = read(change.as);
  return { ...effect, change: keyed as Change, path };
}
