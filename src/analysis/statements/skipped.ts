// Statements that IF EXISTS or IF NOT EXISTS passes over, though the author meant them to act.
import type { Problem, RuleContext } from '../../engine/rule.js';
import type { CodeWriter } from '../../generate/writer.js';
import type { Step } from '../../replay/history.js';
import { sameType } from '../../schema/diff.js';
import { findColumn, findNamed, findTable } from '../../schema/lookup.js';
import type { Index } from '../../schema/model.js';
import { bareName, prefixOf } from '../../schema/names.js';
import { columnNames, sameColumns } from '../../schema/table-parts.js';
import { catalogType } from '../../schema/type-names.js';
import { isUncertainName } from '../../schema/uncertainty.js';
import { optionsOf, tableKey } from '../../sequelize/signatures.js';
import { hasHole } from '../../sql/names.js';
import { columnsOf, lines, listOf } from '../../support/prose.js';
import { indexMeant } from '../calls/mistakes.js';
import { lasts } from '../calls/sites.js';
import { is, type StepOf } from '../steps.js';

export type Finding = Omit<Problem, 'at'>;

export function skippedStep(step: Step, code: CodeWriter, context: RuleContext): Finding | undefined {
  if (step.conditional || step.operation.conditional || step.before.uncertain || hasHole(step.sql)) return undefined;
  if (is(step, 'createTable')) return existingTable(step, code, context);
  if (is(step, 'addColumn')) return existingColumn(step, code, context);
  if (is(step, 'createIndex')) return existingIndex(step, context);
  if (is(step, 'dropIndex')) return absentIndex(step, code, context);
  if (is(step, 'dropTable')) {
    return misnamed('table', step.change.table, step, context.history.schema.tables, step.before.tables.keys());
  }
  const isType = is(step, 'dropObject') && step.change.object === 'type';
  return isType
    ? misnamed('type', step.change.name, step, context.history.schema.enums, step.before.enums.keys())
    : undefined;
}

function existingTable(
  { change, before }: StepOf<'createTable'>,
  code: CodeWriter,
  context: RuleContext,
): Finding | undefined {
  const { dialect } = context.database;
  const table = findTable(before, change.table, dialect);
  if (!table || table.uncertain || table.meta) return undefined;
  const site = { schema: before, table };
  const missing = change.columns.filter(({ name }) =>
    lasts(site, context, (later) => !findColumn(later.table, name, dialect)),
  );
  if (missing.length === 0) return undefined;
  return {
    trace: [table.origin.place],
    table: table.name,
    cause: 'existing table',
    message: `The table ${table.name} exists already, so CREATE TABLE IF NOT EXISTS does nothing`,
    impact: `the table never gets ${listOf(missing.map(({ name }) => name))}`,
    fix: lines(
      'Add the columns to the existing table, or give the new one another name.',
      ...missing.map(({ name, type }) =>
        code.addColumn(table.name, { name, type, nullable: true, autoIncrement: false }),
      ),
    ),
  };
}

function existingColumn(
  { change, before }: StepOf<'addColumn'>,
  code: CodeWriter,
  context: RuleContext,
): Finding | undefined {
  const { dialect } = context.database;
  const table = findTable(before, change.table, dialect);
  const column = table && findColumn(table, change.column.name, dialect);
  const type = catalogType(change.column.type, dialect);
  if (!table || !column || column.uncertain || column.autoIncrement) return undefined;
  if (!lasts({ schema: before, table, column }, context, (later) => !sameType(later.column.type, type))) {
    return undefined;
  }
  return {
    trace: [column.origin.place],
    table: table.name,
    field: column.name,
    cause: 'existing column',
    message: `${table.name}.${column.name} exists already, so ADD COLUMN IF NOT EXISTS does nothing`,
    impact: `the column stays ${code.ddl.type(column.type)}, not ${code.ddl.type(type)}`,
    fix: lines('Change the existing column.', code.changeColumn(table.name, column, { ...column, type })),
  };
}

function existingIndex({ change, before }: StepOf<'createIndex'>, context: RuleContext): Finding | undefined {
  const { dialect } = context.database;
  const { index } = change;
  const table = findTable(before, change.table, dialect);
  const serves = (other: Index) => other.unique >= index.unique && sameColumns(columnNames(other), columnNames(index));
  if (
    !table ||
    table.uncertain ||
    !lasts({ schema: before, table }, context, (later) => !later.table.indexes.some(serves))
  ) {
    return undefined;
  }
  const holder = findNamed(table.indexes, index.name ?? '', dialect);
  return {
    trace: holder && [holder.origin.place],
    table: table.name,
    names: [index.name],
    cause: 'existing index',
    message: `Another index is called ${index.name} already, so CREATE INDEX IF NOT EXISTS does nothing`,
    impact: `${columnsOf(table.name, columnNames(index))} gets no ${index.unique ? 'unique ' : ''}index`,
    fix: 'Give the new index a name of its own.',
  };
}

/** Sequelize adds IF EXISTS by itself, so a wrong name passes. Written by hand, it is taken to be meant. */
function absentIndex(
  { change, before, operation }: StepOf<'dropIndex'>,
  code: CodeWriter,
  context: RuleContext,
): Finding | undefined {
  if (operation.method !== 'removeIndex') return undefined;
  const { dialect } = context.database;
  const table = findTable(before, tableKey(operation.args[0], dialect, optionsOf(operation).schema), dialect);
  if (!table || table.uncertain || isUncertainName(before, change.name)) return undefined;
  const index = indexMeant(table, bareName(change.name), operation);
  if (!index) {
    return {
      severity: 'medium',
      table: table.name,
      names: [change.name],
      cause: 'absent index',
      message: `removeIndex removes nothing: ${table.name} has no index ${change.name}`,
      impact: 'Sequelize adds IF EXISTS, so a wrong name goes unnoticed',
      fix: `Check the name${table.indexes.length > 0 ? `: the table has ${listOf(table.indexes.map(({ name }) => name))}` : ''}.`,
    };
  }
  if (
    !lasts({ schema: before, table }, context, (later) => later.table.indexes.some(({ name }) => name === index.name))
  ) {
    return undefined;
  }
  const why =
    index.name === change.name
      ? `it does not look in the schema ${prefixOf(table.name).slice(0, -1)}`
      : `it looks for ${change.name}`;
  return {
    trace: [index.origin.place],
    table: table.name,
    names: [index.name],
    cause: 'misnamed index',
    message: `removeIndex leaves ${index.name} on ${table.name}: ${why}`,
    impact: `Sequelize adds IF EXISTS, so the step passes${index.unique ? ' while duplicates are still refused' : ' and the index stays'}`,
    fix: lines('Drop it by its real name.', code.removeIndex(table.name, index)),
  };
}

/** A DROP … IF EXISTS that misses only by letter case or, in `dropTable`, by a plural or a schema quoted with the name. */
function misnamed(
  kind: string,
  name: string,
  step: Step,
  last: { has(key: string): boolean },
  existing: Iterable<string>,
): Finding | undefined {
  const essence = (text: string) =>
    (step.operation.method === 'dropTable' ? text.replace(/^"?public\.|s?"?$|_/g, '') : text).toLowerCase();
  const meant = [...existing].find((other) => essence(other) === essence(name));
  if (!meant || !last.has(meant)) return undefined;
  return {
    table: kind === 'table' ? meant : undefined,
    names: [name],
    cause: 'misnamed',
    message: `Dropping the ${kind} ${name} does nothing: it is called ${meant}`,
    impact: `IF EXISTS lets the step pass, and the ${kind} stays`,
    fix: `Write ${meant}${step.operation.method === 'query' ? ', in quotes' : ''}.`,
  };
}
