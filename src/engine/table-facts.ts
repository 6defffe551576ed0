import type { Settings } from '../config/settings.js';
import type { ServerProfile } from '../dialect/profile.js';
import type { History, Operation, Run, Step } from '../replay/history.js';
import { argumentOf, tableKey } from '../sequelize/signatures.js';
import { sourceOf } from '../sql/source.js';
import type { TableFacts } from './rule.js';

function tableIdOf({ table, before, after }: Step): number | undefined {
  return table === undefined ? undefined : (before.tables.get(table) ?? after.tables.get(table))?.id;
}

function meantCreation(operation: Operation, database: ServerProfile): string | undefined {
  const isMade = !operation.failure && operation.steps.some(({ change }) => change.kind === 'createTable');
  const table = operation.method === 'createTable' && !isMade ? argumentOf(operation, 'table') : undefined;
  const name = table === undefined ? undefined : tableKey(table, database);
  return name === undefined || operation.before.tables.has(name) ? undefined : name;
}

/** The ids of the tables that a run creates. `isFresh` tells which of the earlier ones are new already. */
function createdBy(run: Run, database: ServerProfile, isFresh: (id: number) => boolean): Set<number> {
  const created = new Set<number>();
  for (const { change, table, skipped, after, operation } of run.steps) {
    const made = change.kind === 'createTable' && !skipped ? after.tables.get(table ?? change.table) : undefined;
    if (!made) continue;
    // SQLite alters a table by making it anew within one call, and the rows move into it.
    const replaced = operation.method === 'query' ? undefined : operation.before.tables.get(made.name);
    if (!replaced || created.has(replaced.id) || isFresh(replaced.id)) created.add(made.id);
  }
  // A createTable that fails or cannot be read sends nothing, and the replay assumes the table at its next use.
  const meant = new Set<string>();
  for (const operation of run.operations) {
    const name = meantCreation(operation, database);
    if (name !== undefined) meant.add(name);
    for (const step of operation.steps) {
      const id = step.table !== undefined && meant.has(step.table) ? tableIdOf(step) : undefined;
      if (id !== undefined) created.add(id);
    }
  }
  return created;
}

/** The ids of the tables that a run fills from ones that are not new, as a copy-and-swap does. */
function filledFromOld({ steps }: Run, isFresh: (id: number) => boolean): Set<number | undefined> {
  const filled = new Set<number | undefined>();
  for (const step of steps) {
    const { change, before } = step;
    const read = sourceOf(change)?.tables.flatMap((name) => before.tables.get(name)?.id ?? []);
    if (read?.some((id) => !isFresh(id) || filled.has(id))) filled.add(tableIdOf(step));
  }
  return filled;
}

/** For each operation, which tables are new to it. */
function newTables(
  history: History,
  database: ServerProfile,
  pending: ReadonlySet<string>,
): Map<Operation, (id: number) => boolean> {
  const tests = new Map<Operation, (id: number) => boolean>();
  const inRelease = new Set<number>();
  for (const { file, up, down, again } of history.migrations) {
    const isPending = pending.has(file);
    let isFresh = (id: number) => isPending && inRelease.has(id);
    for (const run of [up, down, again]) {
      if (!run) continue;
      const earlier = isFresh;
      const created = createdBy(run, database, earlier);
      isFresh = (id) => created.has(id) || earlier(id);
      for (const operation of run.operations) tests.set(operation, isFresh);
      if (!isPending || run !== up) continue;
      const filled = filledFromOld(run, isFresh);
      for (const id of created) if (!filled.has(id)) inRelease.add(id);
    }
  }
  return tests;
}

export function createTableFacts(
  history: History,
  database: ServerProfile,
  rowCounts: ReadonlyMap<string, number>,
  { smallTableRows, largeTableRows }: Settings,
  pending: ReadonlySet<string> = new Set(),
): TableFacts {
  const tests = newTables(history, database, pending);
  return {
    isNew(step) {
      const id = tableIdOf(step);
      return id !== undefined && (tests.get(step.operation)?.(id) ?? false);
    },
    rows: (table) => rowCounts.get(table),
    size(table) {
      const rows = rowCounts.get(table);
      if (rows === undefined) return 'unknown';
      return rows > largeTableRows ? 'large' : rows <= smallTableRows ? 'small' : 'unknown';
    },
  };
}
