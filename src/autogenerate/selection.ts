// Which of the differences a run is to close. A project may have lived with many of them for years.
import path from 'node:path';
import { loadModelTools } from '../application/models/build.js';
import { readModels } from '../application/read-models.js';
import { askGit } from '../files/git.js';
import { gitTopLevel } from '../files/root.js';
import { changeFrom } from '../gate/change.js';
import { compare as statesOf } from '../gate/comparison.js';
import { defaultBranch } from '../gate/deployed.js';
import { workspaceOn } from '../parse/workspace.js';
import type { Analysis } from '../scan/analyse.js';
import type { Place } from '../support/place.js';
import { compare, type Comparison } from './compare.js';
import { isRename, keyOf, subjectOf, type Work } from './work.js';

export interface SelectionFlags {
  /** Tables, columns or indexes. */
  readonly only?: readonly string[];
  /** Also close the differences that look older than this edit. */
  readonly oldDrift?: boolean;
}

/** More differences that the application lives with, over more tables, are no single edit. */
const MOST_OF_ONE_EDIT = { differences: 12, tables: 4 };

const isTolerable = ({ tolerable, answers, questions }: Work) =>
  tolerable !== undefined && !answers?.length && !questions?.some(({ isFlagged }) => isFlagged);

function hasOldDrift(work: readonly Work[]): boolean {
  const tables = work.filter((each) => isTolerable(each) && !each.isLacking).map(({ table }) => table);
  return tables.length > MOST_OF_ONE_EDIT.differences && new Set(tables).size > MOST_OF_ONE_EDIT.tables;
}

/** The files of the working tree that differ from a commit, or are new. */
function filesEditedSince(root: string, commit: string): Set<string> {
  const lists = [
    ['diff', '--name-only', '-z', '--no-renames', commit],
    ['ls-files', '-z', '--others', '--exclude-standard'],
  ];
  return new Set(lists.flatMap((args) => askGit(root, args)?.split('\0') ?? []).map((name) => path.join(root, name)));
}

/** How the present migrations differ from the models of a commit. */
async function workAt(analysis: Analysis, root: string, commit: string): Promise<readonly Work[]> {
  const workspace = workspaceOn(statesOf(changeFrom(root, commit)).bases[0]!, analysis.workspace.settings);
  const models = readModels(workspace, await loadModelTools(analysis.project));
  return (await compare({ ...analysis, models }, [])).work;
}

/** The part of a difference that the earlier models did not have, if any. */
function newPart(work: Work, all: readonly Work[], earlier: readonly Work[]): Work | undefined {
  const former = (name?: string) =>
    all.filter(isRename).find(({ table, names }) => table === work.table && names[0] === name)?.edit.from;
  const [table, name] = [former() ?? work.table, former(work.names[0]) ?? work.names[0]];
  const twin = earlier.find(
    (each) => each.table === table && each.names[0] === name && each.edit?.kind === work.edit?.kind,
  );
  if (!twin) return work;
  const { edit, traits, questions } = work;
  if (edit?.kind !== 'changeColumn' || !traits) {
    const shapeOf = ({ edit: own }: Work) =>
      keyOf(
        own && 'key' in own ? { ...own.key, name: null, columns: [], table: null } : own && { ...own, table: null },
      );
    return shapeOf(work) === shapeOf(twin) ? undefined : work;
  }
  const shared = traits.filter((trait) => twin.traits?.some((other) => keyOf(other) === keyOf(trait)));
  if (shared.length === traits.length) return undefined;
  const isOld = (trait: string) => shared.some((each) => each.name === trait);
  return {
    ...work,
    edit: { ...edit, column: Object.assign({}, edit.column, ...shared.map(({ from }) => from)) },
    values: isOld('values') ? undefined : work.values,
    questions: questions?.filter(({ choices }) => !isOld(choices[0]?.flag === 'fill' ? 'required' : 'values')),
  };
}

/**
 * `old` is what the application works with, and was so at the deployed commit, or else where the default branch was
 * left. A few such differences are old only beside an edit of the models. Without git nothing shows a difference to be
 * new. A chosen part of one leaves the whole among the `old`.
 */
export async function select(
  { work, analysis }: Comparison,
  { only, oldDrift }: SelectionFlags,
  deployed?: string,
): Promise<{ chosen: Work[]; old: Work[] }> {
  const isNamed = ({ table, names }: Work) => names.some((name) => only?.includes(subjectOf(table, name)));
  const asked = work.filter(
    (each) =>
      !only ||
      only.includes(subjectOf(each.table)) ||
      isNamed(each) ||
      each.answers?.some(({ isRecorded }) => !isRecorded) ||
      // The other edits go by the new names.
      isRename(each),
  );
  const doubtful = oldDrift ? [] : asked.filter((each) => isTolerable(each) && !(each.edit && isNamed(each)));
  const all = { chosen: asked, old: [] };
  const isMuch = hasOldDrift(work);
  // A step that has waited for the deployed release is as old as that.
  if (doubtful.length === 0 || (!isMuch && (deployed || only))) return all;
  const root = gitTopLevel(analysis.project.root);
  const base = root && askGit(root, ['merge-base', deployed ?? defaultBranch(root) ?? 'HEAD', 'HEAD']);
  const edited = base ? filesEditedSince(root, base) : undefined;
  const isEdited = ({ file }: Place) => edited?.has(file);
  const places = analysis.models.models.flatMap((model) => [model, ...model.associations].map(({ place }) => place));
  if (!isMuch && !places.some(isEdited)) return all;
  const unsure = isMuch ? doubtful.filter(({ tolerable }) => tolerable!.some(isEdited)) : doubtful;
  const earlier = unsure.length > 0 ? await workAt(analysis, root!, base!) : [];
  const chosen = asked.flatMap((each) => {
    if (unsure.includes(each)) return newPart(each, work, earlier) ?? [];
    return !doubtful.includes(each) || (!edited && each.isLacking) ? each : [];
  });
  return { chosen, old: doubtful.filter((each) => !chosen.includes(each)) };
}
