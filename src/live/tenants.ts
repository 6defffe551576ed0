// Finds the tenants of a live database, and reaches each of them.
import type { Definition } from '../dialect/client.js';
import type { Project } from '../discover/project.js';
import { GuardianError, messageOf } from '../support/errors.js';
import { groupBy } from '../support/group.js';
import { hasOwnDatabase, TENANT } from '../support/tenant.js';
import type { ServerAddress } from './address.js';
import { type Connection, type ConnectOptions, withConnection } from './connection.js';
import { withSettings } from './settings.js';
import { actingFor, ownerOf, qualified, symbolic } from './tenant-names.js';

/** One query for the catalogs of all would outlast its time limit, and one for each would read the whole catalog each time. */
const SCHEMAS_A_QUERY = 50;
const SET_QUERY = "Set tenantQuery in the config to a SELECT whose first column holds the name of each tenant's";

/** The runner's table. Each tenant has its own, also where nothing has said so. */
export function metaTableOf(project: Project): string {
  const { tenancy, metaTable } = project;
  if (hasOwnDatabase(project)) return metaTable.replace(`${TENANT}.`, '');
  const isBare = tenancy && !metaTable.includes(TENANT) && !metaTable.includes('.');
  return isBare ? `${TENANT}.${metaTable}` : metaTable;
}

/** The project's query, if it is one that only reads. A second statement could end the read-only transaction. */
export function tenantQueryOf({ tenancy }: Project): string | undefined {
  const query = tenancy?.query?.trim().replace(/;$/, '');
  if (query === undefined || (/^(SELECT|WITH|SHOW)\b/i.test(query) && !/;|\bINTO\s+(OUT|DUMP)FILE\b/i.test(query))) {
    return query;
  }
  throw new GuardianError(
    'The tenant query is not a single SELECT.',
    `${SET_QUERY} ${tenancy!.unit}, with no semicolon in it.`,
  );
}

export async function listTenants({ query }: Connection, project: Project): Promise<string[]> {
  const remedy = `${SET_QUERY} ${project.tenancy!.unit}.`;
  const sql = tenantQueryOf(project);
  if (sql === undefined) {
    throw new GuardianError(`${project.name} runs for each tenant, and nothing says how to list them.`, remedy);
  }
  const fail = (what: string) =>
    new GuardianError(
      `The tenant query ${what}, so no tenant was checked: ${sql}`,
      `Check that the URL names the right database, and this user's rights. ${remedy}`,
    );
  const rows = await query(sql).catch((error: unknown) => {
    throw fail(`fails (${messageOf(error)})`);
  });
  // An object lists a key such as `1` first, wherever its column stands.
  const [first = '', ...others] = Object.keys(rows[0] ?? {});
  const column = [first, ...others].find((key) => !/^\d+$/.test(key)) ?? first;
  const names = rows.map((row) => String(row[column] ?? ''));
  if (names.length === 0) throw fail('returns no rows');
  if (names.includes('')) throw fail('returns a row with no name');
  return [...new Set(names)];
}

/** Where one run of a history lives. */
export interface Site {
  readonly tenant?: string;
  /** On it, `TENANT` means that tenant. */
  readonly connection: Connection;
  /** The session behind it, which several sites may share. */
  readonly session: Connection;
  /** What its history can see. */
  readonly definitions: readonly Definition[];
}

/** Reaches the tenants of one history, in their order. */
export class TenantSites {
  private readonly read = new Map<string, Definition[]>();
  private readonly present: readonly string[];
  /** What the first database holds, by the tenant whose name it starts with. */
  private readonly inHome: Map<string | undefined, Definition[]>;

  constructor(
    private readonly home: Site,
    private readonly project: Project,
    tenants: readonly string[],
    private readonly namespaces: ReadonlySet<string>,
    private readonly options: ConnectOptions,
  ) {
    const names = new Set(hasOwnDatabase(project) || project.tenancy!.unit === 'schema' ? [] : tenants);
    this.inHome = groupBy(home.definitions, ({ name, owner }) => ownerOf(owner ?? name, names, home.session.server));
    this.present = tenants.filter((name) => this.hasNamespace(name) || this.inHome.has(name));
  }

  has(tenant: string): boolean {
    return this.present.includes(tenant);
  }

  visit<Result>(tenant: string, work: (site: Site) => Promise<Result>): Promise<Result> {
    return hasOwnDatabase(this.project)
      ? this.inDatabase(tenant, (session, definitions) =>
          work({ tenant, session, connection: actingFor(tenant, session), definitions }),
        )
      : this.fromHome(tenant).then(work);
  }

  private hasNamespace(tenant: string): boolean {
    return (
      this.namespaces.has(this.home.session.server.stated?.lowerCaseTableNames ? tenant.toLowerCase() : tenant) ||
      this.namespaces.has(tenant)
    );
  }

  private async fromHome(tenant: string): Promise<Site> {
    const { session } = this.home;
    const prefixed = this.inHome.get(tenant) ?? [];
    const own =
      this.project.tenancy!.unit === 'schema'
        ? await this.definitionsOf(tenant)
        : [
            ...symbolic(prefixed, tenant, session.server),
            ...(this.hasNamespace(tenant)
              ? await this.inDatabase(tenant, async (_, found) => qualified(found, session))
              : []),
          ];
    const shared = this.inHome.get(undefined) ?? [];
    return { tenant, session, connection: actingFor(tenant, session, prefixed), definitions: [...shared, ...own] };
  }

  private inDatabase<Result>(
    database: string,
    work: (session: Connection, definitions: Definition[]) => Promise<Result>,
  ): Promise<Result> {
    return withConnection(
      { ...(this.home.session.address as ServerAddress), database },
      this.options,
      async (opened) => {
        const session = await withSettings(opened);
        return work(session, await session.server.client.readCatalog(session));
      },
    );
  }

  private async definitionsOf(tenant: string): Promise<Definition[]> {
    const { session } = this.home;
    const { server } = session;
    if (!this.read.has(tenant)) {
      const only = this.present.slice(this.present.indexOf(tenant)).slice(0, SCHEMAS_A_QUERY);
      const tenants = new Set(only);
      const all = await server.client.readCatalog(session, { only });
      const byTenant = groupBy(all, ({ name, owner }) => ownerOf(owner ?? name, tenants, server));
      this.read.clear();
      for (const name of only) this.read.set(name, byTenant.get(name) ?? []);
    }
    return symbolic(this.read.get(tenant)!, tenant, server);
  }
}
