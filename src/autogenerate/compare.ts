// All that differs between what a project's migrations build and what its models want.
import type { RuleContext } from '../engine/rule.js';
import type { EditContext } from '../generate/recipes/edit.js';
import { planEdits } from '../generate/recipes/index.js';
import type { Analysis } from '../scan/analyse.js';
import { findColumn, findTable } from '../schema/lookup.js';
import type { Schema, Table } from '../schema/model.js';
import { withEnum, withTable } from '../schema/schema.js';
import { loadSqlParser } from '../sql/parser.js';
import { type Comparing, TableComparison } from './compare-table.js';
import { type Decision, Decisions } from './decisions.js';
import { statedValues } from './notes.js';
import { renamesOf } from './renames.js';
import { rulesOf, schemaOfEnums, type Wanted, wantedTables } from './wanted.js';
import { type Kept, type Renaming, type Skipped, subjectOf, type Work } from './work.js';

export interface Comparison {
  readonly analysis: Analysis;
  readonly context: EditContext;
  readonly work: readonly Work[];
  readonly kept: readonly Kept[];
  readonly skipped: readonly Skipped[];
  /** The flags that decide nothing. */
  readonly unused: readonly Decision[];
}

function schemaOf(wanted: readonly Wanted[]): Schema {
  const typed = schemaOfEnums(wanted.flatMap(({ enums }) => enums));
  return wanted.reduce((all, { table }) => withTable(all, table.name, table), typed);
}

/** A column keeps its enum type whatever that is called. One that several columns share needs the values of all. */
function withPresentTypes(wanted: Schema, schema: Schema, { database }: RuleContext): Schema {
  const values = new Map<string, Set<string>>();
  for (const table of wanted.tables.values()) {
    const old = schema.tables.get(table.name);
    for (const column of old ? table.columns : []) {
      const [own, name] = [
        wanted.enums.get(column.type.name),
        findColumn(old!, column.name, database)?.type.name ?? '',
      ];
      if (own && schema.enums.has(name)) values.set(name, new Set([...(values.get(name) ?? []), ...own.values]));
    }
  }
  return [...values].reduce(
    (all, [name, own]) => withEnum(all, name, { ...schema.enums.get(name)!, values: [...own] }),
    wanted,
  );
}

function formerNames(renames: readonly Renaming[]): Comparing['formerName'] {
  return (table, column) =>
    renames.find((each) => each.table === table && each.names[0] === column)?.edit.from ?? column ?? table;
}

function waiversOf({ models }: RuleContext): Comparing['waiverOf'] {
  const waivers = models.flatMap(({ associations }) => associations.filter(({ constraints }) => !constraints));
  return (table, column) =>
    waivers.find(({ keyModel, foreignKey }) =>
      models.some(
        (model) =>
          model.name === keyModel &&
          model.table === table &&
          !model.waivedKeys.some(({ columns }) => columns[0] === column) &&
          model.attributes.some(({ name, field }) => name === foreignKey && field === column),
      ),
    )?.place;
}

/** Why a table that the migrations lack cannot be made. */
function obstacleTo({ columns }: Table, schema: Schema): string | undefined {
  const unread = columns.find(({ uncertain }) => uncertain);
  if (unread) return `the type of ${unread.name} in its model could not be read`;
  if (columns.length === 0) return 'Sequelize cannot write its definition';
  return schema.uncertain ? 'no migration is seen to create it, but one that could not be read may' : undefined;
}

function creation({ table, models }: Wanted, wanted: Schema, schema: Schema, skipped: Skipped[]): Work[] {
  const { name } = table;
  const foreignKeys = table.foreignKeys.filter(({ table: target, columns }) => {
    const exists = wanted.tables.has(target) || schema.tables.has(target);
    if (!exists) {
      skipped.push({ table: name, name: columns[0], why: `it refers to ${target}, which no migration creates` });
    }
    return exists;
  });
  const asText = models[0]!.attributes.filter(
    ({ type, field }) =>
      type?.key === 'ENUM' && table.columns.some((each) => each.name === field && each.type.name === 'text'),
  );
  return [
    { table: name, names: [], what: 'new table', edit: { kind: 'createTables', tables: [{ ...table, foreignKeys }] } },
    ...asText.map(({ field, type }) => ({
      table: name,
      names: [field],
      what: 'values',
      values: { after: type!.values ?? [] },
    })),
  ];
}

/** A table that no model has may be the former self of one that no migration has. */
function renameQuestion({ name, columns }: Table, news: readonly Table[]): Work {
  const names = news.map((each) => each.name);
  const about = `No model has the table ${name}, and ${names.join(', ')} ${names.length > 1 ? 'are' : 'is'} new. It may have been renamed.`;
  const text = subjectOf(name);
  const choices: Decision[] = [
    ...names.map((to): Decision => ({ flag: 'rename', text: `${text}=${subjectOf(to)}` })),
    { flag: 'drop', text },
    { flag: 'keep', text },
  ];
  const isAlike = (other: Table) =>
    other.columns.filter((each) => columns.some((own) => own.name === each.name)).length >=
    0.75 * Math.max(columns.length, other.columns.length);
  const tolerable = news.some(isAlike) ? undefined : [];
  return { table: name, names: [], what: 'in no model', questions: [{ about, choices }], tolerable };
}

/** A table that is not `isAsked` for is not looked into. */
export async function compare(
  analysis: Analysis,
  given: readonly Decision[],
  isAsked?: (table: string) => boolean,
): Promise<Comparison> {
  const { history, workspace } = analysis;
  const rules = rulesOf(analysis);
  const { database } = rules;
  const decisions = new Decisions(given, analysis);
  const { wanted: all, skipped } = wantedTables(rules);
  // The tables of an earlier history are for its own models to judge.
  const inherited = analysis.base?.schema.tables.values().map(({ name }) => name) ?? [];
  const modelled = new Set([...all.map(({ table }) => table.name), ...skipped.map(({ table }) => table), ...inherited]);
  const declared = all.filter(({ table }) => {
    const old = history.schema.tables.get(table.name);
    const unread = old?.assumed
      ? 'no migration creates it'
      : 'a migration that could not be fully read may have changed it';
    const why = old ? old.uncertain && unread : obstacleTo(table, history.schema);
    if (why) skipped.push({ table: table.name, why });
    return !why;
  });
  const base: EditContext = {
    schema: history.schema,
    wanted: schemaOf(declared),
    database,
    parse: await loadSqlParser(database),
    staysUp: workspace.settings.zeroDowntime,
    isSmall: (table) => rules.tables.size(table) === 'small',
  };
  const renames = renamesOf(history.schema, base.wanted, (table) => modelled.has(table), decisions, database);
  const renamed =
    renames.length > 0
      ? planEdits(
          renames.map(({ edit }) => edit),
          base,
        )
      : undefined;
  const schema = renamed?.after ?? history.schema;
  const wanted = withPresentTypes(base.wanted, schema, rules);
  const context = { ...base, wanted };
  // What else differs is not known before a rename is possible.
  if (renamed?.refused.length) return { analysis, context, work: renames, kept: [], skipped, unused: [] };

  const work: Work[] = [...renames];
  const kept: Kept[] = [];
  const dropped = new Set<string>();
  const news = declared.filter(({ table }) => !schema.tables.has(table.name));
  for (const table of schema.tables.values()) {
    const { name } = table;
    if (modelled.has(name) || table.meta || table.assumed || table.temporary) continue;
    const drop = decisions.answer('drop', [subjectOf(name)]);
    const keep = drop
      ? undefined
      : decisions.answer('keep', [subjectOf(name)], (then) => findTable(then, name, database) !== undefined);
    if (drop && table.uncertain) {
      skipped.push({ table: name, why: 'not all of it is known, so no `down` could restore it' });
    } else if (drop) {
      dropped.add(name);
      work.push({
        table: name,
        names: [],
        what: 'drop',
        edit: { kind: 'dropTables', tables: [name] },
        answers: [drop],
      });
    } else {
      kept.push({ kind: 'table', table: name, drop: { flag: 'drop', text: subjectOf(name) } });
      if (keep) work.push({ table: name, names: [], what: 'keep', answers: [keep] });
      else if (news.length > 0 && !table.uncertain) {
        work.push(
          renameQuestion(
            table,
            news.map((each) => each.table),
          ),
        );
      }
    }
  }
  const formerName = formerNames(renames);
  const comparing: Comparing = {
    ...{ database, decisions, schema, wanted, dropped, formerName },
    waiverOf: waiversOf(rules),
    statedValues: (table, column) => statedValues(analysis).get(subjectOf(table, column))?.at(-1),
  };
  for (const each of declared) {
    const old = schema.tables.get(each.table.name);
    if (!old) {
      work.push(...creation(each, wanted, schema, skipped));
      continue;
    }
    if (isAsked && !isAsked(old.name)) continue;
    const found = new TableComparison(old, each, comparing);
    work.push(...found.work);
    kept.push(...found.kept);
    skipped.push(...found.skipped);
  }
  return { analysis, context, work, kept, skipped, unused: decisions.unused() };
}
