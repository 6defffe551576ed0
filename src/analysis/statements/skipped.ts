// Statements that IF EXISTS or IF NOT EXISTS passes over, though the author meant them to act.
import { ddlOf } from '../../generate/ddl.js';
import * as plan from '../../generate/steps.js';
import type { Step } from '../../replay/history.js';
import { sameType } from '../../schema/diff.js';
import { findColumn, findNamed, findTable } from '../../schema/lookup.js';
import type { Index } from '../../schema/model.js';
import { bareName, prefixOf } from '../../schema/names.js';
import { columnNames, sameColumns } from '../../schema/table-parts.js';
import { isUncertainName } from '../../schema/uncertainty.js';
import { tableKey } from '../../sequelize/signatures.js';
import type { ChangeOf, ColumnDefinition } from '../../sql/change.js';
import { hasHole } from '../../sql/names.js';
import { columnsOf, listOf } from '../../support/prose.js';
import { indexMeant, type NoEffect } from '../calls/mistakes.js';
import type { TableSite, WrittenCall } from '../calls/written-call.js';
import { is, type StepOf } from '../steps.js';
import { dropsBesideTenant } from '../tenants/names.js';

export function skippedStep(step: Step, call: WrittenCall): NoEffect {
  const { before } = step;
  if (step.conditional || step.operation.conditional || before.uncertain || hasHole(step.sql)) return undefined;
  const astray = dropsBesideTenant(step, call);
  if (astray) return astray;
  if (is(step, 'dropTable')) return misnamed('table', step.change.table, step, call);
  if (is(step, 'dropObject') && step.change.object === 'type') return misnamed('type', step.change.name, step, call);
  if (is(step, 'dropIndex')) return absentIndex(step, call);
  if (!is(step, 'createTable', 'addColumn', 'createIndex')) return undefined;
  const { change } = step;
  const table = findTable(before, change.table, call.database);
  if (!table) return undefined;
  const site = { schema: before, table };
  if (change.kind === 'addColumn') return existingColumn(change.column, site, call);
  if (table.uncertain) return undefined;
  return change.kind === 'createTable' ? existingTable(change, site, call) : existingIndex(change, site, call);
}

function existingTable({ columns }: ChangeOf<'createTable'>, site: TableSite, call: WrittenCall): NoEffect {
  const { table } = site;
  const missing = columns.filter(({ name }) =>
    call.lasts(site, (later) => !findColumn(later.table, name, call.database)),
  );
  if (table.meta || missing.length === 0) return undefined;
  return {
    trace: [table.origin.place],
    table: table.name,
    cause: 'existing table',
    message: `The table ${table.name} exists already, so CREATE TABLE IF NOT EXISTS does nothing`,
    impact: `the table never gets ${listOf(missing.map(({ name }) => name))}`,
    fix: plan.fixInPlace(
      'Add the columns to the existing table, or give the new one another name.',
      missing.map(({ name, type }) => plan.addColumn(table.name, { name, type, nullable: true, autoIncrement: false })),
    ),
  };
}

function existingColumn(definition: ColumnDefinition, { schema, table }: TableSite, call: WrittenCall): NoEffect {
  const column = findColumn(table, definition.name, call.database);
  const type = call.database.types.resolve(definition.type);
  if (!column || column.uncertain || column.autoIncrement) return undefined;
  if (!call.lasts({ schema, table, column }, (later) => !sameType(later.column.type, type))) return undefined;
  const ddl = ddlOf(call.database);
  return {
    trace: [column.origin.place],
    table: table.name,
    field: column.name,
    cause: 'existing column',
    message: `${table.name}.${column.name} exists already, so ADD COLUMN IF NOT EXISTS does nothing`,
    impact: `the column stays ${ddl.type(column.type)}, not ${ddl.type(type)}`,
    fix: plan.fixInPlace('Change the existing column.', plan.alterColumn(table.name, column, { type })),
  };
}

function existingIndex({ index }: ChangeOf<'createIndex'>, site: TableSite, call: WrittenCall): NoEffect {
  const { table } = site;
  const serves = (other: Index) => other.unique >= index.unique && sameColumns(columnNames(other), columnNames(index));
  if (!call.lasts(site, (later) => !later.table.indexes.some(serves))) return undefined;
  const holder = findNamed(table.indexes, index.name ?? '', call.database);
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
function absentIndex({ change, before }: StepOf<'dropIndex'>, call: WrittenCall): NoEffect {
  if (call.method !== 'removeIndex') return undefined;
  const table = findTable(before, tableKey(call.args[0], call.database, call.options.schema), call.database);
  if (!table || table.uncertain || isUncertainName(before, change.name)) return undefined;
  const index = indexMeant(table, bareName(change.name), call.operation);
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
  const stays = (later: TableSite) => later.table.indexes.some(({ name }) => name === index.name);
  if (!call.lasts({ schema: before, table }, stays)) return undefined;
  const schema = prefixOf(table.name).slice(0, -1);
  const why = index.name === change.name ? `it does not look in the schema ${schema}` : `it looks for ${change.name}`;
  return {
    trace: [index.origin.place],
    table: table.name,
    names: [index.name],
    cause: 'misnamed index',
    message: `removeIndex leaves ${index.name} on ${table.name}: ${why}`,
    impact: `Sequelize adds IF EXISTS, so the step passes${index.unique ? ' while duplicates are still refused' : ' and the index stays'}`,
    fix: plan.fixInPlace('Drop it by its real name.', plan.dropIndex(table.name, index)),
  };
}

/** A DROP … IF EXISTS that misses only by letter case or, in `dropTable`, by a plural or a schema quoted with the name. */
function misnamed(kind: 'table' | 'type', name: string, { before }: Step, { method, context }: WrittenCall): NoEffect {
  const essence = (text: string) =>
    (method === 'dropTable' ? text.replace(/^"?public\.|s?"?$|_/g, '') : text).toLowerCase();
  const objects = kind === 'table' ? 'tables' : 'enums';
  const meant = before[objects].keys().find((other) => essence(other) === essence(name));
  if (!meant || !context.history.schema[objects].has(meant)) return undefined;
  return {
    table: kind === 'table' ? meant : undefined,
    names: [name],
    cause: 'misnamed',
    message: `Dropping the ${kind} ${name} does nothing: it is called ${meant}`,
    impact: `IF EXISTS lets the step pass, and the ${kind} stays`,
    fix: `Write ${meant}${method === 'query' ? ', in quotes' : ''}.`,
  };
}
