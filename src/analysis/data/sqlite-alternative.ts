import type { ServerProfile } from '../../dialect/profile.js';
import { ddlOf } from '../../generate/ddl.js';
import { rebuildTable } from '../../generate/rebuild.js';
import * as plan from '../../generate/steps.js';
import type { Step } from '../../replay/history.js';
import type { Schema, Table } from '../../schema/model.js';
import { sameList } from '../../schema/names.js';
import { columnNames } from '../../schema/table-parts.js';
import { isPlainObject } from '../../support/plain.js';

const IN_PLACE = 'Let SQLite change the table in place:';

function rebuildByHand(wanted: Table, schema: Schema, database: ServerProfile): plan.Fix {
  const advice = 'Rebuild the table yourself, with foreign keys off and outside any transaction:';
  return plan.fix(advice, rebuildTable(wanted, schema, database));
}

/** SQLite drops a column in place unless a constraint names it. */
function dropColumn(table: Table, column: string, schema: Schema, database: ServerProfile): plan.Fix {
  const own = table.indexes.filter((index) => columnNames(index).includes(column));
  const foreignKeys = table.foreignKeys.filter(({ columns }) => !columns.includes(column));
  const checks = table.checks.filter(({ expression }) => !expression.columns.includes(column));
  const inKeyOrCheck = checks.length < table.checks.length || foreignKeys.length < table.foreignKeys.length;
  if (!inKeyOrCheck && !own.some(({ constraint }) => constraint)) {
    const drops = own.map((index) => plan.dropIndex(table.name, index));
    return plan.fix(IN_PLACE, drops, plan.dropColumn(table.name, column));
  }
  const columns = table.columns.filter(({ name }) => name !== column);
  const indexes = table.indexes.filter((index) => !own.includes(index));
  return rebuildByHand({ ...table, columns, indexes, foreignKeys, checks }, schema, database);
}

/** How to get what a rebuilding call asks for, and nothing else. */
export function withoutRebuild({ operation, table: name = '' }: Step, database: ServerProfile): plan.Fix | string {
  const { method, args } = operation;
  const [, subject, third] = args;
  const [before, after] = [operation.before, operation.after].map(({ tables }) => tables.get(name));
  if (!before || !after) return "Use SQLite's own ALTER TABLE in a raw query.";
  const [from, to] = [before, after].map(({ columns }) => columns.find((column) => column.name === subject));
  if (method === 'renameColumn') return plan.fix(IN_PLACE, from && plan.renameColumn(name, from, String(third)));
  if (method === 'removeColumn') return dropColumn(before, String(subject), operation.before, database);

  const options = isPlainObject(subject) ? subject : { fields: method === 'changeColumn' ? [subject] : [] };
  const fields = Array.isArray(options.fields) ? options.fields : [];
  const [old, unique] = [before, after].map(({ indexes }) =>
    indexes.find((index) => index.unique && sameList(columnNames(index), fields)),
  );
  const indexName = typeof options.name === 'string' ? options.name : [name, ...fields].join('_');
  const added = unique && !old ? [{ ...unique, constraint: false, name: indexName }] : [];
  const redefined = from && to && ddlOf(database).column(from) !== ddlOf(database).column(to);
  if (added[0] && !redefined) {
    return plan.fix('A unique index does the same with no rebuild:', plan.addIndex(name, added[0]));
  }
  if (method !== 'changeColumn') {
    const indexes = [...after.indexes, ...before.indexes.filter(({ constraint }) => !constraint)];
    return rebuildByHand({ ...after, indexes }, operation.before, database);
  }
  const columns = before.columns.map((column) => (column === from && to ? to : column));
  const [had, has = []] = [before, after].map((table) =>
    table.foreignKeys.filter((key) => sameList(key.columns, fields)),
  );
  const foreignKeys = had?.length ? before.foreignKeys : [...before.foreignKeys, ...has];
  return rebuildByHand(
    { ...before, columns, indexes: [...before.indexes, ...added], foreignKeys },
    operation.before,
    database,
  );
}
