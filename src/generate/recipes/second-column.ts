// Replacing columns by second ones, which triggers keep equal to them: for a new name, or for a new type.
import { sameExpression } from '../../schema/diff.js';
import { keysReferencing } from '../../schema/lookup.js';
import type { Table } from '../../schema/model.js';
import { sameList } from '../../schema/names.js';
import { allIndexes, columnsOf, indexUses } from '../../schema/parts.js';
import { renameInText } from '../../schema/sql-text.js';
import type { Expression } from '../../sql/change.js';
import { groupBy, uniqueBy } from '../../support/group.js';
import { updateRows } from '../batches.js';
import { ddlOf } from '../ddl.js';
import { constraintName } from '../names.js';
import type { Action } from '../one-statement.js';
import type { CheckShape, ColumnShape, IndexShape, PlanStep, Steps } from '../plan.js';
import { converted } from '../replace-column.js';
import * as plan from '../steps.js';
import { alter, makeAddable, redefine, update } from './alter.js';
import { dropsOfParts, findLike, freeName, namedKey, promote } from './parts.js';
import { type Planner, Refused } from './planner.js';
import { createSync, dropTriggers, type Pair } from './sync.js';
import { isSync, triggersOf } from './under-way.js';

export type Words = (verb: string, pair: Pair) => string[];

/** Fills `to` from `from`. With `atOnce` it is one statement, which can run in a transaction. */
function copyValues(planner: Planner, table: string, from: ColumnShape, to: ColumnShape, atOnce = false): PlanStep {
  const { database } = planner;
  const value = converted(from, to, database);
  const name = database.quote.name(to.name);
  const isRetyped = ddlOf(database).type(from.type) !== ddlOf(database).type(to.type);
  const where = isRetyped
    ? `${name} IS NULL AND ${database.quote.name(from.name)} IS NOT NULL`
    : ddlOf(database).differs(name, value, to.type);
  if (!atOnce) return update(planner, table, to.name, value, where);
  return updateRows(planner.table(table), to.name, value, where, database, false);
}

/** Each index, check and key that covers an old column, and the step that gives the second columns its like. */
function twinsOf(planner: Planner, pairs: readonly Pair[]) {
  const { database, schema } = planner;
  const on = (table: string) => pairs.filter((pair) => pair.table === table);
  const moved = (table: string, name: string) => on(table).find(({ old }) => old.name === name)?.next.name ?? name;
  const reworded = <Given extends Expression | undefined>(table: string, given: Given): Given =>
    given && {
      ...given,
      columns: given.columns.map((name) => moved(table, name)),
      text: on(table).reduce((text, { old, next }) => renameInText(text, old.name, next.name, database), given.text),
    };
  const tables = [...new Set(pairs.map(({ table }) => table))].map((name) => planner.table(name));
  const indexes = tables.flatMap((table) => {
    const { name } = table;
    const covers = (index: Table['indexes'][0]) => on(name).some(({ old }) => indexUses(index, old.name, database));
    return allIndexes(table)
      .filter((index) => covers(index) && !index.implicit)
      .map((old) => {
        const isPrimary = !table.indexes.includes(old);
        const parts = old.parts.map((part) => {
          return {
            ...part,
            column: part.column && moved(name, part.column),
            expression: reworded(name, part.expression),
          };
        });
        const include = old.include?.map((each) => moved(name, each));
        const next: IndexShape = {
          ...old,
          parts,
          include,
          where: reworded(name, old.where),
          constraint: old.constraint && !isPrimary,
        };
        return { table: name, old, next, isPrimary };
      });
  });
  const checks = tables.flatMap(({ name: table, checks: all }) =>
    all.flatMap((old) => {
      const expression = reworded(table, old.expression);
      return expression.text === old.expression.text ? [] : { table, old, next: { name: old.name, expression } };
    }),
  );
  const all = tables.flatMap((table) => [
    ...table.foreignKeys.map((key) => ({ table, key })),
    ...keysReferencing(schema, table.name),
  ]);
  const keys = uniqueBy(all, ({ key }) => key).flatMap(({ table: { name: table }, key: old }) => {
    const columns = old.columns.map((name) => moved(table, name));
    const references = old.references.map((name) => moved(old.table, name));
    const movesParent = !sameList(references, old.references);
    return !movesParent && sameList(columns, old.columns)
      ? []
      : { table, old, next: { ...old, columns, references }, movesParent };
  });
  return { indexes, checks, keys };
}

/** The name that the models give such an index, or else the old one with the new columns in it. */
function twinName(planner: Planner, pairs: readonly Pair[], table: string, old: string, index?: IndexShape): string {
  const declared = planner.context.wanted.tables.get(table);
  const own = pairs.filter((pair) => pair.table === table && pair.bothWays);
  const model = index && own.length > 0 && declared && findLike(declared, 'indexes', index);
  const name = /^(PRIMARY$|sqlite_)/.test(old)
    ? constraintName(table, columnsOf(index?.parts ?? []), 'key')
    : own.reduce((text, pair) => text.replace(pair.old.name, () => pair.next.name), old);
  const stays = index && !index.constraint && declared?.indexes.some((each) => each.name === old);
  const chosen = model && !model.name.startsWith('sqlite_') ? model.name : stays ? old : name;
  return freeName(planner, chosen === old ? `${old}_new` : chosen);
}

/** Adds the second columns with their triggers, fills them, and gives them the indexes, keys and checks of the first. */
export function open(planner: Planner, pairs: readonly Pair[], words: Words): void {
  const { database } = planner;
  const { indexes, checks, keys } = twinsOf(planner, pairs);
  const exclusion = indexes.find(({ old }) => old.constraint && !old.unique);
  if (exclusion) throw new Refused(`The exclusion constraint ${exclusion.old.name} cannot be moved to another column.`);
  const addKeys = (list: typeof keys) => {
    for (const { table, next } of list) {
      alter(
        planner,
        ['add', ...next.columns, 'key', 'to', table],
        plan.addForeignKey(table, namedKey(planner, table, next)),
      );
    }
  };
  for (const pair of pairs) alter(planner, words('add', pair), plan.addColumn(pair.table, pair.next));
  // MySQL's cascades fire no trigger, so a second column follows them by a key of its own from the start.
  const early = keys.filter(({ movesParent }) => !movesParent && !database.locks.validatesLater);
  addKeys(early);
  for (const pair of pairs) {
    const { table, old } = pair;
    // SQLite checks NOT NULL before a trigger can fill the column.
    if (database.syntax.triggers === 'UPDATE') {
      redefine(planner, words('add', pair), table, old.name, { nullable: true });
    }
  }
  for (const pair of pairs) {
    const { table, old, next } = pair;
    const sync = createSync(pair, database);
    const drop = dropTriggers(triggersOf(planner.attempt(sync).schema, table, old.name, next.name), database);
    const { ddlCommits, singleWriter } = database.transactions;
    const remark = plan.remark(`Keeps ${old.name} and ${next.name} equal until ${old.name} goes.`);
    const copy = copyValues(planner, table, old, next);
    planner.take(words(ddlCommits ? 'fill' : 'add', pair), [remark, sync, (ddlCommits || singleWriter) && copy], drop);
  }
  for (const pair of database.syntax.triggers === 'function' ? pairs : []) {
    planner.take(words('fill', pair), copyValues(planner, pair.table, pair.old, pair.next), []);
  }
  for (const { table, old, next } of indexes) {
    const name = twinName(planner, pairs, table, old.name, next);
    alter(planner, ['add', 'index', name], plan.addIndex(table, { ...next, name }));
  }
  for (const { table, next } of checks) {
    const name = next.name && twinName(planner, pairs, table, next.name);
    alter(planner, ['add', 'check', 'to', table], plan.addCheck(table, { ...next, name }));
  }
  addKeys(keys.filter((key) => !early.includes(key)));
  const triggers = planner.schema.objects.values().filter((each) => each.kind === 'trigger' && !isSync(each));
  for (const { table, name } of triggers.filter((each) => pairs.some((pair) => pair.table === each.table))) {
    planner.note(
      planner.stage,
      `Filling the new column updates every row of ${table}, which may fire the trigger ${name}.`,
    );
  }
  if (database.syntax.triggers === 'SET') {
    planner.note(
      planner.stage,
      'The migrations need the TRIGGER privilege and, with a binary log, SUPER or log_bin_trust_function_creators.',
    );
  }
}

/**
 * Takes from the old columns what covers them, with the primary key going to the second ones.
 * Gives what each twin is called, and what its original was.
 */
export function handOver(planner: Planner, pairs: readonly Pair[], words: readonly string[]) {
  const { indexes, checks, keys } = twinsOf(planner, pairs);

  const twinIndex = (table: string, next: IndexShape) => findLike(planner.table(table), 'indexes', next);
  const twinCheck = (table: string, { expression }: CheckShape) =>
    planner.table(table).checks.findLast((check) => sameExpression(check.expression, expression));
  const names = [
    ...indexes.map(({ table, old, next, isPrimary }) => ({
      table,
      old,
      twin: isPrimary ? undefined : twinIndex(table, next),
    })),
    ...keys.map(({ table, old, next }) => ({ table, old, twin: findLike(planner.table(table), 'foreignKeys', next) })),
    ...checks.map(({ table, old, next }) => ({ table, old, twin: twinCheck(table, next) })),
  ].flatMap(({ table, old, twin }) =>
    twin?.name && old.name ? { table, isIndex: 'parts' in old, from: twin.name, to: old.name } : [],
  );

  const drops = () => {
    const all = pairs.flatMap(({ table, old }) => dropsOfParts(planner, planner.table(table), old.name));
    return uniqueBy(all, (step) => Object.values(step).at(-1));
  };
  const dropAll = (steps: Action[]) =>
    groupBy(steps, ({ table }) => table).forEach((own) => alter(planner, words, own, { direct: true }));
  const primaries = indexes.filter(({ isPrimary }) => isPrimary);
  // A key holds on to the indexes on both of its sides.
  if (primaries.length > 0 || keys.some(({ movesParent }) => movesParent)) {
    dropAll(drops().filter(({ kind }) => kind === 'dropForeignKey'));
  }
  for (const { table, old, next } of primaries) {
    const twin = twinIndex(table, next);
    if (!twin) throw new Refused(`The unique index that is to become the primary key of ${table} is gone.`);
    promote(planner, words, table, twin, old.name);
  }
  dropAll(drops());
  return names;
}

/** Drops an old column and its triggers. Undone, it is filled from the second one again. */
export function retire(
  planner: Planner,
  pair: Pair,
  words: readonly string[],
  triggers = triggersOf(planner.schema, pair.table, pair.old.name, pair.next.name),
  restore: Steps = createSync(pair, planner.database),
): void {
  const { database } = planner;
  const { table, next } = pair;
  const { ddlCommits } = database.transactions;
  // With no transaction, there is a moment in which nothing fills it.
  if (ddlCommits) redefine(planner, ['loosen', pair.old.name, 'of', table], table, pair.old.name, { nullable: true });
  makeAddable(planner, words, table, pair.old.name);
  const old = planner.column(table, pair.old.name);
  const bare = { ...old, nullable: true, default: undefined };
  const copy = copyValues(planner, table, next, old, !ddlCommits);
  const isBare = old.nullable && !old.default;
  const rebuilds = database.syntax.changesColumn === 'rebuild';
  const down = [
    plan.addColumn(table, rebuilds ? old : bare),
    ddlCommits ? [restore, copy] : [copy, restore],
    !isBare && !rebuilds && plan.changeColumn(table, bare, old),
  ];
  planner.take(words, [dropTriggers(triggers, database), plan.dropColumn(table, old)], down);
}
