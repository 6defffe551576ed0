/** Catalog views whose rows belong to a table or view, their owner. */
import { linked } from '../../schema/links.js';
import { isTable } from '../../schema/lookup.js';
import { hasUnlistedObjects, mayBeUnlisted } from '../../schema/uncertainty.js';
import { type Cell, MYSQL_SYSTEM_SCHEMAS, Oid, someName, UNLISTED_OID, UNCERTAIN } from './cells.js';
import {
  type CatalogView,
  type Columns,
  keysCalled,
  nameOf,
  namespaceOf,
  type Owner,
  possibleRows,
  type Row,
  schemaOf,
  type Server,
  type Wanted,
  wantedKeys,
  wantedNames,
} from './view.js';

/** The names of the server's own tables that an application might also choose. */
const SYSTEM_NAMES = {
  postgres:
    /^(?:_?pg_|sql_|(?:attributes|collations|columns|domains|parameters|routines|schemata|sequences|tables|triggers|views)$)/,
  mysql: /^(?:accounts|db|events?|files|func|hosts|metrics|plugins?|proc|servers|session|threads|users?|version)$/i,
};

const SYSTEM_SCHEMAS = { postgres: ['pg_catalog', 'information_schema'], mysql: MYSQL_SYSTEM_SCHEMAS };

function familyOf({ database }: Server): keyof typeof SYSTEM_SCHEMAS {
  return database.dialect === 'postgres' ? 'postgres' : 'mysql';
}

/** What each column that identifies a row holds. */
interface Identity {
  readonly table?: string;
  readonly tableOid?: string;
  readonly schemas?: readonly string[];
  readonly namespace?: string;
  /** The name of an index, constraint or sequence. */
  readonly part?: string;
  /** What else is known of the rows for the server's own tables. Null where there are none. */
  readonly ofSystem?: Readonly<Record<string, Cell>> | null;
}

/** A cell that is left out is not known. */
interface OwnerCells {
  readonly name?: Cell;
  readonly oid?: Cell;
  readonly schema?: Cell;
  readonly namespaceOid?: Cell;
}

/** Puts an owner's cells under the columns that a view has for them. */
function identify({ table, tableOid, schemas = [], namespace }: Identity, cells: OwnerCells): Record<string, Cell> {
  const { name = UNCERTAIN, oid = UNLISTED_OID, schema = UNCERTAIN, namespaceOid = UNCERTAIN } = cells;
  const known: Record<string, Cell> = Object.fromEntries(schemas.map((column) => [column, schema]));
  if (table) known[table] = name;
  if (tableOid) known[tableOid] = oid;
  if (namespace) known[namespace] = namespaceOid;
  return known;
}

function identityOf(identity: Identity, key: string, server: Server): Record<string, Cell> {
  return identify(identity, {
    name: nameOf(key, server),
    oid: new Oid('relation', key),
    schema: schemaOf(key, server),
    namespaceOid: namespaceOf(key, server),
  });
}

/** Rows for the server's own tables, and for tables that code which was not read may have made. */
function unlistedRows(identity: Identity, server: Server, mayExist: boolean): Row[] {
  const { dialect } = server.database;
  const rows = mayExist ? [possibleRows(identify(identity, {}))] : [];
  if (dialect === 'sqlite' || identity.ofSystem === null) return rows;
  const family = familyOf(server);
  const name = someName((candidate) => SYSTEM_NAMES[family].test(candidate));
  const part = {
    ...(identity.part && { [identity.part]: someName((candidate) => /^(?:pg_|primary$)/i.test(candidate)) }),
    ...identity.ofSystem,
  };
  for (const schema of SYSTEM_SCHEMAS[family]) {
    rows.push(
      possibleRows({ ...identify(identity, { name, schema, namespaceOid: new Oid('namespace', schema) }), ...part }),
    );
  }
  return rows;
}

function findOwners(identity: Identity, server: Server, wanted: Wanted): { owners: Owner[]; mayExist: boolean } {
  const { schema } = server;
  const lookUp = (keys: readonly string[]) =>
    [...new Set(keys)].flatMap((key) => schema.tables.get(key) ?? schema.views.get(key) ?? []);
  const system = SYSTEM_SCHEMAS[familyOf(server)];
  const onlySystem = identity.schemas?.some((column) =>
    wantedNames(wanted, column)?.every((name) => system.includes(name)),
  );
  if (onlySystem) return { owners: [], mayExist: false };
  const oids = wantedKeys(wanted, identity.tableOid);
  if (oids) return { owners: lookUp(oids), mayExist: false };
  const names = wantedNames(wanted, identity.table);
  if (names) {
    const mayExist = names.some((name) => lookUp([name]).length === 0 && mayBeUnlisted(server.schema, name));
    return { owners: lookUp(names.flatMap((name) => keysCalled(server, name))), mayExist };
  }
  const parts = wantedNames(wanted, identity.part);
  if (!parts) {
    return { owners: [...schema.tables.values(), ...schema.views.values()], mayExist: hasUnlistedObjects(schema) };
  }
  const keys = parts.flatMap((name) => [
    ...linked(schema, 'tables with a part called', name),
    ...linked(schema, 'views with an index called', name),
  ]);
  return {
    owners: lookUp([...keys, ...linked(schema, 'uncertain tables')]),
    mayExist: parts.some((name) => mayBeUnlisted(server.schema, name)),
  };
}

interface PerOwner<Part> {
  readonly identity: Identity;
  /** Undefined when they are not known. */
  parts(owner: Owner, server: Server): readonly Part[] | undefined;
  readonly columns: Columns<Part>;
  /** Cells of further rows that a certain owner may have. */
  more?(owner: Owner, server: Server): Record<string, Cell> | undefined;
  /** The rows are the tables themselves, which exist even where their insides are only assumed. */
  readonly listsOwners?: boolean;
}

/** A view with rows for the parts of each table or view. */
export function perOwner<Part>(definition: PerOwner<Part>): CatalogView {
  const { identity, columns } = definition;
  return {
    columns: [...Object.keys(identify(identity, {})), ...Object.keys(columns)],
    rows(server, wanted) {
      const { owners, mayExist } = findOwners(identity, server, wanted);
      const listed = owners.flatMap((owner): Row[] => {
        const table = isTable(owner) ? owner : undefined;
        // The parts of the runner's own table are not known, and no question about all tables means them.
        if (table?.meta && !definition.listsOwners && owners.length > 1) return [];
        const own = identityOf(identity, owner.name, server);
        const certain = !owner.uncertain || (definition.listsOwners && table?.assumed);
        const parts = certain ? definition.parts(owner, server) : undefined;
        if (!parts) return [possibleRows(own)];
        const more = definition.more?.(owner, server);
        const rows = parts.map((part): Row => ({ get: (column) => own[column] ?? columns[column]!(part, server) }));
        return more ? [...rows, possibleRows({ ...own, ...more })] : rows;
      });
      return [...listed, ...unlistedRows(identity, server, mayExist)];
    },
  };
}
