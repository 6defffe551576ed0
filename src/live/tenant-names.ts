// A tenant history is replayed once, with `TENANT` for the name. These translate between that and a real tenant.
import type { Definition } from '../dialect/client.js';
import type { ServerProfile } from '../dialect/profile.js';
import { bareName, prefixOf } from '../schema/names.js';
import { isInTenant, TENANT } from '../support/tenant.js';
import { escapeRegExp } from '../support/text.js';
import type { ServerAddress } from './address.js';
import type { Connection } from './connection.js';

export function withTenant(text: string, tenant: string): string {
  return text.split(TENANT).join(tenant);
}

/** Rewrites each string and name of a statement that holds `TENANT`. `replace` gets its value, without quotes. */
export function mapTenantTokens(
  sql: string,
  { quote, names }: ServerProfile,
  replace: (value: string, kind: 'string' | 'name') => string,
): string {
  if (!sql.includes(TENANT)) return sql;
  const tokens = new RegExp(`"(?:[^"]|"")*"|\`(?:[^\`]|\`\`)*\`|${quote.pattern}|[\\w$]*${TENANT}[\\w$]*`, 'g');
  return sql.replace(tokens, (token) => {
    if (!token.includes(TENANT) || /^(--|#|\/\*)/.test(token)) return token;
    const [mark = ''] = /^['"`]/.exec(token) ?? [];
    if (!mark) return replace(names.caseSensitive ? token.toLowerCase() : token, 'name');
    return replace(token.slice(1, -1).replaceAll(mark + mark, mark), quote.name('')[0] === mark ? 'name' : 'string');
  });
}

/**
 * The statement for one tenant, whose name stays text whatever it holds. On MySQL a key with a dot is a table of another
 * database, unless it is among `here`: Sequelize's `schema` option only puts that prefix into the table's name.
 */
export function sqlFor(sql: string, tenant: string, server: ServerProfile, here: readonly Definition[] = []): string {
  const { quote, names } = server;
  return mapTenantTokens(sql, server, (value, kind) => {
    const own = withTenant(value, tenant);
    const isTwo = kind === 'name' && !names.hasSchemas && isInTenant(value) && !here.some(({ name }) => name === own);
    return isTwo
      ? [prefixOf(value).slice(0, -1), bareName(value)].map((part) => quote.name(withTenant(part, tenant))).join('.')
      : quote[kind](own);
  });
}

/** The same session, on which `TENANT` means this tenant. */
export function actingFor(tenant: string, connection: Connection, here?: readonly Definition[]): Connection {
  return { ...connection, query: (sql) => connection.query(sqlFor(sql, tenant, connection.server, here)) };
}

/** The tenant in whose schema the thing with this key is. A name may itself hold a dot. */
export function ownerOf(key: string, tenants: ReadonlySet<string>, { names }: ServerProfile): string | undefined {
  for (let dot = key.lastIndexOf('.'); dot > 0; dot = key.lastIndexOf('.', dot - 1)) {
    if (tenants.has(key.slice(0, dot))) return key.slice(0, dot);
  }
  return names.hasSchemas && !key.includes('.') && tenants.has(names.defaultSchema) ? names.defaultSchema : undefined;
}

/** The key of something in a tenant's schema, as the replay spells it. */
function symbolicKey(key: string, tenant: string): string {
  return `${TENANT}.${key.startsWith(`${tenant}.`) ? key.slice(tenant.length + 1) : key}`;
}

/** The definitions in a tenant's schema, as the replay would spell them. Equal tenants give equal lists. */
export function symbolic(definitions: readonly Definition[], tenant: string, { quote }: ServerProfile): Definition[] {
  const qualifier = new RegExp(
    `(?<![\\w$".])(?:${escapeRegExp(quote.name(tenant))}|${escapeRegExp(tenant)})(?=\\.)`,
    'g',
  );
  const prefix = `\`${tenant.replaceAll('`', '``')}.`;
  return definitions.map(({ name, owner, text, ...rest }) => ({
    ...rest,
    name: owner === null || owner === name ? symbolicKey(name, tenant) : name,
    owner: owner && symbolicKey(owner, tenant),
    text: text.replace(qualifier, TENANT).replaceAll(prefix, `\`${TENANT}.`),
  }));
}

/** The definitions of a tenant's MySQL database, as the replay spells them where migrations reach it from `home`. */
export function qualified(definitions: readonly Definition[], home: Connection): Definition[] {
  const ofHome = `REFERENCES ${home.server.quote.name((home.address as ServerAddress).database)}.`;
  return definitions.map(({ name, owner, text, ...rest }) => ({
    ...rest,
    name: owner === null || owner === name ? `${TENANT}.${name}` : name,
    owner: owner && `${TENANT}.${owner}`,
    text: text
      .replace(/(^CREATE TABLE| REFERENCES) `(?=(?:[^`]|``)+` )/g, `$&${TENANT}.`)
      .replaceAll(ofHome, 'REFERENCES '),
  }));
}
