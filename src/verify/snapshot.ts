// The state of the scratch database, and of the tenants in or beside it.
import type { Definition } from '../dialect/client.js';
import { catalogOf } from '../live/catalog.js';
import type { Connection } from '../live/connection.js';
import { countRows } from '../live/row-counts.js';
import type { Scratch } from '../live/scratch/scratch.js';
import { actingFor, ownerOf, qualified, symbolic } from '../live/tenant-names.js';
import type { Schema } from '../schema/model.js';
import { groupBy } from '../support/group.js';
import { TENANT } from '../support/tenant.js';

/** A scratch database, with guardian's own session on it. */
export interface Venue {
  readonly scratch: Scratch;
  readonly connection: Connection;
}

export interface Tenant extends Venue {
  readonly name: string;
  /** Migrations reach it by its name, from the first database. */
  readonly isQualified: boolean;
}

export interface Snapshot {
  /** What the history can see, with `TENANT` for the tenant's name. */
  readonly catalog: Schema;
  readonly rows: ReadonlyMap<string, number>;
  /** In a tenant history: the tenant's part, what belongs to none, and the other tenant. */
  readonly parts?: {
    readonly tenant: string;
    readonly own: Schema;
    readonly shared: Schema;
    readonly other?: Snapshot;
  };
}

/** A name that guardian chose is in no other word, so it is also found in the names that were made from it. */
const MADE_UP = /guardian_tenant_\d|^guardian_scratch_.*/;

export const madeUpTenant = (slot: number) => `guardian_tenant_${slot + 1}`;

async function definitionsOf(tenant: Tenant, home: Venue, inHome: readonly Definition[] = []): Promise<Definition[]> {
  const { name, connection, scratch, isQualified } = tenant;
  const { server } = connection;
  const apart = scratch === home.scratch ? [] : await server.client.readCatalog(connection);
  const own = isQualified ? [...symbolic(inHome, name, server), ...qualified(apart, home.connection)] : apart;
  const [id] = MADE_UP.exec(name) ?? [];
  return id ? (JSON.parse(JSON.stringify(own).replaceAll(name, TENANT).replaceAll(id, TENANT)) as Definition[]) : own;
}

/** `unread` are the schemas of a dump's further tenants. */
export async function takeSnapshot(
  home: Venue,
  [tenant, other]: readonly Tenant[],
  metaTables: readonly string[],
  unread: readonly string[],
): Promise<Snapshot> {
  const { server } = home.connection;
  const read = (definitions: readonly Definition[]) => catalogOf(definitions, server, metaTables);
  const withRows = async (catalog: Schema, connection: Connection) => ({
    catalog,
    rows: await countRows(connection, catalog.tables.keys()),
  });
  const all = await server.client.readCatalog(home.connection, { except: unread });
  if (!tenant) return withRows(await read(all), home.connection);

  const names = new Set([tenant, other].flatMap((one) => (one?.isQualified ? one.name : [])));
  const byTenant = groupBy(all, ({ name, owner }) => ownerOf(owner ?? name, names, server));
  const partOf = (one: Tenant) => definitionsOf(one, home, byTenant.get(one.name));
  const sessionOf = (one: Tenant) => actingFor(one.name, one.isQualified ? home.connection : one.connection, all);
  const [own, shared] = [await partOf(tenant), byTenant.get(undefined) ?? []];
  return {
    ...(await withRows(await read(tenant.isQualified ? [...shared, ...own] : own), sessionOf(tenant))),
    parts: {
      tenant: tenant.name,
      own: await read(own),
      shared: await read(shared),
      other: other && (await withRows(await read(await partOf(other)), sessionOf(other))),
    },
  };
}
