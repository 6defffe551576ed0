/** What a partitioned table may not have, and the changes to its partitions. */
import type { TableDraft } from '../../schema/draft.js';
import { about, partitionKeyRemedy, rejected, type Said } from '../../schema/errors.js';
import { findNamed, keysReferencing } from '../../schema/lookup.js';
import type { Column, Table } from '../../schema/model.js';
import { firstRepeated } from '../../schema/names.js';
import type { Evidence, Run } from '../../schema/run.js';
import type { ChangeOf, Partition, Partitioning } from '../../sql/change.js';
import { hasHole } from '../../sql/names.js';
import { wordSet } from '../../sql/tokens.js';
import { UNKNOWN_TEXT } from '../../support/plain.js';
import { listOf } from '../../support/prose.js';
import { checksKeys, isMysqlFrom, storageEngine } from './server.js';
import { isGeometry, isLob } from './sizes.js';

const FUNCTIONS = wordSet(`
  abs ceil ceiling datediff day dayofmonth dayofweek dayofyear extract floor hour microsecond minute mod month quarter
  second time_to_sec to_days to_seconds unix_timestamp weekday year yearweek`);
const INTEGER = /^-?\d+$/;

function refuse(table: TableDraft, said: Said, remedy: string, ...evidence: Evidence[]): void {
  table.refuse(rejected(said, { ...about('table', table.name), remedy }), ...evidence);
}

/** Why a column cannot be what the function takes. */
function columnError(
  { method, expression, partitions }: Partitioning,
  { name, type }: Column,
): [Said, string] | undefined {
  const badType: Said = [
    'ER_FIELD_TYPE_NOT_ALLOWED_AS_PARTITION_FIELD',
    `Field '${name}' is of a not allowed type for this type of partitioning`,
  ];
  if (!expression) {
    if (isLob(type)) {
      return [
        ['ER_BLOB_FIELD_IN_PART_FUNC_ERROR', 'A BLOB field is not allowed in partition function'],
        'Partition by another column.',
      ];
    }
    const hasValues = partitions.some(({ bound }) => bound?.values.some((value) => value !== 'MAXVALUE'));
    const isRefused = method !== 'KEY' && hasValues && /^(?:timestamp|decimal|float|double)$/.test(type.name);
    return isRefused ? [badType, 'COLUMNS takes integers, DATE, DATETIME and strings.'] : undefined;
  }
  if (expression.kind === 'column') {
    const remedy = `Partition by ${method === 'HASH' ? 'KEY' : `${method} COLUMNS`}, or by a function that gives an integer.`;
    return /^(?:\w*int|year|bit)$/.test(type.name) ? undefined : [badType, remedy];
  }
  const [only, ...others] = expression.functions;
  const isByZone =
    type.name === 'timestamp' ? /^(?:year|month|to_days|to_seconds|yearweek|quarter)$/ : /^unix_timestamp$/;
  if (others.length > 0 || expression.columns.length > 1 || !isByZone.test(only ?? '')) return undefined;
  const message = 'Constant, random or timezone-dependent expressions in (sub)partitioning function are not allowed';
  const remedy = `Partition by ${type.name === 'timestamp' ? 'UNIX_TIMESTAMP' : 'TO_DAYS'}(${name}).`;
  return [['ER_WRONG_EXPR_IN_PARTITION_FUNC_ERROR', message], remedy];
}

function checkFunction(table: TableDraft, partitioning: Partitioning, isNew: boolean): void {
  const { run } = table;
  const { expression, columns } = partitioning;
  const banned = isNew && expression?.functions.find((name) => !FUNCTIONS.has(name));
  if (banned) {
    const remedy = `Partition by KEY or COLUMNS, or by a function such as YEAR or TO_DAYS: ${banned.toUpperCase()} is not one.`;
    refuse(table, ['ER_PARTITION_FUNCTION_IS_NOT_ALLOWED', 'This partition function is not allowed'], remedy);
  }
  for (const name of columns) {
    const column = table.find(name);
    const [said, remedy = ''] = (column && columnError(partitioning, column)) ?? [];
    if (said) refuse(table, said, remedy, column);
    if (column) continue;
    if (isNew && !expression) {
      const message = 'Field in list of fields for partition function not found in table';
      refuse(table, ['ER_FIELD_NOT_FOUND_PART_ERROR', message], `${table.name} has no column ${name}.`);
    } else if (!isNew && isMysqlFrom(run, '8')) {
      const message = `Column '${name}' has a partitioning function dependency and cannot be dropped or renamed.`;
      refuse(table, ['ER_DEPENDENT_BY_PARTITION_FUNC', message], 'Send ALTER TABLE … REMOVE PARTITIONING first.');
    } else if (isNew || run.dialect === 'mysql') table.refuseUnknown(name, 'expression');
  }
}

function checkUniqueKeys(table: TableDraft, { method, columns, subpartitionColumns = [] }: Partitioning): void {
  const { primaryKey, indexes } = table.now;
  const main = method === 'KEY' && columns.length === 0 ? (primaryKey?.columns ?? []) : columns;
  const needed = [...main, ...subpartitionColumns].flatMap((name) => table.find(name)?.name ?? []);
  const keys = indexes
    .filter(({ unique }) => unique)
    .map(({ name, parts }) => ({ name, columns: parts.map(({ column, length }) => (length ? null : column)) }));
  for (const key of primaryKey ? [primaryKey, ...keys] : keys) {
    const missing = needed.filter((name) => !key.columns.includes(name));
    if (missing.length === 0) continue;
    const [what, which] = key === primaryKey ? ['PRIMARY KEY', 'the primary key'] : ['UNIQUE INDEX', key.name];
    const message = `A ${what} must include all columns in the table's partitioning function`;
    const remedy = partitionKeyRemedy(missing, which);
    refuse(table, ['ER_UNIQUE_KEY_NEED_ALL_FIELDS_IN_PF', message], remedy);
  }
}

function refuseForeignKey(table: TableDraft, partitioned: string, owner: string, key: string | null): void {
  const said: Said = [
    'ER_FOREIGN_KEY_ON_PARTITIONED',
    'Foreign keys are not yet supported in conjunction with partitioning',
  ];
  const explanation = `${partitioned} is partitioned, so it can neither have a foreign key nor be the target of one`;
  const remedy = `Do without the key ${key} of ${owner}, or without the partitions.`;
  table.refuse(rejected(said, { ...about('table', table.name), explanation, remedy }));
}

function checkParts(table: TableDraft, isNew: boolean): void {
  const { run, now, name } = table;
  const key = now.foreignKeys[0];
  const incoming = isNew ? keysReferencing(run.schema, name).find((child) => !child.table.uncertain) : undefined;
  if (key) refuseForeignKey(table, name, name, key.name);
  else if (incoming) refuseForeignKey(table, name, incoming.table.name, incoming.key.name);
  const lacks = (what: string): Said => [
    'ER_CHECK_NOT_IMPLEMENTED',
    `The storage engine for the table doesn't support ${what}`,
  ];
  const remedy = 'A partitioned table cannot have that: do without the one or the other.';
  if (now.temporary) {
    refuse(table, ['ER_PARTITION_NO_TEMPORARY', 'Cannot create temporary table with partitions'], remedy);
  }
  if (now.columns.some(({ type }) => isGeometry(type))) refuse(table, lacks('GEOMETRY'), remedy);
  if (run.dialect === 'mysql' && now.indexes.some(({ method }) => method === 'fulltext')) {
    refuse(table, ['ER_TABLE_CANT_HANDLE_FT', "The used table type doesn't support FULLTEXT indexes"], remedy);
  }
  if (isMysqlFrom(run, '8') && storageEngine(now) === 'myisam') {
    refuse(table, lacks('native partitioning'), 'Use InnoDB.');
  }
}

function boundError(
  { method, expression }: Partitioning,
  { name, bound }: Partition,
  previous?: Partition,
): [Said, string] | undefined {
  if (!bound) return undefined;
  if (bound.method !== method) {
    const [clause, own] = bound.method === 'LIST' ? ['IN', 'LESS THAN'] : ['LESS THAN', 'IN'];
    const message = `Only ${bound.method} PARTITIONING can use VALUES ${clause} in partition definition`;
    return [
      ['ER_PARTITION_WRONG_VALUES_ERROR', message],
      method === 'RANGE' || method === 'LIST' ? `Write VALUES ${own}.` : 'Leave out VALUES.',
    ];
  }
  const [value = ''] = bound.values;
  if (expression && value.startsWith("'")) {
    const said: Said = ['ER_VALUES_IS_NOT_INT_TYPE_ERROR', `VALUES value for partition '${name}' must have type INT`];
    return [said, `Write the value that ${expression.text} gives, or partition by ${method} COLUMNS.`];
  }
  const [before] = method === 'RANGE' && bound.values.length === 1 ? (previous?.bound?.values ?? []) : [];
  if (before === 'MAXVALUE') {
    const said: Said = ['ER_PARTITION_MAXVALUE_ERROR', 'MAXVALUE can only be used in last partition definition'];
    return [said, `Split ${previous!.name} with REORGANIZE PARTITION ${previous!.name} INTO (…).`];
  }
  if (!INTEGER.test(before ?? '') || !INTEGER.test(value) || BigInt(value) > BigInt(before!)) return undefined;
  const message = 'VALUES LESS THAN value must be strictly increasing for each partition';
  return [['ER_RANGE_NOT_INCREASING_ERROR', message], `Give ${name} a bound above ${before}.`];
}

function checkList(table: TableDraft, partitioning: Partitioning): void {
  const { method, partitions } = partitioning;
  if (partitions.length === 0 && (method === 'RANGE' || method === 'LIST')) {
    const message = `For ${method} partitions each partition must be defined`;
    refuse(table, ['ER_PARTITIONS_MUST_BE_DEFINED_ERROR', message], 'List them in brackets.');
  }
  const repeated = firstRepeated(
    partitions.map(({ name }) => name),
    table.run.database.names,
  );
  if (repeated !== undefined) {
    refuse(table, ['ER_SAME_NAME_PARTITION', `Duplicate partition name ${repeated}`], 'Choose another name.');
  }
  for (const [at, partition] of partitions.entries()) {
    const [said, remedy = ''] = boundError(partitioning, partition, partitions[at - 1]) ?? [];
    if (said) refuse(table, said, remedy);
  }
}

/** Once a statement has changed a table. A fault that it had before was reported then. */
export function checkPartitioning(table: TableDraft, old: Table | undefined): void {
  const { run, now } = table;
  const { partitioning } = now.options;
  if (!partitioning) {
    const key =
      now.foreignKeys === old?.foreignKeys
        ? undefined
        : now.foreignKeys.find(({ table: parent }) => isPartitioned(run, parent));
    if (key && checksKeys(run)) refuseForeignKey(table, key.table, table.name, key.name);
    return;
  }
  const isNew = partitioning.columns !== old?.options.partitioning?.columns;
  if (!partitioning.partitions.some(({ name }) => hasHole(name))) checkList(table, partitioning);
  checkFunction(table, partitioning, isNew);
  checkUniqueKeys(table, partitioning);
  checkParts(table, isNew);
}

function isPartitioned({ schema }: Run, name: string): boolean {
  const table = schema.tables.get(name);
  return table?.options.partitioning !== undefined && !table.uncertain;
}

function refuseUnpartitioned(table: TableDraft): void {
  const message = 'Partition management on a not partitioned table is not possible';
  refuse(table, ['ER_PARTITION_MGMT_ON_NONPARTITIONED', message], 'Partition the table first, with PARTITION BY.');
}

export function setPartitioning(run: Run, { table: name, partitioning }: ChangeOf<'setPartitioning'>): void {
  const table = run.open(name);
  if (!partitioning && !table.now.options.partitioning) refuseUnpartitioned(table);
  table.set({ options: { ...table.now.options, partitioning } });
}

function checkAction(
  table: TableDraft,
  { method, partitions }: Partitioning,
  { action, names, guarded }: ChangeOf<'alterPartitions'>,
): void {
  const hasBounds = method === 'RANGE' || method === 'LIST';
  if (action === 'DROP' && !hasBounds) {
    const message = 'DROP PARTITION can only be used on RANGE/LIST partitions';
    refuse(table, ['ER_ONLY_ON_RANGE_LIST_PARTITION', message], 'Use COALESCE PARTITION.');
  } else if (action === 'COALESCE' && hasBounds) {
    const message = 'COALESCE PARTITION can only be used on HASH/KEY partitions';
    refuse(table, ['ER_COALESCE_ONLY_ON_HASH_PARTITION', message], 'Use REORGANIZE PARTITION.');
  }
  if (!hasBounds || guarded || [...names, ...partitions.map(({ name }) => name)].some(hasHole)) return;
  if (action === 'DROP' && names.length >= partitions.length) {
    refuse(table, ['ER_DROP_LAST_PARTITION', 'Cannot remove all partitions, use DROP TABLE instead'], 'Keep one.');
  }
  const missing = names.find((name) => !findNamed(partitions, name, table.run.database));
  if (missing === undefined) return;
  const remedy = `${table.name} has no partition ${missing}, only ${listOf(partitions.map(({ name }) => name))}.`;
  if (action === 'DROP' || action === 'REORGANIZE') {
    refuse(table, ['ER_DROP_PARTITION_NON_EXISTENT', `Error in list of partitions to ${action}`], remedy);
  } else if (!table.now.options.partitioning!.subpartitionColumns) {
    refuse(table, ['ER_UNKNOWN_PARTITION', `Unknown partition '${missing}' in table '${table.name}'`], remedy);
  }
}

export function alterPartitions(run: Run, change: ChangeOf<'alterPartitions'>): void {
  const { action, names, added, guarded } = change;
  // The others only maintain the table, and report a fault in their result.
  if (!/^(?:ADD|DROP|TRUNCATE|REORGANIZE|COALESCE|EXCHANGE)$/.test(action)) return void run.open(change.table);
  const table = run.open(change.table);
  const { partitioning } = table.now.options;
  if (!partitioning) return refuseUnpartitioned(table);
  checkAction(table, partitioning, change);
  // The server names the partitions of HASH and KEY by itself, so those are not followed.
  if (!/^(?:RANGE|LIST)$/.test(partitioning.method) || !/^(?:ADD|DROP|REORGANIZE)$/.test(action)) return;
  const old = names.some(hasHole) ? [{ name: UNKNOWN_TEXT }] : partitioning.partitions;
  const goes = names.filter((name) => !hasHole(name)).map((name) => findNamed(old, name, run.database));
  const coming = guarded ? added.filter(({ name }) => !findNamed(old, name, run.database)) : added;
  const at = old.findIndex((partition) => goes.includes(partition));
  const partitions = old
    .filter((partition) => !goes.includes(partition))
    .toSpliced(at < 0 ? old.length : at, 0, ...coming);
  table.set({ options: { ...table.now.options, partitioning: { ...partitioning, partitions } } });
}
