import type { Settings } from '../config/settings.js';
import type { History, Operation, Run, Step } from '../replay/history.js';
import type { TableFacts } from './rule.js';

function tableIdOf({ table, before, after }: Step): number | undefined {
  return table === undefined ? undefined : (before.tables.get(table) ?? after.tables.get(table))?.id;
}

/** The ids of the tables that a run creates. `isFresh` tells which of the earlier ones are new already. */
function createdBy(run: Run, isFresh: (id: number) => boolean): Set<number> {
  const created = new Set<number>();
  for (const { change, table, skipped, after, operation } of run.steps) {
    const made = change.kind === 'createTable' && !skipped ? after.tables.get(table ?? change.table) : undefined;
    if (!made) continue;
    // SQLite alters a table by making it anew within one call, and the rows move into it.
    const replaced = operation.method === 'query' ? undefined : operation.before.tables.get(made.name);
    if (!replaced || created.has(replaced.id) || isFresh(replaced.id)) created.add(made.id);
  }
  return created;
}

/** For each operation, which tables are new to it. */
function newTables(history: History, addedFiles: ReadonlySet<string>): Map<Operation, (id: number) => boolean> {
  const tests = new Map<Operation, (id: number) => boolean>();
  const inChange = new Set<number>();
  for (const { file, up, down, again } of history.migrations) {
    const added = addedFiles.has(file);
    let isFresh = (id: number) => added && inChange.has(id);
    for (const run of [up, down, again]) {
      if (!run) continue;
      const earlier = isFresh;
      const created = createdBy(run, earlier);
      isFresh = (id) => created.has(id) || earlier(id);
      for (const operation of run.operations) tests.set(operation, isFresh);
      if (added && run === up) for (const id of created) inChange.add(id);
    }
  }
  return tests;
}

export function createTableFacts(
  history: History,
  rowCounts: ReadonlyMap<string, number>,
  { smallTableRows, largeTableRows }: Settings,
  addedFiles: ReadonlySet<string> = new Set(),
): TableFacts {
  const tests = newTables(history, addedFiles);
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
