// First migrations for the tables that only `sync()` makes. The project is then compared with its models as any other.
import path from 'node:path';
import { isSyncedInProduction } from '../../analysis/models/mapping.js';
import { certainlyFails } from '../../analysis/steps.js';
import type { Package } from '../../discover/package.js';
import type { Project } from '../../discover/project.js';
import type { RuleContext } from '../../engine/rule.js';
import { oneLine } from '../../generate/javascript.js';
import { findLike } from '../../generate/recipes/parts.js';
import type { Migration } from '../../replay/history.js';
import { type Analysis, replayWith } from '../../scan/analyse.js';
import { findColumn, findNamed, findTable } from '../../schema/lookup.js';
import type { EnumType, Schema, Table } from '../../schema/model.js';
import { columnsOf } from '../../schema/parts.js';
import { EMPTY_SCHEMA } from '../../schema/schema.js';
import { keysOn } from '../../schema/table-parts.js';
import { GuardianError } from '../../support/errors.js';
import { firstRunnerOf, packageOf } from '../files/first-runner.js';
import { type Draft, type MigrationFile, printFiles } from '../files/print-files.js';
import type { Proposal } from '../proposal.js';
import { withFiles, withMigrations } from '../trial.js';
import { rulesOf, schemaOfEnums, type Wanted, wantedTables } from '../wanted.js';
import { adviceOn } from './advice.js';
import { baselineDraft, type Ground, keyStep, type Part } from './drafts.js';
import type { FirstTable, Rewind } from './rewind.js';
import { syncedTables, type SyncOptions, withoutGuesses } from './synced-tables.js';

export interface BaselineOptions extends SyncOptions {
  readonly name?: string;
}

export interface Baseline {
  /** The project with the files. */
  readonly analysis: Analysis;
  readonly files: readonly MigrationFile[];
  readonly notes: readonly string[];
  /** Why there are no files though tables need them, as a sentence. */
  readonly refusal?: string;
}

/** It is there, and typed, from 6.25 on. */
function hasTableExists({ manifests }: Package, { sequelizeMajor }: Project): boolean {
  const range = manifests.map(({ dependencies }) => dependencies.get('sequelize')).find(Boolean);
  return sequelizeMajor > 6 || Number(/^[\^~=v]*6\.(\d+)/.exec(range ?? '')?.[1]) >= 25;
}

/** What ends a migration on an empty database, as clauses. */
function faultsOf({ file, up, down, loadError, syntaxError }: Migration, withDown = false): string[] {
  const runs = withDown ? [up, down] : [up];
  const failures = runs
    .flatMap((run) => run?.operations.filter(certainlyFails) ?? [])
    .map(({ failure }) => failure!.error);
  const errors = [syntaxError, loadError, ...runs.map((run) => run?.thrown), ...failures];
  return errors.flatMap((error) => (error ? `${path.basename(file)} would fail: ${oneLine(error.message)}` : []));
}

/** Those that the first migration has to make: what the others need, and the tables that those refer to. */
function neededFirst({ tables }: Rewind, { database }: RuleContext): FirstTable[] {
  const needed = new Set([...tables.values()].filter(({ isNeeded }) => isNeeded));
  for (const { table } of needed) {
    for (const key of table.foreignKeys) if (tables.has(key.table)) needed.add(tables.get(key.table)!);
  }
  const isThere = ({ table }: Table['foreignKeys'][0]) => tables.has(table) || !database.syntax.altersConstraints;
  return Array.from(needed, (first) => ({
    ...first,
    table: { ...first.table, foreignKeys: first.table.foreignKeys.filter(isThere) },
  }));
}

/** `sync()` adds a model's `indexes` to a table that exists, and a key waits for the migration that makes its target. */
function lackingParts(wanted: readonly Wanted[], rewind: Rewind, schema: Schema, rules: RuleContext): Part[] {
  const { database } = rules;
  return wanted.flatMap(({ table: { name, indexes, foreignKeys }, models }): Part[] => {
    const table = findTable(schema, name, database);
    if (!table || table.uncertain) return [];
    const has = (column: string) => findColumn(table, column, database);
    const first = [...rewind.tables.values()].find((one) => (one.laterNames.at(-1) ?? one.table.name) === name);
    const isSynced = first !== undefined || models.some((model) => isSyncedInProduction(model, rules));
    const lost = indexes.filter(
      (index) =>
        isSynced &&
        !index.constraint &&
        !index.implicit &&
        columnsOf(index.parts).every(has) &&
        !findLike(table, 'indexes', index) &&
        !findNamed(table.indexes, index.name, database),
    );
    const waiting = foreignKeys.filter(
      (key) =>
        database.syntax.altersConstraints &&
        first?.table.foreignKeys.some((own) => own.table === key.table && !rewind.tables.has(own.table)) &&
        schema.tables.has(key.table) &&
        key.columns.every(has) &&
        keysOn(table, key.columns[0]!).length === 0,
    );
    return [
      ...lost.map((index): Part => ({ kind: 'addIndex', table: name, index })),
      ...waiting.map((key) => keyStep(name, key)),
    ];
  });
}

/** `released` is the project in the deployed release, whose models tell what existing databases have. */
export async function leaveSync(given: Analysis, options: BaselineOptions, released?: Analysis): Promise<Baseline> {
  const { history, project } = given;
  const { migrations } = history;
  const rules = rulesOf({ ...given, models: released?.models.models.length ? released.models : given.models });
  const { database } = rules;
  const { wanted, skipped } = wantedTables(rules);
  const { own, rewind } = syncedTables(wanted, rules, options);
  if (own.length === 0) return { analysis: withoutGuesses(given, rewind), files: [], notes: [] };
  const refused = (why: string) => ({
    analysis: given,
    files: [],
    notes: [],
    refusal: `No first migration can be written for the tables that sync() makes: ${why}.`,
  });
  if (project.usesOtherTool && !options.existing) {
    throw new GuardianError(
      'This project has no Sequelize migrations, and depends on another migration tool.',
      'To move to Sequelize migrations, pass --existing.',
    );
  }
  if (migrations.length > 0 && migrations.every(({ file }) => file.endsWith('.sql'))) {
    return refused('a SQL file cannot skip what a database has already');
  }

  const home = packageOf(given);
  const start = migrations.length > 0 ? given : { ...given, project: firstRunnerOf(home, project).project };
  const isPlain = !project.connection.searchPath && !project.connection.schema && !project.tenancy;
  const ground = (before: Schema, types: Iterable<EnumType>): Ground => ({
    ...{ database, before, types: schemaOfEnums(types) },
    asksSequelize: isPlain && hasTableExists(home, project),
  });
  const files: MigrationFile[] = [];
  const notes: string[] = [];
  const print = async (analysis: Analysis, draft: Draft, name?: string) => {
    const printed = await printFiles(analysis, [draft], { name });
    files.push(...printed.files);
    notes.push(...printed.notes);
    return printed.files[0]!;
  };

  let analysis = start;
  const early = neededFirst(rewind, rules);
  if (early.length > 0) {
    const draft = baselineDraft(['initial', 'schema'], early, [], ground(EMPTY_SCHEMA, rewind.enums.values()));
    const file = await print(analysis, { ...draft, isFirst: true });
    analysis = {
      ...analysis,
      workspace: withFiles(analysis.workspace, [file]),
      project: { ...project, migrations: [file.path, ...project.migrations] },
    };
    analysis = { ...analysis, history: await replayWith(analysis) };
  }
  const { schema } = analysis.history;
  const isMade = (name: string) => schema.tables.get(name)?.assumed === undefined && schema.tables.has(name);
  const late = own
    .map(({ table }) => table)
    .filter(({ name }) => !isMade(name) && !early.some((one) => (one.laterNames.at(-1) ?? one.table.name) === name));
  const parts = lackingParts(wanted, rewind, schema, rules);
  if (late.length + parts.length > 0) {
    const exists = (name: string) => isMade(name) || late.some((table) => table.name === name);
    const tables = late.map((table) => ({
      table: { ...table, foreignKeys: table.foreignKeys.filter((key) => exists(key.table)) },
      laterNames: [],
    }));
    const words =
      migrations.length === 0
        ? ['initial', 'schema']
        : late.length === 1
          ? ['create', late[0]!.name]
          : ['add', 'what', 'sync', 'made'];
    const draft = baselineDraft(
      words,
      tables,
      parts,
      ground(
        schema,
        own.flatMap(({ enums }) => enums),
      ),
    );
    const file = await print(analysis, draft, options.name);
    analysis = await withMigrations(withoutGuesses(analysis, rewind), [file], [file.path]);
  }

  const known = new Set(migrations.flatMap((one) => faultsOf(one)));
  const faults = [
    ...files.flatMap(({ gaps }) => gaps),
    ...analysis.history.migrations
      .flatMap((one) =>
        faultsOf(
          one,
          files.some((file) => file.path === one.file),
        ),
      )
      .filter((fault) => !known.has(fault)),
  ];
  if (faults.length > 0) return refused(`on an empty database, ${faults[0]}`);
  const left = [...wanted.map(({ table }) => table.name), ...skipped.map(({ table }) => table)].filter(
    (name) => analysis.history.schema.tables.get(name)?.assumed ?? !analysis.history.schema.tables.has(name),
  );
  return {
    analysis: withoutGuesses(analysis, rewind),
    files,
    notes: [...notes, ...adviceOn(start, left, released !== undefined)],
  };
}

/** The first migrations go before the others, and like them only where nothing is left to decide. */
export function withBaseline(proposal: Proposal, { files, notes, refusal }: Baseline): Proposal {
  const isHeld = proposal.questions.length + proposal.refusals.length > 0;
  if (refusal && (isHeld || proposal.files.length === 0)) {
    return { ...proposal, refusals: [refusal, ...proposal.refusals] };
  }
  if (isHeld) return proposal;
  const onFiles = [...(refusal ? [refusal] : notes), ...proposal.notes.files];
  return {
    ...proposal,
    files: [...files, ...proposal.files],
    notes: { ...proposal.notes, files: [...new Set(onFiles)] },
  };
}
