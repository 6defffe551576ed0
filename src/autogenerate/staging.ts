// Puts the work in order, and tells the migrations that may run now from those that wait for a release.
import type { MigrationDraft } from '../generate/migration-draft.js';
import type { PlanStep } from '../generate/plan.js';
import type { Edit, EditContext, EditPlan } from '../generate/recipes/edit.js';
import { planEdits } from '../generate/recipes/index.js';
import { without } from './columns.js';
import type { Comparison } from './compare.js';
import { RECORDED } from './decisions.js';
import { note } from './notes.js';
import { isRename, keyOf, subjectOf, type Work } from './work.js';

export interface Staged extends Pick<EditPlan, 'notes' | 'refused'> {
  /** The second halves whose first is deployed, and then the new first halves. */
  readonly now: readonly MigrationDraft[];
  readonly waiting: readonly MigrationDraft[];
}

/** Nothing is needed before it exists, or dropped while it is needed. */
const ORDER: readonly Edit['kind'][] = [
  'renameTable',
  'renameColumn',
  'addColumn',
  'changeColumn',
  'addIndex',
  'setPrimaryKey',
  'createTables',
  'addForeignKey',
  'commentTable',
  'dropForeignKey',
  'dropIndex',
  'dropColumn',
  'dropTables',
];

/** Tables are made, and dropped, in one edit, as they may refer to each other. */
function editsOf(work: readonly Work[]): Edit[] {
  const all = work.flatMap(({ edit }) => edit ?? []);
  return ORDER.flatMap((kind): Edit[] => {
    const own = all.filter((edit) => edit.kind === kind);
    if (own.length < 2 || !('tables' in own[0]!)) return own;
    return [{ kind, tables: own.flatMap((edit) => ('tables' in edit ? [...edit.tables] : [])) } as Edit];
  });
}

const isDrop = ({ edit }: Work) => edit?.kind.startsWith('drop') ?? false;
const identityOf = ({ table, names, edit, values }: Work) => keyOf([table, names, edit, values]);

/** The work that the deployed release has too, and for which it lacks no first half. */
function dueWork(work: readonly Work[], deployed: Comparison): Work[] {
  const twins = new Map(deployed.work.map((each) => [identityOf(each), each]));
  const shared = work.filter((each) => {
    const { questions = [], values } = twins.get(identityOf(each)) ?? {};
    const hasNewValues = values && without(values.after, values.before ?? []).length > 0;
    return twins.has(identityOf(each)) && questions.length === 0 && !hasNewValues;
  });
  const onlyWaits = (own: readonly Work[]) => {
    const { drafts, refused } = planEdits(editsOf(own.map((each) => twins.get(identityOf(each))!)), deployed.context);
    return refused.length === 0 && drafts.every(({ stage }) => stage === 'contract');
  };
  // An edit goes by its table's new names, and a drop may need others before it.
  const needs = (each: Work, other: Work) =>
    (other.table === each.table && isRename(other) && (other.names.length === 0 || !isRename(each))) ||
    (isDrop(each) && isDrop(other) && (other.table === each.table || each.edit!.kind === 'dropTables'));
  const isDue = (each: Work) => {
    const group = work.filter((other) => other === each || needs(each, other));
    return group.every((other) => shared.includes(other)) && onlyWaits(group);
  };
  return shared.length === work.length && onlyWaits(work) ? shared : shared.filter(isDue);
}

function withNotes(
  drafts: readonly MigrationDraft[],
  holder: MigrationDraft | undefined,
  notes: readonly PlanStep[],
): MigrationDraft[] {
  return drafts.map((draft) => (draft === holder ? { ...draft, up: [...notes, ...draft.up] } : draft));
}

function planWork(work: readonly Work[], context: EditContext): EditPlan {
  const plan = planEdits(editsOf(work), context);
  let drafts = [...plan.drafts];
  for (const stage of ['expand', 'contract'] as const) {
    const noted = work.flatMap(({ table, names: [name], values }) => {
      if (!values) return [];
      const { before = [], after } = values;
      const leaving = context.staysUp ? without(before, after) : [];
      const isNews = without(after, before).length > 0 || leaving.length === 0;
      const list = stage === 'expand' ? isNews && [...after, ...leaving] : leaving.length > 0 && after;
      return list ? { words: [table, name!], step: note('values', subjectOf(table, name), ...list) } : [];
    });
    if (noted.length === 0) continue;
    const up = noted.map(({ step }) => step);
    const alone = { words: ['note', 'values', 'of', ...noted[0]!.words], schema: plan.after, stage, up, down: [] };
    // A later draft that defines the column as text would overrule them.
    const last = drafts.findLast((draft) => draft.stage === stage);
    if (last) drafts = withNotes(drafts, last, up);
    else drafts = stage === 'expand' ? [alone, ...drafts] : [...drafts, alone];
  }
  // A later run needs the answers for the steps that wait, and must not ask again about what is kept.
  const waits = drafts.some(({ stage }) => stage === 'contract');
  const records = work
    .flatMap(({ answers = [] }) => answers)
    .filter(({ flag, isRecorded }) => RECORDED.includes(flag) && !isRecorded && (waits || flag === 'keep'))
    .map(({ flag, text }) => note(flag, text));
  const first = drafts.find(({ stage }) => stage === 'expand');
  return { ...plan, drafts: withNotes(drafts, first, records) };
}

export function stage(work: readonly Work[], { context }: Comparison, deployed?: Comparison): Staged {
  const due = deployed ? dueWork(work, deployed) : [];
  const first = due.length > 0 ? planWork(due, context) : undefined;
  const rest = planWork(
    work.filter((each) => !due.includes(each)),
    { ...context, schema: first?.after ?? context.schema },
  );
  return {
    now: [...(first?.drafts ?? []), ...rest.drafts.filter((draft) => draft.stage === 'expand')],
    waiting: rest.drafts.filter((draft) => draft.stage === 'contract'),
    notes: rest.notes,
    refused: [...(first?.refused ?? []), ...rest.refused],
  };
}
