// Visits each history of a live database, and each tenant of a tenant history.
import type { ProjectOptions } from '../config/options.js';
import type { Migration } from '../replay/history.js';
import { GuardianError, messageOf } from '../support/errors.js';
import { hasOwnDatabase } from '../support/tenant.js';
import { describeAddress, parseAddress } from './address.js';
import { type Connection, isDriverError, withConnection } from './connection.js';
import { type Standing, standingsIn } from './pending.js';
import type { Release } from './release.js';
import { withSettings } from './settings.js';
import { listTenants, type Site, TenantSites } from './tenants.js';

export interface LiveOptions {
  readonly url: string;
  /** Seconds that one statement may take. */
  readonly timeout: number;
}

export interface Surveyed<Result> {
  readonly release: Release;
  /** All that the query lists. Undefined for a history that runs once. */
  readonly tenants?: readonly string[];
  /** One for each tenant that could be read, or else just one. */
  readonly visits: readonly { readonly standing: Standing; readonly result: Result }[];
  /** The tenants that have no schema or database. */
  readonly absent: readonly string[];
  readonly unreadable: readonly { readonly tenant: string; readonly error: string }[];
}

type Work<Result> = (standing: Standing, site: Site, onProgress: (activity: string) => void) => Promise<Result>;

async function visitAll<Result>(
  releases: readonly Release[],
  session: Connection,
  options: ProjectOptions & LiveOptions,
  work: Work<Result>,
): Promise<Surveyed<Result>[]> {
  const lists = new Map<Release, string[]>();
  for (const release of releases.filter(({ project }) => project.tenancy)) {
    // A history in the background needs its tenants only to leave their schemas out.
    const listing = listTenants(session, release.project);
    lists.set(release, await (release.project.isBackground ? listing.catch(() => []) : listing));
  }
  const except = [...lists].flatMap(([{ project }, names]) => (project.tenancy!.unit === 'schema' ? names : []));
  options.onProgress?.('Reading the live schema');
  const definitions = await session.server.client.readCatalog(session, {
    except: except.filter((name) => name !== session.server.names.defaultSchema),
  });
  const home = { session, connection: session, definitions };
  const surveys: Surveyed<Result>[] = [];
  const earlier: Migration[] = [];

  for (const release of releases) {
    const { project } = release;
    const standingAt = standingsIn(release, releases, hasOwnDatabase(project) ? [] : [...earlier], options);
    const visit = async (site: Site, label = '') => {
      const standing = await standingAt(site);
      return { standing, result: await work(standing, site, (activity) => options.onProgress?.(label + activity)) };
    };
    const tenants = lists.get(release);
    if (project.isBackground) {
      if (!tenants) earlier.push(...(await standingAt(home)).pending);
      continue;
    }
    if (!tenants) {
      const only = await visit(home);
      earlier.push(...only.standing.pending);
      surveys.push({ release, visits: [only], absent: [], unreadable: [] });
      continue;
    }
    const listed = await session.query<{ name: string }>(session.server.client.host!.namespaces[project.tenancy!.unit]);
    const sites = new TenantSites(
      home,
      project,
      tenants,
      new Set(listed.map(({ name }) => name)),
      sessionOptions(release, options),
    );
    const visits = [];
    const failures = [];
    for (const [position, tenant] of tenants.entries()) {
      const label = `Tenant ${position + 1}/${tenants.length}, ${tenant}: `;
      options.onProgress?.(`${label}Reading the live schema`);
      try {
        if (sites.has(tenant)) visits.push(await sites.visit(tenant, (site) => visit(site, label)));
      } catch (error) {
        if (!isDriverError(error) && !(error instanceof GuardianError)) throw error;
        // A lost connection is no fault of this tenant.
        await session.query('SELECT 1');
        failures.push({ tenant, error });
      }
    }
    if (visits.length === 0) throw failures[0]?.error ?? noTenantExists(tenants, release);
    const unreadable = failures.map(({ tenant, error }) => ({ tenant, error: messageOf(error) }));
    surveys.push({ release, tenants, visits, absent: tenants.filter((name) => !sites.has(name)), unreadable });
  }
  return surveys;
}

function noTenantExists([first]: readonly string[], { project }: Release): GuardianError {
  const { unit } = project.tenancy!;
  return new GuardianError(
    `No name that the tenant query returns, such as ${first}, is a ${unit} that this user can see.`,
    `Set tenantQuery in the config so that it gives the whole name of each ${unit}, with any prefix.`,
  );
}

function sessionOptions({ project }: Release, { timeout }: LiveOptions) {
  return { root: project.root, readOnly: true, statementTimeoutMs: timeout * 1000 } as const;
}

/** Opens sessions that cannot write, finds what is pending in each place, and hands that to `work`. */
export function surveyLive<Result>(
  releases: readonly Release[],
  options: ProjectOptions & LiveOptions,
  work: Work<Result>,
): Promise<Surveyed<Result>[]> {
  const address = parseAddress(options.url, releases[0]!.cwd);
  if (!('file' in address) && !address.database) {
    throw new GuardianError('The database URL names no database.', 'Add /DATABASE to it.');
  }
  options.onProgress?.('Connecting');
  return withConnection(address, sessionOptions(releases[0]!, options), async (opened) => {
    try {
      return await visitAll(releases, await withSettings(opened), options, work);
    } catch (error) {
      if (!isDriverError(error)) throw error;
      throw new GuardianError(
        `Cannot read ${describeAddress(address)}: ${messageOf(error)}`,
        "Check this user's rights and the connection. If a statement ran out of time, raise --timeout.",
      );
    }
  });
}

/** The URL without its password. */
export function describeUrl({ url }: LiveOptions, { cwd }: Release): string {
  return describeAddress(parseAddress(url, cwd));
}
