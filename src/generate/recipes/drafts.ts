// Puts moves into migrations, so that one that fails halfway has changed nothing or can run again.
import type { ServerProfile } from '../../dialect/profile.js';
import type { Schema } from '../../schema/model.js';
import { bareName } from '../../schema/names.js';
import { withEnum } from '../../schema/schema.js';
import { ddlOf } from '../ddl.js';
import type { MigrationDraft } from '../migration-draft.js';
import { type Plan, planOf, type PlanStep, type Steps } from '../plan.js';
import { Statements } from '../statements.js';
import * as plan from '../steps.js';
import type { EditContext } from './edit.js';
import type { Move } from './planner.js';

/** It cannot run in a transaction, or would hold that one's locks for as long as it takes. */
const isSlow = (step: PlanStep) => step.kind === 'batches' || step.kind === 'alone';

function runsOf<Item>(items: readonly Item[], joins: (last: Item, next: Item) => boolean): Item[][] {
  const runs: Item[][] = [];
  items.forEach((item, at) => (at > 0 && joins(items[at - 1]!, item) ? runs.at(-1)!.push(item) : runs.push([item])));
  return runs;
}

function inTransactions(steps: Plan, rebuilds: boolean, schema: Schema, { database, staysUp }: EditContext): Steps {
  if (database.transactions.ddlCommits) return steps;
  if (rebuilds) {
    // A transaction of Sequelize's has a connection of its own, on which dropping the table would delete its children.
    const last = [plan.sql('PRAGMA foreign_keys = ON')];
    const body = { kind: 'transaction', steps, bySql: true } as const;
    return [plan.sql('PRAGMA foreign_keys = OFF'), { kind: 'finally', steps: [body], last }];
  }
  return runsOf(steps, (last, next) => !isSlow(last) && !isSlow(next)).map((run) => {
    const statements = new Statements(database, schema).of(run).filter(({ kind }) => kind === 'sql' || kind === 'call');
    if (isSlow(run[0]!) || statements.length === 0) return run;
    const { timeoutStatement } = database.locks;
    const queues = staysUp && timeoutStatement && !run.some(({ kind }) => kind === 'createTable');
    return queues || statements.length > 1 ? plan.transaction(queues && plan.sql(timeoutStatement), run) : run;
  });
}

/** Keeps to the options that Sequelize's TypeScript types know. */
function tidied(step: PlanStep, database: ServerProfile): Steps {
  const all = (steps: Plan) => planOf(steps.map((each) => tidied(each, database)));
  switch (step.kind) {
    case 'transaction':
    case 'finally':
      return { ...step, steps: all(step.steps) };
    case 'addColumn':
      return { ...step, after: undefined };
    case 'addForeignKey': {
      const { onDelete = database.statements.unstatedAction, onUpdate = database.statements.unstatedAction } = step.key;
      return { ...step, key: { ...step.key, onDelete, onUpdate } };
    }
    case 'createTable': {
      const { comment, ...options } = step.table.options;
      const commenting = comment && ddlOf(database).commentOnTable(step.table.name, comment);
      return [{ ...step, table: { ...step.table, options } }, commenting && plan.sql(commenting)];
    }
    // `dropTable` takes the types along where the connection has the table's model.
    case 'dropEnum':
      return plan.sql(`DROP TYPE IF EXISTS ${database.quote.table(step.type.name)}`);
    default:
      return step;
  }
}

export function draftsOf(moves: readonly Move[], context: EditContext): MigrationDraft[] {
  const isQuick = ({ up }: Move) => !context.database.transactions.ddlCommits && !up.some(isSlow);
  const shareFile = (a: Move, b: Move) => a.stage === b.stage && a.subject === b.subject && isQuick(a) && isQuick(b);
  return runsOf(moves, shareFile).map((run) => {
    const [{ stage, subject, edit, words, before }, { after }] = [run[0]!, run.at(-1)!];
    const dropped = before.enums.values().filter(({ name }) => !after.enums.has(name));
    const schema = dropped.reduce((all, type) => withEnum(all, type.name, type), after);
    const rebuilds = run.some((move) => move.rebuilds);
    const body = (steps: Plan) =>
      planOf(inTransactions(planOf(steps.map((step) => tidied(step, context.database))), rebuilds, schema, context));
    const down = run.toReversed().flatMap((move) => move.down);
    const isOneThing = run.every((move) => move.edit === edit);
    return {
      words: (isOneThing ? words : ['update', subject]).map(bareName),
      stage,
      up: body(run.flatMap((move) => move.up)),
      down:
        down.length > 0 ? body(down) : [plan.remark('The rows keep their values, and there is nothing else to undo.')],
      schema,
    };
  });
}
