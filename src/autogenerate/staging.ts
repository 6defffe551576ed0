// Puts the work in order, and tells the migrations that may run now from those that wait for a release.
import type { MigrationDraft, Stage } from '../generate/migration-draft.js';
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

/** Comments go to the first draft of a stage. With `words`, one is made for them if there is none. */
function withNotes(
  drafts: readonly MigrationDraft[],
  stage: Stage,
  notes: readonly PlanStep[],
  alone?: Pick<MigrationDraft, 'words' | 'schema'>,
): MigrationDraft[] {
  const first = drafts.find((draft) => draft.stage === stage);
  if (first || !alone || notes.length === 0) {
    return drafts.map((draft) => (draft === first ? { ...draft, up: [...notes, ...draft.up] } : draft));
  }
  const draft = { ...alone, stage, up: notes, down: [] };
  return stage === 'expand' ? [draft, ...drafts] : [...drafts, draft];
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
    const words = ['note', 'values', 'of', ...(noted[0]?.words ?? [])];
    drafts = withNotes(
      drafts,
      stage,
      noted.map(({ step }) => step),
      { words, schema: plan.after },
    );
  }
  // A later run needs the answers for the steps that wait, and must not ask again about what is kept.
  const waits = drafts.some(({ stage }) => stage === 'contract');
  const records = work
    .flatMap(({ answers = [] }) => answers)
    .filter(({ flag, isRecorded }) => RECORDED.includes(flag) && !isRecorded && (waits || flag === 'keep'))
    .map(({ flag, text }) => note(flag, text));
  return { ...plan, drafts: withNotes(drafts, 'expand', records) };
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
