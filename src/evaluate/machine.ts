import type { Node } from '../parse/nodes.js';
import type { Workspace } from '../parse/workspace.js';
import type { Assumption } from './assumptions.js';
import { createGlobals } from './builtins/globals.js';
import { builtinMember } from './builtins/members.js';
import type { Eval } from './evaluation.js';
import { Journal } from './journal.js';
import { Budget, LimitExceeded, limitMessage, STEPS_AFTER_OVERRUN } from './limits.js';
import { Modules } from './modules.js';
import type { DatabasePort, ModelFacts, SequelizePort } from './port.js';
import { SequelizeWorld } from './sequelize/world.js';
import { errorValue, Throw, Unknown, type Binding, type Clock, type Obj, type Site, type Value } from './values.js';

/** An exception passes through each of the evaluator's own frames. */
const STEPS_PER_THROW = 20;

/** One call of a function of the scanned code. */
export interface Frame {
  readonly site: Site;
  readonly isAsync: boolean;
  /** What it would return on paths that depend on something unknown. */
  readonly otherReturns: { value: Value; condition: Condition }[];
  /** A plain generator's values so far. Absent in a coroutine, where `yield` means `await`. */
  readonly yields?: Value[];
  readonly isThenCallback: boolean;
  /** It has passed an `if` that could have returned. */
  pastGuard: boolean;
}

/**
 * Why code is being run that a real run might skip.
 * `assumed false`: an empty database and an unset environment would skip it. `unknown`: nobody can tell.
 */
export interface Condition {
  readonly mode: 'assumed false' | 'unknown';
  readonly cause: Unknown;
}

/** A trial run of an error handler, which shows what it does and leaves no trace. */
export interface Probe {
  rethrows: 'never' | 'sometimes' | 'always';
  rollsBack: boolean;
  readonly depth: number;
  /** In the trial of a loop, the `try` that fails every time. */
  failing?: { readonly node: Node; attemptsLeft: number };
}

/** The state of one `up`, one `down` or one module's top level. */
class Thread {
  /** Undoes conditional code. The modules that it loads have their own thread, and stay. */
  readonly journal = new Journal();
  readonly frames: Frame[] = [];
  readonly conditions: Condition[] = [];
  /** Transactions whose callback is running, which `Sequelize.useCLS` passes on by itself. */
  readonly ambientTransactions: number[] = [];
  /** Reads of members that Sequelize does not have. */
  readonly missingMembers: { name: string; site: Site }[] = [];
  /** Where each array was returned, to point there if it holds promises that nobody waits for. */
  readonly returnedArrays = new WeakMap<Obj, Site>();
  /** The connections that `up` or `down` has opened for itself. */
  readonly ownConnections = new Set<Obj>();
  /** For each `try` that a loop repeats until it succeeds, whether the loop throws when it never does. */
  readonly retries: Map<Node, boolean> = new Map();
  clock: Clock = 0n;
  probe?: Probe = undefined;
  handling?: Throw = undefined;
  /** How many `if` arms, loops of unknown length and `try` blocks with a `finally` enclose the current code. */
  branches = 0;
  repeats = 0;
  finalizers = 0;
  /** Counts exits that depend on something unknown, so that a loop can tell that it may have ended. */
  conditionalExits = 0;
  /** One for each use of a value that rests on an unset variable. */
  readonly assumptions: Assumption[] = [];

  /** @param database Absent while a helper, a model or a config loads: a run-time error is then just an unknown value. */
  constructor(
    readonly budget: Budget,
    readonly database?: DatabasePort,
  ) {}
}

export interface MachineOptions {
  /** What `process.cwd()` gives. */
  readonly cwd: string;
  /** Laid over the variables of the settings. */
  readonly variables?: ReadonlyMap<string, string>;
  readonly sequelize?: SequelizePort;
  /** What the real Sequelize makes of a model. Undefined for one that could not be read. */
  readonly describeModel?: (machine: Machine, model: Obj) => ModelFacts | undefined;
  /** Sees each call of something unknown, and may give its result. */
  readonly onUnknownCall?: (callee: Unknown, args: readonly Value[], site: Site) => Value;
}

/** Evaluates a project's code. Modules are loaded once, and keep their state. */
export class Machine {
  readonly modules: Modules;
  readonly world: SequelizeWorld;
  readonly globals: Obj;
  /** Built-in methods call back into the evaluator, which reaches them only through here. */
  readonly builtinMember = builtinMember;
  /** Undoes code that is run only to see what it does, with all that it loaded. */
  readonly journal = new Journal();
  thread = new Thread(new Budget());
  /** A part of the present migration, or chain of imports, has run away. The other parts get fewer steps. */
  hasOverrun = false;
  private isRunning = false;

  constructor(
    readonly workspace: Workspace,
    readonly options: MachineOptions,
  ) {
    this.modules = new Modules(this);
    this.world = new SequelizeWorld(this);
    this.globals = createGlobals(this);
  }

  /** Call it before every write. */
  touch(target: Obj | Binding): void {
    this.journal.touch(target);
    this.thread.journal.touch(target);
  }

  /** Another machine for the same project, whose writes do not show here. */
  apart(): Machine {
    return new Machine(this.workspace, { cwd: this.options.cwd });
  }

  /** Without a file, the steps go to the first function that is called. */
  budgetFor(file: string | undefined): Budget {
    const { budget, files } = this.workspace;
    const charge = (steps: number) =>
      budget.charge((file ??= this.thread.frames[0]?.site.source.lines.file) ?? files.root, steps);
    return new Budget(charge, this.hasOverrun ? STEPS_AFTER_OVERRUN : undefined);
  }

  /**
   * Runs work that never waits for a database. May throw a Throw or LimitExceeded.
   * With a `file` it has a budget of its own; else it shares that of the code that needs it, if there is any.
   */
  runSync<Result>(work: () => Eval<Result>, file?: string, database?: DatabasePort): Result {
    const { thread: outer, isRunning, hasOverrun } = this;
    const budget = isRunning && file === undefined ? outer.budget : this.budgetFor(file);
    this.thread = new Thread(budget, database);
    this.isRunning = true;
    try {
      const step = work().next();
      if (!step.done) throw new LimitExceeded('it waits for the database while its module loads');
      return step.value;
    } catch (error) {
      if (budget.endWith(error)) this.hasOverrun = true;
      throw error;
    } finally {
      this.thread = outer;
      this.isRunning = isRunning;
      if (!isRunning) this.hasOverrun = hasOverrun;
    }
  }

  /** Like `runSync`, but an exception or a limit gives an unknown value. */
  attempt(work: () => Eval): Value {
    try {
      return this.runSync(work);
    } catch (error) {
      return new Unknown(
        `code that could not be read because ${error instanceof Throw ? 'it throws' : limitMessage(error)}`,
      );
    }
  }

  async run<Result>(database: DatabasePort, work: () => Eval<Result>, file?: string): Promise<Result> {
    const budget = this.budgetFor(file);
    this.thread = new Thread(budget, database);
    this.isRunning = true;
    try {
      const evaluation = work();
      let step = evaluation.next();
      while (!step.done) step = evaluation.next(await step.value);
      return step.value;
    } catch (error) {
      if (budget.endWith(error)) this.hasOverrun = true;
      throw error;
    } finally {
      this.thread = new Thread(new Budget());
      this.isRunning = false;
    }
  }

  /** The calls that led to `site`, outermost first, and `site` itself. */
  sitesTo(site: Site): Site[] {
    return [...this.thread.frames.map((frame) => frame.site), site];
  }

  /** The exception for `throw value`: inside a handler, the one being handled if that is what is thrown. */
  exception(value: Value, site: Site): Throw {
    const { handling, budget } = this.thread;
    budget.spend(STEPS_PER_THROW);
    if (handling && handling.value === value) return handling;
    const thrown = new Throw(value, this.sitesTo(site));
    thrown.cause = handling;
    return thrown;
  }

  /** A mistake that JavaScript would throw on. It is claimed only on a path that certainly runs. */
  runtimeError(name: 'Error' | 'TypeError' | 'ReferenceError', message: string, site: Site, remedy?: string): Unknown {
    const { conditions, probe, database } = this.thread;
    if (!database || probe || conditions.length > 0 || database.recoversAt(site)) {
      return new Unknown(`a value that could not be worked out (${message})`);
    }
    throw new Throw(errorValue(name, message), this.sitesTo(site), { remedy });
  }

  /** The replay, unless this is a handler's trial run or a module's top level. */
  get database(): DatabasePort | undefined {
    return this.thread.probe ? undefined : this.thread.database;
  }
}
