import { createRequire } from 'node:module';
import path from 'node:path';
import { promisify } from 'node:util';
import { Worker } from 'node:worker_threads';
import { beginsInSql, type RunnerCall } from '../../discover/calling.js';
import { messageOf } from '../../support/errors.js';
import type { CallError, ChildSetup, StepOutcome, StepRequest, Unbuilt } from '../protocol.js';
import { Activity } from './activity.js';
import { Arguments } from './arguments.js';
import { Confinement } from './confine.js';
import { registerTypes } from './data-types.js';
import type { Instance, Library, Transaction } from './library.js';
import { loadModule } from './load.js';
import { Observer } from './observer.js';
import { onMessage, send } from './parent.js';
import { createInstance, redirect } from './redirect.js';
import { READS } from './single-session.js';

/** In a thread of its own, so that even a migration in an endless loop ends with a killed guardian. */
const WATCHDOG = `const parent = process.ppid;
setInterval(() => { try { process.kill(parent, 0); } catch { process.kill(process.pid, 'SIGKILL'); } }, 500);`;

interface Context {
  readonly Sequelize: Library;
  readonly instance: Instance;
  readonly observer: Observer;
  readonly confinement: Confinement;
}

const unbuilt: Unbuilt[] = [];
const noteUnbuilt = (part: Unbuilt) => void unbuilt.push(part);

function sendState({ running, openTransaction, returned }: Activity): void {
  send({ kind: 'state', running: [...running].slice(0, 5), openTransaction: openTransaction !== undefined, returned });
}

async function prepare(setup: ChildSetup): Promise<Context> {
  new Worker(WATCHDOG, { eval: true }).unref();
  const confinement = new Confinement(setup.address);
  const { Sequelize } = createRequire(import.meta.url)(setup.sequelize) as { Sequelize: Library };
  await registerTypes(Sequelize, setup, noteUnbuilt);
  redirect(Sequelize, setup, confinement);
  const observer: Observer = new Observer(Sequelize, setup, confinement, {
    changed: () => sendState(observer.activity),
    blocked: (call) =>
      send({ kind: 'outcome', outcome: { status: 'hangs', ms: 0, unfinished: [call], selfBlocked: true } }),
  });
  const instance = createInstance(Sequelize, setup);
  await instance.authenticate();
  return { Sequelize, instance, observer, confinement };
}

/** The function to run, with the arguments that the project's runner would pass. */
async function findStep(request: StepRequest, { Sequelize, instance }: Context): Promise<(() => unknown) | undefined> {
  const { file, direction, signature, statements } = request;
  if (statements) {
    return async () => {
      for (const sql of statements) await instance.query(sql);
    };
  }
  const exported = await loadModule(file);
  const owner = (exported[direction] ? exported : exported.default) as Record<string, unknown> | undefined;
  const step = owner?.[direction];
  if (typeof step !== 'function') return undefined;
  const passed = new Arguments(Sequelize, instance, request, noteUnbuilt);
  const { call } = request;
  if (call) return () => around(call, instance, (open) => step.apply(owner, passed.all(call.args, step.length, open)));
  if (signature === 'umzug-query-interface' || signature === 'umzug-sequelize') {
    return () => step.call(owner, { name: path.basename(file), path: file, context: passed.context() });
  }
  // sequelize-cli gives a function with a third parameter a callback.
  return () => (step.length === 3 ? promisify(step) : step).call(owner, passed.queryInterface, Sequelize);
}

/** The runner's statements and its transaction, round one step. */
async function around(call: RunnerCall, instance: Instance, work: (open?: Transaction) => unknown): Promise<unknown> {
  const run = async (transaction?: Transaction) => {
    for (const { sql } of call.statements) await instance.query(sql, { transaction });
    return work(transaction);
  };
  if (beginsInSql(call)) {
    return run().then(
      () => instance.query('COMMIT'),
      (error: unknown) => instance.query('ROLLBACK').then(() => Promise.reject(error)),
    );
  }
  if (!call.transaction) return run();
  for (const { sql, inTransaction } of call.statements) if (!inTransaction) await instance.query(sql);
  if (call.transaction.isManaged) return instance.transaction(run);
  const transaction = await (instance.startUnmanagedTransaction?.() ?? instance.transaction());
  try {
    await run(transaction);
  } catch (error) {
    if (!transaction.finished) await transaction.rollback();
    throw error;
  }
  return transaction.finished ?? transaction.commit();
}

const strayErrors: unknown[] = [];

/** Reports a call of `process.exit` with its line, and then runs nothing more until the parent ends this process. */
function trapExit(activity: Activity, started: number): () => void {
  const { exit } = process;
  process.exit = (code) => {
    const error = activity.describe(
      new Error(`it calls process.exit(${code ?? ''}), which ends the runner before it records anything`),
    );
    send({ kind: 'outcome', outcome: { status: 'fails', ms: performance.now() - started, error, fatal: true } });
    for (;;) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
  };
  return () => (process.exit = exit);
}

async function runStep(request: StepRequest, context: Context): Promise<StepOutcome> {
  const { observer, confinement } = context;
  const activity = new Activity(request.file);
  observer.activity = activity;
  const describe = (error: unknown) => activity.failures.get(error) ?? activity.describe(error);
  observer.turns.reversed = request.reversed;
  let started = performance.now();
  let status: StepOutcome['status'] = 'ok';
  let error: CallError | undefined;
  const untrap = trapExit(activity, started);
  try {
    const step = await findStep(request, context);
    started = performance.now();
    if (step) await activity.watch(step);
    else status = 'missing';
  } catch (thrown) {
    status = 'fails';
    error = describe(thrown);
  }
  const ms = performance.now() - started;
  sendState(activity);
  await activity.settle();
  untrap();

  const failed = [...activity.failures.values()].filter(({ sql = '' }) => !READS.test(sql));
  const stray = strayErrors
    .splice(0)
    .filter((thrown) => !activity.failures.has(thrown))
    .map(describe);
  return {
    status,
    ms,
    error,
    unfinished: activity.unfinished,
    openTransaction: activity.openTransaction !== undefined,
    aborted: activity.aborted,
    swallowed: [...failed, ...stray],
    unbuilt: unbuilt.splice(0),
    refused: confinement.takeRefused(),
    approximated: activity.approximated,
  };
}

Error.stackTraceLimit = 40;
process.on('unhandledRejection', (error) => strayErrors.push(error));
process.on('uncaughtException', (error) => strayErrors.push(error));
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
onMessage('setup', async ({ setup }) => {
  try {
    const context = await prepare(setup);
    onMessage('step', async ({ request }) => send({ kind: 'outcome', outcome: await runStep(request, context) }));
    send({ kind: 'ready' });
  } catch (error) {
    send({ kind: 'unusable', message: messageOf(error) });
  }
});
