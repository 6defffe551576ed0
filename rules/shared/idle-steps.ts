// Statements, or parts of them, that the database accepts and does nothing with.
import type { Problem, RuleContext } from '../../src/engine/rule.js';
import type { Operation, Step } from '../../src/replay/history.js';
import { sameType } from '../../src/schema/diff.js';
import { findColumn, findNamed, findTable } from '../../src/schema/lookup.js';
import type { Index, Table } from '../../src/schema/model.js';
import { bareName, prefixOf } from '../../src/schema/names.js';
import { hasHole } from '../../src/sql/names.js';
import { isDoubted } from '../../src/schema/doubt.js';
import { catalogType } from '../../src/schema/type-names.js';
import { unevenColumns } from '../../src/sequelize/arguments.js';
import { optionsOf, tableKey } from '../../src/sequelize/signatures.js';
import { DIALECT_NAMES, isMysqlFamily } from '../../src/support/database.js';
import { nearest } from '../../src/support/nearest.js';
import { columnNames } from './alterations.js';
import { unreplacedName } from './call-code.js';
import type { CodeWriter } from './code.js';
import { columnsOf, lines, listOf } from './prose.js';
import { is, type StepOf } from './steps.js';
import { hasDefault, lasts, sameColumns, tableSite } from './wishes.js';

type Finding = Omit<Problem, 'at'>;

export function* idleSteps(operation: Operation, code: CodeWriter, context: RuleContext): Iterable<Problem> {
  const findings = [
    droppedStatements(operation, code),
    missingSqliteColumn(operation, context),
    bypassedDefaults(operation, context),
    quotedPlaceholder(operation),
    ...operation.steps.map((step) =>
      step.skipped ? skippedStep(step, code, context) : ignoredKey(step, code, context),
    ),
  ];
  for (const finding of findings) if (finding) yield { at: operation, ...finding };
}

function droppedStatements({ droppedSql, method }: Operation, code: CodeWriter): Finding | undefined {
  if (droppedSql.length === 0) return undefined;
  const rest = droppedSql.length === 1 ? 'the second is' : `the other ${droppedSql.length} are`;
  return {
    message: `SQLite's driver runs only the first statement of this ${method}: ${rest} dropped`,
    impact: 'the migration is recorded as done, and the rest of its SQL never ran',
    sql: droppedSql.join('\n'),
    fix: lines(
      'Send each further statement by itself.',
      ...droppedSql.map((sql) => code.query(sql.replace(/;\s*$/, ''))),
    ),
  };
}

function quotedPlaceholder(operation: Operation): Finding | undefined {
  const name = unreplacedName(operation);
  if (!name || !operation.sql.some((sql) => new RegExp(`['"%]:${name}['"%]`).test(sql))) return undefined;
  return {
    message: `:${name} stands inside quotes, so it is not replaced`,
    impact: `the statement works with the very text ":${name}" instead of its value`,
    fix: 'Leave the quotes out: Sequelize adds its own. Put any % into the value.',
  };
}

function bypassedDefaults(operation: Operation, context: RuleContext): Finding | undefined {
  const uneven = unevenColumns(operation);
  const table = uneven.length > 0 ? tableSite(operation, context)?.table : undefined;
  const columns = table?.columns.filter(
    (column) => uneven.includes(column.name) && hasDefault(column) && !column.autoIncrement,
  );
  if (!table || !columns?.length) return undefined;
  const names = columns.map(({ name }) => name);
  return {
    table: table.name,
    message: `Rows that omit ${columnsOf(table.name, names)} get NULL, not the default`,
    impact: 'bulkInsert lists every column that any row has, and sends NULL where a row lacks one',
    fix: `Give ${listOf(names)} in every row, or insert those rows in a call of their own.`,
  };
}

function missingSqliteColumn(operation: Operation, context: RuleContext): Finding | undefined {
  const [, name] = operation.args;
  if (operation.method !== 'removeColumn' || context.database.dialect !== 'sqlite' || typeof name !== 'string')
    return undefined;
  const table = tableSite(operation, context, operation.before)?.table;
  if (!table || table.uncertain || operation.conditional || table.columns.some((column) => column.name === name))
    return undefined;
  const meant = nearest(
    name,
    table.columns.map((column) => column.name),
  );
  return {
    table: table.name,
    field: name,
    message: `removeColumn removes nothing: ${table.name} has no column ${name}`,
    impact: 'the table is rebuilt with all of its columns',
    fix: meant ? `Write ${meant}.` : 'Leave this step out.',
  };
}

function skippedStep(step: Step, code: CodeWriter, context: RuleContext): Finding | undefined {
  if (step.conditional || step.operation.conditional || step.before.uncertain || hasHole(step.sql)) return undefined;
  if (is(step, 'createTable')) return existingTable(step, code, context);
  if (is(step, 'addColumn')) return existingColumn(step, code, context);
  if (is(step, 'createIndex')) return existingIndex(step, context);
  if (is(step, 'dropIndex')) return absentIndex(step, code, context);
  if (is(step, 'dropTable'))
    return misnamed('table', step.change.table, step, context.history.schema.tables, step.before.tables.keys());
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
  if (!lasts({ schema: before, table, column }, context, (later) => !sameType(later.column.type, type)))
    return undefined;
  return {
    trace: [column.origin.place],
    table: table.name,
    field: column.name,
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
  )
    return undefined;
  const holder = findNamed(table.indexes, index.name ?? '', dialect);
  return {
    trace: holder && [holder.origin.place],
    table: table.name,
    message: `Another index is called ${index.name} already, so CREATE INDEX IF NOT EXISTS does nothing`,
    impact: `${columnsOf(table.name, columnNames(index))} gets no ${index.unique ? 'unique ' : ''}index`,
    fix: 'Give the new index a name of its own.',
  };
}

/** The index of a table that a call most likely means, by its name or by the columns that `removeIndex` was given. */
export function indexMeant(table: Table, name: string, { method, args: [, columns] }: Operation): Index | undefined {
  const given = method === 'removeIndex' ? [columns].flat() : [];
  const near = nearest(
    name,
    table.indexes.map((index) => index.name),
  );
  return (
    table.indexes.find((index) => index.name === name) ??
    table.indexes.find((index) => sameColumns(columnNames(index), given)) ??
    table.indexes.find((index) => index.name === near)
  );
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
  if (!table || table.uncertain || isDoubted(before, change.name)) return undefined;
  const index = indexMeant(table, bareName(change.name), operation);
  if (!index) {
    return {
      severity: 'medium',
      table: table.name,
      message: `removeIndex removes nothing: ${table.name} has no index ${change.name}`,
      impact: 'Sequelize adds IF EXISTS, so a wrong name goes unnoticed',
      fix: `Check the name${table.indexes.length > 0 ? `: the table has ${listOf(table.indexes.map(({ name }) => name))}` : ''}.`,
    };
  }
  if (
    !lasts({ schema: before, table }, context, (later) => later.table.indexes.some(({ name }) => name === index.name))
  )
    return undefined;
  const why =
    index.name === change.name
      ? `it does not look in the schema ${prefixOf(table.name).slice(0, -1)}`
      : `it looks for ${change.name}`;
  return {
    trace: [index.origin.place],
    table: table.name,
    message: `removeIndex leaves ${index.name} on ${table.name}: ${why}`,
    impact: `Sequelize adds IF EXISTS, so the step passes${index.unique ? ' while duplicates are still refused' : ' and the index stays'}`,
    fix: lines('Drop it by its real name.', code.removeIndex(table.name, index)),
  };
}

/** A DROP … IF EXISTS that misses only by letter case or, in `dropTable`, by a plural. */
function misnamed(
  kind: string,
  name: string,
  step: Step,
  last: { has(key: string): boolean },
  existing: Iterable<string>,
): Finding | undefined {
  const essence = (text: string) =>
    (step.operation.method === 'dropTable' ? text.replace(/s$|_/g, '') : text).toLowerCase();
  const meant = [...existing].find((other) => essence(other) === essence(name));
  if (!meant || !last.has(meant)) return undefined;
  return {
    table: kind === 'table' ? meant : undefined,
    message: `Dropping the ${kind} ${name} does nothing: it is called ${meant}`,
    impact: `IF EXISTS lets the step pass, and the ${kind} stays`,
    fix: `Write ${meant}${step.operation.method === 'query' ? ', in quotes' : ''}.`,
  };
}

/** MySQL parses REFERENCES on a column, a key on MyISAM and, before 8.0.16, a CHECK, and keeps none of them. */
function ignoredKey(step: Step, code: CodeWriter, context: RuleContext): Finding | undefined {
  const { dialect } = context.database;
  const table = step.table !== undefined && isMysqlFamily(dialect) && step.after.tables.get(step.table);
  if (!table || table.uncertain || !is(step, 'createTable', 'addColumn', 'addConstraint')) return undefined;
  const { change } = step;
  const inline = (
    change.kind === 'createTable' ? change.columns : change.kind === 'addColumn' ? [change.column] : []
  ).flatMap((column) => column.constraints);
  const apart =
    change.kind === 'createTable' ? change.constraints : change.kind === 'addConstraint' ? [change.constraint] : [];
  const site = { schema: step.after, table };
  for (const constraint of [...inline, ...apart]) {
    if (constraint.kind === 'check' && lasts(site, context, (later) => later.table.checks.length === 0)) {
      return {
        table: table.name,
        message: `${DIALECT_NAMES[dialect]} ${context.database.version} ignores the CHECK on ${table.name}`,
        impact: 'rows that break it are accepted',
        fix: 'Enforce it in a trigger, or upgrade the server.',
      };
    }
    if (constraint.kind !== 'foreignKey') continue;
    if (
      !lasts(
        site,
        context,
        (later) => !later.table.foreignKeys.some((key) => sameColumns(key.columns, constraint.columns)),
      )
    )
      continue;
    const isInline = inline.includes(constraint);
    return {
      table: table.name,
      field: constraint.columns[0],
      message: `${columnsOf(table.name, constraint.columns)} gets no foreign key: ${isInline ? `${DIALECT_NAMES[dialect]} ignores REFERENCES on a column` : `the engine ${table.options.engine} has none`}`,
      impact: 'orphaned rows are accepted, and nothing cascades',
      fix: isInline
        ? lines(
            'Declare it as a constraint of the table.',
            code.addForeignKey(table.name, { ...constraint, name: constraint.name ?? null }),
          )
        : 'Use InnoDB.',
    };
  }
  return undefined;
}
