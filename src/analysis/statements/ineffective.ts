// Statements, or parts of them, that the database accepts and does nothing with.
import type { Problem } from '../../engine/rule.js';
import * as plan from '../../generate/steps.js';
import type { Operation, Step } from '../../replay/history.js';
import type { Column, Table } from '../../schema/model.js';
import { hasColumn, hasDefault, sameColumns } from '../../schema/table-parts.js';
import { unevenColumns } from '../../sequelize/arguments.js';
import { columnsOf } from '../../support/prose.js';
import { fixUnevenRows, nearestPart, type NoEffect, unreplacedName } from '../calls/mistakes.js';
import type { WrittenCall } from '../calls/written-call.js';
import { skippedStep } from './skipped.js';

export function ineffectiveStatements(call: WrittenCall): Problem[] {
  const found = [
    droppedStatements(call.operation),
    absentColumn(call),
    bypassedDefaults(call),
    quotedPlaceholder(call.operation),
    ...call.operation.steps.map((step) => (step.skipped ? skippedStep(step, call) : discardedConstraint(step, call))),
  ];
  return found.flatMap((each) => (each ? { at: call.operation, ...each } : []));
}

function droppedStatements({ droppedSql, method }: Operation): NoEffect {
  if (droppedSql.length === 0) return undefined;
  const rest = droppedSql.length === 1 ? 'the second is' : `the other ${droppedSql.length} are`;
  return {
    cause: 'dropped statements',
    message: `SQLite's driver runs only the first statement of this ${method}: ${rest} dropped`,
    impact: 'the migration is recorded as done, and the rest of its SQL never ran',
    sql: droppedSql.join('\n'),
    fix: plan.fixInPlace('Send each further statement by itself.', droppedSql.map(plan.resend)),
  };
}

function quotedPlaceholder(operation: Operation): NoEffect {
  const name = unreplacedName(operation);
  if (!name || !operation.sql.some((sql) => new RegExp(`['"%]:${name}['"%]`).test(sql))) return undefined;
  return {
    names: [name],
    cause: 'quoted placeholder',
    message: `:${name} stands inside quotes, so it is not replaced`,
    impact: `the statement works with the very text ":${name}" instead of its value`,
    fix: 'Leave the quotes out: Sequelize adds its own. Put any % into the value.',
  };
}

function bypassedDefaults(call: WrittenCall): NoEffect {
  const uneven = unevenColumns(call);
  const table = uneven.length > 0 ? call.tableSite()?.table : undefined;
  const isBypassed = (column: Column) => uneven.includes(column.name) && hasDefault(column) && !column.autoIncrement;
  const names = table?.columns.filter(isBypassed).map(({ name }) => name);
  if (!table || !names?.length) return undefined;
  return {
    table: table.name,
    names,
    cause: 'uneven rows',
    message: `Rows that omit ${columnsOf(table.name, names)} get NULL, not the default`,
    impact: 'bulkInsert lists every column that any row has, and sends NULL where a row lacks one',
    fix: fixUnevenRows(names),
  };
}

function absentColumn(call: WrittenCall): NoEffect {
  const [, name] = call.args;
  if (call.method !== 'removeColumn' || !call.database.sequelize.rebuildsTables) return undefined;
  const table = call.tableSite(call.operation.before)?.table;
  if (!table || table.uncertain || call.operation.conditional) return undefined;
  if (typeof name !== 'string' || hasColumn(table, name)) return undefined;
  const meant = nearestPart(name, table.columns)?.name;
  return {
    table: table.name,
    field: name,
    cause: 'absent column',
    message: `removeColumn removes nothing: ${table.name} has no column ${name}`,
    impact: 'the table is rebuilt with all of its columns',
    fix: meant ? `Write ${meant}.` : 'Leave this step out.',
  };
}

/** Those that a step declares on a column, and those that it declares on the table. */
function constraintsOf({ change }: Step) {
  const columns = change.kind === 'createTable' ? change.columns : change.kind === 'addColumn' ? [change.column] : [];
  const apart =
    change.kind === 'addConstraint' ? [change.constraint] : change.kind === 'createTable' ? change.constraints : [];
  return { inline: columns.flatMap(({ constraints }) => constraints), apart };
}

/** MySQL parses REFERENCES on a column, a key on MyISAM and, before 8.0.16, a CHECK, and keeps none of them. */
function discardedConstraint(step: Step, call: WrittenCall): NoEffect {
  const { name: server, version, features } = call.database;
  const table = features.discardsConstraints && step.table !== undefined && step.after.tables.get(step.table);
  if (!table || table.uncertain) return undefined;
  const { inline, apart } = constraintsOf(step);
  const lasts = (fault: (later: Table) => boolean) =>
    call.lasts({ schema: step.after, table }, (site) => fault(site.table));
  for (const constraint of [...inline, ...apart]) {
    if (constraint.kind === 'check' && lasts(({ checks }) => checks.length === 0)) {
      return {
        table: table.name,
        cause: 'check',
        message: `${server} ${version} ignores the CHECK on ${table.name}`,
        impact: 'rows that break it are accepted',
        fix: 'Enforce it in a trigger, or upgrade the server.',
      };
    }
    if (constraint.kind !== 'foreignKey') continue;
    const { columns, name = null } = constraint;
    if (!lasts(({ foreignKeys }) => !foreignKeys.some((key) => sameColumns(key.columns, columns)))) continue;
    const isInline = inline.includes(constraint);
    const why = isInline ? `${server} ignores REFERENCES on a column` : `the engine ${table.options.engine} has none`;
    const declare = plan.addForeignKey(table.name, { ...constraint, name });
    return {
      table: table.name,
      field: columns[0],
      names: columns,
      cause: 'foreign key',
      message: `${columnsOf(table.name, columns)} gets no foreign key: ${why}`,
      impact: 'orphaned rows are accepted, and nothing cascades',
      fix: isInline ? plan.fixInPlace('Declare it as a constraint of the table.', declare) : 'Use InnoDB.',
    };
  }
  return undefined;
}
