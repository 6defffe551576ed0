// Failures that come from what Sequelize makes of a call's other arguments.
import { rowPlaceholder } from '../../generate/placeholder.js';
import * as plan from '../../generate/steps.js';
import { findNamed, keysReferencing } from '../../schema/lookup.js';
import { bareName } from '../../schema/names.js';
import { needsValue } from '../../schema/table-parts.js';
import { unevenColumns } from '../../sequelize/arguments.js';
import { optionsInFilter } from '../../sequelize/call-errors.js';
import { placeholderIn } from '../../sequelize/query-text.js';
import { argumentOf, positionOf, tableKey } from '../../sequelize/signatures.js';
import { isPlainObject } from '../../support/plain.js';
import { listOf } from '../../support/prose.js';
import {
  fixRestatingRename,
  fixUnevenRows,
  unreplacedName,
  WITHOUT_REFERENCES,
  withSchemaOnTable,
} from '../calls/mistakes.js';
import { forgottenSchema, missedSharedTable } from '../tenants/names.js';
import type { Explainer } from './refused-call.js';

const schemaOption: Explainer = (call) => {
  const repaired = call.error.kind === 'unknown' && withSchemaOnTable(call);
  if (!repaired || !call.operation.before.tables.has(tableKey(repaired[0], call.database))) return undefined;
  return {
    why: `it ignores the \`schema\` option, and looks for ${call.tableName} in the default schema`,
    fix: call.corrected('Name the table with its schema.', repaired),
    path: [positionOf(call, 'options'), 'schema'],
  };
};

const filterMixUp: Explainer = (call) => {
  const found = call.refusedColumn !== undefined && optionsInFilter(call);
  return found && { why: `it ${found.cause}`, fix: call.corrected(found.remedy, found.repaired), path: found.path };
};

const renamedDefault: Explainer = ({ method, error, tableName, column, args }) => {
  if (method !== 'renameColumn' || !column?.default || !/DEFAULT/.test(error.code)) return undefined;
  const why = `Sequelize restates the column, and puts its default ${column.default.text} in quotes`;
  return { why, fix: fixRestatingRename(tableName, column, String(args[2])) };
};

const renamedWithoutCollation: Explainer = ({ method, error, tableName, column, args }) => {
  if (
    method !== 'renameColumn' ||
    !column?.encoding ||
    !/^ER_FK_(INCOMPATIBLE|COLUMN_CANNOT_CHANGE)/.test(error.code)
  ) {
    return undefined;
  }
  const why = `Sequelize restates ${column.name} without its collation, which its foreign key needs`;
  return { why, fix: fixRestatingRename(tableName, column, String(args[2])) };
};

const longGeneratedName: Explainer = (call) => {
  if (call.error.code !== 'ER_TOO_LONG_IDENT') return undefined;
  const { tableName, method } = call;
  const [attribute] = call.attributes;
  const long = call.error.object?.name ?? '';
  const why = 'the name that Sequelize makes up is longer than the 64 characters that the server allows';
  const short = (suffix: string) => `${bareName(tableName).slice(0, 28)}_${suffix.slice(0, 35)}`;
  if (/^add(Index|Constraint)$/.test(method) && !call.options.name) {
    const name = short(long.slice(tableName.length + 1));
    return { why, fix: call.corrected('Give it a shorter name.', call.with([positionOf(call, 'options')], { name })) };
  }
  const { references, onDelete, onUpdate } = attribute?.definition ?? {};
  if (method !== 'addColumn' || !attribute || !isPlainObject(references) || !long.endsWith('_foreign_idx')) {
    return undefined;
  }
  const name = short(`${attribute.column.slice(0, 32)}_fk`);
  const target = { table: references.model, field: references.key ?? 'id' };
  const key = { type: 'foreign key', fields: [attribute.column], name, references: target, onDelete, onUpdate };
  const advice = 'Add the column, then the key under a shorter name.';
  const fix = call.corrected(
    advice,
    call.with([2], WITHOUT_REFERENCES),
    plan.call('addConstraint', [call.args[0]], key),
  );
  return { why, fix, path: [2, 'references'] };
};

const referencedColumn: Explainer = ({ method, database, error, operation, tableName, column }) => {
  if (method !== 'removeColumn' || !database.sequelize.dropsReferencingKeys || error.kind !== 'unknown') {
    return undefined;
  }
  const found = keysReferencing(operation.before, tableName).filter(
    ({ key }) => column && key.references.includes(column.name),
  );
  if (found.length === 0) return undefined;
  const drops = found.map(({ table, key }) => plan.dropForeignKey(table.name, key));
  return {
    kind: 'dependent',
    why: `${listOf(found.map(({ table }) => table.name))} still references ${tableName}.${column?.name}`,
    fix: plan.fixInPlace('Drop the key first.', drops),
    trace: found.map(({ key }) => key.origin.place),
  };
};

const checkDroppedAsIndex: Explainer = ({ method, database, table, args }) => {
  if (method !== 'removeConstraint' || database.sequelize.dropsChecks || !table) return undefined;
  const check = findNamed(table.checks, String(args[1]), database);
  if (!check) return undefined;
  const fix = plan.fixInPlace('Drop it in SQL.', plan.dropCheck(table.name, check));
  return { kind: 'rejected', why: `Sequelize sends DROP INDEX for the check ${check.name}`, fix };
};

const insideTransaction: Explainer = (call) => {
  if (call.error.code !== '25001' || !call.operation.transaction) return undefined;
  const { runner } = call.operation.transaction;
  const { connection, calling } = call.context.project;
  const args = call.with([positionOf(call, 'options')], { transaction: connection.cls ? null : undefined });
  const advice = `Send it without the transaction, ${runner ? '' : 'best '}in a migration of its own`;
  const optOut = runner && calling?.optOut ? `, or opt the file out through its \`${calling.optOut}\` export` : '';
  const why = `${call.error.message}${runner ? ', and the runner opens one round this migration' : ''}`;
  return { why, fix: call.corrected(`${advice}${optOut}.`, args), trace: runner && [runner] };
};

const omittedColumns: Explainer = (call) => {
  const { error } = call;
  const rows = argumentOf(call, 'rows');
  if (!Array.isArray(rows)) return undefined;
  if (rows.length === 0) {
    const why = 'with no rows it sends an INSERT without values';
    return error.kind === 'syntax' && { why, fix: 'Call it only when there are rows.' };
  }
  const omitted = (call.table?.columns ?? []).filter(
    (column) => needsValue(column) && rows.every((row) => isPlainObject(row) && !(column.name in row)),
  );
  if (error.kind !== 'rejected' || !omitted.some(({ name }) => name === error.object?.name)) return undefined;
  const completed = rows.map((row, position) => {
    const values = omitted.map((column) => [
      column.name,
      rowPlaceholder(call.table!, column, position, call.database, call.operation.before),
    ]);
    return { ...(row as object), ...Object.fromEntries(values) };
  });
  return {
    why: `the rows lack ${listOf(omitted.map(({ name }) => name))}, which ${call.tableName} requires and only a model would fill in`,
    fix: call.corrected('Give every required column a value.', call.args.with(1, completed)),
  };
};

const unevenRows: Explainer = ({ operation, error, refusedColumn: name = '' }) => {
  if (error.fault !== 'null value' || !unevenColumns(operation).includes(name)) return undefined;
  const why = `some rows omit ${name}, and Sequelize sends NULL for them instead of the default`;
  return { why, fix: fixUnevenRows([name]) };
};

const expressionAsName: Explainer = ({ method, refusedColumn: name = '' }) =>
  method === 'addIndex' &&
  /[(, ]/.test(name) && {
    why: `'${name}' is quoted as the name of one column`,
    fix: "List each column by itself. Write an order as `{ name, order: 'DESC' }`, and an expression with `literal`.",
  };

const renamedIntoSchema: Explainer = (call) => {
  const [, target] = call.args;
  if (call.method !== 'renameTable' || call.error.kind !== 'syntax' || !isPlainObject(target)) return undefined;
  const advice = 'Give the bare name. Moving a table takes ALTER TABLE … SET SCHEMA.';
  const fix = call.corrected(advice, call.args.with(1, target.tableName));
  return { why: 'the new name cannot have a schema', fix, path: [1] };
};

const misusedValues: Explainer = ({
  method,
  error,
  operation,
  options: { bind, replacements },
  args: [text],
  database,
}) => {
  if (method !== 'query' || error.kind !== 'syntax') return undefined;
  const left = unreplacedName(operation);
  if (left) {
    const advice = 'Use the placeholder in a plain statement, or write the escaped value into the text.';
    return {
      why: `:${left} is sent as it stands, because Sequelize replaces nothing inside quotes or a $$ block`,
      fix: plan.fix(advice, plan.remark(`\${queryInterface.sequelize.escape(${left})}`)),
    };
  }
  const stopsAtOne = !replacements && (error.near === ':' || error.near === '?');
  const unfilled = stopsAtOne && placeholderIn(operation.failure?.sql ?? '', database);
  if (unfilled) return { why: `nothing fills ${unfilled}`, fix: 'Pass its value in the option `replacements`.' };
  if (typeof text !== 'string') return undefined;
  if (bind && text.includes('$$')) {
    const fix = 'A block takes no parameters: write the escaped values into it.';
    return { why: 'with `bind`, Sequelize turns each $$ into $', fix };
  }
  if (!replacements || !/\b(table|from|into|update|column|index|exists)\s+(:\w|\?)/i.test(text)) return undefined;
  const fix = 'Write the name into the text, through queryInterface.quoteIdentifier.';
  return { why: 'a replacement becomes a quoted value, so it cannot stand for a name', fix };
};

export const CALL_CAUSES = [
  schemaOption,
  forgottenSchema,
  missedSharedTable,
  filterMixUp,
  renamedDefault,
  renamedWithoutCollation,
  longGeneratedName,
  referencedColumn,
  checkDroppedAsIndex,
  insideTransaction,
  omittedColumns,
  unevenRows,
  expressionAsName,
  renamedIntoSchema,
  misusedValues,
];
