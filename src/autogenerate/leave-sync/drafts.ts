// Migrations that build tables on an empty database, and leave alone one in which `sync()` has built them.
import { foreignKeyProbe, indexProbe, tableProbe } from '../../dialect/probes.js';
import type { ServerProfile } from '../../dialect/profile.js';
import { constraintName } from '../../generate/names.js';
import { planOf, type PlanStep, type StepOf, type Steps } from '../../generate/plan.js';
import { enumStep } from '../../generate/recipes/enums.js';
import { createHome } from '../../generate/recipes/tables.js';
import * as plan from '../../generate/steps.js';
import type { ForeignKey, Schema, Table } from '../../schema/model.js';
import type { Draft } from '../files/print-files.js';
import type { FirstTable } from './rewind.js';

export type Part = StepOf<'addIndex' | 'addForeignKey'>;

export interface Ground {
  readonly database: ServerProfile;
  /** What is there before the migration. */
  readonly before: Schema;
  /** Holds the enum types of the tables. */
  readonly types: Schema;
  /** The query interface has `tableExists`, and that looks in the schema in which the tables are made. */
  readonly asksSequelize: boolean;
}

/** Dropped tables come first, as the others tell whether they are needed. Then parents come before their children. */
function inOrder(tables: readonly FirstTable[]): FirstTable[] {
  const byName = new Map(tables.map((first) => [first.table.name, first]));
  const [seen, ordered] = [new Set<FirstTable>(), [] as FirstTable[]];
  const visit = (first: FirstTable | undefined) => {
    if (!first || seen.has(first)) return;
    seen.add(first);
    for (const key of first.table.foreignKeys) visit(byName.get(key.table));
    ordered.push(first);
  };
  for (const first of [...tables.filter(({ isDropped }) => isDropped), ...tables]) visit(first);
  return ordered;
}

function creation(table: Table, { database, before, types }: Ground, made: Set<string>): Steps {
  const indexes = table.indexes.filter(({ implicit }) => !implicit);
  const step: PlanStep = { kind: 'createTable', table: { ...table, indexes }, inline: true };
  const enums = table.columns.map((column): Steps => {
    const type = column.type.custom && !before.enums.has(column.type.name) && types.enums.get(column.type.name);
    if (!type || made.has(type.name)) return undefined;
    made.add(type.name);
    return enumStep(table.name, column, step, database, types);
  });
  return [createHome(table.name, before, database), enums, step];
}

export function keyStep(table: string, key: ForeignKey): StepOf<'addForeignKey'> {
  return { kind: 'addForeignKey', table, key: { ...key, name: constraintName(table, key.columns, 'fkey') } };
}

/** `parts` are what `sync()` gives to tables that earlier migrations make. */
export function baselineDraft(
  words: readonly string[],
  tables: readonly FirstTable[],
  parts: readonly Part[],
  ground: Ground,
): Draft {
  const { database, types } = ground;
  const { quote, syntax, transactions } = database;
  const ordered = inOrder(tables);
  const names = ordered.map(({ table }) => table.name);
  const witness = ordered.find(({ isDropped }) => !isDropped);
  const enums = new Set<string>();
  const closing: StepOf<'addForeignKey'>[] = [];
  const up = ordered.map(({ table, laterNames, isDropped }, position): Steps => {
    // A key that closes a cycle is added with the table that it refers to.
    const waits = (key: ForeignKey) =>
      syntax.altersConstraints &&
      (key.table === table.name
        ? key.references.join() !== table.primaryKey?.columns.join()
        : names.indexOf(key.table) > position);
    closing.push(...table.foreignKeys.filter(waits).map((key) => keyStep(table.name, key)));
    const steps = planOf(
      creation({ ...table, foreignKeys: table.foreignKeys.filter((key) => !waits(key)) }, ground, enums),
      closing.filter(({ key }) => key.table === table.name),
    );
    const signs = [
      table.name,
      ...laterNames,
      ...(isDropped && witness ? [witness.table.name, ...witness.laterNames] : []),
    ];
    return ground.asksSequelize
      ? { kind: 'unlessTableExists', tables: signs, steps }
      : { kind: 'unlessFound', sql: tableProbe(signs, database), steps };
  });
  const guarded = parts.map((part): PlanStep => {
    const sql =
      part.kind === 'addIndex'
        ? indexProbe(part.table, part.index.name, database)
        : foreignKeyProbe(part.table, part.key.columns[0]!, database);
    return { kind: 'unlessFound', sql, steps: [part] };
  });
  const undo = planOf(
    [...parts, ...closing]
      .reverse()
      .map((part) =>
        part.kind === 'addIndex' ? plan.dropIndex(part.table, part.index) : plan.dropForeignKey(part.table, part.key),
      ),
    ordered.toReversed().map(({ table }) => plan.dropTable(table)),
    Array.from(enums, (name) => plan.sql(`DROP TYPE IF EXISTS ${quote.table(name)}`)),
  );
  const touched = new Set([
    ...ordered.flatMap(({ table, isDropped }) => (isDropped ? [] : table.name)),
    ...parts.map(({ table }) => table),
  ]);
  const rows = `${Array.from(touched, (name) => `SELECT 1 FROM ${quote.table(name)}`).join(' UNION ALL ')} LIMIT 1`;
  const atomic = (steps: Steps) => (transactions.ddlCommits ? steps : plan.transaction(steps));
  return {
    words,
    stage: 'expand',
    schema: types,
    up: planOf(plan.remark('A database that has these already is left as it is.'), atomic([up, guarded])),
    down: planOf(
      plan.remark('They may be older than this migration, so they go only while no table holds a row.'),
      atomic({ kind: 'unlessFound', sql: rows, steps: undo }),
    ),
  };
}
