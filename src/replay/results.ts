import { answerQuery } from '../dialect/catalog/answer.js';
import type { ServerProfile } from '../dialect/profile.js';
import { fromPlain } from '../evaluate/plain.js';
import type { DatabaseCall } from '../evaluate/port.js';
import { Arr, errorValue, Obj, openObject, Unknown, type Value } from '../evaluate/values.js';
import type { Effect } from '../schema/outcome.js';
import type { Plain, PlainObject } from '../support/plain.js';
import type { Failure } from './history.js';
import { findsEveryRow, tableSelectedWhole } from './whole-table.js';

/** @param table The one of which the query sees every row. */
function fromRows(assumed?: { value: Value }, table?: string, rowOf?: Obj): Unknown {
  const source = table === undefined ? undefined : ({ kind: 'table', name: table } as const);
  return new Unknown('the result of a query', { origin: 'rows', assumed, source, rowOf });
}

const none = (table?: string) => fromRows({ value: 0 }, table);

/** An empty database has no rows, so the one unknown row is only linted. A count there is one row of zeros. */
function rowsOf(effects: readonly Effect[], database: ServerProfile): Value {
  const last = effects.at(-1);
  if (last?.change.kind !== 'select') return new Arr([], [fromRows()]);
  const answer = answerQuery(last.sql, last.before, database);
  if (answer) return fromPlain(answer);
  if (last.change.reads.tables.length === 0) {
    return new Unknown('the result of a query on the catalog', { origin: 'rows' });
  }
  const isCount = /^\s*select\s+count\s*\(/i.test(last.sql) && !/\bgroup\s+by\b/i.test(last.sql);
  const table = tableSelectedWhole(last);
  if (!isCount) return new Arr([], [fromRows(undefined, table)]);
  const row = new Obj();
  row.lookup = () => none(table);
  return new Arr([row]);
}

/** Sequelize reshapes the rows of a few texts that it takes for its own. */
const RESHAPED =
  /^SELECT table_name FROM information_schema\.tables|PRAGMA (?:TABLE_INFO|INDEX_LIST|INDEX_INFO|foreign_key_list)|^\s*call\s/;

/** What `sequelize.query` resolves to. */
export function queryResult(effects: readonly Effect[], options: PlainObject, database: ServerProfile): Value {
  const type = options.type ?? (options.model ? 'SELECT' : 'RAW');
  if ((type !== 'SELECT' && type !== 'RAW') || RESHAPED.test(effects.at(-1)?.sql ?? '')) return fromRows();
  const rows = rowsOf(effects, database);
  if (options.plain) {
    if (!(rows instanceof Arr)) return rows;
    const last = effects.at(-1);
    return (
      rows.items[0] ??
      (rows.conditional.length > 0 ? fromRows({ value: null }, last && tableSelectedWhole(last)) : null)
    );
  }
  if (type === 'SELECT') return rows;
  const summary = openObject(fromRows());
  for (const key of ['rowCount', 'affectedRows', 'changedRows', 'changes']) summary.props.set(key, none());
  if (!database.sequelize.repeatsResult) return new Arr([rows, summary]);
  return effects.at(-1)?.change.kind === 'select' ? new Arr([rows, rows]) : new Arr([summary, summary]);
}

/** What a call through a model resolves to. */
export function modelResult({ method, model }: DatabaseCall, [options]: readonly Plain[]): Value {
  const table = /^(?:count|findAll|findOne)$/.test(method) && findsEveryRow(options) ? model?.table : undefined;
  const row = (assumed?: { value: Value }) => fromRows(assumed, table, model?.value);
  if (method === 'findAll') return new Arr([], [row()]);
  if (/^find(?:One|ByPk|ById)?$/.test(method)) return row({ value: null });
  return method === 'count' ? none(table) : method === 'create' ? row() : fromRows();
}

/** The error as the migration's `catch` sees it. */
export function errorOf({ error }: Pick<Failure, 'error'>): Obj {
  if (error.kind === 'call' || error.code === '') {
    const isUnknownConstraint = error.kind !== 'call' && error.object?.kind === 'constraint';
    return errorValue(isUnknownConstraint ? 'SequelizeUnknownConstraintError' : 'Error', error.message);
  }
  const original = errorValue('Error', error.message);
  original.props.set('code', error.code).set('sqlMessage', error.message);
  original.open = new Unknown("a detail of the driver's error");
  const wrapper = errorValue('SequelizeDatabaseError', error.message);
  wrapper.props.set('original', original).set('parent', original).set('sql', new Unknown('the SQL of the error'));
  wrapper.kinds = ['Error', 'BaseError', 'DatabaseError'];
  return wrapper;
}
