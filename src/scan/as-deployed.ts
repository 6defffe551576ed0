// Production never runs an applied migration again, so an edit of one, or of a constant that it imports, is not in its schema.
import { couldRun, hasSameEffect } from '../analysis/deployed/edits.js';
import type { ProjectOptions } from '../config/options.js';
import { migrationKey } from '../discover/migration-files.js';
import type { TrackedFiles } from '../files/files.js';
import type { Migration } from '../replay/history.js';
import type { Schema } from '../schema/model.js';
import { withEnum, withObject, withTable, withView } from '../schema/schema.js';
import { Analyser, type Analysis, replayWith } from './analyse.js';
import { beginEarlier } from './earlier.js';
import { counterpart, pendingAfter } from './release.js';

/** Each applied migration as it was and as it is. Empty when one is gone: the runner's table may then have been edited. */
function appliedPairs({ history }: Analysis, old: Analysis): (readonly [Migration, Migration])[] {
  const present = new Map(history.migrations.map((migration) => [migrationKey(migration.name), migration]));
  const pairs = old.history.migrations.map((was) => [was, present.get(migrationKey(was.name))!] as const);
  return pairs.every(([, now]) => now) ? pairs : [];
}

/** What was deployed, with all that earlier histories have changed since. */
function appliedSchema({ base }: Analysis, old: Analysis): Schema {
  let { schema } = old.history;
  if (!base || !old.base) return schema;
  const [now, was] = [base.schema, old.base.schema];
  for (const key of now.tables.changedKeys(was.tables)) schema = withTable(schema, key, now.tables.get(key));
  for (const key of now.enums.changedKeys(was.enums)) schema = withEnum(schema, key, now.enums.get(key));
  for (const key of now.views.changedKeys(was.views)) schema = withView(schema, key, now.views.get(key));
  for (const key of now.objects.changedKeys(was.objects)) schema = withObject(schema, key, now.objects.get(key));
  return schema;
}

async function onAppliedSchema(analysis: Analysis, old: Analysis): Promise<Analysis> {
  const pairs = appliedPairs(analysis, old);
  const edited = pairs.filter(([was, now]) => !hasSameEffect(was, now));
  // One that could not run was applied nowhere, and one that was not read says nothing of production.
  const isKnown = (migration: Migration) => couldRun(migration) && migration.up!.unread.length === 0;
  if (!edited[0]?.every(isKnown) || !edited.every(([was]) => couldRun(was))) return analysis;
  const migrations = [...pairs.map(([, now]) => now), ...pendingAfter(analysis, old)].map(({ file }) => file);
  const applied = { count: pairs.length, schema: appliedSchema(analysis, old) };
  const history = await replayWith({ ...analysis, project: { ...analysis.project, migrations } }, undefined, {
    applied,
  });
  return { ...analysis, history: { ...history, seedings: analysis.history.seedings, fresh: analysis.history } };
}

/** The same projects, with their pending migrations replayed on what the deployed ref built. */
export async function asDeployed(analyses: readonly Analysis[], deployed: readonly Analysis[]): Promise<Analysis[]> {
  const result: Analysis[] = [];
  for (const analysis of analyses) {
    const old = counterpart(analysis, analyses, deployed);
    result.push(old ? await onAppliedSchema(analysis, old) : analysis);
  }
  return result;
}

/** The projects in `home` on top of the deployed release, and as they are in that release. */
export function analyseOverDeployed(files: TrackedFiles, old: TrackedFiles, home: string, options: ProjectOptions) {
  return Analyser.using(home, options, async (analyser) => {
    const finish = await analyser.begin(files, options);
    const finishEarlier = await beginEarlier(analyser, [old], options);
    const present = await finish();
    const deployed = (await finishEarlier()).get(old)!;
    return { analyses: await asDeployed(present, deployed), deployed };
  });
}
