// Failures that come from what Sequelize makes of a call's other arguments.
import { defaultProfile } from '../../dialect/profile.js';
import { valueCode } from '../../generate/calls.js';
import { findNamed, keysReferencing } from '../../schema/lookup.js';
import { bareName } from '../../schema/names.js';
import { needsValue } from '../../schema/table-parts.js';
import { asCode, unevenColumns, withEdit } from '../../sequelize/arguments.js';
import { optionsInFilter } from '../../sequelize/call-errors.js';
import { placeholderIn } from '../../sequelize/query-text.js';
import { argumentOf, optionsOf, positionOf, tableKey } from '../../sequelize/signatures.js';
import { isMysqlFamily } from '../../support/database.js';
import { isPlainObject } from '../../support/plain.js';
import { lines, listOf } from '../../support/prose.js';
import { withSchemaOnTable } from '../arguments/option-keys.js';
import { unreplacedName } from '../calls/mistakes.js';
import type { Explainer } from './failed-call.js';

const schemaOption: Explainer = (failed, { operation, error }) => {
  const repaired = error.kind === 'unknown' && withSchemaOnTable(operation);
  if (!repaired || !operation.before.tables.has(tableKey(repaired[0], failed.dialect))) return undefined;
  return {
    cause: `it ignores the \`schema\` option, and looks for ${failed.tableName} in the default schema`,
    fix: lines('Name the table with its schema.', failed.as(repaired)),
    path: [positionOf(operation, 'options'), 'schema'],
  };
};

const filterMixUp: Explainer = (failed, { operation, error }) => {
  const found = error.object?.kind === 'column' && optionsInFilter(operation);
  return (
    found && {
      cause: `it ${found.cause}`,
      fix: lines(found.remedy, found.repaired && failed.as(found.repaired)),
      path: found.path,
    }
  );
};

const renamedDefault: Explainer = (failed, { operation, code, error }) => {
  const { column } = failed;
  if (
    failed.method !== 'renameColumn' ||
    !isMysqlFamily(failed.dialect) ||
    !column?.default ||
    !/DEFAULT/.test(error.code)
  ) {
    return undefined;
  }
  return {
    cause: `Sequelize restates the column, and puts its default ${column.default.text} in quotes`,
    fix: lines(
      'Rename it in SQL, which leaves the definition alone.',
      code.renameColumn(failed.tableName, column.name, { ...column, name: String(operation.args[2]) }),
    ),
  };
};

const longGeneratedName: Explainer = (failed, { operation, error, code }) => {
  if (error.code !== 'ER_TOO_LONG_IDENT') return undefined;
  const [attribute] = failed.attributes;
  const cause = 'the name that Sequelize makes up is longer than the 64 characters that the server allows';
  const short = (suffix: string) => `${bareName(failed.tableName).slice(0, 28)}_${suffix}`.slice(0, 64);
  if (/^add(Index|Constraint)$/.test(failed.method) && !optionsOf(operation).name) {
    const name = short((error.object?.name ?? '').slice(failed.tableName.length + 1).slice(0, 35));
    return { cause, fix: lines('Give it a shorter name.', failed.with([positionOf(operation, 'options')], { name })) };
  }
  const { references, onDelete, onUpdate } = attribute?.definition ?? {};
  const isKeyName = error.object?.name.endsWith('_foreign_idx');
  if (failed.method !== 'addColumn' || !attribute || !isPlainObject(references) || !isKeyName) return undefined;
  const name = short(`${attribute.column.slice(0, 32)}_fk`);
  const target = { table: references.model, field: references.key ?? 'id' };
  const constraint = { type: 'foreign key', fields: [attribute.column], name, references: target, onDelete, onUpdate };
  return {
    cause,
    fix: lines(
      'Add the column, then the key under a shorter name.',
      failed.with(attribute.path, { references: undefined, onDelete: undefined, onUpdate: undefined }),
      code.call(
        'addConstraint',
        [code.table(failed.tableName)],
        Object.fromEntries(
          Object.entries(constraint).map(([key, value]) => [key, value !== undefined && valueCode(value, code)]),
        ),
      ),
    ),
    path: [2, 'references'],
  };
};

/** MySQL's `removeColumn` also tries to drop, from this table, the keys of other tables that refer to the column. */
const referencedColumn: Explainer = (failed, { operation, error, code }) => {
  if (failed.method !== 'removeColumn' || !isMysqlFamily(failed.dialect) || error.kind !== 'unknown') return undefined;
  const found = keysReferencing(operation.before, failed.tableName).filter(({ key }) =>
    key.references.includes(failed.column?.name ?? ''),
  );
  return (
    found.length > 0 && {
      kind: 'dependent',
      cause: `${listOf(found.map(({ table }) => table.name))} still references ${failed.tableName}.${failed.column?.name}`,
      fix: lines(
        'Drop the key first.',
        ...found.map(({ table, key }) => code.removeConstraint(table.name, key.name, 'FOREIGN KEY')),
      ),
      trace: found.map(({ key }) => key.origin.place),
    }
  );
};

const checkOnMysql: Explainer = (failed, { operation, code }) => {
  const check =
    failed.method === 'removeConstraint' &&
    isMysqlFamily(failed.dialect) &&
    findNamed(failed.table?.checks ?? [], String(operation.args[1]), failed.dialect);
  return (
    check && {
      kind: 'rejected',
      cause: `Sequelize sends DROP INDEX for the check ${check.name}`,
      fix: lines('Drop it in SQL.', code.removeConstraint(failed.tableName, check.name, 'CHECK')),
    }
  );
};

const insideTransaction: Explainer = (failed, { operation, error }) =>
  error.code === '25001' &&
  operation.transaction && {
    cause: error.message,
    fix: lines(
      'Send it without the transaction, best in a migration of its own.',
      failed.with([positionOf(operation, 'options')], { transaction: undefined }),
    ),
  };

const omittedColumns: Explainer = (failed, { operation, error }) => {
  const rows = argumentOf(operation, 'rows');
  if (!Array.isArray(rows)) return undefined;
  if (rows.length === 0) {
    return (
      error.kind === 'syntax' && {
        cause: 'with no rows it sends an INSERT without values',
        fix: 'Call it only when there are rows.',
      }
    );
  }
  const omitted = (failed.table?.columns ?? []).filter(
    (column) => needsValue(column) && rows.every((row) => isPlainObject(row) && !(column.name in row)),
  );
  if (error.kind !== 'rejected' || !omitted.some(({ name }) => name === error.object?.name)) return undefined;
  const values = Object.fromEntries(
    omitted.map(({ name, type }) => [name, asCode(/time|date/.test(type.name) ? 'new Date()' : 'value')]),
  );
  return {
    cause: `the rows lack ${listOf(omitted.map(({ name }) => name))}, which ${failed.tableName} requires and only a model would fill in`,
    fix: lines(
      'Give every required column a value.',
      failed.as(withEdit(operation.args, [1], () => rows.map((row) => ({ ...(row as object), ...values })))),
    ),
  };
};

const unevenRows: Explainer = (_failed, { operation, error }) => {
  const name = error.object?.kind === 'column' ? error.object.name : '';
  return (
    error.fault === 'null value' &&
    unevenColumns(operation).includes(name) && {
      cause: `some rows omit ${name}, and Sequelize sends NULL for them instead of the default`,
      fix: `Give ${name} in every row, or insert those rows in a call of their own.`,
    }
  );
};

const expressionAsName: Explainer = (failed, { error }) => {
  const name = error.object?.kind === 'column' ? error.object.name : '';
  return (
    failed.method === 'addIndex' &&
    /[(, ]/.test(name) && {
      cause: `'${name}' is quoted as the name of one column`,
      fix: "List each column by itself. Write an order as `{ name, order: 'DESC' }`, and an expression with `literal`.",
    }
  );
};

const renamedIntoSchema: Explainer = (failed, { operation, error }) => {
  const [, target] = operation.args;
  if (failed.method !== 'renameTable' || error.kind !== 'syntax' || !isPlainObject(target)) return undefined;
  return {
    cause: 'the new name cannot have a schema',
    fix: lines(
      'Give the bare name. Moving a table takes ALTER TABLE … SET SCHEMA.',
      failed.as(operation.args.with(1, target.tableName)),
    ),
    path: [1],
  };
};

const unreplacedPlaceholder: Explainer = (failed, { operation, error }) => {
  const { replacements } = optionsOf(operation);
  const sql = operation.failure?.sql ?? '';
  const left = unreplacedName(operation);
  if (error.kind !== 'syntax' || operation.method !== 'query') return undefined;
  const unfilled =
    !left &&
    !replacements &&
    (error.near === ':' || error.near === '?') &&
    placeholderIn(sql, defaultProfile(failed.dialect));
  if (unfilled) return { cause: `nothing fills ${unfilled}`, fix: 'Pass its value in the option `replacements`.' };
  if (!left) return undefined;
  return {
    cause: `:${left} is sent as it stands, because Sequelize replaces nothing inside quotes or a $$ block`,
    fix: lines(
      'Use the placeholder in a plain statement, or write the escaped value into the text.',
      `// \${queryInterface.sequelize.escape(${left})}`,
    ),
  };
};

const misusedValues: Explainer = (failed, { operation, error }) => {
  const { bind, replacements } = optionsOf(operation);
  const [text] = operation.args;
  if (failed.method !== 'query' || error.kind !== 'syntax' || typeof text !== 'string') return undefined;
  if (bind && text.includes('$$')) {
    return {
      cause: 'with `bind`, Sequelize turns each $$ into $',
      fix: 'A block takes no parameters: write the escaped values into it.',
    };
  }
  return (
    Boolean(replacements) &&
    /\b(table|from|into|update|column|index|exists)\s+(:\w|\?)/i.test(text) && {
      cause: 'a replacement becomes a quoted value, so it cannot stand for a name',
      fix: 'Write the name into the text, through queryInterface.quoteIdentifier.',
    }
  );
};

export const CALL_CAUSES = [
  schemaOption,
  filterMixUp,
  renamedDefault,
  longGeneratedName,
  referencedColumn,
  checkOnMysql,
  insideTransaction,
  omittedColumns,
  unevenRows,
  expressionAsName,
  renamedIntoSchema,
  unreplacedPlaceholder,
  misusedValues,
];
