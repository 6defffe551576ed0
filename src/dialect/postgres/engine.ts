import { addColumn, dropColumn } from '../../schema/apply/columns.js';
import { deleteRows, insert, update } from '../../schema/apply/rows.js';
import { checkWidth } from '../../schema/apply/width.js';
import type { Engine } from '../../schema/engine.js';
import { markNameUncertain } from '../../schema/uncertainty.js';
import type { Change } from '../../sql/change.js';
import { CATALOG } from '../catalog/answer.js';
import { CASTS, lacksCast } from './casts.js';
import * as columns from './columns.js';
import {
  addConstraint,
  dropConstraint,
  renameConstraint,
  validateConstraint,
  withOwnKeysApart,
} from './constraints.js';
import { cost } from './cost.js';
import { addEnumValue, createEnum, dropEnumValue, renameEnumValue } from './enums.js';
import { handles, raisedException } from './exceptions.js';
import { lackingExtensions } from './extensions/needs.js';
import { addIndex, createIndex, dropIndex, renameIndex } from './indexes.js';
import { claimTypeName } from './named-types.js';
import { nameNotNulls } from './not-null.js';
import * as objects from './objects.js';
import { OPERATOR_CLASSES } from './operator-classes.js';
import { checkKeysTellPartition } from './partitions.js';
import { alterPolicy, setRowSecurity } from './policies.js';
import { claimRelationName } from './relations.js';
import { followOwner, moveSequence } from './sequences.js';
import { checkTypeChange, recheckKeys, setType } from './set-type.js';
import * as tables from './tables.js';
import { typeOfTerm } from './term-types.js';
import { refuseInTransaction } from './transactions.js';
import { checkCondition, checkDefaults, checkFit, checkValue } from './values.js';
import { createView, refreshView, refuseStray, renameViewColumn } from './views.js';
import { WORDING } from './wording.js';

const SYSTEM_TABLES = /^(pg_|information_schema\.)|^(spatial_ref_sys|geometry_columns|geography_columns)$|_seq$/;

/** ALTER TABLE drops first, then changes types, then adds columns, and then does the rest. */
function pass(change: Change): number {
  switch (change.kind) {
    case 'dropColumn':
    case 'dropConstraint':
    case 'dropExpression':
      return 0;
    case 'setDefault':
      return change.default ? 5 : 0;
    case 'setNullable':
      return change.nullable ? 0 : 3;
    case 'setType':
      return 1;
    case 'addColumn':
      return 2;
    case 'addConstraint':
      return change.constraint.kind === 'foreignKey' || change.constraint.kind === 'check' ? 5 : 4;
    default:
      return 6;
  }
}

export const POSTGRES: Engine = {
  wording: WORDING,
  catalog: CATALOG,
  isSystemTable: (name) => SYSTEM_TABLES.test(name),
  isOtherRelation: tables.isOtherRelation,
  isSystemColumn: columns.isSystemColumn,
  checkTableName(run, name) {
    claimRelationName(run, name, 'table');
    claimTypeName(run, name);
  },
  defineColumn: columns.defineColumn,
  addConstraint,
  addIndex,
  checkValue,
  refuseStray,
  typeOfTerm,
  cannotAssign: (schema, from, to) => lacksCast(schema, from, to, 'assignment'),
  renameViewColumn,
  raised: raisedException,
  catches: handles,
  reread: withOwnKeysApart,
  pass,
  prepare: checkTypeChange,
  finish(table, before) {
    recheckKeys(table);
    checkKeysTellPartition(table, before);
    nameNotNulls(table);
    checkWidth(table, 1600, ['54011', 'tables can have at most 1600 columns'], table.now.droppedColumns);
  },
  cost,
  lackingExtensions,
  handlers: {
    createTable: tables.createTable,
    dropTable: tables.dropTable,
    renameTable: tables.renameTable,
    truncate: tables.truncate,
    alterOther: tables.alterOther,
    createObject: objects.createObject,
    dropObject: objects.dropObject,
    renameObject: objects.renameObject,
    createView,
    refreshView,
    alterPolicy,
    setRowSecurity,
    moveSequence,
    addColumn(run, change) {
      addColumn(run, change);
      // Unlike any other default, a new column's is computed at once.
      const table = run.open(change.table);
      const column = table.find(change.column.name);
      if (column?.default && !run.current.skipped) checkFit(table, column, column.default);
    },
    dropColumn: (run, change) =>
      dropColumn(run, change, (table, column) => columns.releaseColumn(table, column, change.cascade)),
    setType,
    setNullable: columns.setNullable,
    setDefault: columns.setDefault,
    setIdentity: columns.setIdentity,
    dropExpression: columns.dropExpression,
    dropConstraint,
    renameConstraint,
    validateConstraint,
    createIndex,
    dropIndex,
    renameIndex,
    createEnum,
    addEnumValue,
    dropEnumValue,
    renameEnumValue,
    insert: (run, change) => checkDefaults(insert(run, change), change),
    update: (run, change) => checkCondition(update(run, change), change.joined ? undefined : change.where),
    delete: (run, change) => checkCondition(deleteRows(run, change), change.joined ? undefined : change.where),
    other(run, { what, refusesTransaction }) {
      if (refusesTransaction) refuseInTransaction(run, what);
      if (what === 'CREATE CAST' || what === 'CREATE OPERATOR') run.schema = markNameUncertain(run.schema, CASTS);
      if (what === 'CREATE OP CLASS') run.schema = markNameUncertain(run.schema, OPERATOR_CLASSES);
      if (what === 'ALTER SEQUENCE') followOwner(run);
    },
  },
};
