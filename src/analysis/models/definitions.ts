// The project's tables as they end up, whether migrations or `sync()` build them.
import type { Model } from '../../application/model.js';
import type { Problem, RuleContext } from '../../engine/rule.js';
import type { History, Operation } from '../../replay/history.js';
import { locate } from '../../replay/operation.js';
import { findTable } from '../../schema/lookup.js';
import type { Origin, Table } from '../../schema/model.js';
import { keysOn } from '../../schema/table-parts.js';
import { attributesOf } from '../../sequelize/arguments.js';
import { groupBy } from '../../support/group.js';
import { memo } from '../../support/memo.js';

export interface Defined {
  readonly table: Table;
  readonly model?: Model;
  /** No migration creates it, so it is as its model says. */
  readonly fromModel: boolean;
}

/** What migrations add to a table that `sync()` built. */
function merged(own: Table, known: Table | undefined): Table {
  if (!known) return own;
  return {
    ...own,
    columns: own.columns.map((column) => known.columns.find(({ name }) => name === column.name) ?? column),
    indexes: [...own.indexes, ...known.indexes],
    foreignKeys: [
      ...known.foreignKeys,
      ...own.foreignKeys.filter(({ columns }) => keysOn(known, columns[0]!).length === 0),
    ],
    checks: known.checks,
  };
}

function define({ models, history, database, syncCalls, project }: RuleContext): Defined[] {
  const byTable = groupBy(models, (model) => findTable(history.schema, model.table, database)?.name ?? model.table);
  const defined = new Map<string, Defined>();
  for (const table of history.schema.tables.values()) {
    if (!table.meta && !table.temporary) {
      defined.set(table.name, { table, model: byTable.get(table.name)?.[0], fromModel: false });
    }
  }
  for (const [name, [model]] of byTable) {
    const known = defined.get(name)?.table;
    const isOwn = known
      ? known.assumed && syncCalls.some(({ inProduction }) => inProduction)
      : history.migrations.length === 0 && !project.usesOtherTool;
    if (isOwn) defined.set(name, { table: merged(model.wanted, known), model, fromModel: true });
  }
  return [...defined.values()];
}

export const definedTables = memo<RuleContext, readonly Defined[]>(define);

const identity = ({ place, trace }: Origin) =>
  [place, ...trace].map(({ file, start }) => `${start} ${file}`).join('\n');

const operationsByOrigin = memo(({ migrations }: History) => {
  const operations = migrations.flatMap(({ up }) => up?.operations ?? []);
  return groupBy(operations, identity);
});

/** The call that made a part of the schema. A loop makes several calls in one place, so the table tells them apart. */
export function operationAt(origin: Origin, table: Table, { history }: RuleContext): Operation | undefined {
  const calls = operationsByOrigin(history).get(identity(origin)) ?? [];
  return calls.find(({ steps }) => steps.some((step) => step.table === table.name)) ?? calls[0];
}

/** Made by CREATE TABLE … AS or LIKE, as a backup is. */
export function isCopyOfTable(table: Table, context: RuleContext): boolean {
  const steps = operationAt(table.origin, table, context)?.steps ?? [];
  return steps.some(
    ({ change }) => change.kind === 'createTable' && change.table === table.name && (change.as ?? change.like),
  );
}

/** Points at where a column, or one `key` of its definition, is written: in a migration, or else in a model. */
export function declaredAt(
  origin: Origin,
  table: Table,
  column: string | undefined,
  context: RuleContext,
  key?: string,
): Pick<Problem, 'at' | 'place'> {
  const operation = operationAt(origin, table, context);
  if (!operation) return { at: origin.place };
  const path = attributesOf(operation).find((attribute) => attribute.column === column)?.path;
  const place = path && ((key ? locate(operation, ...path, key) : undefined) ?? locate(operation, ...path));
  return { at: operation, place };
}
