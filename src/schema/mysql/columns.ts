import type { Change, ChangeOf, ColumnDefinition, TableOptions } from '../../sql/change.js';
import { isAtLeast } from '../../support/database.js';
import { buildColumn, placeColumn } from '../apply/columns.js';
import { giveColumnName } from '../apply/renames.js';
import { isLenient } from '../apply/rows.js';
import type { TableDraft } from '../draft.js';
import { about, dependent, rejected, type Said } from '../errors.js';
import type { Column } from '../model.js';
import { firstRepeated, sameName } from '../names.js';
import { columnsOf, isLiteral, usesColumn } from '../parts.js';
import type { Run } from '../run.js';
import { integerBytes, typeFamily } from '../type-change.js';
import { catalogType } from '../type-names.js';
import { checkChangedKeyColumn, releaseKeyColumn } from './key-dependents.js';
import { characterBytes, isLob } from './sizes.js';
import { statedCharset } from './types.js';
import { literalError } from './values.js';
import { checkNameLength, noKeyColumn } from './wording.js';

const LONGEST_VARCHAR = 65_532;
const NOW = /^(current_timestamp|now|localtime|localtimestamp)$/;

function typeError(run: Run, column: Column): Said | undefined {
  const { name, type } = column;
  const [size = 0, scale = 0] = type.args.map(Number);
  const longest = /^var/.test(type.name) ? Math.floor(LONGEST_VARCHAR / characterBytes(run.database, column)) : 255;
  if (/^(var)?(char|binary)$/.test(type.name) && size > longest && !isLenient(run)) {
    return [
      'ER_TOO_BIG_FIELDLENGTH',
      `Column length too big for column '${name}' (max = ${longest}); use BLOB or TEXT instead`,
    ];
  }
  const family = typeFamily(type, run.dialect);
  const digits = family === 'decimal' ? 65 : family === 'timestamp' || family === 'time' ? 6 : Infinity;
  const decimals = run.dialect === 'mariadb' ? 38 : 30;
  if (family === 'decimal' && scale > decimals) {
    return ['ER_TOO_BIG_SCALE', `Too big scale ${scale} specified for column '${name}'. Maximum is ${decimals}.`];
  }
  if (size > digits)
    return ['ER_TOO_BIG_PRECISION', `Too-big precision ${size} specified for '${name}'. Maximum is ${digits}.`];
  if (scale > size)
    return ['ER_M_BIGGER_THAN_D', `For float(M,D), double(M,D) or decimal(M,D), M must be >= D (column '${name}').`];
  const caseSensitive = /(^binary|_bin|_cs)$/.test(column.encoding?.collation ?? '');
  const repeated = firstRepeated(type.values ?? [], caseSensitive ? 'postgres' : run.dialect);
  if (repeated !== undefined && !isLenient(run)) {
    return [
      'ER_DUPLICATED_VALUE_IN_TYPE',
      `Column '${name}' has duplicated value '${repeated}' in ${type.name.toUpperCase()}`,
    ];
  }
  return undefined;
}

function checkCounter(run: Run, table: string, { name, type: written, autoIncrement }: ColumnDefinition): void {
  const type = catalogType(written, run.dialect);
  if (!autoIncrement || integerBytes(type) || typeFamily(type, run.dialect) === 'float') return;
  const explanation = 'only a number can be AUTO_INCREMENT';
  const said: Said = ['ER_WRONG_FIELD_SPEC', `Incorrect column specifier for column '${name}'`];
  run.refuse(rejected(said, { ...about('column', name, table), explanation }));
}

function alteredColumn(change: Change): string | undefined {
  const alters = change.kind === 'redefineColumn' || change.kind === 'renameColumn' || change.kind === 'setDefault';
  return alters ? change.column.toLowerCase() : undefined;
}

/** What the server refuses as it reads a statement, and so even where IF NOT EXISTS would skip it. */
export function prepare(run: Run, change: Change): void {
  if (change.kind === 'createTable') for (const column of change.columns) checkCounter(run, change.table, column);
  if (change.kind === 'addColumn') checkCounter(run, change.table, change.column);
  if (change.kind !== 'redefineColumn') return;
  checkCounter(run, change.table, change.definition);
  const table = run.findTable(change.table);
  const twice = run.current.statement.changes.some(
    (other) => other !== change && alteredColumn(other) === alteredColumn(change),
  );
  if (!twice || run.dialect !== 'mariadb' || !table || !run.draft(table).find(change.column)) return;
  const said = run.engine.wording.unknownColumn(table.name, change.column, 'alter');
  const explanation = 'one ALTER TABLE cannot change the same column twice';
  run.refuse(rejected(said, { ...about('column', change.column, table.name), explanation }));
}

/** Why the server refuses a column's default, if it does. */
function defaultFault(run: Run, column: Column): string | undefined {
  const { default: value, type } = column;
  if (!value || column.uncertain) return undefined;
  if (value.kind === 'null') return column.nullable || column.autoIncrement ? undefined : 'the column is NOT NULL';
  if (column.autoIncrement) return 'an AUTO_INCREMENT column takes no default';
  const isOrdinal = type.name === 'enum' && (value.kind === 'number' || value.kind === 'boolean');
  if (isOrdinal || (literalError(run, column, value) && !isLenient(run)))
    return `${value.text} is not a value of its type`;
  if (run.dialect === 'mariadb' || value.kind !== 'call' || !NOW.test(value.value ?? '') || value.text.startsWith('('))
    return undefined;
  if (typeFamily(type, 'mysql') !== 'timestamp') return `only DATETIME and TIMESTAMP take ${value.text}`;
  const digits = Number(type.args[0] ?? 0);
  const given = Number(/\((\d)\)/.exec(value.text)?.[1] ?? 0);
  return given === digits ? undefined : `it needs the column's precision, CURRENT_TIMESTAMP(${digits})`;
}

function checkDefault(table: TableDraft, column: Column): void {
  const { run } = table;
  const { name, default: value } = column;
  const details = about('column', name, table.name);
  if (
    run.dialect === 'mysql' &&
    isLob(column.type) &&
    value &&
    isLiteral(value) &&
    !value.text.startsWith('(') &&
    !isLenient(run)
  ) {
    const message = `BLOB, TEXT, GEOMETRY or JSON column '${name}' can't have a default value`;
    const remedy = isAtLeast(run.database, '8.0.13')
      ? `Write it as an expression, in brackets: (${value.text}).`
      : undefined;
    run.refuse(rejected(['ER_BLOB_CANT_HAVE_DEFAULT', message], { ...details, remedy }));
  }
  const explanation = defaultFault(run, column);
  if (explanation)
    run.refuse(rejected(['ER_INVALID_DEFAULT', `Invalid default value for '${name}'`], { ...details, explanation }));
}

/** A column's own character set and collation, or else its table's. */
function encodingOf({ type }: Column, table: TableOptions): Column['encoding'] {
  if (!/char$|text$|^enum$|^set$/.test(type.name)) return undefined;
  const charset = statedCharset(type) ?? statedCharset(table);
  return { charset, collation: (type.collation ?? (type.charset ? undefined : table.collation))?.toLowerCase() };
}

export function defineColumn(table: TableDraft, definition: ColumnDefinition, written: Column): Column {
  const { run } = table;
  const autoIncrement = written.autoIncrement || definition.type.name === 'serial';
  const column = {
    ...written,
    autoIncrement,
    nullable: autoIncrement ? definition.nullable === true && run.dialect === 'mysql' : written.nullable,
    encoding: encodingOf(written, table.now.options),
  };
  const details = about('column', column.name, table.name);
  checkNameLength(run, 'column', column.name, table.name);
  const said = typeError(run, column);
  if (said) run.refuse(rejected(said, details));
  checkDefault(table, column);
  if (
    run.dialect === 'mysql' &&
    definition.nullable &&
    definition.constraints.some(({ kind }) => kind === 'primaryKey')
  ) {
    const message = 'All parts of a PRIMARY KEY must be NOT NULL; if you need NULL in a key, use UNIQUE instead';
    run.refuse(rejected(['ER_PRIMARY_CANT_HAVE_NULL', message], details));
  }
  return column.default?.kind === 'null' ? { ...column, default: undefined } : column;
}

/** MySQL, unlike MariaDB, does not follow a rename into a CHECK or a generated column. */
function checkNoDependents(table: TableDraft, { name }: Column, dropping: boolean): void {
  const { dialect } = table.run;
  if (dialect === 'mariadb' && !dropping) return;
  const unknownIn = (place: string): Said => ['ER_BAD_FIELD_ERROR', `Unknown column '${name}' in '${place}'`];
  const check = table.now.checks.find(({ expression }) => usesColumn(expression, name, dialect));
  if (check) {
    const message = `Check constraint '${check.name}' uses column '${name}', hence column cannot be dropped or renamed.`;
    const said: Said = dialect === 'mariadb' ? unknownIn('CHECK') : ['ER_DEPENDENT_BY_CHECK_CONSTRAINT', message];
    const explanation = `the check ${check.name} uses it`;
    table.refuse(dependent(said, { ...about('constraint', check.name ?? '', table.name), explanation }));
  }
  const other = table.now.columns.find(({ generated }) => usesColumn(generated?.expression, name, dialect));
  if (other) {
    const message = `Column '${name}' has a generated column dependency.`;
    const said: Said =
      dialect === 'mariadb' ? unknownIn('GENERATED ALWAYS AS') : ['ER_DEPENDENT_BY_GENERATED_COLUMN', message];
    const explanation = `the generated column ${other.name} is computed from it`;
    table.refuse(
      dependent(said, { ...about('column', other.name, table.name), explanation }),
      table.run.current.statement.changes.length > 1,
    );
  }
}

export function releaseColumn(table: TableDraft, column: Column): void {
  const { run } = table;
  const { name } = column;
  const { changes } = run.current.statement;
  if (table.now.columns.length === 1 && !changes.some(({ kind }) => kind === 'addColumn')) {
    const message = "You can't delete all columns with ALTER TABLE; use DROP TABLE instead";
    table.refuse(rejected(['ER_CANT_REMOVE_ALL_FIELDS', message], about('column', name, table.name)));
  }
  // Unlike MySQL, MariaDB does not take a column out of a unique key that has others.
  const keys = [
    table.now.primaryKey?.columns ?? [],
    ...table.now.indexes.filter((index) => index.unique).map((index) => columnsOf(index.parts)),
  ];
  const stays = (other: string) =>
    !changes.some((change) => change.kind === 'dropColumn' && sameName(change.column, other, run.dialect));
  const readded = changes.some(
    (change) => change.kind === 'addColumn' && sameName(change.column.name, name, run.dialect),
  );
  if (run.dialect === 'mariadb' && keys.some((key) => key.includes(name) && key.some(stays))) {
    const explanation = `${name} is one of several columns of a unique key, which must be dropped first`;
    table.refuse(dependent(noKeyColumn(name), { ...about('column', name, table.name), explanation }), readded);
  }
  table.remove(
    'checks',
    (check) =>
      check.column === name ||
      (check.expression.columns.length === 1 && usesColumn(check.expression, name, run.dialect)),
  );
  checkNoDependents(table, column, true);
  releaseKeyColumn(table, column);
  const { primaryKey, indexes } = table.now;
  const keyColumns = primaryKey?.columns.filter((other) => other !== name) ?? [];
  table.set({
    primaryKey: primaryKey && keyColumns.length > 0 ? { ...primaryKey, columns: keyColumns } : undefined,
    indexes: indexes.flatMap((index) => {
      const parts = index.parts.filter((part) => part.column !== name);
      return parts.length === index.parts.length ? index : parts.length > 0 ? { ...index, parts } : [];
    }),
  });
}

function rename(table: TableDraft, column: Column, to: string): void {
  if (column.name.toLowerCase() !== to.toLowerCase()) checkNoDependents(table, column, false);
  checkNameLength(table.run, 'column', to, table.name);
  giveColumnName(table, column.name, to);
}

export function renameColumn(run: Run, change: ChangeOf<'renameColumn'>): void {
  const table = run.open(change.table);
  rename(table, table.column(change.column, 'rename'), change.to);
}

export function redefineColumn(
  run: Run,
  { table: name, column: columnName, definition, ifExists }: ChangeOf<'redefineColumn'>,
): void {
  const table = run.open(name);
  if (ifExists && !table.find(columnName) && !table.now.uncertain) return run.skip();
  const built = buildColumn(table, definition);
  const old = table.column(columnName);
  rename(table, old, definition.name);
  table.remove('checks', (check) => check.column === definition.name);
  const nullable = built.nullable && !table.now.primaryKey?.columns.includes(definition.name);
  const column = { ...built, nullable, id: old.id, origin: old.origin, changed: run.origin };
  placeColumn(table, column, definition, table.find(definition.name));
  checkChangedKeyColumn(table, old, column);
}

export function setDefault(run: Run, change: ChangeOf<'setDefault'>): void {
  const table = run.open(change.table);
  const column = table.column(change.column);
  const uncertain = column.uncertain || table.now.uncertain;
  checkDefault(table, { ...column, default: change.default, autoIncrement: false, uncertain });
  if (!column.autoIncrement)
    table.alter(column, { default: change.default?.kind === 'null' ? undefined : change.default });
}

export function setTableOptions(run: Run, { table: name, options, convert }: ChangeOf<'setTableOptions'>): void {
  const table = run.open(name);
  const recodes = options.charset ?? options.collation;
  const stated = Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
  table.set({
    options: { ...table.now.options, ...(recodes && { charset: undefined, collation: undefined }), ...stated },
  });
  if (!convert) return;
  const columns = table.now.columns.map((column) => {
    if (!column.encoding) return column;
    const plain = { ...column, type: { ...column.type, charset: undefined, collation: undefined } };
    const converted = { ...plain, encoding: encodingOf(plain, options) };
    // A TEXT column grows to the next size, so as to hold as many characters as before.
    const grows =
      column.encoding.charset && characterBytes(run.database, converted) > characterBytes(run.database, column);
    const larger = grows
      ? { tinytext: 'text', text: 'mediumtext', mediumtext: 'longtext' }[column.type.name]
      : undefined;
    return larger ? { ...converted, type: { ...plain.type, name: larger } } : converted;
  });
  table.set({ columns });
}
