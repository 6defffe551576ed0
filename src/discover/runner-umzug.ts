// Stands in for Umzug in a trial, and tells what each one that the program makes is set up to do.
import path from 'node:path';
import { namespace } from '../evaluate/builtins/define.js';
import type { Eval } from '../evaluate/evaluation.js';
import { resolved } from '../evaluate/promises.js';
import { placeOfSite } from '../evaluate/sites.js';
import { Arr, Closure, type Implementation, Obj, Unknown, type Value } from '../evaluate/values.js';
import { startOf, textOf } from '../parse/nodes.js';
import type { Spot } from '../parse/spots.js';
import { groupBy } from '../support/group.js';
import { TENANT } from '../support/tenant.js';
import type { Calling, RunnerCall, RunnerCalls } from './calling.js';
import type { Package } from './package.js';
import { Migrations, type Seen } from './runner-migrations.js';
import { leavesOf, passedOf } from './runner-passed.js';
import { extensionsIn, settingsIn, statementsOf } from './runner-session.js';
import * as tenancy from './runner-tenancy.js';
import { type Sighted, textOfValue, type Trial, tryOut } from './runner-trial.js';
import type { Tried } from './runner.js';
import { STORAGE_NAMES, type Storage } from './storage.js';

/** One Umzug that the program makes. */
export interface Sighting<Described> extends Sighted, Tried {
  readonly described: Described;
}

export interface Question<Described> {
  /** Undefined for an Umzug that is of no interest. */
  describe(trial: Trial, options: Value): Described | undefined;
  /** The migrations whose calls are wanted. */
  readonly files: readonly string[];
  /** Those of them that stand for all. */
  readonly tried?: readonly string[];
  readonly usesCls?: boolean;
  /** The environment variables that a loop sets for each tenant. */
  readonly variables?: readonly string[];
  isSettled?(found: Sighting<Described>): boolean;
}

const HOOK = /afterConnect[^]{0,400}?search_path/;

/** A variable holds an address or a password. Anything else that is unknown may hold options. */
function isReadable(arg: Value): boolean {
  return arg instanceof Unknown ? arg.traits.origin === 'environment' : !(arg instanceof Obj && arg.open);
}

class StandIn<Described> {
  readonly migrations: Migrations;
  readonly storages = new Map<Value, Value>();

  constructor(
    private readonly home: Package,
    private readonly trial: Trial,
    private readonly question: Question<Described>,
    private readonly spot: Spot,
  ) {
    trial.usesCls = question.usesCls ?? false;
    this.migrations = new Migrations(home, trial, spot, question.files);
  }

  /** It is looked at when it is started, or else once the program has ended. */
  umzug(options: Value, found: Sighting<Described>[]): Value {
    const { trial } = this;
    let described: Described | undefined = this.question.describe(trial, options);
    const sight = this.sight.bind(this, options);
    function* up(): Eval {
      if (trial.machine.database) {
        const wanted = described;
        [trial.hasRun, described] = [true, undefined];
        if (wanted !== undefined) found.push({ ...(yield* sight()), described: wanted });
      }
      return resolved(trial.machine, new Arr([], [new Unknown('a migration')]));
    }
    const on: Implementation = ({ args: [event, listener] }) => {
      if (event === 'beforeCommand' || event === 'migrating') this.migrations.listeners.push(listener);
      return new Unknown('a function that ends the subscription');
    };
    trial.afterwards.push(up);
    return namespace('umzug', { up, runAsCLI: up, on });
  }

  private isInMigrations(pattern: RegExp): boolean {
    return this.question.files.some((file) => pattern.test(this.home.text(file)));
  }

  private slots(storage: Value, { args, settings }: Pick<Seen, 'args' | 'settings'>): tenancy.Slot[] {
    const { trial } = this;
    const { world } = trial.machine;
    const recording = world.connections.find(({ value }) => value === trial.read(storage, 'sequelize'));
    const connection = recording ?? world.connections.at(-1);
    const isSchema = (key: string, value: Value) =>
      /schema|^(?:db|database)(?:Name)?$/i.test(/^\d*$/.test(key) && value instanceof Unknown ? value.why : key) ||
      (/^tenant\w*$/.test(key) && this.isInMigrations(new RegExp(`schema: *${key}\\b(?!\\.)|\\{${key}\\}\\W{0,2}\\.`)));
    const leaves = leavesOf(trial, new Arr([...args]));
    const named = leaves.flatMap(([key, value]) => (isSchema(key, value) ? [value] : []));
    if (storage instanceof Obj && storage.props.has('schema')) named.unshift(trial.read(storage, 'schema'));
    const isHooked =
      connection && HOOK.test(connection.site.source.lines.text) && world.isOpenedByMigration(connection.value);
    const hasHelper = leaves.some(
      ([, value]) => value instanceof Closure && /schema|tenant/i.test(textOf(value.scope.source, value.node)),
    );
    const isUntold = named.length > 0 && !hasHelper && !this.isInMigrations(/schema|tenant|database|\bdb/i);
    // Migrations that never ask for the name can only get to the tenant through a connection that is out of sight.
    const kind = isHooked || (isUntold && !connection?.args.every(isReadable)) ? 'search path' : 'name';
    const isOnlyOffered = (value: Value) =>
      isUntold && kind === 'name' && value instanceof Unknown && !tenancy.isLooped(trial, value);
    return [
      ...settings.flatMap(({ sql, values }) => tenancy.slotsOfStatement(sql, values)),
      ...(connection ? tenancy.slotsOfConnection(trial, connection.args) : []),
      ...named.map((value) => tenancy.slot(kind, isOnlyOffered(value) ? undefined : value)),
    ];
  }

  private runnerCall(seen: Seen, file: string, slots: readonly tenancy.Slot[], openedBefore: number): RunnerCall {
    const { trial } = this;
    const { site, isManaged = false } = trial.transactions[seen.transaction ?? -1] ?? {};
    const scope = seen.transaction! < openedBefore ? 'run' : 'migration';
    const known = { trial, slots, file, name: path.basename(file), hasTransaction: site !== undefined };
    return {
      args: passedOf(known, seen.args),
      transaction: site && { scope, isManaged, place: placeOfSite(site) },
      statements: statementsOf(trial, seen.settings),
    };
  }

  /** The storage's names that are known, or that are made of the tenant's. */
  private storageOf(options: Value, slots: readonly tenancy.Slot[]): Storage {
    const entries = STORAGE_NAMES.flatMap((key) => {
      const value = options instanceof Obj && options.props.has(key) ? this.trial.read(options, key) : undefined;
      const text = textOfValue(value);
      const name = tenancy.variesByTenant(this.trial, value)
        ? slots.find((one) => text?.includes(one.name!))?.name
        : undefined;
      const symbolic = name === undefined ? text : text!.replace(name, TENANT);
      return symbolic && !tenancy.namesTenant(this.trial, symbolic.replace(TENANT, '')) ? [[key, symbolic]] : [];
    });
    return Object.fromEntries(entries) as Storage;
  }

  private *sight(options: Value): Eval<Sighted & Tried> {
    const { trial, migrations } = this;
    const { globals, options: given } = trial.machine;
    const context = (yield* migrations.result(trial.read(options, 'context'))) ?? new Obj();
    const listed = yield* migrations.result(trial.read(options, 'migrations') ?? new Obj(), context);
    const storage = this.storages.get(trial.read(options, 'storage')) ?? trial.read(options, 'storageOptions');
    const openedBefore = trial.transactions.length;
    let slots: tenancy.Slot[] | undefined;
    let own: tenancy.Slot[] | undefined;
    const calls: [string, RunnerCalls][] = [];
    for (const file of this.question.tried ?? this.question.files) {
      const both: Partial<Record<keyof RunnerCalls, RunnerCall>> = {};
      for (const direction of ['up', 'down'] as const) {
        const seen = yield* migrations.run(listed, context, file, direction);
        if (!seen) continue;
        own ??= tenancy.tenantSlots(trial, (slots = this.slots(storage, seen)));
        both[direction] = this.runnerCall(seen, file, own, openedBefore);
      }
      calls.push([file, both]);
    }
    slots ??= this.slots(storage, { args: [context], settings: settingsIn(trial) });
    own ??= tenancy.tenantSlots(trial, slots);

    const variable = tenancy.variableIn(trial.read(globals, 'process', 'env'), own);
    const [preset] = [...given.variables!].find(([, value]) => value === TENANT) ?? [];
    const fromPreset = own.filter(({ name }) => name!.includes(TENANT));
    const held = !variable && preset && fromPreset.length > 0 ? tenancy.heldBy(preset, fromPreset) : { variable };
    const fixed = slots.filter((one) => one.kind !== 'database' && /^\w+$/.test(one.name ?? '') && !own.includes(one));
    const calling = callingOf(calls);
    return {
      tenancy: tenancy.tenancyFrom(trial, own, { ...held, program: this.spot.source.lines.text }),
      calling: calling && {
        ...calling,
        optOut: migrations.optOut,
        extensions: extensionsIn(trial),
        schemas: [...new Set(fixed.map(({ name }) => name!))],
      },
      program: trial.program,
      storage: this.storageOf(storage, own),
      constants: slots.map(({ name, value }) => (typeof value === 'string' ? name : undefined)),
    };
  }
}

function callingOf(calls: readonly [string, RunnerCalls][]): Pick<Calling, 'up' | 'down' | 'exceptions'> | undefined {
  // The first file's way is the usual one, so that a new file changes nothing for the old ones.
  const [usual, ...others] = groupBy(calls, ([, own]) => JSON.stringify(own)).values();
  if (!usual || !calls.some(([, { up }]) => up)) return undefined;
  return { ...usual[0][1], exceptions: Object.fromEntries(others.flat()) };
}

/** Every Umzug that the program makes with this `new`. */
export function sightingsAt<Described>(home: Package, call: Spot, question: Question<Described>) {
  const { file, text } = call.source.lines;
  return tryOut<Sighting<Described>>(home, call, {
    variables: [...(question.variables ?? []), ...tenancy.tenantVariablesIn(text)],
    isSettled: question.isSettled,
    watch(trial, found) {
      const standIn = new StandIn(home, trial, question, call);
      return ({ traits: { path: callee = '' } }, [options], { source, node }) => {
        if (/^umzug.*\.defaultResolver$/.test(callee)) return standIn.migrations.resolvedByDefault(options);
        if (/^umzug.*Storage$/.test(callee)) {
          const storage = namespace('storage', {});
          standIn.storages.set(storage, options);
          return storage;
        }
        const isHere =
          source.lines.file === file && node.type === call.node.type && startOf(node) === startOf(call.node);
        return isHere ? standIn.umzug(options, found) : undefined;
      };
    },
  });
}
