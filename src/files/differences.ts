import path from 'node:path';
import type { Blob } from './blobs.js';
import { commitOf, git, gitFields, untrackedFiles } from './git.js';
import { gitTopLevel } from './root.js';

export interface Difference {
  readonly file: string;
  /** A for added, D for deleted, U for unmerged, else changed. */
  readonly status: string;
  /** Neither side is a link or a submodule. */
  readonly plain: boolean;
  readonly old?: Blob;
}

const LINK = '120000';
const SUBMODULE = '160000';

export const added = (file: string): Difference => ({ file, status: 'A', plain: true });

/** Without its old commit, as when it is new or shallow, all of a submodule counts as added. */
function insideSubmodule(folder: string, from: string, to: string | undefined): Difference[] {
  if (gitTopLevel(folder) !== folder) return [];
  const start = commitOf(folder, from) ?? git(folder, ['hash-object', '-t', 'tree', '--stdin'], '').toString().trim();
  if (to) return listed(folder, [start, to], false);
  return [...listed(folder, [start], true), ...untrackedFiles(folder).map(added)];
}

function listed(root: string, args: readonly string[], toDisk: boolean): Difference[] {
  const options = ['--raw', '-z', '--no-renames', '--no-abbrev', '--ignore-submodules=none'];
  const fields = gitFields(root, ['diff', ...options, ...args, '--']);
  const found: Difference[][] = [];
  for (let at = 0; at < fields.length; at += 2) {
    const [oldMode, newMode, oldId = '', newId, status = ''] = fields[at]!.slice(1).split(' ');
    const file = path.join(root, fields[at + 1]!);
    const plain = [oldMode, newMode].every((mode) => mode !== LINK && mode !== SUBMODULE);
    found.push([{ file, status, plain, old: { repository: root, id: oldId } }]);
    if (newMode === SUBMODULE && status !== 'U') found.push(insideSubmodule(file, oldId, toDisk ? undefined : newId));
  }
  return found.flat();
}

/** How the working tree differs from a commit, or else from the index. A rename is a deletion and an addition. */
export function differencesOnDisk(root: string, commit?: string): Difference[] {
  return listed(root, commit ? [commit] : [], true);
}

/** How the index differs from a commit, or else from HEAD. */
export function stagedDifferences(root: string, commit?: string): Difference[] {
  return listed(root, ['--cached', ...(commit ? [commit] : [])], false);
}
