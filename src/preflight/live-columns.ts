import type { Alteration } from '../analysis/alterations.js';
import type { ServerProfile } from '../dialect/profile.js';
import type { LiveCatalog } from '../live/catalog/builder.js';
import type { ColumnDescription } from '../schema/describe.js';
import type { Column } from '../schema/model.js';
import { sameName } from '../schema/names.js';
import type { ColumnType } from '../sql/change.js';

/** From the catalog's spelling: `timestamp(3) with time zone`, `int(10) unsigned`, `text[]`. */
function typeOf({ type, values }: ColumnDescription): ColumnType {
  const args = /\(([\d, ]+)\)/.exec(type)?.[1]?.split(',').map(Number) ?? [];
  const name = type.replace(/\(.*\)|\[\]| unsigned| zerofill/g, '');
  return { name, args, values, unsigned: type.includes(' unsigned'), array: type.endsWith('[]') };
}

/**
 * The columns that a step changes. Where the replay does not know the old definition, as in a table that came from a
 * dump or `sync()`, the live database does.
 */
export function changedColumns(
  alteration: Alteration,
  catalog: LiveCatalog,
  database: ServerProfile,
): { from: Column; to: Column }[] {
  const { change } = alteration.step;
  const known = alteration.changedColumns;
  if (change.kind !== 'setNullable' && change.kind !== 'setType' && change.kind !== 'redefineColumn') return known;
  const isChanged = (name: string) => sameName(name, change.column, database);
  const replayed = alteration.before.columns.find(({ name }) => isChanged(name));
  const [name, live] =
    Object.entries(catalog.tables[alteration.table]?.columns ?? {}).find(([other]) => isChanged(other)) ?? [];
  if ((replayed && !replayed.uncertain) || !name || !live) return known;

  const from = {
    id: 0,
    origin: alteration.operation,
    name,
    type: typeOf(live),
    nullable: live.nullable,
    autoIncrement: false,
  };
  if (change.kind === 'setNullable') return [{ from, to: { ...from, nullable: change.nullable } }];
  if (change.kind === 'setType') return [{ from, to: { ...from, type: database.types.resolve(change.type) } }];
  const { type, nullable = true, autoIncrement = false } = change.definition;
  return [
    {
      from,
      to: { ...from, name: change.definition.name, type: database.types.resolve(type), nullable, autoIncrement },
    },
  ];
}
