import { mapItems } from '../builtins/array-iteration.js';
import { namespace, unmodelled, type Methods } from '../builtins/define.js';
import { callValue } from '../calls.js';
import type { Eval } from '../evaluation.js';
import type { Machine } from '../machine.js';
import { readMember } from '../members.js';
import { promiseOf, resolved, settle } from '../promises.js';
import {
  Accessor,
  Arr,
  isCallable,
  Native,
  Obj,
  Throw,
  Unknown,
  type Call,
  type Implementation,
  type Site,
  type Value,
} from '../values.js';

function end(machine: Machine, id: number, how: 'commit' | 'rollback', site: Site): Value {
  const { probe } = machine.thread;
  if (probe) probe.rollsBack = true;
  return machine.database?.end(id, how, site) ?? resolved(machine, undefined);
}

/** Sequelize waits for each `afterCommit` callback in turn before the commit's own promise settles. */
function* runHooks(call: Call, hooks: Arr, transaction: Obj): Eval<void> {
  const { machine, site } = call;
  yield* mapItems(call, hooks, function* (hook) {
    return settle(machine, yield* callValue(machine, hook, transaction, [transaction], site), site);
  });
}

function transactionValue(machine: Machine, id: number, hooks: Arr): Obj {
  const methods: Methods = {
    commit: (call) =>
      promiseOf(machine, call.site, function* () {
        settle(machine, end(machine, id, 'commit', call.site), call.site);
        return void (yield* runHooks(call, hooks, transaction));
      }),
    rollback: ({ site }) => end(machine, id, 'rollback', site),
    afterCommit({ args: [hook] }) {
      machine.touch(hooks);
      return void hooks.items.push(hook);
    },
  };
  const transaction: Obj = namespace('transaction', methods, {
    sequelize: machine.world.connection,
    transaction: undefined,
  });
  transaction.props.set('finished', new Accessor(new Native('finished', () => machine.database?.finished(id))));
  transaction.special = () => ({ kind: 'transaction', id });
  transaction.kinds = ['Transaction'];
  return transaction;
}

/** `sequelize.transaction()`, with or without a callback. */
export function* startTransaction(call: Call): Eval {
  const { machine, args, site } = call;
  const { database, thread } = machine;
  if (!database) return unmodelled('a transaction');
  const callback = args.find(
    (arg, index) =>
      isCallable(arg) || (arg instanceof Unknown && index === args.length - 1 && arg.traits.origin === 'project'),
  );
  const id = database.begin(site, callback, machine.world.transactionIn(args));
  const hooks = new Arr();
  const transaction = transactionValue(machine, id, hooks);
  if (callback === undefined) return resolved(machine, transaction);

  return yield* promiseOf(machine, site, function* () {
    thread.ambientTransactions.push(id);
    let result: Value;
    try {
      result = settle(machine, yield* callValue(machine, callback, undefined, [transaction], site), site);
      settle(machine, end(machine, id, 'commit', site), site);
    } catch (error) {
      if (error instanceof Throw && !database.finished(id)) end(machine, id, 'rollback', site);
      throw error;
    } finally {
      thread.ambientTransactions.pop();
    }
    yield* runHooks(call, hooks, transaction);
    return result;
  });
}

/** A step that the query interface takes on a transaction that exists. Without a `method` it changes nothing here. */
function stepOn(verb: string, method?: 'commit' | 'rollback'): Implementation {
  return ({ machine, args: [transaction], site }) => {
    if (!machine.world.isTransaction(transaction) && !(transaction instanceof Unknown)) {
      const remedy =
        'Open one through the connection:\nconst transaction = await queryInterface.sequelize.transaction();';
      return machine.runtimeError('Error', `Unable to ${verb} a transaction without transaction object!`, site, remedy);
    }
    if (!method) return resolved(machine, undefined);
    return callValue(machine, readMember(machine, transaction, method), transaction, [], site);
  };
}

export const TRANSACTION_STEPS: Methods = {
  startTransaction: stepOn('start'),
  setIsolationLevel: stepOn('set isolation level for'),
  deferConstraints: stepOn('defer the constraints of'),
  commitTransaction: stepOn('commit', 'commit'),
  rollbackTransaction: stepOn('rollback', 'rollback'),
};
