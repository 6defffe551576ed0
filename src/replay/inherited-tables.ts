import { bareName } from '../schema/names.js';
import type { Change } from '../sql/change.js';
import { nearest } from '../support/nearest.js';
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
    const object = failure?.error.kind === 'unknown' && failure.fate !== 'caught' ? failure.error.object : undefined;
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
    for (const { change } of up?.steps ?? []) {
      const name = createdName(change);
      if (name !== undefined && !created.has(name)) created.set(name, index);
    }
  }
  return created;
}

function usersOf(table: string, migrations: readonly Migration[]): Migration[] {
  return migrations.filter(
    (migration) =>
      missingTables(migration).includes(table) ||
      migration.up?.steps.some((step) => step.table === table && !step.skipped),
  );
}

/**
 * Tells a history that starts from a dump or `sync()` from one with a slip in it, and returns the tables to assume.
 * One stray name in a later migration is a slip. Tables that nothing creates and that the first migration,
 * or several, count on were there before.
 */
export function inheritedTables(
  migrations: readonly Migration[],
  evidence: TableEvidence,
  isKnownOpen: boolean,
): string[] {
  const created = creations(migrations);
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
  const startsWithThem = [...users].some(({ index }) => [...created.values()].every((at) => at >= index));
  const isOpen =
    isKnownOpen ||
    users.size > 1 ||
    startsWithThem ||
    (evidence.usesSync && missing.some((table) => models.has(table)));
  const uncreatedModels = isOpen || evidence.usesSync ? [...models].filter((table) => !created.has(table)) : [];
  if (!isOpen) return migrations.length > 0 ? uncreatedModels : [];
  const isSlip = (table: string) => {
    const [user, ...others] = usersOf(table, migrations);
    const ownTables = [...(user?.before.tables.values() ?? [])]
      .filter(({ assumed }) => !assumed)
      .map(({ name }) => name);
    return !models.has(table) && others.length === 0 && nearest(table, ownTables) !== undefined;
  };
  return [...new Set([...missing.filter((table) => !isSlip(table)), ...uncreatedModels])];
}
