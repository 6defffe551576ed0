import path from 'node:path';
import type { Eval } from '../evaluate/evaluation.js';
import { LimitExceeded, LIMITS } from '../evaluate/limits.js';
import type { Frame, Machine } from '../evaluate/machine.js';
import { fromPlain, toPlain } from '../evaluate/plain.js';
import type { DatabaseCall, DatabasePort, DropCause, HandlerVerdict } from '../evaluate/port.js';
import { placeOfSite } from '../evaluate/sites.js';
import { Arr, Prom, Throw, Unknown, type Clock, type Site, type Value } from '../evaluate/values.js';
import { isInside } from '../files/paths.js';
import { startOf, type Node } from '../parse/nodes.js';
import type { Origin, Schema } from '../schema/model.js';
import { bareName } from '../schema/names.js';
import { omittedCells } from '../sequelize/arguments.js';
import type { Bridge, CallResult } from '../sequelize/bridge.js';
import { inDefaultSchema, namesInOwnSchema } from '../sequelize/own-schema.js';
import { argumentOf, type Call, tableKey } from '../sequelize/signatures.js';
import type { ChangeOf } from '../sql/change.js';
import { weightOfSql } from '../sql/limits.js';
import type { Place } from '../support/place.js';
import { firstUnknown, isPlainObject } from '../support/plain.js';
import { packPlaces } from './argument-places.js';
import type { Failure, Operation, Unread } from './history.js';
import { addSteps, bitOf, draftOperation, unreadSteps, type Draft } from './operation.js';
import { namesIn, originOf } from './origins.js';
import { errorOf, modelResult, queryResult, writeResult } from './results.js';
import { sampleOfRows } from './row-sample.js';
import { prependPath } from './search-path.js';
import { Server, type Tools } from './server.js';
import { Transactions, type OpenedTransaction } from './transactions.js';

export interface ScriptTools extends Tools {
  readonly machine: Machine;
  readonly bridge: Bridge;
}

/** The failures that earlier attempts met, which this one carries on after. */
type OutcomeOf = (key: string) => Failure['outcome'] | undefined;

const STEPS_PER_CALL = 100;
const CATALOG_READS = /^(?:show|describe|tableExists|getForeignKey|pgListEnums)/;
/** What these do follows from the models of the day, not from the migration. */
const MODEL_WIDE = new Set(['sync', 'drop']);

export function keyOfSite({ source, node }: Site): string {
  return `${source.lines.file}:${startOf(node)}:${node.type}`;
}

/** Takes the database calls of one attempt at an `up` or `down`, and makes them against the replayed schema. */
export class Recorder implements DatabasePort {
  readonly server: Server;
  readonly transactions: Transactions;
  readonly unreadParts: Unread[] = [];
  readonly runnerSettings: ChangeOf<'setting'>[] = [];
  /** For each operation, its call and how often the run had come there. */
  private readonly turns: { site: Site; visit: number }[] = [];
  private readonly drafts: Draft[] = [];
  private readonly visits = new Map<Node, number>();
  private readonly drops: { calls: Clock; cause: DropCause; place: Place; inAsyncFunction: boolean }[] = [];
  /** With a frame, the check holds only until that function returns. */
  private readonly emptyChecks = new Set<{ table: string; frame?: Frame }>();
  private hasReadCatalog = false;
  /** A run-time error in the coming call's arguments is reported already, so the call is not also reported as unread. */
  private hasRuntimeError = false;

  /** @param home Where findings point when no call of the migration's own file is on the way. */
  constructor(
    private readonly tools: ScriptTools,
    schema: Schema,
    private readonly outcomeOf: OutcomeOf,
    public home: Place,
  ) {
    this.server = new Server(tools, schema, (steps) => tools.machine.thread.budget.spend(steps));
    this.transactions = new Transactions(tools.machine, this.server);
  }

  /** Names an operation in a way that holds from one attempt to the next. */
  keyOf(operation: number): string {
    const { site, visit } = this.turns[operation]!;
    return `${keyOfSite(site)}#${visit}`;
  }

  private origin(site: Site): Origin {
    return originOf(this.tools.machine.sitesTo(site), this.home);
  }

  private draft(method: string, site: Site): Draft {
    const { thread } = this.tools.machine;
    if (this.drafts.length >= LIMITS.databaseCalls) {
      throw new LimitExceeded(`it makes more than ${LIMITS.databaseCalls.toLocaleString('en-US')} database calls`);
    }
    thread.budget.spend(STEPS_PER_CALL);
    const visit = (this.visits.get(site.node) ?? 0) + 1;
    this.visits.set(site.node, visit);
    this.turns.push({ site, visit });
    const operation = draftOperation(this.drafts.length, method, this.origin(site), this.server.schema, thread.clock);
    operation.call = placeOfSite(site);
    operation.openTransaction = this.transactions.innermostOpen?.record;
    operation.conditional = thread.conditions.length > 0;
    operation.assumedSkipped = thread.conditions.some(({ mode }) => mode === 'assumed false');
    operation.repeated = thread.repeats > 0;
    operation.guarded = this.hasReadCatalog && (thread.branches > 0 || thread.frames.some((frame) => frame.pastGuard));
    operation.missingMembers = thread.missingMembers.map(({ name, site: at }) => ({ name, place: placeOfSite(at) }));
    if (this.emptyChecks.size > 0) {
      const checks = [...this.emptyChecks].filter(({ frame }) => !frame || thread.frames.includes(frame));
      operation.checkedEmpty = checks.map(({ table }) => table);
    }
    this.drafts.push(operation);
    return operation;
  }

  private promise(operation: Draft, value: Value, site: Site): Prom {
    const { machine } = this.tools;
    const { failure } = operation;
    const isThrown = failure?.outcome === 'caught';
    const rejection = isThrown
      ? new Throw(errorOf(failure), machine.sitesTo(site), undefined, operation.id)
      : undefined;
    operation.after = this.server.schema;
    return new Prom(value, machine.thread.clock | bitOf(operation.id), rejection);
  }

  *operate(call: DatabaseCall): Eval<Prom> {
    const { machine, bridge, project } = this.tools;
    const operation = this.draft(call.method, call.site);
    const args =
      this.tools.kind === 'seeder' && call.method === 'bulkInsert' ? this.seeded(operation, call) : call.args;
    operation.args = args.map((arg) => toPlain(arg, machine.thread.budget));
    machine.thread.budget.spend(omittedCells(operation));
    operation.argumentPlaces = packPlaces(call.site, args, operation.args);
    operation.hasConditionalItems = call.args.some((arg) => arg instanceof Arr && arg.conditional.length > 0);
    const rows = call.method === 'bulkInsert' && call.args[1];
    if (rows instanceof Arr && rows.items.length === 0) operation.mayHaveNoRows = machine.thread.conditionalExits === 0;
    if (call.elsewhere) Object.assign(operation, { conditional: true, openTransaction: undefined });

    const isDirect = !call.model && bridge.methods.has(call.method);
    const stated = isDirect
      ? bridge.transactionOf(call.method, operation.args)
      : machine.world.transactionIn(call.args);
    // `transaction: null` keeps a call out of the one that CLS carries.
    const optsOut = () => operation.args.some((arg) => isPlainObject(arg) && arg.transaction === null);
    const passesOn = (project.connection.cls || machine.world.usesCls) && !optsOut();
    const transaction = this.transactions.get(
      stated ?? (passesOn ? machine.thread.ambientTransactions.at(-1) : undefined),
    );
    operation.transaction = transaction?.record;

    const unreadCount = this.unreadParts.length;
    const value = isDirect ? yield* this.send(operation, transaction, call.elsewhere) : this.passBy(operation, call);
    if (this.hasRuntimeError) this.unreadParts.length = unreadCount;
    this.hasRuntimeError = false;
    return this.promise(operation, value, call.site);
  }

  /** The arguments of a seeder's `bulkInsert`, whose rows are all that there is to check. */
  private seeded(operation: Draft, { args, site }: DatabaseCall): readonly Value[] {
    const [, rows] = args;
    const hidden = [rows, ...(rows instanceof Arr ? [...rows.items.slice(0, 1), ...rows.conditional] : [])].find(
      (row) => row instanceof Unknown,
    );
    if (hidden) this.unread(`the rows of this bulkInsert are ${hidden.why}`, false, site, 'bulkInsert');
    const sample = sampleOfRows(rows);
    operation.isSampled = sample !== undefined;
    return sample ? args.with(1, sample) : args;
  }

  /** A call whose SQL guardian does not work out: one through a model, or `sync()`. */
  private passBy(operation: Draft, call: DatabaseCall): Value {
    const { model, method, site } = call;
    if (model) {
      const place = model.site && placeOfSite(model.site);
      const isOwn = this.tools.project.migrationFolders.some(
        (folder) => place && isInside(folder, path.dirname(place.file)),
      );
      operation.model = { name: model.name, application: !isOwn, place, table: model.table };
    }
    if (MODEL_WIDE.has(method)) {
      const why = `\`${method}()\` does whatever the models say on the day that it runs`;
      this.unreadParts.push({ ...this.origin(site), why, mayChangeSchema: true });
      this.server.markUncertain(model?.table === undefined ? 'everything' : [model.table]);
    }
    return modelResult(call, operation.args);
  }

  private *send(operation: Draft, transaction: OpenedTransaction | undefined, elsewhere = false): Eval {
    const { server, tools } = this;
    const knownOutcome = this.outcomeOf(this.keyOf(operation.id));
    const sent = inDefaultSchema(operation);
    if (sent !== operation) this.allowOtherSchema(sent, operation);
    // What is known of an argument may not be all that the database gets, so its syntax proves nothing.
    const isPartial = firstUnknown(sent.args[0]) !== undefined;
    const recovering = operation.conditional || knownOutcome !== undefined || isPartial;
    // A seeder's guard asks whether the rows are there, and not whether the schema fits.
    const whenReached = tools.kind === 'seeder' && !elsewhere && !operation.guarded ? 'fatal' : undefined;
    const outcome = operation.conditional ? whenReached : (knownOutcome ?? 'caught');
    const fail = (error: Failure['error'], sql?: string) => {
      if (outcome && !isPartial) operation.failure ??= { error, sql, outcome };
    };
    if (transaction?.finished) {
      const message = `${transaction.finished} has been called on this transaction, you can no longer use it`;
      fail({ kind: 'call', message, remedy: 'Make this call before the transaction ends, or without it.' });
      if (!recovering) return undefined;
    }

    const channel = transaction && !transaction.finished ? transaction.channel : server.pool;
    prependPath(operation, channel.session, tools.project);
    const result = (yield tools.bridge.call(operation.method, operation.args, {
      schema: () => server.schema,
      send(sql, explain, isBound) {
        const { budget } = tools.machine.thread;
        budget.spendOnSql(weightOfSql(sql, tools.database, budget.tokensLeft));
        const { effects, error, dropped } = server.query(sql, channel, operation, recovering, isBound);
        operation.sql.push(sql);
        if (dropped.length > 0) operation.droppedSql = operation.droppedSql.concat(dropped);
        addSteps(operation, effects);
        // The grammar names only the token at which it stopped.
        if (error) fail((error.error.near !== undefined && explain?.()) || error.error, error.sql);
        return recovering ? undefined : error?.error;
      },
    })) as CallResult;
    operation.method = result.method;
    operation.args = result.args;
    if (result.error) fail(result.error);
    if (result.unreadable) {
      this.unreadParts.push({
        place: operation.place,
        trace: operation.trace,
        callee: result.method,
        why: result.unreadable,
        mayChangeSchema: !result.method.startsWith('bulk'),
      });
    }
    if ((result.error && recovering) || result.unreadable) this.markTargetUncertain(operation);
    this.unreadParts.push(...unreadSteps(operation));
    return this.valueOf(operation, result);
  }

  /** Other code may spell out the schema that this call takes from the environment. */
  private allowOtherSchema(call: Call, written: Call): void {
    const { server } = this;
    const isQuery = call.method === 'query';
    for (const table of isQuery
      ? namesInOwnSchema(written)
      : [tableKey(argumentOf(call, 'table'), this.tools.database)]) {
      const isListed = server.schema.tables.has(table);
      if (call.method === 'createTable' || (isQuery && !isListed)) server.markNameUncertain(table);
      if (call.method !== 'createTable' && !isListed) {
        server.markUncertain(server.schema.tables.keys().filter((key) => bareName(key) === table));
      }
    }
  }

  /** Nothing was sent for the call, so its table is not known to be as the author meant. */
  private markTargetUncertain(operation: Operation): void {
    const table = argumentOf(operation, 'table');
    if (operation.method === 'query') this.server.markUncertain('everything');
    else if (
      table !== undefined &&
      !operation.method.startsWith('bulk') &&
      !(CATALOG_READS.test(operation.method) && operation.conditional)
    ) {
      this.server.markUncertain([tableKey(table, this.tools.database)]);
    }
  }

  private valueOf(operation: Operation, result: CallResult): Value {
    const last = operation.steps.at(-1)?.change;
    const readsCatalog = last?.kind === 'select' && last.reads.tables.length === 0;
    if (readsCatalog || CATALOG_READS.test(operation.method)) this.hasReadCatalog = true;
    if (operation.method === 'query') {
      return queryResult(operation, this.tools);
    }
    if (result.error) return new Unknown(`the result of ${operation.method}`);
    return CATALOG_READS.test(operation.method) ? fromPlain(result.value) : writeResult(operation, this.tools);
  }

  begin(site: Site, callback: Value, parent?: number): number {
    return this.transactions.begin(site, this.origin(site), callback, parent);
  }

  finished(id: number): 'commit' | 'rollback' | undefined {
    return this.transactions.get(id)?.finished;
  }

  end(id: number, how: 'commit' | 'rollback', site: Site): Prom {
    const transaction = this.transactions.get(id)!;
    if (transaction.finished) {
      const verb = how === 'commit' ? 'committed' : 'rolled back';
      const message = `Transaction cannot be ${verb} because it has been finished with state: ${transaction.finished}`;
      const remedy = transaction.record.managed
        ? 'Leave out commit() and rollback(): Sequelize ends a transaction that has a callback.'
        : 'End the transaction once.';
      return new Prom(this.tools.machine.runtimeError('Error', message, site, remedy), this.tools.machine.thread.clock);
    }
    const operation = this.draft(how, site);
    operation.transaction = transaction.record;
    this.transactions.end(transaction, how);
    return this.promise(operation, undefined, site);
  }

  checkpoint(): (returnedAt?: Site) => void {
    return this.transactions.checkpoint();
  }

  started(): Clock {
    return bitOf(this.drafts.length) - 1n;
  }

  private covered(calls: Clock): Draft[] {
    return this.drafts.filter(({ id }) => (calls & bitOf(id)) !== 0n);
  }

  handled(calls: Clock, site: Site, verdict: HandlerVerdict): void {
    const handler = { ...verdict, place: placeOfSite(site) };
    for (const operation of this.covered(calls)) {
      operation.handlers.push(handler);
      const record = this.transactions.get(operation.transaction?.id)?.record;
      const skipsEnd = operation.method === 'commit' && operation.handlers.length === 1 && !verdict.rollsBack;
      const isLeft = verdict.swallows !== 'none' && this.tools.machine.thread.finalizers === 0;
      if (record && !record.managed && skipsEnd && isLeft) record.leak ??= { path: 'catch', place: handler.place };
    }
  }

  dropped(calls: Clock, cause: DropCause, site: Site): void {
    const inAsyncFunction = this.tools.machine.thread.frames.at(-1)?.isAsync ?? false;
    this.drops.push({ calls, cause, place: placeOfSite(site), inAsyncFunction });
  }

  unread(why: string, mayChangeSchema: boolean, site: Site, callee?: string): void {
    this.unreadParts.push({ ...this.origin(site), callee, why, mayChangeSchema });
    if (mayChangeSchema) this.server.markUncertain('everything');
  }

  foundEmpty(table: string): (untilReturn: boolean) => void {
    const { frames, conditions } = this.tools.machine.thread;
    const check: { table: string; frame?: Frame } = { table };
    // A check that may itself be skipped proves nothing.
    if (conditions.length === 0) this.emptyChecks.add(check);
    return (untilReturn) => {
      check.frame = frames.at(-1);
      if (!untilReturn) this.emptyChecks.delete(check);
    };
  }

  recoversAt(site: Site): boolean {
    const recovers = this.outcomeOf(keyOfSite(site)) !== undefined;
    this.hasRuntimeError ||= recovers;
    // A call that could not be made was meant to change what it names.
    if (recovers && site.node.type === 'CallExpression') {
      this.server.markUncertain(namesIn(site)?.flatMap((name) => name.split(/[^\w.$-]+/)) ?? 'everything');
    }
    return recovers;
  }

  /** The operations, each marked if `clock`, which is what the migration waited for, lacks it. */
  operations(clock: Clock): Operation[] {
    for (const operation of this.covered(~clock)) {
      const drop = this.drops.find(({ calls }) => (calls & bitOf(operation.id)) !== 0n);
      const { cause = 'no await', place = operation.call, inAsyncFunction = false } = drop ?? {};
      const isOwnPromise = place.file === operation.call.file && place.start === operation.call.start;
      operation.unawaited = {
        cause: cause === 'no await' && !isOwnPromise ? 'outer call' : cause,
        place,
        inAsyncFunction,
      };
    }
    // The end of a transaction is a step of its own only where the migration's code starts it and does not wait.
    const isEnd = ({ method }: Operation) => method === 'commit' || method === 'rollback';
    const isLoose = ({ unawaited, transaction, method }: Operation) =>
      method === 'commit' && unawaited?.cause === 'no await' && !transaction?.managed;
    return this.drafts.filter((operation) => !isEnd(operation) || isLoose(operation));
  }
}
