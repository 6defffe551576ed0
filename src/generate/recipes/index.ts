// From what is to change to the migrations that change it while the application runs.
import { changeColumn } from './change-column.js';
import { addColumn, dropColumn } from './columns.js';
import { draftsOf } from './drafts.js';
import type { Edit, EditContext, EditPlan } from './edit.js';
import { addForeignKey, addIndex, dropForeignKey, dropIndex, setPrimaryKey } from './parts.js';
import { type Contract, Planner, Refused } from './planner.js';
import { renameColumns } from './rename-column.js';
import { commentTable, createTables, dropTables, renameTable } from './tables.js';

export type { Edit, EditContext, EditOf, EditPlan, Rename } from './edit.js';
export { editsUnderWay } from './under-way.js';

const RECIPES = {
  createTables,
  dropTables,
  renameTable,
  commentTable,
  addColumn,
  changeColumn,
  dropColumn,
  addIndex,
  dropIndex,
  addForeignKey,
  dropForeignKey,
  setPrimaryKey,
};

function plannerAfter(edits: readonly Edit[], context: EditContext): Planner {
  const planner = new Planner(context);
  const renames = edits.filter((edit) => edit.kind === 'renameColumn');
  for (const edit of edits) if (edit.kind === 'dropColumn') planner.dropped.add(`${edit.table}.${edit.column}`);
  for (const edit of edits) if (edit.kind === 'setPrimaryKey') planner.rekeyed.add(edit.table);
  const about = (edit: Edit, work: () => Contract | void) => {
    planner.edit = edit;
    planner.subject = 'table' in edit ? edit.table : 'to' in edit ? edit.to : '';
    try {
      return work();
    } catch (error) {
      if (error instanceof Refused) error.edit ??= edit;
      throw error;
    }
  };
  const rank = ({ kind }: Edit) => ['renameColumn', 'renameTable'].indexOf(kind);
  const waiting: [Edit, () => void][] = [];
  const last: [Edit, () => void][] = [];
  for (const edit of edits.toSorted((a, b) => rank(b) - rank(a))) {
    if (edit.kind === 'renameColumn' && edit !== renames[0]) continue;
    const recipe = edit.kind === 'renameColumn' ? () => renameColumns(planner, renames) : RECIPES[edit.kind];
    const contract = about(edit, () => recipe(planner, edit as never));
    last.push(...planner.last.splice(0).map((work): [Edit, () => void] => [edit, work]));
    if (contract) waiting.push([edit, contract]);
  }
  for (const [edit, work] of context.staysUp ? last : []) about(edit, work);
  if (context.staysUp) {
    planner.stage = 'contract';
    planner.blank.clear();
  }
  for (const [edit, work] of [...waiting, ...(context.staysUp ? [] : last)]) about(edit, work);
  return planner;
}

/** The migrations that make the edits. One that cannot be made safely is left out, and the others are planned without it. */
export function planEdits(edits: readonly Edit[], context: EditContext): EditPlan {
  const refused: { edit: Edit; reason: string }[] = [];
  for (;;) {
    try {
      const { moves, notes, schema } = plannerAfter(
        edits.filter((edit) => !refused.some((each) => each.edit === edit)),
        context,
      );
      return { drafts: draftsOf(moves, context), notes, refused, after: schema };
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      refused.push({ edit: error.edit!, reason: error.message });
    }
  }
}
