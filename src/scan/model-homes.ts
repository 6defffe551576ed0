// A model that names no schema has the one that the application gives it, and belongs to the history of its table.
import { type Model, storedAttributes } from '../application/model.js';
import { ownSchemaCalls, schemaCalls } from '../application/usage/schema-calls.js';
import { profileOf } from '../dialect/profile.js';
import { creations } from '../replay/inherited-tables.js';
import { findRelation } from '../schema/lookup.js';
import { bareName, prefixOf } from '../schema/names.js';
import { keysOnPath } from '../schema/search-path.js';
import { hasColumn } from '../schema/table-parts.js';
import { groupBy, uniqueBy } from '../support/group.js';
import { memo, memoByName } from '../support/memo.js';
import { hasOwnDatabase, isInTenant } from '../support/tenant.js';
import type { Analysis } from './analyse.js';

interface Home {
  readonly owner: Analysis;
  readonly key: string;
}

/** The tables and views that a history makes, or changes after an earlier one made them. */
const keysOf = memo(({ history, earlier }: Analysis): ReadonlySet<string> => {
  const { migrations, schema } = history;
  const start = earlier ? migrations[0]?.before : undefined;
  const isNew = (key: string) => !start?.tables.has(key) && !start?.views.has(key);
  const listed = [...schema.tables.values().filter(({ assumed }) => !assumed || !earlier), ...schema.views.values()];
  const reshaped = migrations
    .flatMap(({ up }) => up?.steps ?? [])
    .flatMap(({ table, change, skipped }) => (table && !skipped && RESHAPES.test(change.kind) ? table : []));
  const made = [...listed.map(({ name }) => name), ...creations(migrations).keys()];
  return new Set([...made.filter(isNew), ...reshaped.filter((key) => !isNew(key))]);
});

/** The schema in which a tenant history keeps its tables. */
const tenantOf = memo((one: Analysis) => {
  const key = hasOwnDatabase(one.project) ? undefined : [...keysOf(one)].find(isInTenant);
  return key && prefixOf(key).slice(0, -1);
});

const RESHAPES = /Column|Index|Constraint|^set|^(?:drop|rename)Table/;

/** How well a model fits what a history leaves under a key. */
function fit({ owner, key }: Home, model: Model | undefined): number {
  const { schema } = owner.history;
  const table = schema.tables.get(key);
  if (!table) return schema.views.has(key) ? 0 : -Infinity;
  return -(model ? storedAttributes(model) : []).filter(({ field }) => !hasColumn(table, field)).length;
}

/** The schemas in which the application looks for a table that has none, the likeliest first. */
function schemasFor(table: string, model: Model | undefined, group: readonly Analysis[]): string[] {
  const [first] = group as [Analysis];
  const { searchPath = [] } = first.project.connection;
  const ofRunner = first.project.calling?.schemas ?? [];
  const schemas = [
    ...(first.applicationPath ?? []),
    ...searchPath,
    ...ofRunner,
    'public',
    ...group.flatMap((one) => tenantOf(one) ?? []),
  ];
  const inSchemas = group.flatMap((one) => [...keysOf(one)]).filter((key) => key !== table && bareName(key) === table);
  const named = inSchemas.map((key) => prefixOf(key).slice(0, -1)).filter((name) => !schemas.includes(name));
  if (named.length === 0) return schemas;
  const given = schemaCalls(first.project, first.workspace.files, first.models.models, model);
  return [...schemas, ...named.filter((name) => given.includes(name) || given.includes(undefined))];
}

/** Those to which the application sends this very model with `Model.schema(…)`. */
function givenHomes(homes: readonly Home[], model: Model, { project, workspace, models }: Analysis): Home[] {
  const hasNamesake = models.models.some((other) => other !== model && other.name === model.name);
  const given = hasNamesake ? [] : ownSchemaCalls(project, workspace.files, model);
  return homes.filter(({ key }) =>
    given.includes(isInTenant(key) ? undefined : prefixOf(key).slice(0, -1) || 'public'),
  );
}

function homeOf(table: string, model: Model | undefined, group: readonly Analysis[]): Home | undefined {
  const isStated = table.includes('.') || (model?.optionPlaces.has('schema') && !model.uncertainTable);
  const keys = isStated ? [table] : keysOnPath(table, schemasFor(table, model, group));
  const homes = keys.flatMap((key) => {
    const makers = group.filter((one) => keysOf(one).has(key));
    // Two histories have the same key only where each has a database of its own, or the later one changes the table.
    const last = makers.filter((one) => !makers.some(({ earlier, base }) => base && earlier?.includes(one)));
    return last.map((owner) => ({ owner, key }));
  });
  const given = model && !isStated && homes.length > 1 ? givenHomes(homes, model, group[0]!) : [];
  // The model must fit wherever the application sends it.
  if (given.length > 0) return given.reduce((a, b) => (fit(b, model) < fit(a, model) ? b : a));
  return homes.reduce<Home | undefined>((a, b) => (!a || fit(b, model) > fit(a, model) ? b : a), undefined);
}

/** A model that no history has a table for goes with the models that it lies beside, or that it refers to. */
function guessedHome(model: Model, homes: ReadonlyMap<Model, Home | undefined>, group: readonly Analysis[]): Home {
  const folder = ({ place }: Model) => place.file.replace(/[^\\/]*$/, '');
  const targets = model.attributes.map(({ reference }) => reference?.table);
  const ownersOf = (test: (other: Model) => boolean) =>
    [...homes].flatMap(([other, home]) => (home && test(other) ? home.owner : []));
  const readers = group.filter(({ models }) => models.models.some((other) => identityOf(other) === identityOf(model)));
  const beside = groupBy(
    ownersOf((other) => folder(other) === folder(model)),
    (owner) => owner,
  );
  const owner =
    (readers.length === 1 ? readers[0] : undefined) ??
    ownersOf(({ table }) => targets.includes(table)).find(({ project }) => project.tenancy) ??
    [...beside.values()].sort((a, b) => b.length - a.length)[0]?.[0] ??
    group.reduce((a, b) => (keysOf(b).size > keysOf(a).size ? b : a));
  const { connection, database } = owner.project;
  // A table that differs only in letter case is that model's on some servers.
  if (findRelation(owner.history.schema, model.table, profileOf(database))) return { owner, key: model.table };
  const tenant = tenantOf(owner);
  const path = tenant ? [tenant] : (owner.applicationPath ?? connection.searchPath);
  const isStated = model.optionPlaces.has('schema') && !model.uncertainTable;
  return { owner, key: isStated ? model.table : keysOnPath(model.table, path)[0]! };
}

const identityOf = ({ name, place }: Model) => `${name} ${place.start} ${place.file}`;

function moved(model: Model, { owner, key }: Home, keyOf: (table: string) => string): Model {
  const { wanted } = model;
  // Sequelize keeps an enum's type with its table, unless only the search path leads there.
  const isBeside = (type: string) =>
    key !== model.table && !type.includes('.') && !owner.history.schema.enums.has(type);
  const typeOf = (type: string) =>
    isBeside(type) && model.enums.some(({ name }) => name === type) ? prefixOf(key) + type : type;
  return {
    ...model,
    table: key,
    attributes: model.attributes.map((one) =>
      one.reference ? { ...one, reference: { ...one.reference, table: keyOf(one.reference.table) } } : one,
    ),
    enums: model.enums.map((type) => ({ ...type, name: typeOf(type.name) })),
    wanted: {
      ...wanted,
      name: key,
      columns: wanted.columns.map((column) => ({
        ...column,
        type: { ...column.type, name: typeOf(column.type.name) },
      })),
      foreignKeys: wanted.foreignKeys.map((one) => ({ ...one, table: keyOf(one.table) })),
    },
  };
}

const homesIn = memo((group: readonly Analysis[]) => {
  const models = uniqueBy(
    group.flatMap((one) => one.models.models),
    identityOf,
  );
  const found = new Map(models.map((model) => [model, homeOf(model.table, model, group)]));
  return new Map(models.map((model) => [model, found.get(model) ?? guessedHome(model, found, group)]));
});

function hasOneSchema({ project, applicationPath, history: { schema } }: Analysis): boolean {
  const { searchPath } = project.connection;
  const isBare = (key: string) => !key.includes('.') || schema.tables.get(key)?.meta === true;
  return !searchPath && !applicationPath && schema.tables.keys().every(isBare) && schema.views.keys().every(isBare);
}

/** The analysis with the models and queries whose tables are its own, under the keys that its schema has for them. */
export function withOwnModels(analysis: Analysis, group: readonly Analysis[]): Analysis {
  if (group.length === 1 && hasOneSchema(analysis)) return analysis;
  const homes = homesIn(group);
  const byTable = groupBy([...homes], ([model]) => model.table);
  const unmodelled = memoByName((table) => homeOf(table, undefined, group) ?? { owner: group[0]!, key: table });
  /** Of two models with one table name, the one that is named, or else that of this history. */
  const homeFor = (table: string, name?: string): Home => {
    const all = byTable.get(table) ?? [];
    const chosen = all.find(([model]) => model.name === name) ?? all.find(([, { owner }]) => owner === analysis);
    return (chosen ?? all[0])?.[1] ?? unmodelled(table);
  };
  const own = <Use extends object>(uses: readonly Use[]): Use[] =>
    uses.flatMap((use) => {
      const { table, model } = use as { table?: string; model?: string };
      if (table === undefined) return use;
      const { owner, key } = homeFor(table, model);
      // Nothing tells which of two tables of one name a query means.
      const isAmbiguous =
        model === undefined &&
        new Set(byTable.get(table)?.map(([, home]) => home.key + home.owner.project.name)).size > 1;
      return owner === analysis && !isAmbiguous ? { ...use, table: key } : [];
    });
  const { models, usage } = analysis;
  return {
    ...analysis,
    asRead: { models, usage },
    models: {
      ...models,
      models: [...homes].flatMap(([model, home]) =>
        home.owner === analysis ? moved(model, home, (table) => homeFor(table).key) : [],
      ),
    },
    usage: { ...usage, ...Object.fromEntries(Object.entries(usage).map(([kind, uses]) => [kind, own(uses)])) },
  };
}
