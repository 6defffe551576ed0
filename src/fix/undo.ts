import type { ServerProfile } from '../dialect/profile.js';
import { printPlan } from '../generate/print.js';
import { Statements } from '../generate/statements.js';
import * as plan from '../generate/steps.js';
import type { CodeStyle } from '../generate/style.js';
import { planTransition } from '../generate/transition.js';
import type { History, Migration, Run, Step } from '../replay/history.js';
import { diffSchemas } from '../schema/diff.js';
import type { Schema } from '../schema/model.js';
import { objectKey } from '../schema/schema.js';
import { inDefaultSchema } from '../sequelize/own-schema.js';
import { memo } from '../support/memo.js';
import type { Declined } from './repair.js';

const CHANGES_ROWS = 'up changes rows, which only its author can undo';

function columnsWritten(change: Step['change']): (string | undefined)[] {
  if (change.kind === 'update') return change.assignments.map(({ column }) => column);
  return change.kind === 'comment' ? [change.column] : [];
}

/** Undoing the schema takes such a step's work with it, because its table or columns go. */
function touchesOnlyNew({ change, table, before: current }: Step, before: Schema): boolean {
  const now = current.tables.get(table ?? '');
  const old = now && [...before.tables.values()].find(({ id }) => id === now.id);
  if (now && !old) return true;
  const columns = columnsWritten(change);
  const isNew = (name?: string) =>
    now?.columns.some(({ name: own, id }) => own === name && !old?.columns.some((column) => column.id === id));
  return old !== undefined && columns.length > 0 && columns.every(isNew);
}

/** What a step does that a comparison of schemas would miss. */
function hiddenEffect(step: Step, before: Schema): Declined | undefined {
  const { change, operation } = step;
  if (step.skipped) return undefined;
  const varies = operation.conditional || step.conditional || inDefaultSchema(operation) !== operation;
  if (varies && step.before !== step.after) {
    return 'what up changes depends on rows or on the environment';
  }
  switch (change.kind) {
    case 'insert':
    case 'update':
    case 'delete':
    case 'truncate':
      return touchesOnlyNew(step, before) ? undefined : CHANGES_ROWS;
    case 'comment':
    case 'setTableOptions':
    case 'setVisible':
    case 'setPartitioning':
    case 'alterPartitions':
    case 'setEnforced':
    case 'alterOther':
      return touchesOnlyNew(step, before) ? undefined : 'up changes a setting whose old value guardian does not keep';
    case 'createObject': {
      const old = before.objects.get(objectKey(change.object, change.name, change.table));
      // The diff sees a body or a policy change, but not a change of attributes alone, nor an overload.
      const isSeen =
        !old ||
        change.object === 'extension' ||
        change.policy ||
        (old.code !== change.code && old.signature === change.signature);
      return isSeen ? undefined : `up replaces the ${change.object} ${change.name}`;
    }
    case 'other':
      return /^(?:ANALYZE|VACUUM)/i.test(change.what)
        ? undefined
        : `up runs ${change.what}, which guardian cannot undo`;
    default:
      return undefined;
  }
}

function obstacleIn(up: Run): Declined | undefined {
  if (up.unread.length > 0) return 'part of up could not be read';
  if (up.thrown || up.operations.some(({ failure }) => failure && failure.outcome !== 'caught')) {
    return 'up itself fails';
  }
  if (up.operations.some(({ model, method }) => model && !/^(?:find|count)/.test(method))) return CHANGES_ROWS;
  const differences = diffSchemas(up.before, up.after);
  if (differences.some(({ uncertain }) => uncertain)) return 'the schema that up starts from is not fully known';
  const hidden = up.steps.map((step) => hiddenEffect(step, up.before)).find(Boolean);
  return hidden ?? (differences.length === 0 ? 'up leaves the schema as it is' : undefined);
}

const firstEventTrigger = memo(({ migrations }: History) =>
  migrations.findIndex(({ up }) =>
    up?.operations.some(({ sql }) => sql.some((text) => /\bCREATE\s+EVENT\s+TRIGGER\b/i.test(text))),
  ),
);

/** PostgreSQL's event triggers run code of their own when a table comes or goes, and the replay does not follow it. */
export function firesEventTrigger({ index, before, after }: Migration, history: History): boolean {
  const since = firstEventTrigger(history);
  return since >= 0 && since <= index && diffSchemas(before, after).some(({ kind }) => kind === 'table');
}

/** The statements that undo `up`, or why they cannot be written with certainty. */
export function undoCode(
  up: Run,
  database: ServerProfile,
  names: CodeStyle,
): { code: string } | { declined: Declined } {
  const declined = obstacleIn(up);
  if (declined) return { declined };
  const undo = planTransition(up.after, up.before, database);
  const target = { database, schema: up.before, style: names };
  const { code, gaps } = printPlan(undo, target);
  if (gaps[0]) return { declined: `it takes a step that guardian cannot write: ${gaps[0]}` };
  if (undo.length === 0) return { declined: 'up only adds an extension, which others may have come to need' };
  // With a single writer, a transaction would shut out every other connection.
  const { ddlCommits, singleWriter } = database.transactions;
  const wantsTransaction = !ddlCommits && !singleWriter && new Statements(database, up.before).of(undo).length > 1;
  return wantsTransaction ? printPlan([plan.transaction(undo)], target) : { code };
}

/** Whether the replay of a written `down` gives back the schema that `up` found. */
export function verifyUndo({ before, down }: Migration): Declined | undefined {
  const isWhole = down && !down.thrown && down.unread.length === 0 && !down.operations.some(({ failure }) => failure);
  const left = down
    ? diffSchemas(before, down.after).filter((part) => !(part.kind === 'object' && part.after?.kind === 'extension'))
    : [];
  return isWhole && left.length === 0 ? undefined : 'the down that guardian would write does not restore the schema';
}
