// A renamed column lives under both names until the old release is gone.
import { findColumn } from '../../schema/lookup.js';
import { sameName } from '../../schema/names.js';
import { isLiteral } from '../../schema/literals.js';
import { usesColumn } from '../../schema/parts.js';
import { renameInText } from '../../schema/sql-text.js';
import { expression } from '../ddl.js';
import { inverseOf } from '../inverse.js';
import { secondColumn } from '../replace-column.js';
import * as plan from '../steps.js';
import { alter, redefine, statedInFull } from './alter.js';
import { describeAll, refuseIfUsed, routinesOn, usersOf, viewsOn } from './dependents.js';
import type { EditOf } from './edit.js';
import { enumNameOf, nameEnumAfterColumn } from './enums.js';
import { renameIndex } from './parts.js';
import { type Contract, type Planner, Refused } from './planner.js';
import { handOver, open, retire } from './second-column.js';
import { fitsTrigger, type Pair, REQUIRED } from './sync.js';
import { formerName, triggersOf } from './under-way.js';

type Rename = EditOf<'renameColumn'>;

function renameAtOnce(planner: Planner, { table, from, to }: Rename): void {
  const { viewsFollowRenames, triggersFollowRenames } = planner.database.statements;
  const views = viewsFollowRenames ? [] : viewsOn(planner, table, from);
  const users = describeAll(views, triggersFollowRenames ? [] : routinesOn(planner, table, from));
  if (!sameName(from, to, planner.database)) refuseIfUsed(`${table}.${from}`, users);
  const words = ['rename', from, 'to', to, 'in', table];
  const column = statedInFull(planner, table, from);
  const step = plan.renameColumn(table, column, to);
  // MySQL renames no column that a check uses.
  const checks = planner.attempt(step).error
    ? planner.table(table).checks.filter(({ expression }) => usesColumn(expression, from, planner.database))
    : [];
  alter(
    planner,
    ['lift', 'checks', 'of', table],
    checks.map((check) => plan.dropCheck(table, check)),
  );
  planner.take(words, step, inverseOf([step]));
  const reworded = checks.map(({ name, expression: { text } }) => ({
    name,
    expression: expression(renameInText(text, from, to, planner.database)),
  }));
  alter(
    planner,
    ['restore', 'checks', 'of', table],
    reworded.map((check) => plan.addCheck(table, check)),
  );
  nameEnumAfterColumn(planner, words, table, to, enumNameOf(table, from));
}

function pairOf(planner: Planner, { table, from, to }: Rename): Pair {
  const old = statedInFull(planner, table, from);
  // Only with the same default can a trigger tell a NULL that was written from a column that was left out.
  const shared = old.nullable && old.default && isLiteral(old.default) ? old.default : undefined;
  return { table, old, next: { ...secondColumn(old, to), default: shared }, bothWays: true };
}

function check(planner: Planner, { table, from, to }: Rename): void {
  const { schema, database } = planner;
  const { autoIncrement, generated } = planner.column(table, from);
  if (findColumn(planner.table(table), to, database)) throw new Refused(`${table}.${to} exists already.`);
  if (formerName(schema, table, from, database)) throw new Refused(`${table}.${from} is itself still being renamed.`);
  if (autoIncrement || generated) {
    const instead = `Give the attribute field: '${from}', or stop the application and set zeroDowntime: false.`;
    throw new Refused(`The server fills ${table}.${from} itself, so no second column can share its values. ${instead}`);
  }
  const odd = [from, to].find((name) => !fitsTrigger(name, database));
  if (odd) {
    throw new Refused(`No trigger can keep ${table}.${odd} equal, as that name has a backtick and other scripts.`);
  }
  refuseIfUsed(`${table}.${from}`, usersOf(planner, table, from));
}

/** All at once, as an index or a key may cover several of them. */
export function renameColumns(planner: Planner, edits: readonly Rename[]): Contract {
  const { database, context } = planner;
  const triggers = ({ table, from, to }: Rename) => triggersOf(planner.schema, table, from, to);
  const shared = edits.filter((edit) => {
    if (triggers(edit).length > 0) return true;
    planner.subject = edit.table;
    try {
      // A server that ignores letter case answers to both names.
      if (!context.staysUp || sameName(edit.from, edit.to, database)) return void renameAtOnce(planner, edit);
      check(planner, edit);
      return true;
    } catch (error) {
      throw error instanceof Refused ? new Refused(error.message, edit) : error;
    }
  });
  const fresh = shared.filter((edit) => triggers(edit).length === 0).map((edit) => pairOf(planner, edit));
  open(planner, fresh, (verb, { table, next }) => [verb, next.name, verb === 'add' ? 'to' : 'in', table]);
  for (const { table, from, to } of shared) {
    planner.note('expand', `Triggers keep ${table}.${from} and ${to} equal, whichever release writes.`);
    planner.note('contract', `${table}.${from} goes once the release that uses only ${to} is deployed.`);
  }
  if (shared.length === 0) return undefined;

  return () => {
    const pairs = shared.map((edit) => {
      const pair = pairOf(planner, edit);
      const isRequired = triggers(edit).some(({ name }) => name.endsWith(REQUIRED));
      return isRequired ? { ...pair, old: { ...pair.old, nullable: false } } : pair;
    });
    const words = ({ table, old }: Pair) => ['remove', old.name, 'from', table];
    for (const pair of pairs) {
      const { table, old, next } = pair;
      const name =
        database.transactions.singleWriter || old.nullable ? words(pair) : ['require', next.name, 'in', table];
      redefine(planner, name, table, next.name, {
        nullable: old.nullable,
        default: old.default,
        hasTypedNull: old.hasTypedNull,
        onUpdate: old.onUpdate,
      });
    }
    const twins = handOver(
      planner,
      pairs,
      database.transactions.ddlCommits ? ['release', pairs[0]!.old.name, 'of', pairs[0]!.table] : words(pairs[0]!),
    );
    for (const pair of pairs) {
      const { table, old, next } = pair;
      retire(planner, pair, words(pair));
      nameEnumAfterColumn(planner, words(pair), table, next.name, enumNameOf(table, old.name));
    }
    // An index whose name does not tell its columns keeps that name.
    for (const { table, isIndex, from, to } of twins) {
      if (isIndex && from.startsWith(`${to}_new`)) renameIndex(planner, ['rename', 'index', to], table, from, to);
    }
  };
}
