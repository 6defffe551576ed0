// Stands in for the migrations in a trial, and calls them as Umzug 2 and 3 do, to see what reaches them.
import path from 'node:path';
import { callValue } from '../evaluate/calls.js';
import type { Eval } from '../evaluate/evaluation.js';
import { resolved, settle } from '../evaluate/promises.js';
import { executeModule, Module } from '../evaluate/syntax/module.js';
import { Arr, isCallable, Native, Obj, type Site, type Value } from '../evaluate/values.js';
import { wordPattern } from '../parse/spots.js';
import type { RunnerCalls } from './calling.js';
import type { Package } from './package.js';
import { settingsIn } from './runner-session.js';
import type { Sent, Trial } from './runner-trial.js';

/** A call of a migration's function, as it happened. */
export interface Seen {
  readonly args: readonly Value[];
  readonly transaction?: number;
  readonly settings: readonly Sent[];
  readonly isCertain: boolean;
}

export class Migrations {
  /** Those of the events that come before each migration. */
  readonly listeners: Value[] = [];
  optOut?: string;
  /** The calls since a migration was started, and how many conditions enclosed that. */
  private watching?: { readonly seen: Seen[]; readonly conditions: number };

  constructor(
    private readonly home: Package,
    private readonly trial: Trial,
    private readonly site: Site,
    files: readonly string[],
  ) {
    for (const file of files) trial.machine.modules.provide(file, this.standIn(file));
  }

  private note(args: readonly Value[]): Value {
    const { machine, transactions } = this.trial;
    const conditions = machine.thread.conditions.slice(this.watching?.conditions);
    if (machine.database && conditions.every(({ mode }) => mode === 'unknown')) {
      const open = transactions.findLastIndex(({ finished }) => !finished);
      const transaction = open < 0 ? undefined : open;
      this.watching?.seen.push({ args, transaction, settings: settingsIn(this.trial), isCertain: !conditions[0] });
    }
    return resolved(machine, undefined);
  }

  /** Its `up` and `down` only take notes. The file is evaluated if the runner asks for another of its exports. */
  private standIn(file: string): Obj {
    const { trial, home } = this;
    const step = new Native('migration', ({ args }) => this.note(args));
    const exports = Obj.of({ up: step, down: step });
    exports.lookup = (key) => {
      if (key === 'default') return exports;
      if (/trans|tx|atomic/i.test(key)) this.optOut ??= key;
      if (/^(?:then|__esModule)$/.test(key) || !wordPattern(key).test(home.text(file))) return undefined;
      const source = home.workspace.sources.get(file);
      if (source.status !== 'parsed') return undefined;
      const real = trial.machine.attempt(() => executeModule(trial.machine, new Module(source)));
      return trial.read(real, key) ?? trial.read(real, 'default', key);
    };
    return exports;
  }

  /** `Umzug.defaultResolver`, whose functions pass on only the context of what they are given. */
  resolvedByDefault(params: Value): Obj {
    const [name, file] = ['name', 'path'].map((key) => this.trial.read(params, key));
    const step = new Native('migration', (call) =>
      this.note([Obj.of({ path: file, name, context: this.trial.read(call.args[0], 'context') })]),
    );
    return Obj.of({ name, path: file, up: step, down: step });
  }

  /** An option may be a value, or a function that gives one. */
  *result(value: Value, ...args: Value[]): Eval {
    const { trial, site } = this;
    const result = isCallable(value) ? yield* callValue(trial.machine, value, undefined, args, site) : value;
    return settle(trial.machine, result, site);
  }

  private *call(migrations: Obj, context: Value, file: string, direction: keyof RunnerCalls): Eval {
    const { trial } = this;
    const name = path.basename(file);
    const params = Obj.of({ name, path: file, context });
    const option = (key: string) => trial.read(migrations, key);
    for (const listener of this.listeners) yield* this.result(listener, params);
    const loaded = trial.machine.modules.load(file);
    if (migrations instanceof Arr) {
      const isIt = (item: Value) =>
        trial.read(item, 'up') === trial.read(loaded, 'up') ||
        [name, path.parse(file).name].some((own) => own === trial.read(item, 'name'));
      return yield* this.result(trial.read(migrations.items.find(isIt), direction), params);
    }
    const isUmzug3 = migrations.props.has('glob');
    const resolver = option(isUmzug3 ? 'resolve' : 'customResolver');
    const step = trial.read(resolver ? yield* this.result(resolver, isUmzug3 ? params : file) : loaded, direction);
    if (isUmzug3) return yield* this.result(step, params);
    const args = (yield* this.result(option('params'))) ?? new Arr();
    const wrapped = option('wrap') ? yield* this.result(option('wrap'), step) : step;
    return args instanceof Arr ? yield* this.result(wrapped, ...args.items) : undefined;
  }

  /** @param migrations Umzug's option of that name. */
  *run(migrations: Value, context: Value, file: string, direction: keyof RunnerCalls): Eval<Seen | undefined> {
    const { machine, sent, transactions } = this.trial;
    const [sentBefore, openedBefore] = [sent.length, transactions.length];
    const seen: Seen[] = [];
    this.watching = { seen, conditions: machine.thread.conditions.length };
    if (migrations instanceof Obj && !migrations.open) yield* this.call(migrations, context, file, direction);
    sent.length = sentBefore;
    for (const transaction of transactions.slice(openedBefore)) transaction.finished ??= 'commit';
    // Where it cannot be told which way is taken, the one without a transaction claims the least.
    return seen.find(({ isCertain }) => isCertain) ?? seen.find(({ transaction }) => transaction === undefined);
  }
}
