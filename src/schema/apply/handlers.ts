import type { Handlers } from '../engine.js';
import { afterUnreadable } from '../uncertainty.js';
import { addColumn, comment } from './columns.js';
import { exit } from './control.js';
import { createObject, createView, dropObject, renameObject } from './objects.js';
import { checkReads } from './reads.js';
import { renameColumn, renameTable } from './renames.js';
import { deleteRows, insert, update } from './rows.js';
import { createTable, dropTable } from './tables.js';

/** What all servers do alike. A change that has no handler here or in the engine only needs its table to exist. */
export const SHARED_HANDLERS: Handlers = {
  createTable,
  dropTable,
  renameTable,
  addColumn,
  renameColumn,
  comment,
  addConstraint: (run, { table, constraint }) => run.engine.addConstraint(run.open(table), constraint),
  createView,
  createObject,
  dropObject,
  renameObject,
  insert,
  update,
  delete: deleteRows,
  select: (run, { reads }) => checkReads(run, reads),
  setting: (run, { name, value, local }) => run.session.set(name, value, local),
  exit,
  unreadable(run, change) {
    run.schema = afterUnreadable(run.schema, change);
  },
};
