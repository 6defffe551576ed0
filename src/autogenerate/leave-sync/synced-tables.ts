// Tells the tables that existing databases have from `sync()` from those that are new.
import { isSyncedInProduction } from '../../analysis/models/mapping.js';
import type { RuleContext } from '../../engine/rule.js';
import type { Analysis } from '../../scan/analyse.js';
import { findColumn } from '../../schema/lookup.js';
import type { Table } from '../../schema/model.js';
import { withTable } from '../../schema/schema.js';
import type { DecisionFlags } from '../decisions.js';
import type { SelectionFlags } from '../selection.js';
import type { Wanted } from '../wanted.js';
import { subjectOf } from '../work.js';
import { Rewind } from './rewind.js';

export interface SyncOptions extends DecisionFlags, SelectionFlags {
  /** Existing databases have the tables that no migration creates, even where no call of `sync()` shows that. */
  readonly existing?: boolean;
}

function chosen(
  lacking: readonly Wanted[],
  isMost: boolean,
  rules: RuleContext,
  options: SyncOptions,
): readonly Wanted[] {
  const { history, syncCalls, models, project, database } = rules;
  if (options.only?.every((name) => lacking.every(({ table }) => subjectOf(table.name) !== name))) return [];
  if (options.existing) return lacking;
  if (project.settings.initialSchema) return [];
  if (history.migrations.length === 0) return lacking;
  if (syncCalls.every(({ mode }) => mode === 'drop')) return [];
  // A table that has lost its model may have been renamed, which only a person can say.
  const orphans = history.schema.tables
    .values()
    .filter(({ name, meta, assumed }) => !meta && !assumed && !models.some(({ table }) => table === name));
  const mayBeRenamed = ({ name, columns }: Table) =>
    options.rename?.some((flag) => flag.endsWith(`=${subjectOf(name)}`)) ||
    orphans.some(
      (old) => old.columns.length === columns.length && columns.every((one) => findColumn(old, one.name, database)),
    );
  const isSynced = (one: Wanted) => isMost || one.models.some((model) => isSyncedInProduction(model, rules));
  return lacking.filter((one) => isSynced(one) && !mayBeRenamed(one.table));
}

/** `own` need a first migration. `rewind` holds every table that no migration creates, as the history finds it. */
export function syncedTables(wanted: readonly Wanted[], rules: RuleContext, options: SyncOptions) {
  const { schema, migrations } = rules.history;
  const lacking = wanted.filter(({ table: { name, columns } }) => {
    const known = schema.tables.get(name);
    return (
      (known ? known.assumed : !schema.uncertain) && columns.length > 0 && columns.every(({ uncertain }) => !uncertain)
    );
  });
  const rewind = new Rewind(
    lacking.map(({ table }) => table),
    lacking.flatMap(({ enums }) => enums),
    rules.database,
  );
  for (const migration of lacking.some(({ table }) => schema.tables.has(table.name)) ? migrations.toReversed() : []) {
    rewind.past(migration);
  }
  const startsFromThem = [...rewind.tables.values()].some(({ isNeeded }) => isNeeded);
  return { own: chosen(lacking, startsFromThem || lacking.length * 2 > wanted.length, rules, options), rewind };
}

/** The replay takes a model's table to exist wherever `sync()` is called. One that no migration needs is simply new. */
export function withoutGuesses(analysis: Analysis, { tables }: Rewind): Analysis {
  const { history, usage } = analysis;
  const isNew = ({ name, assumed }: Table) => assumed && tables.has(name) && !tables.get(name)!.isNeeded;
  const guessed = usage.syncCalls.length > 0 ? history.schema.tables.values().filter(isNew) : [];
  if (guessed.length === 0) return analysis;
  const schema = guessed.reduce((all, { name }) => withTable(all, name, undefined), history.schema);
  return { ...analysis, history: { ...history, schema } };
}
