import { namespace, unmodelled, type Methods } from '../builtins/define.js';
import { callValue } from '../calls.js';
import type { Eval } from '../evaluation.js';
import type { Machine } from '../machine.js';
import { promiseOf, resolved, settle } from '../promises.js';
import { Accessor, isCallable, Native, Obj, Throw, Unknown, type Call, type Site, type Value } from '../values.js';

function end(machine: Machine, id: number, how: 'commit' | 'rollback', site: Site): Value {
  const { probe } = machine.thread;
  if (probe) probe.rollsBack = true;
  return machine.database?.end(id, how, site) ?? resolved(machine, undefined);
}

function transactionValue(machine: Machine, id: number): Obj {
  const methods: Methods = {
    commit: ({ site }) => end(machine, id, 'commit', site),
    rollback: ({ site }) => end(machine, id, 'rollback', site),
    afterCommit: () => undefined,
  };
  const transaction = namespace('transaction', methods, {
    sequelize: machine.world.connection,
    transaction: undefined,
  });
  transaction.props.set('finished', new Accessor(new Native('finished', () => machine.database?.finished(id))));
  transaction.special = () => ({ kind: 'transaction', id });
  transaction.kinds = ['Transaction'];
  return transaction;
}

/** `sequelize.transaction()`, with or without a callback. */
export function* startTransaction({ machine, args, site }: Call): Eval {
  const { database, thread } = machine;
  if (!database) return unmodelled('a transaction');
  const callback = args.find(
    (arg, index) =>
      isCallable(arg) || (arg instanceof Unknown && index === args.length - 1 && arg.traits.origin === 'project'),
  );
  const id = database.begin(site, callback, machine.world.transactionIn(args));
  const transaction = transactionValue(machine, id);
  if (callback === undefined) return resolved(machine, transaction);

  return yield* promiseOf(machine, site, function* () {
    thread.ambientTransactions.push(id);
    try {
      const result = settle(machine, yield* callValue(machine, callback, undefined, [transaction], site), site);
      settle(machine, end(machine, id, 'commit', site), site);
      return result;
    } catch (error) {
      if (error instanceof Throw && !database.finished(id)) end(machine, id, 'rollback', site);
      throw error;
    } finally {
      thread.ambientTransactions.pop();
    }
  });
}
