// What a runner of the project's own does around `up` and `down`.
import { beginsInSql, type Passed, type RunnerCall } from '../discover/calling.js';
import { callValue } from '../evaluate/calls.js';
import type { Eval } from '../evaluate/evaluation.js';
import type { Machine } from '../evaluate/machine.js';
import { readMember } from '../evaluate/members.js';
import { settle } from '../evaluate/promises.js';
import { startTransaction } from '../evaluate/sequelize/transaction.js';
import { Closure, type Site, Throw, type Value } from '../evaluate/values.js';
import { nameOf, type Node } from '../parse/nodes.js';
import type { Recorder } from './recorder.js';

function codeIn(pattern: Node | undefined, keys: readonly string[]): string | undefined {
  if (pattern?.type === 'AssignmentPattern') return codeIn(pattern.left, keys);
  if (pattern?.type === 'Identifier') return [pattern.name, ...keys].join('.');
  const properties = pattern?.type === 'ObjectPattern' ? pattern.properties : [];
  const taken = properties.find((each) => each.type === 'Property' && nameOf(each.key) === keys[0]);
  return taken && codeIn(taken.value, keys.slice(1));
}

/** The code by which a function with these parameters reaches something that it is passed. */
export function codeFor(
  kind: Passed['kind'] | ((passed: Passed) => boolean),
  args: readonly Passed[],
  parameters: readonly Node[],
): string | undefined {
  const pathsIn = (passed: Passed): string[][] => {
    if (passed.kind !== 'object') return (typeof kind === 'string' ? passed.kind === kind : kind(passed)) ? [[]] : [];
    return passed.members.flatMap(([key, member]) => pathsIn(member).map((keys) => [key, ...keys]));
  };
  return args.flatMap((arg, at) => pathsIn(arg).map((keys) => codeIn(parameters[at], keys))).find(Boolean);
}

/** Runs `work`, which calls `run`, after the runner's statements and inside its transaction. */
export function* asRunnerWould(
  machine: Machine,
  recorder: Recorder,
  call: RunnerCall,
  { run, site }: { run: Value; site: Site },
  work: (transaction: Value) => Eval<void>,
): Eval<void> {
  const { server, transactions } = recorder;
  const { ambientTransactions } = machine.thread;
  const value =
    call.transaction && settle(machine, yield* startTransaction({ machine, self: undefined, args: [], site }), site);
  const opened = call.transaction && transactions.innermostOpen;
  for (const { sql, inTransaction } of call.statements) {
    // An idle pool hands the connection that it used last to the transaction.
    const channels = [...(inTransaction ? [] : [server.pool]), ...(opened ? [opened.channel] : [])];
    const [reply] = channels.map((channel) => server.query(sql, channel, { place: recorder.home, trace: [] }, true));
    for (const { change } of reply?.effects ?? []) if (change.kind === 'setting') recorder.runnerSettings.push(change);
  }
  if (beginsInSql(call) && !opened) {
    const end = (sql: string) => server.query(sql, server.pool, { place: recorder.home, trace: [] }, true);
    try {
      yield* work(undefined);
    } catch (error) {
      if (error instanceof Throw) end('ROLLBACK');
      throw error;
    }
    return void end('COMMIT');
  }
  if (!call.transaction || !opened) return yield* work(undefined);

  const { place, isManaged } = call.transaction;
  const variable = codeFor('transaction', call.args, run instanceof Closure ? run.node.params : []);
  Object.assign(opened.record, { managed: true, variable, runner: place });
  const end = (how: string) => callValue(machine, readMember(machine, value, how), value, [], site);
  if (isManaged) ambientTransactions.push(opened.record.id);
  try {
    yield* work(value);
  } catch (error) {
    if (error instanceof Throw && !opened.finished) yield* end('rollback');
    throw error;
  }
  // A runner that commits by itself may first look whether the migration has.
  if (isManaged || !opened.finished) settle(machine, yield* end('commit'), site);
}
