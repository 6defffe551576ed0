import type { ServerProfile } from '../dialect/profile.js';
import { settingsOf } from '../dialect/settings.js';
import { type Types, typesOf } from '../dialect/types.js';
import type { ColumnType } from '../sql/change.js';
import { DEFAULT_VERSIONS, type Dialect } from '../support/database.js';

export function typesFor(dialect: Dialect | Pick<ServerProfile, 'types'>): Types {
  if (typeof dialect !== 'string') return dialect.types;
  const database = { dialect, version: DEFAULT_VERSIONS[dialect] };
  return typesOf(database, settingsOf(database));
}

/** @deprecated Use `database.types.resolve`. */
export function catalogType(type: ColumnType, dialect: Dialect | Pick<ServerProfile, 'types'>): ColumnType {
  return typesFor(dialect).resolve(type);
}

/** @deprecated Use `database.types.format`. */
export function formatType(type: ColumnType, dialect: Dialect | Pick<ServerProfile, 'types'>): string {
  return typesFor(dialect).format(type);
}
