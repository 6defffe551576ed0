import type { OpenProject } from '../discover/project.js';
import { FOR_TESTS } from '../evaluate/project-search.js';
import { isInside, relativePath } from '../files/paths.js';
import { memo } from '../support/memo.js';

export const CREATES_EXTENSION = /CREATE\s+EXTENSION\s+(?:IF\s+NOT\s+EXISTS\s+)?[\\"']*([\w-]+)/gi;

/** The extensions that the runner, a dump or another script creates, outside the tests and this history. */
export const extensionsSetUp = memo(({ project, workspace: { files } }: OpenProject): ReadonlySet<string> => {
  const isSetUp = (file: string) =>
    /\.(?:sql|[cm]?[jt]s)$/.test(file) &&
    !FOR_TESTS.test(relativePath(files.root, file)) &&
    !project.migrations.includes(file) &&
    !project.migrationFolders.some((folder) => isInside(folder, file));
  const createdBy = (file: string) =>
    Array.from(files.skim(file, CREATES_EXTENSION).matchAll(CREATES_EXTENSION), ([, name]) => name!.toLowerCase());
  return new Set(files.walk(files.root).filter(isSetUp).flatMap(createdBy));
});
