import type { TableDraft } from '../../schema/draft.js';
import type { Column, Table } from '../../schema/model.js';
import { sameList } from '../../schema/names.js';
import type { Cost } from '../../schema/outcome.js';
import { allIndexes, columnsOf, indexUses, usesColumn } from '../../schema/parts.js';
import { hasUnknownType } from '../../schema/schema.js';
import type { Change, ChangeOf, ColumnType } from '../../sql/change.js';
import { isAtLeast } from '../../support/database.js';
import type { ServerProfile } from '../profile.js';
import { isVolatile } from './expressions.js';

type Work = Cost['work'];

/** What each lock mode makes wait. The weaker modes block neither reads nor writes. */
const BLOCKS = new Map<string, Cost['blocks']>([
  ['ACCESS EXCLUSIVE', 'reads and writes'],
  ['EXCLUSIVE', 'writes'],
  ['SHARE ROW EXCLUSIVE', 'writes'],
  ['SHARE', 'writes'],
]);

function locked(lock: string, work: Work = 'none'): Cost {
  return { blocks: BLOCKS.get(lock) ?? 'nothing', work, lock };
}

function exclusive(work: Work = 'none'): Cost {
  return locked('ACCESS EXCLUSIVE', work);
}

function addColumnWork(database: ServerProfile, column: Column, { column: definition }: ChangeOf<'addColumn'>): Work {
  const kinds = definition.constraints.map(({ kind }) => kind);
  if (column.autoIncrement || column.generated?.stored) return 'rewrite';
  if (column.default && (isVolatile(column.default) || !isAtLeast(database, '11'))) return 'rewrite';
  if (kinds.includes('unique') || kinds.includes('primaryKey')) return 'index';
  const validatesKey = kinds.includes('foreignKey') && definition.default !== undefined;
  return validatesKey || kinds.includes('check') || (!column.nullable && !column.default) ? 'scan' : 'none';
}

const isText = ({ name }: ColumnType) => name === 'text' || name === 'character varying';
const isTimestamp = ({ name }: ColumnType) => name.startsWith('timestamp');

/** Whether the stored bytes are valid as they are. */
function keepsBytes(database: ServerProfile, from: ColumnType, to: ColumnType): boolean {
  if (from.name === to.name && !from.array === !to.array && sameList(from.args, to.args)) return true;
  if (from.array || to.array) return from.name === to.name && from.array === to.array && to.args.length === 0;
  const fallback = isTimestamp(from) ? 6 : Infinity;
  const grows = Number(to.args[0] ?? Infinity) >= Number(from.args[0] ?? fallback);
  if (isText(from)) return (isText(to) && grows) || to.name === 'citext';
  if (from.name === 'citext') return isText(to) && grows;
  if (from.name === 'numeric') {
    return to.name === 'numeric' && grows && (to.args.length === 0 || to.args[1] === from.args[1]);
  }
  // Adding or removing the time zone is free in a UTC session, which is Sequelize's default.
  if (isTimestamp(from) && isTimestamp(to)) {
    return from.name === to.name ? grows : isAtLeast(database, '12') && to.args.length === 0;
  }
  return from.name === 'cidr' && to.name === 'inet';
}

function setTypeWork(
  database: ServerProfile,
  table: Table,
  old: Column,
  type: ColumnType,
  { using }: ChangeOf<'setType'>,
): Work {
  const converts = using && (using.kind !== 'column' || using.value !== old.name || using.text.split('::').length > 2);
  if (converts || !keepsBytes(database, old.type, type)) return 'rewrite';
  const reordered = old.type.name !== type.name && !(isText(old.type) && isText(type));
  const rebuilt = allIndexes(table).some(
    (index) =>
      indexUses(index, old.name, database) && (reordered || index.where || index.parts.some((part) => part.expression)),
  );
  if (rebuilt) return 'index';
  return table.checks.some((check) => !check.notValid && usesColumn(check.expression, old.name, database))
    ? 'scan'
    : 'none';
}

/** Whether a valid CHECK (… IS NOT NULL) spares SET NOT NULL its scan. */
function isProvedFilled(database: ServerProfile, table: Table, column: Column): boolean {
  if (!column.nullable && !column.notNull?.notValid) return true;
  const proves = (text: string) =>
    text
      .toLowerCase()
      .split(/\band\b/)
      .some((term) => term.replace(/[\s"()]/g, '') === `${column.name.toLowerCase()}isnotnull`);
  const checks = table.checks.filter(({ notValid, expression }) => !notValid && !/\bor\b/i.test(expression.text));
  return database.locks.checkProvesNotNull && checks.some(({ expression }) => proves(expression.text));
}

function addConstraintCost(
  database: ServerProfile,
  before: Table,
  after: Table,
  { constraint }: ChangeOf<'addConstraint'>,
): Cost {
  const validation = constraint.notValid ? 'none' : 'scan';
  if (constraint.kind === 'foreignKey') return locked('SHARE ROW EXCLUSIVE', validation);
  if (constraint.kind === 'check') return exclusive(validation);
  if (constraint.kind === 'exclusion' || !constraint.usingIndex) return exclusive('index');
  const key = constraint.kind === 'primaryKey' ? columnsOf(allIndexes(after)[0]?.parts ?? []) : [];
  const proved = before.columns.every(
    (column) => !key.includes(column.name) || isProvedFilled(database, before, column),
  );
  return exclusive(proved ? 'none' : 'scan');
}

export function cost(table: TableDraft, change: Change): Cost | undefined {
  const { before, run } = table;
  const { database } = run;
  if (!before) return undefined;
  const old = 'column' in change ? before.columns.find(({ name }) => name === change.column) : undefined;
  switch (change.kind) {
    case 'addColumn':
      return exclusive(addColumnWork(database, table.find(change.column.name)!, change));
    case 'setType':
      // With the old type unknown, so is the work.
      if (!old || hasUnknownType(old)) return exclusive();
      return exclusive(setTypeWork(database, before, old, table.find(old.name)!.type, change));
    case 'setNullable':
      return exclusive(
        change.nullable || change.constraint?.notValid || (old && isProvedFilled(database, before, old))
          ? 'none'
          : 'scan',
      );
    case 'addConstraint':
      return addConstraintCost(database, before, table.now, change);
    case 'validateConstraint':
      return locked('SHARE UPDATE EXCLUSIVE', 'scan');
    case 'createIndex':
      return locked(change.concurrently ? 'SHARE UPDATE EXCLUSIVE' : 'SHARE', 'index');
    case 'dropIndex':
      return change.concurrently ? locked('SHARE UPDATE EXCLUSIVE') : exclusive();
    case 'renameIndex':
    case 'comment':
      return locked('SHARE UPDATE EXCLUSIVE');
    case 'createObject':
      return change.policy ? exclusive() : locked('SHARE ROW EXCLUSIVE');
    case 'lockTable':
      return locked(change.mode);
    case 'alterOther':
      if (change.rewrites) return exclusive('rewrite');
      return /\btrig/i.test(change.what) ? locked('SHARE ROW EXCLUSIVE') : undefined;
    case 'alterPolicy':
    case 'setRowSecurity':
    case 'dropTable':
    case 'renameTable':
    case 'truncate':
    case 'dropColumn':
    case 'renameColumn':
    case 'setDefault':
    case 'setIdentity':
    case 'dropExpression':
    case 'dropConstraint':
    case 'renameConstraint':
      return exclusive();
    default:
      return undefined;
  }
}
