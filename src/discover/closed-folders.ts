// Folders that could not be entered. "Not looked at" must never read as "nothing there".
import path from 'node:path';
import type { TrackedFiles } from '../files/files.js';
import { isInside, relativePath } from '../files/paths.js';
import { NEVER_ENTERED } from '../files/walk.js';
import type { TrackedWorkspace } from '../parse/workspace.js';
import { GuardianError } from '../support/errors.js';
import { textOrEmpty } from '../support/read-text.js';
import { declaredHistories } from './histories.js';
import { isForeign } from './layout.js';
import { findPackages } from './package.js';

export interface ClosedFolder {
  readonly folder: string;
  readonly reason: string;
}

const MIGRATIONS = /migrations?$/i;

function absentSubmodules(files: TrackedFiles): ClosedFolder[] {
  const listed = textOrEmpty(files, path.join(files.root, '.gitmodules')).matchAll(/^\s*path\s*=\s*"?([^"\r\n]+)/gm);
  return Array.from(listed, ([, name]) => path.join(files.root, name!.trim()))
    .filter((folder) => files.kind(folder) === 'directory' && files.list(folder).length === 0)
    .map((folder) => ({ folder, reason: 'it is a submodule that is not checked out' }));
}

function allClosed(files: TrackedFiles): ClosedFolder[] {
  const closed = [...Array.from(files.closed, ([folder, reason]) => ({ folder, reason })), ...absentSubmodules(files)];
  return closed.filter(({ folder }) => !NEVER_ENTERED.has(path.basename(folder)));
}

/** Those that a search for migrations and models would have entered. */
export function closedFolders({ files, settings: { cwd } }: TrackedWorkspace): ClosedFolder[] {
  // A link that leaves the repository is listed as a file, unless git ignores it.
  const isSearched = (folder: string) => files.kind(folder) === 'directory' || files.walk(cwd).includes(folder);
  return allClosed(files).filter(
    ({ folder }) => isInside(cwd, folder) && !isForeign(cwd, folder + path.sep) && isSearched(folder),
  );
}

/** Call it after discovery, which is what meets them. */
export function checkMigrationsOpen(workspace: TrackedWorkspace): void {
  const { cwd, databases } = workspace.settings;
  const closed = allClosed(workspace.files);
  if (closed.length === 0) return;
  const stated = databases.flatMap(({ migrations = [] }) => migrations);
  const lost = stated.length > 0 ? [] : findPackages(workspace, cwd).flatMap((home) => declaredHistories(home).lost);
  const wanted = [...stated, ...lost.flatMap(({ folder }) => folder ?? [])];
  const hiding =
    closed.find(({ folder }) => wanted.some((named) => isInside(folder, named))) ??
    (stated.length > 0 ? undefined : closedFolders(workspace).find(({ folder }) => MIGRATIONS.test(folder)));
  if (!hiding) return;
  throw new GuardianError(
    `The migrations in ${relativePath(cwd, hiding.folder)} cannot be read: ${hiding.reason}.`,
    'Make the folder readable inside the repository. If the migrations are elsewhere, name them with --migrations.',
  );
}
