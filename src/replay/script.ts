import type { Project } from '../discover/project.js';
import { callValue } from '../evaluate/calls.js';
import { toText } from '../evaluate/coerce.js';
import type { Eval } from '../evaluate/evaluation.js';
import { limitMessage, LIMITS } from '../evaluate/limits.js';
import { readMember } from '../evaluate/members.js';
import { settle } from '../evaluate/promises.js';
import { placeOfSite, siteOf } from '../evaluate/sites.js';
import { executeModule, Module } from '../evaluate/syntax/module.js';
import { Closure, isCallable, Obj, Throw, Unknown, type Clock, type Value } from '../evaluate/values.js';
import type { ParsedFile } from '../parse/source.js';
import type { Schema } from '../schema/model.js';
import { startOfFile } from '../support/place.js';
import { UNKNOWN_TEXT } from '../support/plain.js';
import { type Entry, entryOf, exportedNames, migrationObject } from './entry.js';
import type { Failure, Run, Step, Thrown, Unread } from './history.js';
import { keptPastLimit } from './operation.js';
import { originOf } from './origins.js';
import { keyOfSite, Recorder, type ScriptTools } from './recorder.js';
import { asRunnerWould } from './runner-call.js';

/** After this many attempts, or once they have together taken the steps of one run, every failure is taken to be fatal at once. */
const MOST_ATTEMPTS = 12;

export interface ScriptResult {
  readonly run?: Run;
  readonly exports: readonly string[];
  readonly loadError?: Thrown;
  /** Set when there is no run to hold it. */
  readonly unread: readonly Unread[];
  readonly after: Schema;
}

interface Progress {
  exports: string[];
  entry?: Entry;
  isLoaded: boolean;
}

/** A module that is one function of an options object was written for a runner of the project's own, which calls it. */
function bareFunction({ runner, runnerFiles }: Project, holder: Value): Closure | undefined {
  const takesOptions = holder instanceof Closure && holder.node.params[0]?.type === 'ObjectPattern';
  return takesOptions && !runner && runnerFiles.length === 0 ? holder : undefined;
}

function* loadAndCall(
  tools: ScriptTools,
  recorder: Recorder,
  source: ParsedFile,
  direction: Run['direction'],
  progress: Progress,
): Eval<void> {
  const { machine, project } = tools;
  const top = { source, node: source.program };
  // sequelize-cli's connection has no models, but the one that an application passes has all of its own.
  machine.world.models.mayHaveOthers = project.runnerFiles.length > 0;
  const holder = yield* migrationObject(machine, yield* executeModule(machine, new Module(source)), top);
  const run =
    readMember(machine, holder, direction) ?? (direction === 'up' ? bareFunction(project, holder) : undefined);
  progress.isLoaded = true;
  progress.exports = exportedNames(holder);
  if (run instanceof Unknown) return recorder.unread(`its \`${direction}\` is ${run.why}`, true, top);
  if (!isCallable(run)) return;

  const site = run instanceof Closure ? siteOf(run) : top;
  if (site.source === source) recorder.home = placeOfSite(site);
  const entry = (progress.entry = entryOf(machine, project, run, source.lines.file, direction));
  function* work(transaction: Value): Eval<void> {
    const args = entry.args(transaction);
    machine.world.models.mayHaveOthers ||= args[0] !== machine.world.queryInterface;
    settle(machine, yield* callValue(machine, run, holder, args, site), site);
  }
  yield* entry.call ? asRunnerWould(machine, recorder, entry.call, { run, site }, work) : work(undefined);
}

/** One pass over the module and its function. `clock` is what it had waited for when it ended. */
async function attempt(tools: ScriptTools, recorder: Recorder, source: ParsedFile, direction: Run['direction']) {
  const { machine } = tools;
  const progress: Progress = { exports: [], entry: undefined, isLoaded: false };
  let thrown: Throw | undefined;
  let clock: Clock = -1n;
  let isPastLimit = false;
  function* work(): Eval<void> {
    yield* loadAndCall(tools, recorder, source, direction, progress);
    clock = machine.thread.clock;
  }
  try {
    await machine.run(recorder, work, source.lines.file);
  } catch (error) {
    if (error instanceof Throw) thrown = error;
    else {
      recorder.unreadParts.push({ place: recorder.home, trace: [], why: limitMessage(error), mayChangeSchema: true });
      isPastLimit = true;
    }
  }
  const operations = recorder.operations(clock);
  if (!isPastLimit) return { progress, thrown, operations };
  const kept = keptPastLimit(operations);
  // What the other calls made would only be carried along as uncertain.
  recorder.server.schema = operations[kept.length]?.before ?? recorder.server.schema;
  recorder.server.markUncertain('everything');
  return { progress, thrown, operations: kept };
}

/** The mistake or failed call behind an exception, even where a handler threw another in its place. */
function rootOf(thrown: Throw): Throw {
  const isFault = thrown.runtimeError !== undefined || thrown.operation !== undefined;
  return thrown.cause && (!isFault || thrown.cause.operation !== undefined) ? rootOf(thrown.cause) : thrown;
}

function describeThrow({ machine }: ScriptTools, recorder: Recorder, thrown: Throw): Thrown {
  const text = toText(
    machine,
    thrown.value instanceof Obj ? readMember(machine, thrown.value, 'message') : thrown.value,
  );
  const message = typeof text === 'string' ? text : (text.traits.text ?? UNKNOWN_TEXT).replaceAll(UNKNOWN_TEXT, '…');
  return {
    ...originOf(thrown.sites, recorder.home),
    message,
    deliberate: !thrown.runtimeError,
    remedy: thrown.runtimeError?.remedy,
  };
}

/**
 * Replays `up` or `down`. Whether a failure is caught shows only once it is thrown, so an attempt runs faithfully;
 * if a failure ends it, the next attempt notes that failure and carries on as the author meant.
 */
export async function runScript(
  tools: ScriptTools,
  source: ParsedFile,
  direction: Run['direction'],
  before: Schema,
): Promise<ScriptResult> {
  const { journal, workspace } = tools.machine;
  const { file } = source.lines;
  const lastStep = workspace.budget.usedBy(file) + LIMITS.steps;
  const outcomes = new Map<string, Failure['outcome']>();
  let firstThrown: Thrown | undefined;
  let loadError: Thrown | undefined;
  for (let attempts = 1; ; attempts++) {
    const isLast = attempts === MOST_ATTEMPTS || workspace.budget.usedBy(file) > lastStep;
    const outcomeOf = (key: string) => outcomes.get(key) ?? (isLast ? 'fatal' : undefined);
    const recorder = new Recorder(tools, before, outcomeOf, startOfFile(file));
    journal.open();
    const { progress, thrown, operations } = await attempt(tools, recorder, source, direction);
    const { exports, entry, isLoaded } = progress;

    const known = outcomes.size;
    const root = thrown && rootOf(thrown);
    if (root?.operation !== undefined) outcomes.set(recorder.keyOf(root.operation), 'fatal');
    else if (root) {
      if (isLoaded) firstThrown ??= describeThrow(tools, recorder, root);
      else loadError ??= describeThrow(tools, recorder, root);
      if (root.runtimeError) outcomes.set(keyOfSite(root.sites.at(-1)!), 'fatal');
    }
    for (const { id, failure, unawaited, handlers } of operations) {
      if (failure?.outcome === 'caught' && unawaited && handlers.length === 0) {
        outcomes.set(recorder.keyOf(id), 'unhandled');
      }
    }
    if (outcomes.size > known && !isLast) {
      journal.undo();
      continue;
    }
    journal.keep();

    // Nothing after a `throw` was read, though the author counts on it.
    if (root && (direction === 'up' || !isLoaded)) recorder.server.markUncertain('everything');
    const {
      home: place,
      unreadParts: unread,
      server: { schema: after },
    } = recorder;
    if (!entry) return { exports, loadError, unread, after };
    const steps: Step[] = [];
    for (const operation of operations) for (const step of operation.steps) steps.push(step);
    const transactions = recorder.transactions.records();
    const run = {
      kind: tools.kind,
      direction,
      place,
      before,
      after,
      operations,
      steps,
      transactions,
      unread,
      thrown: firstThrown,
      signature: entry.signature(),
      call: entry.call,
      runnerSettings: recorder.runnerSettings,
    };
    return { run, exports, loadError, unread: [], after };
  }
}
