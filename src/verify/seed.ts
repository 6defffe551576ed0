import { defaultProfile } from '../dialect/profile.js';
import { migrationKey } from '../discover/migration-files.js';
import { withConnection } from '../live/connection.js';
import type { Scratch } from '../live/scratch/scratch.js';
import { NEEDS_SUPER, withoutDefiners } from '../live/scratch/stored-programs.js';
import type { Dialect } from '../support/database.js';
import { GuardianError, messageOf } from '../support/errors.js';
import { TENANT } from '../support/tenant.js';
import { clipped, escapeRegExp } from '../support/text.js';
import { readDump } from './dump.js';
import { reachBeyond } from './reach.js';
import { LACKS_SUPER } from './scratch-faults.js';

export interface Seed {
  readonly file: string;
  /** It creates its own tables. Otherwise it holds rows for the tables that the migrations make. */
  readonly hasSchema: boolean;
  /** The keys of the migrations that it records as applied. */
  readonly applied: ReadonlySet<string>;
  /** The same for each schema that has the runner's table of a tenant history. */
  readonly tenants: ReadonlyMap<string, ReadonlySet<string>>;
}

/** About the server that the dump came from: its databases, accounts, replication and newer settings. */
const SERVER_MATTERS = new RegExp(
  `^(${[
    String.raw`(/\*!\d+\s+)?((CREATE|ALTER|DROP)\s+(DATABASE|ROLE|USER|SUBSCRIPTION|PUBLICATION)|USE|GRANT|REVOKE)\b`,
    String.raw`ALTER\s+DEFAULT\s+PRIVILEGES|ALTER\s[^']*\sOWNER\s+TO\s|COMMENT\s+ON\s+(EXTENSION|DATABASE|SCHEMA)`,
    String.raw`SET\s+(SESSION\s+AUTHORIZATION|transaction_timeout|@@GLOBAL\.|GLOBAL\s|@@SESSION\.SQL_LOG_BIN)`,
    String.raw`CHANGE\s+(MASTER|REPLICATION)`,
  ].join('|')})`,
  'i',
);

const needsSuper = (error: unknown) => (error as NodeJS.ErrnoException).code === NEEDS_SUPER;

function targetOf(sql: string): string | undefined {
  const written = /^INSERT\s+(?:IGNORE\s+)?INTO\s+((?:"[^"]*"|`[^`]*`|[^\s("`])+)/i.exec(sql)?.[1];
  return written?.replace(/(["`])((?:\1\1|(?!\1).)*)\1/g, (_, mark: string, name: string) =>
    name.replaceAll(mark + mark, mark),
  );
}

function insertsInto(sql: string, table: string): boolean {
  const target = targetOf(sql);
  return target === table || target === `public.${table}`;
}

export async function surveySeed(file: string, dialect: Dialect, metaTable: string): Promise<Seed> {
  const applied = new Set<string>();
  const tenants = new Map<string, Set<string>>();
  const ofTenant = metaTable.includes(TENANT)
    ? new RegExp(`^${escapeRegExp(metaTable).replace(TENANT, '(.+)').replaceAll(TENANT, '\\1')}$`)
    : undefined;
  let hasSchema = false;
  let empty = true;
  for await (const { sql } of readDump(file, dialect)) {
    empty = false;
    hasSchema ||= /^CREATE\s+TABLE\b/i.test(sql);
    const tenant = ofTenant?.exec(targetOf(sql) ?? '')?.[1];
    if (tenant ? tenant === defaultProfile(dialect).names.defaultSchema : !insertsInto(sql, metaTable)) continue;
    const keys = tenant ? tenants.set(tenant, tenants.get(tenant) ?? new Set()).get(tenant)! : applied;
    for (const [, name] of sql.matchAll(/"[^"]*"|`[^`]*`|'((?:[^']|'')*)'/g)) {
      if (name !== undefined) keys.add(migrationKey(name.replaceAll("''", "'")));
    }
  }
  if (empty) throw new GuardianError(`${file} holds no SQL.`, 'Make the dump again.');
  return { file, hasSchema, applied, tenants };
}

interface LoadOptions {
  readonly root: string;
  readonly metaTable: string;
  readonly shared: boolean;
  readonly signal: AbortSignal;
}

/** In a session of its own, because a dump turns checks off and changes the search path. */
export async function loadSeed({ file, hasSchema }: Seed, scratch: Scratch, options: LoadOptions): Promise<void> {
  const { address } = scratch;
  await withConnection(address, { root: options.root }, async (connection) => {
    const { hasDefiners, reset } = connection.server.client;
    for await (const { sql, line } of readDump(file, address.dialect)) {
      options.signal.throwIfAborted();
      const isRows = /^INSERT\b/i.test(sql);
      // Without a schema in the dump, the migrations have been run and recorded here.
      if (isRows && !hasSchema && insertsInto(sql, options.metaTable)) continue;
      if (!isRows && SERVER_MATTERS.test(sql)) continue;
      try {
        const beyond = isRows ? undefined : reachBeyond(sql, address, options.shared);
        if (beyond) throw new Error(`it would act beyond the scratch database (${beyond})`);
        await connection.query(isRows || !hasDefiners ? sql : withoutDefiners(sql)).catch(async (error: unknown) => {
          if (!needsSuper(error) || !(await scratch.createStoredProgram?.(sql))) throw error;
        });
      } catch (error) {
        throw new GuardianError(
          `${file}:${line} does not load: ${clipped(messageOf(error), 300)}`,
          needsSuper(error) ? LACKS_SUPER : remedyFor(sql, hasSchema),
        );
      }
    }
    // PGlite's one session outlives the connection.
    if (reset) await connection.query(reset);
  });
}

function remedyFor(sql: string, hasSchema: boolean): string {
  if (sql.includes('\uFFFD')) return 'It holds bytes that are not UTF-8: make the dump with mysqldump --hex-blob.';
  return hasSchema
    ? 'Use a server of the same kind and version as the one that it came from, with --url.'
    : 'Its rows must fit the schema at the point where they are loaded: name the first migration after them with --from.';
}
