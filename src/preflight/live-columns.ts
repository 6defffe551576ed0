import type { Alteration } from '../analysis/alterations.js';
import type { ServerProfile } from '../dialect/profile.js';
import { findColumn } from '../schema/lookup.js';
import type { Column, Schema } from '../schema/model.js';
import { hasUnknownType } from '../schema/schema.js';

/**
 * The columns that a step changes. Where the replay does not know the old definition, as in a table that came from a
 * dump or `sync()`, the live database does.
 */
export function changedColumns(
  alteration: Alteration,
  catalog: Schema,
  database: ServerProfile,
): { from: Column; to: Column }[] {
  const { change } = alteration.step;
  const known = alteration.changedColumns;
  if (change.kind !== 'setNullable' && change.kind !== 'setType' && change.kind !== 'redefineColumn') return known;
  const replayed = findColumn(alteration.before, change.column, database);
  const table = catalog.tables.get(alteration.table);
  const from = table && findColumn(table, change.column, database);
  if ((replayed && !replayed.uncertain) || !from || hasUnknownType(from)) return known;
  if (change.kind === 'setNullable') return [{ from, to: { ...from, nullable: change.nullable } }];
  if (change.kind === 'setType') return [{ from, to: { ...from, type: database.types.resolve(change.type) } }];
  const { type, nullable = true, autoIncrement = false } = change.definition;
  const { name, default: value } = change.definition;
  return [{ from, to: { ...from, name, type: database.types.resolve(type), nullable, default: value, autoIncrement } }];
}
