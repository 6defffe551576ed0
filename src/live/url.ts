import { readFileSync } from 'node:fs';
import path from 'node:path';
import { GuardianError } from '../support/errors.js';

export const URL_FORM =
  'Write it as postgres://USER:PASSWORD@HOST:PORT/DATABASE (or mysql://, mariadb://, sqlite:FILE), and percent-encode any @ : / ? # % in the password.';

/** The web's URL parser will not do: database URLs may have a user and no host, or a socket's path in its place. */
const PARTS = new RegExp(
  [
    String.raw`^(?<scheme>[a-z]+)://`,
    String.raw`(?:(?<user>[^:/?#]*)(?::(?<password>[^/?#]*))?@)?`,
    String.raw`(?<host>\[[^\]@]*\]|\([^)@]*\)|[^:/?#@]*)(?::(?<port>\d*)(?<more>,[^/?#@]*)?)?`,
    String.raw`(?:/(?<database>[^?#@]*))?(?:\?(?<query>[^#]*))?$`,
  ].join(''),
  'i',
);

/** Clients differ in spelling: `sslmode`, `ssl-mode`, `ssl_mode`, `sslMode`. */
export function canonical(name: string): string {
  return name.toLowerCase().replace(/[-_]/g, '');
}

function decode(part = ''): string {
  try {
    return decodeURIComponent(part);
  } catch {
    throw new GuardianError('The database URL holds a % that starts no escape.', URL_FORM);
  }
}

/** A URL's query, by any spelling of each name. A parameter with no value is absent. */
export class UrlParameters {
  private readonly asked = new Set<string>();

  constructor(
    private readonly entries: readonly (readonly [string, string])[],
    private readonly cwd: string,
  ) {}

  all(...names: string[]): string[] {
    const wanted = names.map(canonical);
    for (const name of wanted) this.asked.add(name);
    return this.entries.filter(([name, value]) => value && wanted.includes(canonical(name))).map(([, value]) => value);
  }

  get(...names: string[]): string | undefined {
    return this.all(...names).at(-1);
  }

  hasExactly(spelling: string): boolean {
    return this.entries.some(([name]) => name === spelling);
  }

  flag(...names: string[]): boolean | undefined {
    const value = this.get(...names);
    if (value === undefined) return undefined;
    if (/^(true|1|on|false|0|off)$/i.test(value)) return /^(true|1|on)$/i.test(value);
    throw new GuardianError(`The database URL's ${names[0]} is neither true nor false.`, 'Correct it.');
  }

  /** The content of the file that the parameter names. */
  file(...names: string[]): string | undefined {
    const file = this.get(...names);
    try {
      return file && readFileSync(path.resolve(this.cwd, file), 'utf8');
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      // A key that was pasted in place of its path stays out of the message.
      const tried = file?.includes('-----') ? '' : `: ${path.resolve(this.cwd, file ?? '')}`;
      throw new GuardianError(`The database URL's ${names[0]} cannot be read (${code})${tried}`, 'Correct its path.');
    }
  }

  /** The names that nothing has asked for yet. */
  get unread(): string[] {
    return this.entries.filter(([name, value]) => value && !this.asked.has(canonical(name))).map(([name]) => name);
  }
}

export function splitUrl(text: string, cwd: string) {
  const parts = PARTS.exec(text.trim())?.groups ?? {};
  const { scheme, user, password, host = '', port = '', more = '', database, query = '' } = parts;
  const pairs = query.split('&').map((pair) => /^([^=]*)=?(.*)$/s.exec(pair)!.slice(1));
  // An @ there means that an unescaped character of the password ended the credentials early.
  const endedEarly = pairs.some(([name]) => name!.includes('@')) || (user === undefined && /@.*\//.test(query));
  if (!scheme || endedEarly) throw new GuardianError('The database URL is not valid.', URL_FORM);
  // mysql2 reads a + as a space, and libpq does not.
  const decodeValue = (value = '') => decode(/^postgres/i.test(scheme) ? value : value.replaceAll('+', ' '));
  return {
    scheme: scheme.toLowerCase(),
    user: decode(user),
    password: decode(password),
    host: decode(host.replace(/^[[(](.*)[\])]$/, '$1')) + more,
    port,
    database: decode(database),
    parameters: new UrlParameters(
      pairs.map(([name, value]) => [decode(name), decodeValue(value)]),
      cwd,
    ),
  };
}
