import type { Workspace } from '../../parse/workspace.js';
import { Lines } from '../../support/place.js';
import { textOrEmpty } from '../../support/read-text.js';
import type { Models } from '../model.js';
import type { Tools } from '../models/build.js';
import type { Usage } from '../usage.js';
import { isInChoreFolder } from './chores.js';
import { Excerpts } from './excerpts.js';
import { queryFinder, scopeQueries } from './queries.js';
import { mayNameColumns, ReferenceReader } from './references.js';
import { findSyncCalls } from './sync-calls.js';

const QUERY_CALL =
  /\.(?<!Math\.)(find(?:All|One|ByPk|AndCountAll|OrCreate|OrBuild|CreateFind)|count|(?:sum|min|max)(?=[^(\n]{0,80}\(\s*['"`])|update|increment|decrement|destroy|restore|addScope|query|upsert|bulkCreate)\s*(?:<[^()]{1,200}>)?\(/g;

export const NO_USAGE: Usage = { queries: [], references: [], upserts: [], syncCalls: [] };

export function readUsage(workspace: Workspace, tools: Tools, { models }: Models): Usage {
  const { project } = tools;
  const findQueries = queryFinder(models);
  const reader = new ReferenceReader(workspace.files, tools, models);
  const found = (project.sourceFiles ?? []).flatMap((file) => {
    const text = reader.definesModel(file)
      ? textOrEmpty(workspace.files, file)
      : workspace.files.skim(file, QUERY_CALL);
    if (!text) return [];
    const excerpts = new Excerpts(new Lines(file, text), workspace.sources);
    const calls = excerpts.calls(QUERY_CALL);
    if (calls.length === 0 && !reader.definesModel(file)) return [];
    const isChore = isInChoreFolder(project.root, file);
    if (!isChore) excerpts.prepare(calls.filter((call) => mayNameColumns(call, text)));
    const queries = isChore ? [] : findQueries(excerpts, calls);
    return { queries, ...reader.read(excerpts, calls) };
  });
  return {
    queries: [...found.flatMap(({ queries }) => queries), ...models.flatMap(scopeQueries)],
    references: found.flatMap(({ references }) => references),
    upserts: found.flatMap(({ upserts }) => upserts),
    syncCalls: findSyncCalls(project, workspace, models),
  };
}
