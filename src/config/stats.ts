import type { Project } from '../discover/project.js';
import type { Workspace } from '../parse/workspace.js';
import { compareText } from '../support/text.js';
import { locateStored, projectKey, readStored, writeStored } from './stored.js';

const STATS = {
  name: '.guardian-stats.json',
  version: 1,
  command: 'guardian preflight --write-stats',
  schema: async () => (await import('./schema.js')).statsSchema,
};

function sorted<Value>(entries: Iterable<readonly [string, Value]>): Record<string, Value> {
  return Object.fromEntries([...entries].sort(([a], [b]) => compareText(a, b)));
}

async function load(project: Project, workspace: Workspace) {
  const file = locateStored(STATS, project, workspace);
  const stats = await readStored(STATS, file, workspace);
  return { file, key: projectKey(project, file), byProject: new Map(Object.entries(stats?.rowCounts ?? {})) };
}

/** The saved row counts of a project's tables; empty when there are none. */
export async function readStats(project: Project, workspace: Workspace): Promise<ReadonlyMap<string, number>> {
  const { key, byProject } = await load(project, workspace);
  return new Map(Object.entries(byProject.get(key) ?? {}));
}

/** Saves a project's row counts beside those of other projects, and returns the file's path. */
export async function writeStats(
  project: Project,
  workspace: Workspace,
  rowCounts: ReadonlyMap<string, number>,
): Promise<string> {
  const { file, key, byProject } = await load(project, workspace);
  writeStored(STATS, file, { rowCounts: sorted(byProject.set(key, sorted(rowCounts))) });
  return file;
}
