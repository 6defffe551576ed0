import { bareName } from '../schema/names.js';
import type { Change } from '../sql/change.js';
import { hasHole } from '../sql/names.js';
import type { Files } from '../support/files.js';
import { memo } from '../support/memo.js';
import { nearest } from '../support/nearest.js';
import { isInTenant } from '../support/tenant.js';
import type { Migration } from './history.js';

/** What the application shows of where its tables come from. */
export interface TableEvidence {
  readonly modelTables: readonly string[];
  readonly usesSync: boolean;
}

/** The tables for lack of which `up` fails. */
export function missingTables({ up }: Migration): string[] {
  const failed = up?.operations.filter(({ failure }) => failure) ?? [];
  return failed.flatMap(({ failure }) => {
    const object = failure?.error.kind === 'unknown' && failure.outcome !== 'caught' ? failure.error.object : undefined;
    return object?.kind === 'table' ? [object.name] : [];
  });
}

function createdName(change: Change): string | undefined {
  if (change.kind === 'createTable') return change.table;
  if (change.kind === 'renameTable') return change.to;
  return change.kind === 'createView' ? change.name : undefined;
}

/** For each table or view, the first migration that creates it. */
export function creations(migrations: readonly Migration[]): Map<string, number> {
  const created = new Map<string, number>();
  for (const { up, index } of migrations) {
    const dropped = new Set<string>();
    for (const { change } of up?.steps ?? []) {
      if (change.kind === 'dropTable') dropped.add(change.table);
      // A copy that is swapped in shows that the table was there before.
      if (change.kind === 'renameTable' && dropped.has(change.to)) continue;
      const name = createdName(change);
      if (name !== undefined && !created.has(name)) created.set(name, index);
    }
  }
  return created;
}

/**
 * The tables that `up` drops if they exist, as `dropTable` does, and did not find.
 * Where it also works on the table, the drop only clears its way.
 */
const vainlyDropped = memo(({ up }: Migration): string[] => {
  const steps = up?.steps ?? [];
  const dropped = steps.flatMap(({ change, skipped }) =>
    skipped && change.kind === 'dropTable' && !hasHole(change.table) ? change.table : [],
  );
  if (dropped.length === 0) return [];
  const used = new Set(
    steps.flatMap(({ change }) => {
      if (change.kind === 'unreadable') return change.names;
      return change.kind !== 'dropTable' && 'table' in change ? change.table : [];
    }),
  );
  return dropped.filter((table) => !used.has(table));
});

const tablesUsed = memo((migration: Migration): ReadonlySet<string> => {
  const changed = migration.up?.steps.flatMap(({ table, skipped }) => (skipped ? [] : (table ?? []))) ?? [];
  return new Set([...missingTables(migration), ...vainlyDropped(migration), ...changed]);
});

function usersOf(table: string, migrations: readonly Migration[]): Migration[] {
  return migrations.filter((migration) => tablesUsed(migration).has(table));
}

const namesSchemaOf =
  (table: string) =>
  ({ up }: Migration) =>
    table.includes('.') ||
    (up?.operations ?? []).some(({ failure }) => failure?.sql?.replaceAll('"', '').includes(`public.${table}`));

/**
 * Tells a history that starts from a dump or `sync()` from one with a typo in it, and returns the tables to assume.
 * One stray name in a later migration is a typo. Tables that nothing creates and that the first migration,
 * or several, count on were there before.
 */
export function inheritedTables(
  migrations: readonly Migration[],
  evidence: TableEvidence,
  isKnownOpen: boolean,
  earlier: readonly Migration[] = [],
): string[] {
  const created = new Map([
    ...creations(migrations),
    ...Array.from(creations(earlier).keys(), (key) => [key, -1] as const),
  ]);
  // A name without its schema is a slip, or a model that is given its schema as the application runs.
  for (const key of [...created.keys()].filter(isInTenant)) {
    if (!created.has(bareName(key))) created.set(bareName(key), -1);
  }
  const models = new Set(evidence.modelTables);
  const early = migrations.flatMap((migration) =>
    missingTables(migration).filter((table) => (created.get(table) ?? Infinity) >= migration.index),
  );
  const isLikeAnother = (table: string) =>
    !models.has(table) &&
    (nearest(table, [...created.keys(), ...models]) !== undefined ||
      [...created.keys()].some((name) => name !== table && bareName(name) === bareName(table)));

  const missing = [...new Set(early)];
  const strangers = missing.filter((table) => !created.has(table) && !isLikeAnother(table));
  const users = new Set(strangers.flatMap((table) => usersOf(table, migrations)));
  const first = earlier.length > 0 ? -1 : Math.min(...creations(migrations).values());
  const startsWithThem = [...users].some(({ index }) => first >= index);
  // The shared tables that a lone tenant history names by their schema are built by something out of sight.
  const namesShared =
    earlier.length === 0 &&
    [...created.keys()].some(isInTenant) &&
    strangers.some((table) => !isInTenant(table) && usersOf(table, migrations).some(namesSchemaOf(table)));
  const isOpen =
    isKnownOpen ||
    namesShared ||
    users.size > 1 ||
    startsWithThem ||
    (evidence.usesSync && missing.some((table) => models.has(table)));
  const uncreatedModels = isOpen || evidence.usesSync ? [...models].filter((table) => !created.has(table)) : [];
  if (!isOpen) return migrations.length > 0 ? uncreatedModels : [];
  const isTypo = (table: string) => {
    const [user, ...others] = usersOf(table, migrations);
    const ownTables = [...(user?.before.tables.values() ?? [])]
      .filter(({ assumed }) => !assumed)
      .map(({ name }) => name);
    return !models.has(table) && others.length === 0 && nearest(table, ownTables) !== undefined;
  };
  const dropped = migrations.flatMap((migration) =>
    vainlyDropped(migration).filter((table) => (created.get(table) ?? Infinity) > migration.index),
  );
  return [...new Set([...[...missing, ...dropped].filter((table) => !isTypo(table)), ...uncreatedModels])];
}

const CREATES_TABLE =
  /(?:createTable\w*\(\s*['"`]|CREATE\s+(?:\w+\s+)?TABLE\s+(?:IF\s+NOT\s+EXISTS\s+)?)([^\s(),']+)/gi;

/** Those of these tables that no dump, script or other history in the repository creates. */
export function createdNowhere(tables: readonly string[], files: Files): string[] {
  const keyOf = (name: string) => bareName(name.replace(/["`\\]/g, '')).toLowerCase();
  const left = new Map(tables.map((table) => [keyOf(table), table]));
  for (const file of tables.length > 0 ? files.walk(files.root) : []) {
    if (left.size === 0) break;
    if (!/\.(?:sql|[cm]?[jt]s)$/.test(file)) continue;
    for (const [, name] of files.skim(file, CREATES_TABLE).matchAll(CREATES_TABLE)) left.delete(keyOf(name!));
  }
  return [...left.values()];
}

/**
 * The assumed tables of a history that otherwise builds its own. One that starts with such a table, or has more of them
 * than of its own, plainly took over an existing database.
 */
export function strayTables(migrations: readonly Migration[], assumed: readonly string[]): string[] {
  const created = creations(migrations);
  const strays = assumed.filter((table) => !created.has(table));
  const first = Math.min(...created.values());
  const startsWithOne = strays.some((table) => usersOf(table, migrations.slice(0, first + 1)).length > 0);
  return startsWithOne || strays.length > created.size ? [] : strays;
}
