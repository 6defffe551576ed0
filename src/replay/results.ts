import { answerQuery } from '../dialect/catalog/answer.js';
import type { ServerProfile } from '../dialect/profile.js';
import { releaseOf } from '../dialect/sequelize.js';
import type { Project } from '../discover/project.js';
import { fromPlain } from '../evaluate/plain.js';
import type { DatabaseCall } from '../evaluate/port.js';
import { Arr, errorValue, Obj, openObject, Unknown, type Value } from '../evaluate/values.js';
import type { Effect } from '../schema/outcome.js';
import { argumentOf, type Call, optionsOf } from '../sequelize/signatures.js';
import { firstUnknown, isPlainObject, MORE_KEYS, type Plain, specialOf } from '../support/plain.js';
import type { Failure, Operation } from './history.js';
import { findsEveryRow, tableSelectedWhole } from './whole-table.js';

/** @param table The one of which the query sees every row. */
function fromRows(assumed?: { value: Value }, table?: string, rowOf?: Obj): Unknown {
  const source = table === undefined ? undefined : ({ kind: 'table', name: table } as const);
  return new Unknown('the result of a query', { origin: 'rows', assumed, source, rowOf });
}

const none = (table?: string) => fromRows({ value: 0 }, table);

interface Setting {
  readonly database: ServerProfile;
  readonly project: Project;
}

const numberThat = (number: string) => new Unknown('the result of a query', { origin: 'rows', number });
/** More rows than this are left unknown, as a loop over them would take each in turn. */
const MOST_RETURNED = 50;

/** What a write through the query interface really resolves to, as a sentence, where that is easily mistaken. */
export function resultNote(call: Call, { sequelize, name }: ServerProfile): string | undefined {
  const { returnsRows } = sequelize;
  const options = optionsOf(call);
  if (call.method === 'bulkUpdate') {
    return returnsRows && options.returning ? undefined : 'bulkUpdate resolves to the number of rows that it changed.';
  }
  if (call.method !== 'bulkInsert') return undefined;
  return returnsRows
    ? "bulkInsert resolves to [] unless it is given { returning: ['id'] }, and then to a list of rows."
    : `On ${name}, bulkInsert resolves to one id, with or without \`returning\`: select the rows to read them.`;
}

export function writeResult(operation: Operation, { database, project }: Setting): Value {
  const note = resultNote(operation, database);
  const given = argumentOf(operation, 'options') ?? {};
  const isKnown = isPlainObject(given) && ![MORE_KEYS, 'model', 'instance', 'plain'].some((key) => key in given);
  if (!note || !isKnown || !releaseOf(project).isBundled || firstUnknown(given.returning)) return fromRows();
  if (operation.method === 'bulkUpdate' || !database.sequelize.returnsRows) return numberThat(note);
  if (!given.returning) return new Arr();
  const rows = argumentOf(operation, 'rows');
  const isCounted =
    Array.isArray(rows) && rows.length <= MOST_RETURNED && !operation.hasConditionalItems && !operation.isSampled;
  return isCounted && !given.ignoreDuplicates ? new Arr(rows.map(() => openObject(fromRows()))) : fromRows();
}

/** What a raw INSERT resolves to, where that does not start with a list of rows. */
function insertResult({ change, sql }: Effect, isRaw: boolean, { sequelize, name }: ServerProfile): Arr | undefined {
  if (change.kind !== 'insert' || /\bRETURNING\b/i.test(sql)) return undefined;
  if (sequelize.returnsRows) return new Arr([new Arr(), none()]);
  if (isRaw && !sequelize.repeatsResult) return new Arr([undefined, summaryOfWrite()]);
  return new Arr([numberThat(`On ${name}, an INSERT resolves to [id, count].`), none()]);
}

function summaryOfWrite(): Obj {
  const summary = openObject(fromRows());
  for (const key of ['rowCount', 'affectedRows', 'changedRows', 'changes']) summary.props.set(key, none());
  return summary;
}

/** An empty database has no rows, so the one unknown row is only linted. A count there is one row of zeros. */
function rowsOf(effects: readonly Effect[], database: ServerProfile): Value {
  const last = effects.at(-1);
  if (last?.change.kind !== 'select') return new Arr([], [fromRows()]);
  const answer = answerQuery(last.sql, last.before, database, last.path);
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
export function queryResult({ steps: effects, ...call }: Operation, { database, project }: Setting): Value {
  const options = optionsOf(call);
  // Sequelize goes by the first words of the text, so a comment before them changes the result.
  const isSentAsIs = releaseOf(project).isBundled && /^\s*insert into/i.test(call.sql[0] ?? '');
  const type = options.type ?? (options.model ? 'SELECT' : 'RAW');
  const isPlain =
    effects.length === 1 &&
    !specialOf(call.args[1], 'unknown') &&
    isSentAsIs &&
    (type === 'RAW' || type === 'INSERT') &&
    !(MORE_KEYS in options || options.plain || options.model);
  const inserted = isPlain && insertResult(effects[0]!, type === 'RAW', database);
  if (inserted) return inserted;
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
  const summary = summaryOfWrite();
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
