// Which of the differences a run is to close. A project may have lived with many of them for years.
import { askGit } from '../files/git.js';
import { gitTopLevel } from '../files/root.js';
import { defaultBranch } from '../gate/deployed.js';
import { memoByName } from '../support/memo.js';
import type { Place } from '../support/place.js';
import type { Comparison } from './compare.js';
import { subjectOf, type Work } from './work.js';

export interface SelectionFlags {
  /** Tables, columns or indexes. */
  readonly only?: readonly string[];
  /** Also close the differences that look older than this edit. */
  readonly oldDrift?: boolean;
}

/** More differences that the application lives with are no single edit. */
const MOST_OF_ONE_EDIT = 12;

/** Tells whether a place was edited since the deployed commit, or else since the default branch was left. */
function editedTest(folder: string, deployed?: string): (place: Place) => boolean {
  const root = gitTopLevel(folder);
  const base = root && askGit(root, ['merge-base', deployed ?? defaultBranch(root) ?? 'HEAD', 'HEAD']);
  if (!root || !base) return () => false;
  const changed = askGit(root, ['diff', '--name-only', '-z', '--no-renames', base])?.split('\0') ?? [];
  const hunksOf = memoByName((file) => {
    if (!changed.some((name) => name && file.replaceAll('\\', '/').endsWith(`/${name}`))) return [];
    const diff = askGit(root, [
      'diff',
      '--unified=0',
      '--no-color',
      '--no-ext-diff',
      '--no-textconv',
      base,
      '--',
      `:(literal)${file}`,
    ]);
    return Array.from((diff ?? '').matchAll(/^@@ \S+ \+(\d+)(?:,(\d+))? @@/gm), ([, start, count = '1']) =>
      // Lines that were only removed stood after `start`.
      count === '0' ? [+start! + 0.5, +start! + 0.5] : [+start!, +start! + +count - 1],
    );
  });
  return ({ file, line, endLine }) => hunksOf(file).some(([first, last]) => first! <= endLine && last! >= line - 0.5);
}

function narrowed({ work }: Comparison, only: readonly string[]): Work[] {
  return work.filter(
    ({ table, names, answers, edit }) =>
      answers?.some(({ isRecorded }) => !isRecorded) ||
      // The other edits go by the new names.
      edit?.kind.startsWith('rename') ||
      [undefined, ...names].some((name) => only.includes(subjectOf(table, name))),
  );
}

/** `old` is what is left because the application works with it, and nothing shows that it is new. */
export function select(
  comparison: Comparison,
  { only, oldDrift }: SelectionFlags,
  deployed?: string,
): { chosen: Work[]; old: Work[] } {
  const isTolerable = ({ tolerable, answers, questions }: Work) =>
    tolerable !== undefined && !answers?.length && !questions?.some(({ isFlagged }) => isFlagged);
  const asked = only ? narrowed(comparison, only) : [...comparison.work];
  if (oldDrift || comparison.work.filter(isTolerable).length <= MOST_OF_ONE_EDIT) return { chosen: asked, old: [] };
  const isEdited = editedTest(comparison.analysis.project.root, deployed);
  const isNamed = ({ table, names, edit }: Work) =>
    edit && names.some((name) => only?.includes(subjectOf(table, name)));
  const old = asked.filter((work) => isTolerable(work) && !isNamed(work) && !work.tolerable!.some(isEdited));
  return { chosen: asked.filter((work) => !old.includes(work)), old };
}
