import type { Watcher } from '../../parse/workspace.js';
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

/** By file, what its queries come to, with the hash of the text that they were read in. */
export type FileUsages = ReadonlyMap<string, Omit<Usage, 'syncCalls'> & { readonly hash: string }>;

interface Watchers {
  /** Is asked for each file's own text. */
  readonly texts: Watcher;
  /** Is asked for all else that the queries of any file depend on, such as the files that it imports. */
  readonly context: Watcher;
}

/** @param known From a reading with the same models, whose `context` holds. */
export function readUsage(
  { texts, context }: Watchers,
  tools: Tools,
  { models }: Models,
  known?: FileUsages,
): { usage: Usage; byFile: FileUsages } {
  const { project } = tools;
  const { files, sources } = context.workspace;
  const findQueries = queryFinder(models);
  let current: Lines | undefined;
  const read = (file: string) => (file === current?.file ? current.text : files.read(file));
  const reader = new ReferenceReader({ ...files, read }, tools, models);

  function usageIn(file: string, text: string): Omit<Usage, 'syncCalls'> {
    const excerpts = new Excerpts((current = new Lines(file, text)), sources);
    const calls = excerpts.calls(QUERY_CALL);
    if (calls.length === 0 && !reader.definesModel(file)) return NO_USAGE;
    const isChore = isInChoreFolder(project.root, file);
    if (!isChore) excerpts.prepare(calls.filter((call) => mayNameColumns(call, text)));
    return { queries: isChore ? [] : findQueries(excerpts, calls), ...reader.read(excerpts, calls) };
  }

  const own = texts.workspace.files;
  const entries = (project.sourceFiles ?? []).flatMap((file) => {
    const earlier = known?.get(file);
    if (earlier && texts.takesAsRead(file, earlier.hash)) return [[file, earlier] as const];
    const text = reader.definesModel(file) ? textOrEmpty(own, file) : own.skim(file, QUERY_CALL);
    return text ? [[file, { ...usageIn(file, text), hash: texts.hashOf(file) }] as const] : [];
  });
  const found = entries.map(([, usage]) => usage);
  const usage = {
    queries: [...found.flatMap(({ queries }) => queries), ...models.flatMap(scopeQueries)],
    references: found.flatMap(({ references }) => references),
    upserts: found.flatMap(({ upserts }) => upserts),
    syncCalls: findSyncCalls(project, texts.workspace, models),
  };
  return { usage, byFile: new Map(entries) };
}
