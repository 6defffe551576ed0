// Statements, or parts of them, that the database accepts and does nothing with.
import type { Problem, RuleContext } from '../../engine/rule.js';
import type { CodeWriter } from '../../generate/writer.js';
import type { Operation, Step } from '../../replay/history.js';
import { hasColumn, hasDefault, sameColumns } from '../../schema/table-parts.js';
import { unevenColumns } from '../../sequelize/arguments.js';
import type { ConstraintDefinition } from '../../sql/change.js';
import { DIALECT_NAMES, isMysqlFamily } from '../../support/database.js';
import { nearest } from '../../support/nearest.js';
import { columnsOf, lines, listOf } from '../../support/prose.js';
import { unreplacedName } from '../calls/mistakes.js';
import { lasts, type TableSite, tableSite } from '../calls/sites.js';
import { type Finding, skippedStep } from './skipped.js';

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
    cause: 'dropped statements',
    message: `SQLite's driver runs only the first statement of this ${method}: ${rest} dropped`,
    impact: 'the migration is recorded as done, and the rest of its SQL never ran',
    sql: droppedSql.join('\n'),
    fix: lines('Send each further statement by itself.', ...droppedSql.map((sql) => code.resend(sql))),
  };
}

function quotedPlaceholder(operation: Operation): Finding | undefined {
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
    names,
    cause: 'uneven rows',
    message: `Rows that omit ${columnsOf(table.name, names)} get NULL, not the default`,
    impact: 'bulkInsert lists every column that any row has, and sends NULL where a row lacks one',
    fix: `Give ${listOf(names)} in every row, or insert those rows in a call of their own.`,
  };
}

function missingSqliteColumn(operation: Operation, context: RuleContext): Finding | undefined {
  const [, name] = operation.args;
  if (operation.method !== 'removeColumn' || context.database.dialect !== 'sqlite' || typeof name !== 'string') {
    return undefined;
  }
  const table = tableSite(operation, context, operation.before)?.table;
  if (!table || table.uncertain || operation.conditional || hasColumn(table, name)) return undefined;
  const meant = nearest(
    name,
    table.columns.map((column) => column.name),
  );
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
function constraintsOf({ change }: Step): Record<'inline' | 'apart', readonly ConstraintDefinition[]> {
  switch (change.kind) {
    case 'createTable':
      return { inline: change.columns.flatMap((column) => column.constraints), apart: change.constraints };
    case 'addColumn':
      return { inline: change.column.constraints, apart: [] };
    case 'addConstraint':
      return { inline: [], apart: [change.constraint] };
    default:
      return { inline: [], apart: [] };
  }
}

/** MySQL parses REFERENCES on a column, a key on MyISAM and, before 8.0.16, a CHECK, and keeps none of them. */
function ignoredKey(step: Step, code: CodeWriter, context: RuleContext): Finding | undefined {
  const { dialect } = context.database;
  const table = step.table !== undefined && isMysqlFamily(dialect) && step.after.tables.get(step.table);
  if (!table || table.uncertain) return undefined;
  const { inline, apart } = constraintsOf(step);
  const site = { schema: step.after, table };
  for (const constraint of [...inline, ...apart]) {
    if (constraint.kind === 'check' && lasts(site, context, (later) => later.table.checks.length === 0)) {
      return {
        table: table.name,
        cause: 'check',
        message: `${DIALECT_NAMES[dialect]} ${context.database.version} ignores the CHECK on ${table.name}`,
        impact: 'rows that break it are accepted',
        fix: 'Enforce it in a trigger, or upgrade the server.',
      };
    }
    if (constraint.kind !== 'foreignKey') continue;
    const lacksKey = (later: TableSite) =>
      !later.table.foreignKeys.some((key) => sameColumns(key.columns, constraint.columns));
    if (!lasts(site, context, lacksKey)) continue;
    const isInline = inline.includes(constraint);
    const why = isInline
      ? `${DIALECT_NAMES[dialect]} ignores REFERENCES on a column`
      : `the engine ${table.options.engine} has none`;
    return {
      table: table.name,
      field: constraint.columns[0],
      names: constraint.columns,
      cause: 'foreign key',
      message: `${columnsOf(table.name, constraint.columns)} gets no foreign key: ${why}`,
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
