import { deleteRows, insert, update } from '../../schema/apply/rows.js';
import { dropTable } from '../../schema/apply/tables.js';
import type { Engine } from '../../schema/engine.js';
import { about, duplicate, rejected } from '../../schema/errors.js';
import { CATALOG } from '../catalog/answer.js';
import { alterAddConstraint, dropConstraint, setNullable } from './alter-constraints.js';
import { addConstraint } from './constraints.js';
import { checkDrop, checkInsert, checkUpdateOrDelete } from './foreign-keys.js';
import { addIndex, dropIndex, findIndex } from './indexes.js';
import { checkValue } from './row-id.js';
import { addColumn, createTable, dropColumn, renameColumn, renameTable } from './tables.js';
import { says, WORDING } from './wording.js';

export const SQLITE: Engine = {
  wording: WORDING,
  catalog: CATALOG,
  isSystemTable: (name) => /^(sqlite_|pragma_)|\./i.test(name),
  // A word in double quotes that names no column is read as text.
  isSystemColumn: (run, _, name) =>
    /^(rowid|oid|_rowid_)$/i.test(name) || run.current.statement.sql.includes(`"${name}"`),
  checkTableName(run, name) {
    if (/^sqlite_/i.test(name)) {
      run.refuse(rejected(says(`object name reserved for internal use: ${name}`), about('table', name)));
    }
    const owner = findIndex(run, name)?.table;
    if (owner) {
      run.refuse(duplicate(says(`there is already an index named ${name}`), about('index', name, owner.name)), owner);
    }
  },
  defineColumn: (_table, _definition, column) => column,
  addConstraint,
  addIndex,
  checkValue,
  isLenient: ({ current }) => /^(?:\s*(?:insert|update)\s+or\b|replace)/i.test(current.statement.sql),
  handlers: {
    createTable,
    renameTable,
    addColumn,
    renameColumn,
    dropColumn,
    setNullable,
    addConstraint: alterAddConstraint,
    dropConstraint,
    createIndex: (run, { table, index, ifNotExists }) => addIndex(run.open(table), index, ifNotExists),
    dropIndex,
    insert: (run, change) => checkInsert(insert(run, change), change),
    update: (run, change) =>
      checkUpdateOrDelete(
        update(run, change),
        change.assignments.map(({ column }) => column),
      ),
    delete: (run, change) => checkUpdateOrDelete(deleteRows(run, change)),
    dropTable(run, change) {
      const view = run.findTable(change.table) ? undefined : run.findView(change.table);
      if (view) {
        const details = { ...about('view', view.name), remedy: 'Use DROP VIEW.' };
        run.refuse(rejected(says(`use DROP VIEW to delete view ${view.name}`), details), view);
      }
      dropTable(run, change, checkDrop);
    },
    setting(run, { name, value }) {
      if (name !== 'foreign_keys' || !run.session.inTransaction) run.session.set(name, value);
    },
  },
};
