import { createView as createPlainView } from '../../schema/apply/objects.js';
import { indexWithName, renameInDependents } from '../../schema/apply/renames.js';
import { lacksRefreshIndex } from '../../schema/dependents.js';
import { sameType } from '../../schema/diff.js';
import type { Stray } from '../../schema/engine.js';
import { about, type Details, duplicate, rejected, type Said, unknown } from '../../schema/errors.js';
import type { View, ViewColumn } from '../../schema/model.js';
import { bareName, firstRepeated, sameList } from '../../schema/names.js';
import type { Run } from '../../schema/run.js';
import { withView } from '../../schema/schema.js';
import { mayBeUnlisted } from '../../schema/uncertainty.js';
import type { ChangeOf, ColumnType } from '../../sql/change.js';
import { isAtLeast } from '../../support/database.js';
import { formatPostgresType, quoteKeyIfNeeded } from './types.js';
import { noRelation } from './wording.js';

/** Refuses a table or view that is not of the kind that the statement takes. */
export function refuseOtherKind(
  run: Run,
  name: string,
  wanted: 'table' | 'view' | 'materialized view',
  remedy?: string,
): void {
  const view = run.findView(name);
  const found = view ?? run.findTable(name);
  const kind = view ? `${view.materialized ? 'materialized ' : ''}view` : 'table';
  if (!found || kind === wanted) return;
  const isOldRefresh = run.current.change.kind === 'refreshView' && view && !isAtLeast(run.database, '18');
  const explanation = `${found.name} is a ${kind}, not a ${wanted}`;
  const details = { ...about(view ? 'view' : 'table', found.name), explanation, remedy };
  run.refuse(rejected([isOldRefresh ? '0A000' : '42809', `"${bareName(name)}" is not a ${wanted}`], details), found);
}

export function refuseStray(run: Run, { cause, name, table }: Stray): void {
  const refuse = (said: Said, remedy: string) => run.refuse(rejected(said, { remedy }));
  switch (cause) {
    case 'no column': {
      const said = run.engine.wording.unknownColumn(table ?? '', name, 'expression');
      return run.engine.isSystemColumn(run, '', name)
        ? undefined
        : run.refuse(unknown(said, about('column', name, table)));
    }
    case 'ambiguous':
      return refuse(['42702', `column reference "${name}" is ambiguous`], 'Put the name of its table before it.');
    case 'no table':
      return refuse(
        ['42P01', `missing FROM-clause entry for table "${name}"`],
        'Use the name or alias that FROM gives the table, in double quotes if it has capitals.',
      );
    case 'ungrouped':
      return refuse(
        ['42803', `column "${table}.${name}" must appear in the GROUP BY clause or be used in an aggregate function`],
        `Add ${name} to GROUP BY, or select an aggregate of it.`,
      );
    case 'uneven':
      return refuse(
        ['42601', 'each UNION query must have the same number of columns'],
        'Give every part the same columns.',
      );
  }
}

function replacementFault(old: readonly ViewColumn[], next: readonly ViewColumn[]): [string, string] | undefined {
  const lost = old.filter(({ name }) => !next.some((column) => column.name === name)).map(({ name }) => name);
  if (next.length < old.length) return ['cannot drop columns from view', `drops ${lost.join(', ')}`];
  for (const [at, { name, type }] of old.entries()) {
    const { name: newName, type: newType } = next[at]!;
    if (name !== newName) {
      return [`cannot change name of view column "${name}" to "${newName}"`, `has ${newName} in the place of ${name}`];
    }
    // An extension's type may be written with its schema or without.
    const bare = (one: ColumnType) => ({ ...one, name: bareName(one.name) });
    if (!type || !newType || sameType(bare(type), bare(newType))) continue;
    const change = `from ${formatPostgresType(type)} to ${formatPostgresType(newType)}`;
    return [`cannot change data type of view column "${name}" ${change}`, `changes ${name} ${change}`];
  }
  return undefined;
}

function checkReplacement(run: Run, old: View, { columns }: View): void {
  const [message, how] = (old.columns && columns && replacementFault(old.columns, columns)) ?? [];
  if (message === undefined) return;
  const explanation = `the new query of ${old.name} ${how}, and CREATE OR REPLACE VIEW can only add columns at the end`;
  const remedy = `Send DROP VIEW ${quoteKeyIfNeeded(old.name)} first, and create again what rests on it.`;
  run.refuse(
    rejected(['42P16', message], { ...about('view', old.name), explanation, remedy, fault: 'view replacement' }),
    old,
  );
}

/** A view that was replaced by a query on itself is accepted, and fails whatever reads it. */
function refuseRecursion(run: Run, { source }: View): void {
  const plainViews = (names: readonly string[]) =>
    names.flatMap((name) => run.schema.views.get(name) ?? []).filter(({ materialized }) => !materialized);
  const below = (top: View['source']) => {
    // A Set visits what is added while it is iterated.
    const views = new Set(plainViews(top.tables));
    for (const view of views) for (const inner of plainViews(view.source.tables)) views.add(inner);
    return views;
  };
  const view = [...below(source)].find((one) => below(one.source).has(one));
  if (!view) return;
  const details = { ...about('view', view.name), explanation: `the view ${view.name} reads itself` };
  run.refuse(
    rejected(['42P17', `infinite recursion detected in rules for relation "${bareName(view.name)}"`], details),
    view,
  );
}

export function createView(run: Run, change: ChangeOf<'createView'>): void {
  const name = run.resolve(change.name);
  const old = run.schema.views.get(name);
  if (change.orReplace && (old ?? run.schema.tables.has(name))) refuseOtherKind(run, name, 'view', 'Drop it first.');
  createPlainView(run, change);
  const view = run.schema.views.get(name);
  if (!view || run.current.skipped) return;
  const names = view.columns?.map((column) => column.name);
  const repeated = names && firstRepeated(names, run.database.names);
  const details = about('view', name);
  if (names && change.source.names && !sameList(names.slice(0, change.source.names.length), change.source.names)) {
    run.refuse(rejected(['42601', 'CREATE VIEW specifies more column names than columns'], details));
  }
  if (old && change.orReplace) checkReplacement(run, old, view);
  if (view.materialized && !view.isEmpty) refuseRecursion(run, view);
  if (repeated === undefined) return;
  const explanation = `the view ${name} would have two columns called ${repeated}`;
  const remedy = 'List the columns, and give one of the two another name with AS.';
  run.refuse(rejected(['42701', `column "${repeated}" specified more than once`], { ...details, explanation, remedy }));
}

export function renameViewColumn(run: Run, view: View, { column, to }: ChangeOf<'renameColumn'>): void {
  const { wording } = run.engine;
  const has = (name: string) => view.columns?.some((other) => other.name === name);
  if (has(column) === false) {
    run.refuse(unknown(wording.unknownColumn(view.name, column, 'rename'), about('column', column, view.name)), view);
  }
  if (has(to)) {
    run.refuse(duplicate(wording.duplicateColumn(view.name, to, 'renameColumn'), about('column', to, view.name)), view);
  }
  const swap = (name: string) => (name === column ? to : name);
  const columns = view.columns?.map((old) => ({ ...old, name: swap(old.name) }));
  const indexes = view.indexes?.map((index) => indexWithName(index, column, to, run.database));
  const source = { ...view.source, names: columns?.map(({ name }) => name), isRewritten: true };
  run.schema = withView(run.schema, view.name, { ...view, source, columns, indexes });
  renameInDependents(run, view.name, column, to);
}

function concurrencyFault(run: Run, view: View): [Said, Details] | undefined {
  const { name, isEmpty } = view;
  if (isEmpty) {
    const said: Said = ['0A000', 'CONCURRENTLY cannot be used when the materialized view is not populated'];
    const explanation = `${name} was made WITH NO DATA, and its first refresh cannot be concurrent`;
    return [said, { explanation, remedy: 'Leave out CONCURRENTLY this once.' }];
  }
  if (!lacksRefreshIndex(run.schema, view)) return undefined;
  const key = name.includes('.') ? name : `public.${name}`;
  return [
    ['55000', `cannot refresh materialized view "${key}" concurrently`],
    {
      explanation: `a concurrent refresh needs a unique index on plain columns of ${name}, without WHERE, and it has none`,
      remedy: `Create a unique index on ${name} first, or leave out CONCURRENTLY.`,
    },
  ];
}

export function refreshView(run: Run, { name, isConcurrent, noData }: ChangeOf<'refreshView'>): void {
  refuseOtherKind(
    run,
    name,
    'materialized view',
    'Leave this statement out: only a materialized view keeps rows of its own.',
  );
  const view = run.findView(name);
  if (!view) return run.refuse(unknown(noRelation(name), about('view', name)), mayBeUnlisted(run.schema, name));
  const [said, details] = (isConcurrent && concurrencyFault(run, view)) || [];
  if (isConcurrent && noData && !view.isEmpty) {
    run.refuse(
      rejected(['42601', 'CONCURRENTLY and WITH NO DATA options cannot be used together'], about('view', name)),
    );
  }
  if (said) run.refuse(rejected(said, { ...about('view', view.name), ...details }), view);
  if (!noData) refuseRecursion(run, view);
  if (!view.isEmpty !== !noData) run.schema = withView(run.schema, view.name, { ...view, isEmpty: noData });
}
