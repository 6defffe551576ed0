import type { Dialect } from '../support/database.js';

/** The versions that an image's tag stands for, where it does not spell them out. */
const TAGS: Partial<Record<Dialect, ReadonlyMap<string, string>>> = { mysql: new Map([['5', '5.7']]) };

export function versionOfTag(dialect: Dialect, tag: string): string | undefined {
  const version = /^\d+(?:\.\d+){0,2}/.exec(tag)?.[0];
  return TAGS[dialect]?.get(version ?? tag) ?? version;
}

export const DEFAULT_VERSIONS: Record<Dialect, string> = {
  mysql: '8.0',
  mariadb: '10.11',
  postgres: '15',
  sqlite: '3',
};
