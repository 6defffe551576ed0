/** `sqlite_master`, and the PRAGMAs that describe a table or index, with their argument as the column `arg`. */
import { isTable } from '../../schema/lookup.js';
import type { Column, Table } from '../../schema/model.js';
import { isUncertainName } from '../../schema/uncertainty.js';
import { type Cell, like, someName, UNCERTAIN } from '../catalog/cells.js';
import {
  defined,
  listColumns,
  type ListedIndex,
  listIndexes,
  listIndexParts,
  listObjects,
  unmodelled,
} from '../catalog/listings.js';
import { perOwner } from '../catalog/per-owner.js';
import { type CatalogView, type Owner, possibleRows, type Row } from '../catalog/view.js';
import { isRowId } from './row-id.js';

/** An INTEGER PRIMARY KEY is the row's own number, and has no index. */
function storedIndexes<Listed extends ListedIndex>(listed: Listed[]): Listed[] {
  return listed.filter(({ primary, owner }) => !(primary && isTable(owner) && isRowId(owner)));
}

/** A name that SQLite chooses, of which only the start is known. */
function startingWith(start: string): Cell {
  return someName(
    (name) => name.startsWith(start),
    (pattern) => {
      const [wanted = ''] = pattern.toLowerCase().split('%');
      if (!like(start.slice(0, wanted.length), wanted.slice(0, start.length), false)) return false;
      return (pattern.length === wanted.length + 1 && wanted.length <= start.length) || undefined;
    },
  );
}

function indexName({ primary, index }: ListedIndex): Cell {
  return primary ? startingWith('sqlite_autoindex_') : index.name;
}

const owners = perOwner({
  identity: { table: 'tbl_name' },
  listsOwners: true,
  parts: (owner) => [owner],
  columns: {
    type: (owner) => (isTable(owner) ? 'table' : 'view'),
    name: ({ name }) => name,
    sql: (owner) => (isTable(owner) && !owner.uncertain && owner.sql) || UNCERTAIN,
  },
});

const indexes = perOwner({
  identity: { table: 'tbl_name', part: 'name' },
  parts: (owner) => storedIndexes(listIndexes(owner)),
  columns: { type: () => 'index', name: indexName, sql: ({ index }) => (index.constraint ? null : UNCERTAIN) },
});

const withCells = (row: Row, cells: Readonly<Record<string, (row: Row) => Cell>>): Row => ({
  ...row,
  get: (column) => (Object.hasOwn(cells, column) ? cells[column]!(row) : row.get(column)),
});

const master: CatalogView = {
  columns: ['type', 'name', 'tbl_name', 'sql'],
  rows(server, wanted) {
    const named = (row: Row) =>
      withCells(row, {
        name: () => row.get('tbl_name'),
        type: () => (row.uncertain ? someName((type) => type === 'table' || type === 'view') : row.get('type')),
      });
    const triggers = listObjects(server, 'trigger').map(({ name, table = '' }) => ({
      ...possibleRows({ type: 'trigger', name, tbl_name: table }),
      uncertain: isUncertainName(server.schema, name),
    }));
    const internal = startingWith('sqlite_');
    return [
      ...owners.rows(server, (column) => wanted(column) ?? wanted('name')).map(named),
      ...indexes
        .rows(server, wanted)
        .map((row) =>
          row.uncertain
            ? withCells(row, { type: () => someName((type) => type === 'index' || type === 'trigger') })
            : row,
        ),
      ...triggers,
      possibleRows({ type: 'table', name: internal, tbl_name: internal }),
    ];
  },
};

const keyPosition = ({ name }: Column, _: unknown, { primaryKey }: Table) =>
  (primaryKey?.columns.indexOf(name) ?? -1) + 1;
const TABLE = { table: 'arg' };
const complete = (view: CatalogView): CatalogView => ({ ...view, complete: true });

export const SQLITE_CATALOG: Record<string, CatalogView> = {
  sqlite_master: master,
  sqlite_schema: master,
  pragma_table_info: complete(
    perOwner({
      identity: TABLE,
      parts: (owner) =>
        isTable(owner) && owner.columns.some(({ generated }) => generated) ? undefined : listColumns(owner),
      columns: {
        cid: ({ position }) => position - 1,
        name: ({ column }) => column.name,
        // As Sequelize writes it. The schema does not keep the letter case of hand-written SQL.
        type: defined(({ type }, { database }) => database.types.format(type).toUpperCase()),
        notnull: defined(({ nullable, requiredByKey }) => Number(!nullable && !requiredByKey)),
        dflt_value: defined(({ default: value }) => value?.text.replace(/^\((.*)\)$/s, '$1') ?? null),
        pk: defined(keyPosition),
      },
    }),
  ),
  pragma_index_list: complete(
    perOwner({
      identity: TABLE,
      parts: (owner) => storedIndexes(listIndexes(owner)).reverse(),
      columns: {
        ...unmodelled('seq'),
        name: indexName,
        unique: ({ index }) => Number(index.unique),
        origin: ({ primary, index }) => (primary ? 'pk' : index.constraint ? 'u' : 'c'),
        partial: ({ index }) => Number(index.where !== undefined),
      },
    }),
  ),
  pragma_index_info: complete(
    perOwner({
      identity: { part: 'arg' },
      parts: (owner) => storedIndexes(listIndexParts(owner)),
      columns: {
        arg: indexName,
        seqno: ({ position }) => position - 1,
        ...unmodelled('cid'),
        name: ({ part }) => part.column,
      },
    }),
  ),
  pragma_foreign_key_list: complete(
    perOwner({
      identity: TABLE,
      parts: (owner: Owner) =>
        (isTable(owner) ? owner.foreignKeys.toReversed() : []).flatMap((key, id) =>
          key.columns.map((from, seq) => ({ key, id, from, seq })),
        ),
      columns: {
        id: ({ id }) => id,
        seq: ({ seq }) => seq,
        table: ({ key }) => key.table,
        from: ({ from }) => from,
        to: ({ key, seq }) => key.references[seq] ?? null,
        on_update: ({ key }) => key.onUpdate ?? 'NO ACTION',
        on_delete: ({ key }) => key.onDelete ?? 'NO ACTION',
        match: () => 'NONE',
      },
    }),
  ),
};
