// Adding and dropping a column.
import { isUnsafeToAdd } from '../../dialect/mysql/binary-log.js';
import { isLiteral } from '../../schema/literals.js';
import { columnsOfType, findColumn } from '../../schema/lookup.js';
import { columnNames, hasDefault, keysOn, needsValue, startsNull } from '../../schema/table-parts.js';
import { ddlOf } from '../ddl.js';
import type { Action } from '../one-statement.js';
import { type ColumnShape, planOf, type Steps } from '../plan.js';
import * as plan from '../steps.js';
import { planTransition } from '../transition.js';
import { takesNoDefault } from '../values.js';
import { alter, fillNulls, loosen, makeAddable, redefine } from './alter.js';
import { changeColumn } from './change-column.js';
import { refuseIfUsed, usersOf } from './dependents.js';
import type { EditOf } from './edit.js';
import { createEnums } from './enums.js';
import { readFill } from './fill.js';
import { addNumbered } from './numbering.js';
import { dropsOfParts, noteHeldRows } from './parts.js';
import { type Contract, type Planner, Refused } from './planner.js';

export function addColumn(planner: Planner, edit: EditOf<'addColumn'>): Contract {
  const { table, column, fill } = edit;
  const { database } = planner;
  const { name } = column;
  if (findColumn(planner.table(table), name, database)) return changeColumn(planner, { ...edit, kind: 'changeColumn' });
  const words = ['add', name, 'to', table];
  const value = fill === undefined ? undefined : readFill(planner, table, column, fill);
  const add = (shape: ColumnShape) => {
    const step = plan.addColumn(table, shape);
    const types = planOf(createEnums(planner, table, [shape], step));
    if (types.length > 0) planner.take(words, [types, step]);
    else alter(planner, words, step);
  };
  const isQuick = (shape: ColumnShape) => {
    const steps = [createEnums(planner, table, [shape]), plan.addColumn(table, shape)];
    if (isUnsafeToAdd(database, shape.default?.text)) return false;
    return (
      !planner.isBusy(table) ||
      database.transactions.singleWriter ||
      (!planner.blocks(steps) && !planner.attempt(steps).error)
    );
  };
  if (column.autoIncrement && database.syntax.numbering !== 'serial') {
    return void addNumbered(planner, words, table, column);
  }
  if (!value && needsValue(column) && !planner.blank.has(table)) {
    throw new Refused(`${table}.${name} is required, so the rows that are there need a value.`);
  }
  if (!value && startsNull(column)) planner.blank.add(`${table}.${name}`);
  if (!value && (!hasDefault(column) || isQuick(column))) return void add(column);

  // A constant is a default for the time being: no row is touched, and what the old release inserts gets it too.
  const stopgap = { ...column, default: value };
  if (value && isLiteral(value) && !takesNoDefault(column, database) && isQuick(stopgap)) {
    add(stopgap);
    if (needsValue(column)) {
      planner.note(
        'expand',
        `Until the old release is gone, ${table}.${name} has the default ${fill} for the rows that it inserts.`,
      );
    }
  } else {
    add({ ...column, nullable: true, default: undefined });
    // The default comes first, so that no row is inserted empty behind the fill.
    redefine(planner, ['set', 'default', 'of', name, 'in', table], table, name, { default: column.default });
    const filling = fillNulls(planner, table, name, fill ?? ddlOf(database).defaultOf(column));
    planner.take(['fill', name, 'in', table], filling, []);
    if (!needsValue(column)) {
      if (fill !== undefined) {
        planner.note(
          'expand',
          `The rows that the old release inserts after the fill do not get it in ${table}.${name}.`,
        );
      }
      return void redefine(planner, ['require', name, 'in', table], table, name, { nullable: column.nullable });
    }
    planner.note(
      'expand',
      `${table}.${name} is NULL in the rows that the old release inserts, until the second step fills them.`,
    );
  }
  return changeColumn(planner, { kind: 'changeColumn', table, column, fill });
}

function coversOnly(step: Action, column: string): boolean {
  const columns =
    step.kind === 'dropIndex'
      ? columnNames(step.index)
      : step.kind === 'dropCheck'
        ? step.check.expression.columns
        : step.kind === 'dropForeignKey'
          ? step.key.columns
          : [];
  return columns.every((each) => each === column);
}

export function dropColumn(planner: Planner, { table, column: name }: EditOf<'dropColumn'>): Contract {
  const { database, context } = planner;
  const field = `${table}.${name}`;
  const column = planner.column(table, name);
  const words = ['remove', name, 'from', table];
  refuseIfUsed(field, usersOf(planner, table, name));
  const isKey = () => planner.table(table).primaryKey?.columns.includes(name);
  // The new release inserts rows without it.
  const loosening = context.staysUp ? ['make', name, 'of', table, 'optional'] : words;
  if (needsValue(column) && !isKey()) loosen(planner, loosening, table, name);
  planner.note('contract', `${field} and its values go once no deployed code uses it.`);
  noteHeldRows(planner, table, keysOn(planner.table(table), name));

  return () => {
    if (isKey()) throw new Refused(`${field} is in the primary key, which must change first.`);
    if (needsValue(planner.column(table, name))) loosen(planner, words, table, name);
    makeAddable(planner, words, table, name);
    const own = planner.table(table);
    const parts = dropsOfParts(planner, own, name);
    const isGoing = (each: string) => each === name || planner.dropped.has(`${table}.${each}`);
    const held = parts.flatMap((step) => {
      if (step.kind === 'dropForeignKey' && (step.table !== table || !step.key.columns.includes(name))) {
        return `a foreign key of ${step.table}`;
      }
      if (
        coversOnly(step, name) ||
        (step.kind === 'dropIndex' && (step.index.implicit || columnNames(step.index).every(isGoing)))
      ) {
        return [];
      }
      return step.kind === 'dropIndex'
        ? `the index ${step.index.name}`
        : `a ${step.kind === 'dropCheck' ? 'check' : 'foreign key'} of ${table}`;
    });
    refuseIfUsed(field, held);
    const old = planner.column(table, name);
    const { type } = old;
    const isLast = type.custom && columnsOfType(planner.schema, type.name).length === 1;
    const left = isLast && planner.schema.enums.get(type.name);
    const isAlone =
      database.locks.validatesLater ||
      parts.every((step) => step.kind === 'dropIndex' && database.locks.choosesAlgorithm && coversOnly(step, name));
    if (!isAlone) alter(planner, database.transactions.ddlCommits ? ['release', name, 'of', table] : words, parts);
    const drop: Steps = [
      plan.acknowledge('drop-column', `${field} was dropped on purpose, and no model uses it`),
      plan.dropColumn(table, old),
      left && plan.dropEnum(left),
    ];
    planner.take(
      words,
      drop,
      database.syntax.altersConstraints
        ? planTransition(planner.attempt(drop).schema, planner.schema, database)
        : plan.addColumn(table, old),
    );
  };
}
