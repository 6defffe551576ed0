// The tables that `sync()` would build from the models, and those of which too little is known to say.
import { isAbstract, isView } from '../analysis/models/mapping.js';
import type { Model } from '../application/model.js';
import type { RuleContext } from '../engine/rule.js';
import type { Analysis } from '../scan/analyse.js';
import { contextOf } from '../scan/check.js';
import { findColumn, findTable } from '../schema/lookup.js';
import type { EnumType, ForeignKey, Schema, Table } from '../schema/model.js';
import { EMPTY_SCHEMA, withEnum } from '../schema/schema.js';
import { keysOn, sameReference } from '../schema/table-parts.js';
import { groupBy } from '../support/group.js';
import { firstUnknown } from '../support/plain.js';
import type { Skipped } from './work.js';

export interface Wanted {
  readonly table: Table;
  /** The widest first. */
  readonly models: readonly Model[];
  readonly enums: readonly EnumType[];
}

export const rulesOf = (analysis: Analysis): RuleContext =>
  contextOf(analysis, [analysis], analysis.workspace.settings.cwd, {});

export const schemaOfEnums = (types: Iterable<EnumType>): Schema =>
  [...types].reduce((all, type) => withEnum(all, type.name, type), EMPTY_SCHEMA);

/** `references.model` is a table's name, and is often given a model's. */
function withTarget(key: ForeignKey, { history, database, models }: RuleContext): ForeignKey {
  const tableOf = (name: string) =>
    findTable(history.schema, name, database)?.name ?? models.find(({ table }) => table === name)?.table;
  const named = models.find(({ name }) => name.toLowerCase() === key.table.toLowerCase());
  const meant = named ?? models.find(({ table }) => table.toLowerCase() === key.table.toLowerCase());
  return { ...key, table: tableOf(key.table) ?? (meant && tableOf(meant.table)) ?? key.table };
}

/** Models that share a table each add what the ones before them lack. */
function merged(tables: readonly Table[], { database }: RuleContext): Table {
  return tables.reduce((all, { columns, indexes, foreignKeys }) => ({
    ...all,
    columns: [...all.columns, ...columns.filter(({ name }) => !findColumn(all, name, database))],
    indexes: [...all.indexes, ...indexes.filter(({ name }) => all.indexes.every((other) => other.name !== name))],
    foreignKeys: [
      ...all.foreignKeys,
      ...foreignKeys.filter((key) => !all.foreignKeys.some((other) => sameReference(key, other))),
    ],
  }));
}

/** Why it is not known what `sync()` would build. */
function doubtAbout(model: Model): string | undefined {
  if (model.uncertainTable) return `the options that name the table of the model ${model.name} could not be read`;
  if (model.partial) return `a part of the model ${model.name} could not be read`;
  const isUnread = model.indexes.some(({ options: { where, using, type, name } = {} }) =>
    firstUnknown([where, using, type, name]),
  );
  return isUnread ? `an index of the model ${model.name} could not be read` : undefined;
}

export function wantedTables(context: RuleContext): { wanted: Wanted[]; skipped: Skipped[] } {
  const { history, database } = context;
  const wanted: Wanted[] = [];
  const skipped: Skipped[] = [];
  const stored = context.models.filter(
    (model) => !model.unused && !isView(model, context) && !isAbstract(model, context),
  );
  const nameOf = ({ table }: Model) => findTable(history.schema, table, database)?.name ?? table;
  for (const [name, sharing] of groupBy(stored, nameOf)) {
    if (history.schema.tables.get(name)?.meta) continue;
    const why = sharing.map(doubtAbout).find(Boolean);
    if (why) {
      skipped.push({ table: name, why });
      continue;
    }
    const models = sharing.toSorted((a, b) => b.wanted.columns.length - a.wanted.columns.length);
    const old = history.schema.tables.get(name);
    // A column that migrations made without such a key is as its author meant it.
    const isMeant = ({ columns: [column] }: ForeignKey) =>
      !old || old.assumed || !findColumn(old, column!, database) || keysOn(old, column!).length > 0;
    const tables = models.map(({ wanted: own, waivedKeys }) => ({
      ...own,
      name,
      foreignKeys: [...own.foreignKeys, ...waivedKeys.filter(isMeant)].map((key) => withTarget(key, context)),
    }));
    wanted.push({ table: merged(tables, context), models, enums: models.flatMap(({ enums }) => enums) });
  }
  return { wanted, skipped };
}
