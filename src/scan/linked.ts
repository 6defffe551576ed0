// Histories that build one database: what each knows of the others, and which of them reports a finding.
import { migrationKey } from '../discover/migration-files.js';
import type { Project } from '../discover/project.js';
import type { Finding } from '../engine/finding.js';
import type { LinkedHistory } from '../engine/rule.js';
import type { Base } from '../replay/replay.js';
import { diffSchemas } from '../schema/diff.js';
import type { Schema } from '../schema/model.js';
import type { PersistentMap } from '../schema/persistent-map.js';
import { groupBy } from '../support/group.js';
import { hasOwnDatabase } from '../support/tenant.js';
import type { Analysis } from './analyse.js';
import { withOwnModels } from './model-homes.js';

/** Of these, the ones that a history builds on, in their order. */
export function earlierThan({ project, workspace }: Pick<Analysis, 'project' | 'workspace'>, all: readonly Analysis[]) {
  const names = project.buildsOn ?? [];
  return names.flatMap((name) => all.find((one) => one.project.name === name && one.workspace === workspace) ?? []);
}

/** What the earlier histories have built. A tenant's own database holds only what tenant histories put there. */
export function baseOf(project: Project, earlier: readonly Analysis[]): Base | undefined {
  const within = earlier.filter((one) => hasOwnDatabase(one.project) === hasOwnDatabase(project));
  const schema = within.at(-1)?.history.schema;
  return schema && { schema, migrations: within.flatMap(({ history }) => history.migrations) };
}

/** Tells each history of the others, shares out the models, and leaves out the histories that nobody asked for. */
export function linked(all: readonly Analysis[]): Analysis[] {
  const databases = groupBy(all, (one) => one.earlier?.[0] ?? one);
  return all
    .filter(({ project }) => !project.isBackground)
    .map((one) => {
      const later = all.filter(({ earlier }) => earlier?.includes(one));
      const own = withOwnModels(one, databases.get(one.earlier?.[0] ?? one)!);
      return later.length > 0 ? { ...own, later } : own;
    });
}

/** A history's schema without what it has taken over unchanged from an earlier one. */
export function ownSchema({ history: { schema }, base }: Analysis): Schema {
  if (!base) return schema;
  const own = <Part>(all: PersistentMap<Part>, theirs: PersistentMap<Part>, isSame: (key: string) => boolean) =>
    theirs
      .keys()
      .filter(isSame)
      .reduce((rest, key) => rest.with(key, undefined), all);
  const changed = new Set(diffSchemas(base.schema, schema).map(({ table, name }) => table ?? name));
  const isSame = (key: string) => !changed.has(key);
  const { tables, views, objects } = base.schema;
  return {
    ...schema,
    tables: own(schema.tables, tables, isSame),
    views: own(schema.views, views, isSame),
    objects: own(schema.objects, objects, (key) => objects.get(key) === schema.objects.get(key)),
  };
}

/** The other histories as rules see them. `old` is the same project at the deployed ref. */
export function linkedHistories({ earlier, later }: Analysis, old?: Analysis, added?: ReadonlySet<string>) {
  const describe = ({ project, history }: Analysis): LinkedHistory => {
    if (!old) return { project, history, pending: added };
    const then = [...(old.earlier ?? []), ...(old.later ?? [])].find((one) => one.project.name === project.name);
    const applied = new Set(then?.history.migrations.map(({ name }) => migrationKey(name)));
    const pending = history.migrations.filter(({ name }) => !applied.has(migrationKey(name)));
    return { project, history, pending: new Set(pending.map(({ file }) => file)), applied: then?.history.migrations };
  };
  return { earlier: earlier?.map(describe), later: later?.map(describe) };
}

const placeOf = ({ file, start }: Finding['place']) => `${start} ${file}`;
const identityOf = ({ rule, place, table, field, cause }: Finding) =>
  JSON.stringify([rule.id, placeOf(place), table?.replace(/^.*\./, ''), field, cause]);

/** A later history's schema holds the earlier one's tables, so its rules find again what was said of them. */
export function withoutRepeats<One extends Analysis & { readonly findings: readonly Finding[] }>(
  one: One,
  before: readonly One[],
): One {
  if (!one.earlier) return one;
  const said = before.flatMap(({ findings }) => findings);
  const known = new Set(said.map(identityOf));
  const explained = new Set(said.flatMap(({ explains = [] }) => explains.map(placeOf)));
  const cited = new Set(
    said.flatMap(({ rule, field, trace }) => trace.map((place) => `${rule.id} ${field} ${placeOf(place)}`)),
  );
  const theirs = new Set(one.earlier.flatMap(({ project }) => project.migrations));
  const modelled = new Set(one.models.models.map(({ table }) => table));
  const isOwn = (finding: Finding) =>
    !known.has(identityOf(finding)) &&
    !(finding.operation?.failure && explained.has(placeOf(finding.operation.place))) &&
    !cited.has(`${finding.rule.id} ${finding.field} ${placeOf(finding.place)}`) &&
    (!theirs.has(finding.place.file) || modelled.has(finding.table ?? ''));
  return { ...one, findings: one.findings.filter(isOwn) };
}
