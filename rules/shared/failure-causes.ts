// Failures whose cause lies in the SQL that Sequelize wrote, where the server's message would only puzzle.
import { findColumn, findNamed, findTable, keysReferencing } from '../../src/schema/lookup.js';
import type { Column } from '../../src/schema/model.js';
import { bareName } from '../../src/schema/names.js';
import type { DatabaseError } from '../../src/schema/outcome.js';
import {
  asCode,
  attributesOf,
  dataTypeName,
  enumValuesOf,
  literal,
  withEdit,
  withKeys,
} from '../../src/sequelize/arguments.js';
import { optionsInFilter } from '../../src/sequelize/call-errors.js';
import { argumentOf, optionsOf, positionOf, tableKey, type Path } from '../../src/sequelize/signatures.js';
import { isMysqlFamily } from '../../src/support/database.js';
import type { Place } from '../../src/support/place.js';
import { isPlainObject, type Plain } from '../../src/support/plain.js';
import { callCode, valueCode } from './call-code.js';
import { SQL_FUNCTION } from './default-faults.js';
import type { Refused } from './failures.js';
import { jsString, jsStrings } from './javascript.js';
import { withSchemaOnTable } from './option-keys.js';
import { lines, listOf } from './prose.js';
import { hasDefault } from './wishes.js';

export interface Cause {
  /** A clause that follows "addColumn fails:". */
  readonly cause: string;
  readonly fix: string;
  readonly path?: Path;
  readonly trace?: readonly Place[];
  /** Where the server's own kind of error would send the reader to the wrong rule. */
  readonly kind?: DatabaseError['kind'];
}

class Failed {
  readonly method;
  readonly dialect;
  readonly tableName;
  /** The table and the column that the call names, before it. */
  readonly table;
  readonly column: Column | undefined;
  readonly attributes;

  constructor(readonly refused: Refused) {
    const { operation, context } = refused;
    const column = argumentOf(operation, 'column');
    this.method = operation.method;
    this.dialect = context.database.dialect;
    this.tableName = tableKey(argumentOf(operation, 'table'), this.dialect);
    this.table = findTable(operation.before, this.tableName, this.dialect);
    this.column = this.table && typeof column === 'string' ? findColumn(this.table, column, this.dialect) : undefined;
    this.attributes = attributesOf(operation);
  }

  says(pattern: RegExp): boolean {
    return pattern.test(this.refused.error.message);
  }

  /** The call once more, with keys set on the object at a path. */
  with(path: Path, keys: Record<string, Plain>): string {
    return this.as(withKeys(this.refused.operation.args, path, keys));
  }

  as(args: readonly Plain[], method?: string): string {
    return callCode(this.refused.code, this.refused.operation, args, method);
  }
}

type Explainer = (failed: Failed, refused: Refused) => Cause | false | undefined;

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

const TABLE_OPTIONS =
  /^(indexes|uniqueKeys|timestamps|paranoid|underscored|freezeTableName|charset|collate|engine|transaction)$/;

const optionAmongColumns: Explainer = (failed, { operation }) => {
  const stray = failed.attributes.find(
    ({ column, definition, path }) => path.length > 1 && TABLE_OPTIONS.test(column) && !dataTypeName(definition.type),
  );
  if (!stray || !failed.says(/syntax|type/i)) return undefined;
  const [, attributes] = operation.args;
  const moved = withKeys(operation.args, [2], {
    [stray.column]: isPlainObject(attributes) ? attributes[stray.column] : undefined,
  });
  return {
    cause: `\`${stray.column}\` stands among the columns, so Sequelize writes a column of that name`,
    fix: lines(
      'Options go in the third argument; indexes need addIndex.',
      failed.as(withKeys(moved, [1], { [stray.column]: undefined })),
    ),
    path: stray.path,
  };
};

const autoIncrementOnPostgres: Explainer = (failed, { code }) => {
  const { column, tableName, attributes } = failed;
  if (
    failed.method !== 'changeColumn' ||
    failed.dialect !== 'postgres' ||
    !attributes[0]?.definition.autoIncrement ||
    !column
  )
    return undefined;

  const { ddl } = code;
  const name = ddl.name(column.name);
  const member = dataTypeName(attributes[0].definition.type)?.toLowerCase() ?? column.type.name;
  const sequence = `pg_get_serial_sequence(${ddl.strings([ddl.table(tableName), column.name])})`;
  return {
    kind: 'rejected',
    cause: 'with `autoIncrement` Sequelize changes the type to SERIAL, which only a new column can have',
    fix: lines(
      'Change the column in SQL.',
      member !== column.type.name && code.alter(tableName, `ALTER COLUMN ${name} TYPE ${member}`),
      !column.autoIncrement &&
        code.alter(
          tableName,
          `ALTER COLUMN ${name} SET NOT NULL, ALTER COLUMN ${name} ADD GENERATED BY DEFAULT AS IDENTITY`,
        ),
      !column.autoIncrement &&
        code.query(`SELECT setval(${sequence}, coalesce(max(${name}), 0) + 1, false) FROM ${ddl.table(tableName)}`),
    ),
    path: [2, 'autoIncrement'],
  };
};

/** Sequelize cuts a PostgreSQL column's SQL apart with patterns that reach into an enum's comment and its UNIQUE. */
const garbledEnum: Explainer = (failed, { error, code }) => {
  const attribute = failed.attributes.find(
    ({ definition }) => enumValuesOf(definition) && (definition.comment || definition.unique),
  );
  if (failed.dialect !== 'postgres' || error.kind !== 'syntax' || !attribute) return undefined;
  const { comment } = attribute.definition;
  const { ddl } = code;
  const key = comment ? 'comment' : 'unique';
  return {
    cause: `Sequelize garbles the SQL of an ENUM that has this \`${key}\``,
    fix: lines(
      `Leave \`${key}\` out, and add it in a step of its own.`,
      failed.with(attribute.path, { [key]: undefined }),
      typeof comment === 'string' &&
        code.query(
          `COMMENT ON COLUMN ${ddl.table(failed.tableName)}.${ddl.name(attribute.column)} IS ${ddl.string(comment)}`,
        ),
    ),
    path: [...attribute.path, key],
  };
};

const missingCast: Explainer = (failed, { operation, code, error }) => {
  const { column, tableName } = failed;
  const meant = operation.after.tables.get(tableName)?.columns.find(({ id }) => id === column?.id);
  if (
    failed.method !== 'changeColumn' ||
    !/^(42804|42846)$/.test(error.code) ||
    !column ||
    !meant ||
    meant.type === column.type
  )
    return undefined;
  const { ddl } = code;
  const created = !operation.before.enums.has(meant.type.name) && operation.after.enums.get(meant.type.name);
  const what = failed.says(/^default/) ? 'its default' : 'its values';
  return {
    cause:
      `PostgreSQL does not convert ${what} from ${ddl.type(column.type)} to ${ddl.type(meant.type)} by itself`.replace(
        'its',
        `${column.name}'s`,
      ),
    fix: lines(
      'Change the type in SQL, saying how to convert.',
      created && code.query(`CREATE TYPE ${ddl.table(created.name)} AS ENUM (${ddl.strings(created.values)})`),
      code.changeColumn(tableName, column, meant),
    ),
  };
};

const renamedDefault: Explainer = (failed, { operation, code, error }) => {
  const { column } = failed;
  if (
    failed.method !== 'renameColumn' ||
    !isMysqlFamily(failed.dialect) ||
    !column?.default ||
    !/DEFAULT/.test(error.code)
  )
    return undefined;
  return {
    cause: `Sequelize restates the column, and puts its default ${column.default.text} in quotes`,
    fix: lines(
      'Rename it in SQL, which leaves the definition alone.',
      code.renameColumn(failed.tableName, column.name, { ...column, name: String(operation.args[2]) }),
    ),
  };
};

const quotedFunction: Explainer = (failed) => {
  const attribute = failed.attributes.find(
    ({ definition: { defaultValue } }) => typeof defaultValue === 'string' && SQL_FUNCTION.test(defaultValue),
  );
  if (!attribute || !failed.says(/default|invalid input/i)) return undefined;
  const text = String(attribute.definition.defaultValue);
  return {
    cause: `the default of ${attribute.column} is sent as the text '${text}', not as a function`,
    fix: lines(
      'Wrap it in `literal`.',
      failed.with(attribute.path, { defaultValue: literal(text.replace(/^now$/i, 'CURRENT_TIMESTAMP')) }),
    ),
    path: [...attribute.path, 'defaultValue'],
  };
};

const restatedPrimaryKey: Explainer = (failed) =>
  failed.method === 'changeColumn' &&
  failed.says(/multiple primary key/i) &&
  failed.table?.primaryKey?.columns.includes(failed.column?.name ?? '') && {
    kind: 'rejected',
    cause: '`primaryKey: true` adds a second primary key',
    fix: lines('Leave it out: the existing key stays.', failed.with([2], { primaryKey: undefined })),
    path: [2, 'primaryKey'],
  };

const longGeneratedName: Explainer = (failed, { operation, error, code }) => {
  if (error.code !== 'ER_TOO_LONG_IDENT') return undefined;
  const [attribute] = failed.attributes;
  const cause = 'the name that Sequelize makes up is longer than the 64 characters that the server allows';
  const short = (suffix: string) => `${bareName(failed.tableName).slice(0, 28)}_${suffix}`.slice(0, 64);
  if (/^add(Index|Constraint)$/.test(failed.method) && !optionsOf(operation).name) {
    const name = short(`${(error.object?.name ?? '').slice(failed.tableName.length + 1).slice(0, 35)}`);
    return { cause, fix: lines('Give it a shorter name.', failed.with([positionOf(operation, 'options')], { name })) };
  }
  const { references, onDelete, onUpdate } = attribute?.definition ?? {};
  if (failed.method !== 'addColumn' || !attribute || !isPlainObject(references) || !failed.says(/_foreign_idx/))
    return undefined;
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

const uniqueOnSqlite: Explainer = (failed, { code }) => {
  const [attribute] = failed.attributes;
  if (failed.method !== 'addColumn' || !attribute || !failed.says(/Cannot add a UNIQUE column/)) return undefined;
  return {
    cause: 'SQLite cannot add a UNIQUE column',
    fix: lines(
      'Add the column, then a unique index.',
      failed.with(attribute.path, { unique: undefined }),
      code.call('addIndex', [jsString(failed.tableName), jsStrings([attribute.column])], { unique: 'true' }),
    ),
    path: [2, 'unique'],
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
  if (rows.length === 0)
    return (
      error.kind === 'syntax' && {
        cause: 'with no rows it sends an INSERT without values',
        fix: 'Call it only when there are rows.',
      }
    );
  const omitted = (failed.table?.columns ?? []).filter(
    (column) =>
      !column.nullable &&
      !hasDefault(column) &&
      !column.autoIncrement &&
      !column.generated &&
      rows.every((row) => isPlainObject(row) && !(column.name in row)),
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

const unreplacedPlaceholder: Explainer = (_failed, { operation, error }) => {
  const { replacements } = optionsOf(operation);
  const sql = operation.failure?.sql ?? '';
  const left =
    isPlainObject(replacements) &&
    Object.keys(replacements).find((name) => /^\w+$/.test(name) && new RegExp(`(?<!:):${name}\\b`).test(sql));
  if (error.kind !== 'syntax' || !left) return undefined;
  return {
    cause: `:${left} is sent as it stands, because Sequelize replaces nothing inside quotes or a $$ block`,
    fix: lines(
      'Use the placeholder in a plain statement, or write the escaped value into the text.',
      `// \${queryInterface.sequelize.escape(${left})}`,
    ),
  };
};

const EXPLAINERS = [
  schemaOption,
  filterMixUp,
  optionAmongColumns,
  autoIncrementOnPostgres,
  garbledEnum,
  missingCast,
  renamedDefault,
  quotedFunction,
  restatedPrimaryKey,
  longGeneratedName,
  uniqueOnSqlite,
  referencedColumn,
  checkOnMysql,
  insideTransaction,
  omittedColumns,
  unreplacedPlaceholder,
];

export function knownCause(refused: Refused): Cause | undefined {
  const failed = new Failed(refused);
  for (const explain of EXPLAINERS) {
    const cause = explain(failed, refused);
    if (cause) return cause;
  }
  return undefined;
}
