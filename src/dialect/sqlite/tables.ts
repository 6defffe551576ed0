import * as columns from '../../schema/apply/columns.js';
import * as renames from '../../schema/apply/renames.js';
import * as tables from '../../schema/apply/tables.js';
import { checkWidth } from '../../schema/apply/width.js';
import type { TableDraft } from '../../schema/draft.js';
import { about, dependent, rejected, viewRemedy } from '../../schema/errors.js';
import { linked } from '../../schema/links.js';
import { findColumn, findRelation, findTable, keysReferencing } from '../../schema/lookup.js';
import type { Column, OtherObject, View } from '../../schema/model.js';
import { sameName } from '../../schema/names.js';
import { columnsOf, indexUses, usesColumn } from '../../schema/parts.js';
import type { Run } from '../../schema/run.js';
import { hasUnknownType } from '../../schema/schema.js';
import { isUncertainName, isUncertainRoutine, mayBeUnlisted } from '../../schema/uncertainty.js';
import type { ChangeOf, ColumnType } from '../../sql/change.js';
import { hasHole } from '../../sql/names.js';
import { isAtLeast } from '../../support/database.js';
import { AUTOINDEX } from './constraints.js';
import { checkAutoIncrement, checkAutoIncrementSyntax } from './row-id.js';
import { createdText, hasTableKeyOn, withColumn, withColumnName, withoutColumn, withTableName } from './stored-sql.js';
import { says } from './wording.js';

const MOST_COLUMNS = 2000;

export function editText(table: TableDraft, edit: (sql: string) => string): void {
  const { sql } = table.now;
  if (sql !== undefined) table.set({ sql: edit(sql) });
}

/** A table and those that refer to it, whose stored texts all hold its names. */
function withChildren({ run, name }: TableDraft): TableDraft[] {
  const names = new Set([name, ...keysReferencing(run.schema, name).map(({ table }) => table.name)]);
  return [...names].map((key) => run.require(key));
}

/** CREATE TABLE … AS keeps only the affinity of each type. */
function affinity({ name }: ColumnType): string {
  if (name.includes('int')) return 'int';
  if (/char|clob|text/.test(name)) return 'text';
  if (name === '' || name.includes('blob')) return '';
  return /real|floa|doub/.test(name) ? 'real' : 'num';
}

export function createTable(run: Run, change: ChangeOf<'createTable'>): void {
  checkAutoIncrementSyntax(run, change);
  const table = tables.createTable(run, change);
  if (!table) return;
  checkWidth(table, MOST_COLUMNS, says(`too many columns ${change.as ? 'in result set' : `on ${table.name}`}`));
  checkAutoIncrement(table, change);
  if (!change.as) return table.set({ sql: createdText(run.current.statement.sql) });
  const copied = table.now.columns.map((column) =>
    hasUnknownType(column) ? column : { ...column, type: { name: affinity(column.type), args: [] } },
  );
  const list = copied.map(({ name, type }) => `${name} ${type.name.toUpperCase()}`.trim());
  table.set({
    columns: copied,
    sql: table.now.uncertain ? undefined : `CREATE TABLE ${table.name}(${list.join(',')})`,
  });
}

function isMissing({ schema, engine, database }: Run, name: string): boolean {
  return !findRelation(schema, name, database) && !mayBeUnlisted(schema, name) && !engine.isSystemTable(name);
}

/** What a view names that does not exist, if anything. */
function viewFault(run: Run, { source }: View): string | undefined {
  const { schema, database } = run;
  const missing = source.tables.find((name) => isMissing(run, name));
  if (missing !== undefined) return `no such table: main.${missing}`;
  const lost = source.columns.find(({ table: name, column }) => {
    const table = findTable(schema, name, database);
    if (!table || table.uncertain || findColumn(table, column, database)) return false;
    // A column that only `*` brought in is not missed, and one in double quotes turns into text.
    return (
      source.mentions.some((mention) => sameName(mention, column, database)) && !source.text.includes(`"${column}"`)
    );
  });
  return lost && `no such column: ${lost.column}`;
}

/** The same for a trigger. Its text is read anew, as that follows renames. */
function triggerFault(run: Run, { sql = '', table: owner = '' }: OtherObject): string | undefined {
  const { schema, database } = run;
  const [change] = hasHole(sql) ? [] : run.context.parse(sql).flatMap(({ changes }) => changes);
  if (change?.kind !== 'createObject') return undefined;
  const [block] = change.body?.flatMap(({ changes }) => changes) ?? [];
  const steps = block?.kind === 'block' ? block.body.flatMap(({ changes }) => changes) : [];
  const written = steps.filter((one) => one.kind === 'insert' || one.kind === 'update' || one.kind === 'delete');
  const missing = written.find(({ table }) => isMissing(run, table));
  if (missing) return `no such table: main.${missing.table}`;
  const table = findTable(schema, owner, database);
  const isLost = (name: string) => !findColumn(table!, name, database) && !/^(?:rowid|oid|_rowid_)$/i.test(name);
  const lost = table && !table.uncertain && change.trigger?.fields.find(({ column }) => isLost(column));
  return lost ? `no such column: ${lost.row}.${lost.column}` : undefined;
}

function isLegacyAlter({ session }: Run): boolean {
  return /^(1|on|true|yes)$/i.test(session.setting('legacy_alter_table') ?? '');
}

/** Each ALTER TABLE but ADD COLUMN reads every view and trigger anew, and fails on one that is broken. */
function checkDependents(run: Run, when = ''): void {
  if (isLegacyAlter(run) || !isAtLeast(run.database, '3.26')) return;
  for (const view of run.schema.views.values()) {
    const fault = viewFault(run, view);
    if (!fault) continue;
    const details = { ...about('view', view.name), remedy: viewRemedy(view.name) };
    run.refuse(dependent(says(`error in view ${view.name}${when}: ${fault}`), details), view);
  }
  for (const key of linked(run.schema, 'objects of kind', 'trigger')) {
    const trigger = run.schema.objects.get(key)!;
    const { name, table } = trigger;
    const fault = triggerFault(run, trigger);
    if (!fault) continue;
    const remedy = `Drop the trigger ${name} first, and create it again afterwards.`;
    const error = dependent(says(`error in trigger ${name}${when}: ${fault}`), {
      ...about('other', name, table),
      remedy,
    });
    run.refuse(error, trigger, isUncertainName(run.schema, name), isUncertainRoutine(run.schema, name));
  }
}

export function renameTable(run: Run, change: ChangeOf<'renameTable'>): void {
  const from = run.open(change.table).name;
  checkDependents(run);
  const views = !isLegacyAlter(run);
  const keys = views || !run.session.isOff('foreign_keys');
  const table = renames.renameTable(run, change, { keys, views });
  for (const owner of withChildren(table)) {
    editText(owner, (sql) => withTableName(sql, from, table.name, keys, run.database));
  }
  const follow = (name: string) => AUTOINDEX + table.name + name.slice(AUTOINDEX.length + from.length);
  table.set({
    indexes: table.now.indexes.map((index) => (index.constraint ? { ...index, name: follow(index.name) } : index)),
  });
}

export function addColumn(run: Run, change: ChangeOf<'addColumn'>): void {
  const table = run.open(change.table);
  const { name, constraints } = change.column;
  const key =
    constraints.find(({ kind }) => kind === 'primaryKey') ?? constraints.find(({ kind }) => kind === 'unique');
  if (key && !table.find(name)) {
    const said = says(`Cannot add a ${key.kind === 'unique' ? 'UNIQUE' : 'PRIMARY KEY'} column`);
    const remedy = key.kind === 'unique' ? 'Add the column first, and then a unique index on it.' : undefined;
    const fault = key.kind === 'unique' ? 'unique column' : undefined;
    run.refuse(rejected(said, { ...about('column', name, table.name), fault, remedy }));
  }
  const replaces = table.find(name) !== undefined;
  columns.addColumn(run, change);
  checkWidth(table, MOST_COLUMNS, says(`too many columns on sqlite_altertab_${table.name}`));
  editText(table, (sql) => withColumn(replaces ? withoutColumn(sql, name) : sql, run.current.statement.sql));
}

export function renameColumn(run: Run, change: ChangeOf<'renameColumn'>): void {
  const table = run.open(change.table);
  checkDependents(run);
  renames.renameColumn(run, change);
  for (const owner of withChildren(table)) {
    editText(owner, (sql) => withColumnName(sql, owner.name, table.name, change.column, change.to, run.database));
  }
}

/** Why SQLite cannot drop a column, if it cannot. */
function dropFault(table: TableDraft, { name }: Column): string | undefined {
  const { primaryKey, indexes, checks, foreignKeys, columns: all } = table.now;
  const after = (part: string, fault = `no such column: ${name}`) => `error in ${part} after drop column: ${fault}`;
  if (primaryKey?.columns.includes(name)) return `cannot drop PRIMARY KEY column: "${name}"`;
  if (indexes.some((index) => index.constraint && columnsOf(index.parts).includes(name))) {
    return `cannot drop UNIQUE column: "${name}"`;
  }
  if (all.length === 1) return `cannot drop column "${name}": no other columns exist`;
  const index = indexes.find((candidate) => indexUses(candidate, name, table.run.database));
  if (index) return after(`index ${index.name}`);
  const expressions = [
    ...checks.filter((check) => check.column !== name),
    ...all.flatMap((column) => column.generated ?? []),
  ];
  if (expressions.some(({ expression }) => usesColumn(expression, name, table.run.database))) {
    return after(`table ${table.name}`);
  }
  const inKey = foreignKeys.some((key) => key.columns.includes(name)) && hasTableKeyOn(table.now.sql ?? '', name);
  return inKey ? after(`table ${table.name}`, `unknown column "${name}" in foreign key definition`) : undefined;
}

export function dropColumn(run: Run, change: ChangeOf<'dropColumn'>): void {
  columns.dropColumn(run, change, (table, column) => {
    const { name } = column;
    const fault = dropFault(table, column);
    if (fault) table.refuse(dependent(says(fault), about('column', name, table.name)));
    checkDependents(run);
    table.remove('indexes', (index) => indexUses(index, name, run.database));
    table.remove('foreignKeys', (key) => key.columns.includes(name));
    table.remove('checks', (check) => check.column === name);
    editText(table, (sql) => withoutColumn(sql, name));
  });
  checkDependents(run, ' after drop column');
}
