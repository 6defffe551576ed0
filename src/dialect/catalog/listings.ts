/** The parts of tables and views, as the rows of several catalogs list them. */
import { linked } from '../../schema/links.js';
import { isTable } from '../../schema/lookup.js';
import type { Column, ForeignKey, Index, OtherObject, Table } from '../../schema/model.js';
import { allIndexes, columnsOf } from '../../schema/parts.js';
import { hasUnlistedObjects, isUncertainName, mayBeDefined, mayBeUnlisted } from '../../schema/uncertainty.js';
import type { IndexPart, ObjectKind } from '../../sql/change.js';
import { type Cell, someName, UNCERTAIN } from './cells.js';
import { type CatalogView, type Columns, type Owner, possibleRows, rowOf, type Server } from './view.js';

export interface ListedColumn {
  readonly table: Table;
  readonly column: Column;
  /** From 1. */
  readonly position: number;
}

export function listColumns(table: Owner): ListedColumn[] | undefined {
  return isTable(table) ? table.columns.map((column, at) => ({ table, column, position: at + 1 })) : undefined;
}

/** A cell that depends on a column's definition, which may be uncertain. */
export function defined(read: (column: Column, server: Server, table: Table) => Cell) {
  return ({ column, table }: ListedColumn, server: Server): Cell =>
    column.uncertain ? UNCERTAIN : read(column, server, table);
}

export interface ListedIndex {
  readonly owner: Owner;
  readonly index: Index;
  readonly primary: boolean;
}

export function listIndexes(owner: Owner): ListedIndex[] {
  if (!isTable(owner)) return (owner.indexes ?? []).map((index) => ({ owner, index, primary: false }));
  return allIndexes(owner).map((index, at) => ({ owner, index, primary: at === 0 && owner.primaryKey !== undefined }));
}

export function listIndexParts(owner: Owner): (ListedIndex & { part: IndexPart; position: number })[] {
  return listIndexes(owner).flatMap((listed) =>
    listed.index.parts.map((part, at) => ({ ...listed, part, position: at + 1 })),
  );
}

interface ListedConstraint {
  readonly name: Cell;
  readonly type: 'PRIMARY KEY' | 'UNIQUE' | 'FOREIGN KEY' | 'CHECK' | 'EXCLUDE';
  readonly columns: readonly string[];
  readonly key?: ForeignKey;
  readonly notValid?: boolean;
  readonly isNotNull?: boolean;
}

export function listConstraints(owner: Owner, { database }: Pick<Server, 'database'>): ListedConstraint[] {
  if (!isTable(owner)) return [];
  const backed = listIndexes(owner).filter(({ index }) =>
    database.syntax.constraintsOwnIndexes ? index.constraint : index.unique,
  );
  return [
    ...backed.map(({ index: { name, unique, parts }, primary }): ListedConstraint => {
      const type = unique ? 'UNIQUE' : 'EXCLUDE';
      return { name, type: primary ? 'PRIMARY KEY' : type, columns: columnsOf(parts) };
    }),
    ...owner.foreignKeys.map((key): ListedConstraint => ({
      ...key,
      name: key.name ?? UNCERTAIN,
      type: 'FOREIGN KEY',
      key,
    })),
    ...owner.checks.map(({ name, expression, notValid }): ListedConstraint => {
      return { name: name ?? UNCERTAIN, type: 'CHECK', columns: expression.columns, notValid };
    }),
    ...owner.columns
      .filter(({ notNull }) => notNull)
      .map(({ name, notNull }): ListedConstraint => ({ ...notNull!, type: 'CHECK', columns: [name], isNotNull: true })),
  ];
}

export function listObjects({ schema }: Server, kind: ObjectKind): OtherObject[] {
  return linked(schema, 'objects of kind', kind).map((key) => schema.objects.get(key)!);
}

/** A view of triggers, functions or the like. `others` says which names may exist though no migration made them. */
export function perObject(
  kind: ObjectKind,
  nameColumn: string,
  columns: Columns<OtherObject>,
  others?: (name: string, server: Server) => boolean,
): CatalogView {
  return {
    columns: Object.keys(columns),
    rows(server) {
      const rows = listObjects(server, kind).map((object) =>
        rowOf(columns, object, server, isUncertainName(server.schema, object.name)),
      );
      const unlisted = someName(
        (name) =>
          mayBeUnlisted(server.schema, name) ||
          mayBeDefined(server.schema, kind, name) ||
          Boolean(others?.(name, server)),
      );
      return others || hasUnlistedObjects(server.schema) ? [...rows, possibleRows({ [nameColumn]: unlisted })] : rows;
    },
  };
}

/** Columns that exist, and whose values the schema does not hold. */
export function unmodelled(names: string): Columns<unknown> {
  return Object.fromEntries(names.split(' ').map((name) => [name, () => UNCERTAIN]));
}
