import { buildColumn, placeColumn } from '../../schema/apply/columns.js';
import { giveColumnName, presentName } from '../../schema/apply/renames.js';
import type { TableDraft } from '../../schema/draft.js';
import { about, dependent, rejected, type Said } from '../../schema/errors.js';
import type { Column } from '../../schema/model.js';
import { sameName } from '../../schema/names.js';
import { allIndexes, columnsOf, generatedFrom, prefixesOf, usesColumn } from '../../schema/parts.js';
import type { Run } from '../../schema/run.js';
import { specialColumns } from '../../schema/tallies.js';
import type { ChangeOf, Expression } from '../../sql/change.js';
import { checkNoCounter } from './checks.js';
import { checkDefault, checkLobDefault } from './column-defaults.js';
import { checkColumnName } from './definitions.js';
import { checkNoFunctionalIndex } from './functional-indexes.js';
import { checkExpression, checkOnlyGenerated, checkStaysVirtual, sourcesOfDefault } from './generated.js';
import { refitPrefixes } from './indexes.js';
import { releaseKeyColumn } from './key-dependents.js';
import { isMysqlFrom } from './server.js';
import { noKeyColumn } from './wording.js';

/** MySQL, unlike MariaDB, does not follow a rename into a CHECK or a generated column. */
function checkNoDependents(table: TableDraft, { name }: Column, dropping: boolean): void {
  const { dialect, database } = table.run;
  if (dialect === 'mariadb' && !dropping) return;
  const unknownIn = (place: string): Said => ['ER_BAD_FIELD_ERROR', `Unknown column '${name}' in '${place}'`];
  const check = table.now.checks.find(({ expression }) => usesColumn(expression, name, database));
  if (check) {
    const message = `Check constraint '${check.name}' uses column '${name}', hence column cannot be dropped or renamed.`;
    const said: Said = dialect === 'mariadb' ? unknownIn('CHECK') : ['ER_DEPENDENT_BY_CHECK_CONSTRAINT', message];
    const explanation = `the check ${check.name} uses it`;
    table.refuse(dependent(said, { ...about('constraint', check.name ?? '', table.name), explanation }));
  }
  checkNoFunctionalIndex(table, name);
  const other = generatedFrom(table.now, name, database).find((column) => stays(table.run, column));
  if (other) {
    const message = `Column '${name}' has a generated column dependency.`;
    const said: Said =
      dialect === 'mariadb' ? unknownIn('GENERATED ALWAYS AS') : ['ER_DEPENDENT_BY_GENERATED_COLUMN', message];
    const explanation = `the generated column ${other.name} is computed from it`;
    const isReplaced = dialect === 'mariadb' && table.run.current.statement.changes.length > 1;
    table.refuse(dependent(said, { ...about('column', other.name, table.name), explanation }), isReplaced);
  }
  const isSource = (used: string) => sameName(used, name, database);
  const filled = specialColumns(table.now).find((column) => sourcesOfDefault(table.run, column).some(isSource));
  if (filled && stays(table.run, filled)) {
    const message = `Column '${name}' of table '${table.name}' has a default value expression dependency and cannot be dropped or renamed.`;
    const explanation = `the default of ${filled.name} is computed from it`;
    const details = { ...about('column', filled.name, table.name), explanation };
    table.refuse(dependent(['ER_DEPENDENT_BY_DEFAULT_GENERATED_VALUE', message], details));
  }
}

/** The statement leaves this column as it is. */
function stays({ current, database }: Run, { name }: Column): boolean {
  const isIt = (other: string) => sameName(other, name, database);
  return !current.statement.changes.some((change) =>
    change.kind === 'redefineColumn'
      ? isIt(change.column) || isIt(change.definition.name)
      : (change.kind === 'dropColumn' || change.kind === 'setDefault') && isIt(change.column),
  );
}

function isAlsoDropped({ current, database }: Run, column: string): boolean {
  return current.statement.changes.some(
    (change) => change.kind === 'dropColumn' && sameName(change.column, column, database),
  );
}

/** Unlike MySQL, MariaDB does not take a column out of a unique key that has others. */
function checkNotInWiderKey(table: TableDraft, { name }: Column): void {
  const { dialect, database, current } = table.run;
  if (dialect !== 'mariadb') return;
  const { changes } = current.statement;
  const isKept = (other: string) => !isAlsoDropped(table.run, other);
  const keys = allIndexes(table.now).flatMap(({ unique, parts }) => (unique ? [columnsOf(parts)] : []));
  if (!keys.some((key) => key.includes(name) && key.some(isKept))) return;
  const readded = changes.some((change) => change.kind === 'addColumn' && sameName(change.column.name, name, database));
  const explanation = `${name} is one of several columns of a unique key, which must be dropped first`;
  table.refuse(dependent(noKeyColumn(name), { ...about('column', name, table.name), explanation }), readded);
}

/** An index or primary key goes with its last column. */
function removeFromIndexes(table: TableDraft, { name }: Column): void {
  const { primaryKey, indexes } = table.now;
  if (!allIndexes(table.now).some(({ parts }) => parts.some((part) => part.column === name))) return;
  const keyParts = primaryKey ? allIndexes(table.now)[0]!.parts.filter((part) => part.column !== name) : [];
  const key = { columns: columnsOf(keyParts), prefixes: prefixesOf(keyParts) };
  table.set({
    primaryKey: primaryKey && keyParts.length > 0 ? { ...primaryKey, ...key } : undefined,
    indexes: indexes.flatMap((index) => {
      const parts = index.parts.filter((part) => part.column !== name);
      if (parts.length === index.parts.length) return index;
      return parts.length > 0 ? { ...index, parts } : [];
    }),
  });
}

export function releaseColumn(table: TableDraft, column: Column): void {
  const { dialect, database, current } = table.run;
  const { name } = column;
  if (table.now.columns.length === 1 && !current.statement.changes.some(({ kind }) => kind === 'addColumn')) {
    const message = "You can't delete all columns with ALTER TABLE; use DROP TABLE instead";
    table.refuse(rejected(['ER_CANT_REMOVE_ALL_FIELDS', message], about('column', name, table.name)));
  }
  checkNotInWiderKey(table, column);
  // MySQL drops a check only with its one column, MariaDB with the last of several.
  const goes = (used: string) =>
    dialect === 'mysql' ? sameName(used, name, database) : isAlsoDropped(table.run, used);
  const losesAll = (expression: Expression) => usesColumn(expression, name, database) && expression.columns.every(goes);
  table.remove('checks', (check) => check.column === name || losesAll(check.expression));
  checkNoDependents(table, column, true);
  releaseKeyColumn(table, column);
  removeFromIndexes(table, column);
}

function rename(table: TableDraft, column: Column, to: string): void {
  if (column.name.toLowerCase() !== to.toLowerCase()) checkNoDependents(table, column, false);
  checkColumnName(table, to);
  giveColumnName(table, column.name, to);
}

export function renameColumn(run: Run, change: ChangeOf<'renameColumn'>): void {
  const table = run.open(change.table);
  rename(table, table.column(presentName(table, change.column), 'rename'), change.to);
}

export function redefineColumn(
  run: Run,
  { table: name, column: columnName, definition, ifExists }: ChangeOf<'redefineColumn'>,
): void {
  const table = run.open(name);
  if (ifExists && !table.find(columnName) && !table.now.uncertain) return run.skip();
  const built = buildColumn(table, definition);
  const old = table.column(presentName(table, columnName));
  checkStaysVirtual(table, old, built);
  rename(table, old, definition.name);
  table.remove('checks', (check) => check.column === definition.name);
  const nullable = built.nullable && !table.now.primaryKey?.columns.includes(definition.name);
  const column = { ...built, nullable, id: old.id, origin: old.origin, changed: run.origin };
  placeColumn(table, column, definition, table.find(definition.name));
  refitPrefixes(table, column);
  if (run.dialect === 'mysql') for (const check of table.now.checks) checkNoCounter(table, check);
}

export function setDefault(run: Run, change: ChangeOf<'setDefault'>): void {
  const table = run.open(change.table);
  const column = table.column(change.column);
  const uncertain = column.uncertain || table.now.uncertain;
  const { default: value } = change;
  const next = { ...column, default: value, autoIncrement: false, uncertain };
  checkOnlyGenerated(table, next);
  checkExpression(table, next);
  const hasLaxDefault = checkDefault(table, next);
  // Unlike a definition, SET DEFAULT takes no constant there: not NULL, nor one in brackets.
  if (value && !value.term && !uncertain) checkLobDefault(table, column, value);
  if (!value && !uncertain && !isMysqlFrom(run, '8')) checkLobDefault(table, column);
  if (!column.autoIncrement && !column.generated) {
    table.alter(column, {
      default: value?.kind === 'null' ? undefined : value,
      hasLaxDefault,
      ...(run.dialect === 'mysql' && { defaultDropped: !change.default }),
    });
  }
}
