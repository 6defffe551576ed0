// Stands in for Umzug 2 and 3 in a trial, and for the migrations, to see how each is called.
import path from 'node:path';
import { namespace } from '../evaluate/builtins/define.js';
import { callValue } from '../evaluate/calls.js';
import type { Eval } from '../evaluate/evaluation.js';
import { readMember } from '../evaluate/members.js';
import { resolved, settle } from '../evaluate/promises.js';
import { placeOfSite } from '../evaluate/sites.js';
import { executeModule, Module } from '../evaluate/syntax/module.js';
import {
  Arr,
  type Implementation,
  isCallable,
  Native,
  Obj,
  type Site,
  Unknown,
  type Value,
} from '../evaluate/values.js';
import { startOf } from '../parse/nodes.js';
import { type Spot, wordPattern } from '../parse/spots.js';
import { groupBy } from '../support/group.js';
import { TENANT } from '../support/tenant.js';
import type { Calling, Passed, RunnerCall, RunnerCalls } from './calling.js';
import type { Package } from './package.js';
import { leavesOf, passedOf } from './runner-passed.js';
import * as tenancy from './runner-tenancy.js';
import { type Sent, type Trial, tryOut } from './runner-trial.js';

/** One Umzug that the program makes. */
export interface Sighting<Described> {
  /** What the caller has made of its options. */
  readonly described: Described;
  readonly tenancy?: tenancy.FoundTenancy;
  readonly calling?: Calling;
  /** The constants that stand where a tenant's name could. */
  readonly constants: readonly (string | undefined)[];
}

export interface Question<Described> {
  /** Undefined for an Umzug that is of no interest. */
  describe(trial: Trial, options: Value): Described | undefined;
  /** The migrations whose calls are wanted. */
  readonly files: readonly string[];
  readonly usesCls?: boolean;
  /** The environment variables that a loop sets for each tenant. */
  readonly variables?: readonly string[];
}

type Direction = keyof RunnerCalls;

/** A call of a migration's function, as it happened. */
interface Seen {
  readonly args: readonly Value[];
  readonly transaction?: number;
  readonly sent: readonly Sent[];
  readonly isCertain: boolean;
}

const SETTING = /^\s*(?:SET\s+(?:LOCAL\s+|SESSION\s+)?(?!TRANSACTION|CONSTRAINTS)([\w.@]+)|(USE)\s)/i;
const SET_CONFIG = /^\s*SELECT\s+(?:pg_catalog\.)?set_config\(\s*'([\w.]+)'\s*,\s*'([^']*)'\s*,\s*(true|false)\s*\)/i;
const CREATES_EXTENSION = /\bCREATE\s+EXTENSION\s+(?:IF\s+NOT\s+EXISTS\s+)?"?([\w-]+)/gi;
const HOOK = /afterConnect[^]{0,400}?search_path/;

/** A variable holds an address or a password. Anything else that is unknown may hold options. */
function isReadable(arg: Value): boolean {
  return arg instanceof Unknown ? arg.traits.origin === 'environment' : !(arg instanceof Obj && arg.open);
}

/** The statements that set up the session, the last for each setting. */
function settingsIn({ sent, transactions }: Trial): Sent[] {
  const lasting = sent.filter(({ transaction }) => transaction === undefined || !transactions[transaction]!.finished);
  const statements = lasting.flatMap((one) =>
    one.sql.split(';').map((part) => {
      const [, name, value, isLocal] = SET_CONFIG.exec(part) ?? [];
      const setting = name === 'search_path' ? value : `'${value}'`;
      return { ...one, sql: name ? `SET ${/true/i.test(isLocal!) ? 'LOCAL ' : ''}${name} TO ${setting}` : part.trim() };
    }),
  );
  const named = statements.flatMap((one) => {
    const [, name, use] = SETTING.exec(one.sql) ?? [];
    const isLost = one.transaction === undefined && /^SET\s+LOCAL\b/i.test(one.sql);
    return (name || use) && !isLost ? [[(name ?? use)!.toLowerCase(), one] as const] : [];
  });
  return [...new Map(named).values()];
}

class StandIn<Described> {
  /** The calls since a migration was started, and how many conditions enclosed that. */
  private watching?: { readonly seen: Seen[]; readonly conditions: number };
  private readonly listeners: Value[] = [];
  private optOut?: string;
  private readonly storages = new Map<Value, Value>();

  constructor(
    private readonly home: Package,
    private readonly trial: Trial,
    private readonly question: Question<Described>,
    private readonly found: Sighting<Described>[],
  ) {
    trial.usesCls = question.usesCls ?? false;
    for (const file of question.files) trial.machine.modules.provide(file, this.migration(file));
  }

  private read(value: Value, ...keys: string[]): Value {
    return keys.reduce((target, key) => readMember(this.trial.machine, target, key), value);
  }

  /** Its `up` and `down` only take notes. The file is evaluated if the runner asks for another of its exports. */
  private migration(file: string): Obj {
    const { machine, transactions } = this.trial;
    const note = new Native('migration', ({ args }) => {
      const { watching } = this;
      const conditions = machine.thread.conditions.slice(watching?.conditions);
      if (machine.database && conditions.every(({ mode }) => mode === 'unknown')) {
        const open = transactions.findLastIndex(({ finished }) => !finished);
        const transaction = open < 0 ? undefined : open;
        watching?.seen.push({ args, transaction, sent: settingsIn(this.trial), isCertain: conditions.length === 0 });
      }
      return resolved(machine, undefined);
    });
    const exports = Obj.of({ up: note, down: note });
    exports.lookup = (key) => {
      if (key === 'default') return exports;
      if (/trans|tx|atomic/i.test(key)) this.optOut ??= key;
      if (/^(?:then|__esModule)$/.test(key) || !wordPattern(key).test(this.home.text(file))) return undefined;
      const source = this.home.workspace.sources.get(file);
      if (source.status !== 'parsed') return undefined;
      const real = machine.attempt(() => executeModule(machine, new Module(source)));
      return this.read(real, key) ?? this.read(real, 'default', key);
    };
    return exports;
  }

  storage(options: Value): Obj {
    const storage = namespace('storage', {});
    this.storages.set(storage, options);
    return storage;
  }

  umzug(options: Value, site: Site): Value {
    const { trial } = this;
    const described = this.question.describe(trial, options);
    let isRead = described === undefined;
    const read = () => (isRead ? [] : ((isRead = true), this.sight(options, described!, site)));
    function* up(): Eval {
      if (trial.machine.database) trial.hasRun = true;
      if (trial.machine.database) yield* read();
      return resolved(trial.machine, new Arr([], [new Unknown('a migration')]));
    }
    const on: Implementation = ({ args: [event, listener] }) => {
      if (event === 'beforeCommand' || event === 'migrating') this.listeners.push(listener);
      return new Unknown('a function that ends the subscription');
    };
    trial.afterwards.push(up);
    return namespace('umzug', { up, runAsCLI: up, on });
  }

  private *result(value: Value, args: Value[], site: Site): Eval {
    const { machine } = this.trial;
    return settle(machine, isCallable(value) ? yield* callValue(machine, value, undefined, args, site) : value, site);
  }

  /** Calls one migration as Umzug would. */
  private *call(migrations: Value, context: Value, file: string, direction: Direction, site: Site): Eval {
    const { machine } = this.trial;
    const name = path.basename(file);
    const params = Obj.of({ name, path: file, context });
    const option = (key: string) => this.read(migrations, key);
    for (const listener of this.listeners) yield* this.result(listener, [params], site);
    let migration = machine.modules.load(file);
    if (migrations instanceof Arr) {
      const stem = path.parse(file).name;
      const isNamed = (item: Value) => [name, stem].includes(this.read(item, 'name') as string);
      migration = migrations.items.find(isNamed);
      return migration && (yield* this.result(this.read(migration, direction), [params], site));
    }
    if (!(migrations instanceof Obj) || migrations.open) return undefined;
    const resolver = option(migrations.props.has('glob') ? 'resolve' : 'customResolver');
    if (resolver) migration = yield* this.result(resolver, [migrations.props.has('glob') ? params : file], site);
    const run = this.read(migration, direction);
    if (migrations.props.has('glob')) return yield* this.result(run, [params], site);
    const args = (yield* this.result(option('params'), [], site)) ?? new Arr();
    const wrapped = option('wrap') ? yield* this.result(option('wrap'), [run], site) : run;
    return args instanceof Arr ? yield* this.result(wrapped, args.items, site) : undefined;
  }

  private slots(options: Value, seen: Seen | undefined, context: Value): tenancy.Slot[] {
    const { trial, home, question } = this;
    const { world } = trial.machine;
    const { connections } = world;
    const storage = this.storages.get(this.read(options, 'storage')) ?? this.read(options, 'storageOptions');
    const connection = connections.find(({ value }) => value === this.read(storage, 'sequelize')) ?? connections.at(-1);
    const isSchema = (key: string, value: Value) =>
      /schema|^(?:db|database)(?:Name)?$/i.test(/^\d*$/.test(key) && value instanceof Unknown ? value.why : key) ||
      (/^tenant\w*$/.test(key) &&
        question.files.some((file) => new RegExp(`schema: *${key}\\b|\\{${key}\\}\\W{0,2}\\.`).test(home.text(file))));
    const leaves = leavesOf(trial, seen ? new Arr([...seen.args]) : context);
    const slots = [
      ...(seen?.sent ?? settingsIn(trial)).flatMap(({ sql, values }) => tenancy.slotsOfStatement(sql, values)),
      ...(connection ? tenancy.slotsOfConnection(trial, connection.args) : []),
      ...(storage instanceof Obj && storage.props.has('schema')
        ? [tenancy.slot('name', this.read(storage, 'schema'))]
        : []),
      ...leaves.flatMap(([key, value]) => (isSchema(key, value) ? tenancy.slot('name', value) : [])),
    ];
    const isHooked =
      connection && HOOK.test(connection.site.source.lines.text) && world.isOpenedByMigration(connection.value);
    // Migrations that are never told the name can only get to the tenant through a connection that is out of sight.
    const isOutOfSight = !connection?.args.every(isReadable);
    const isUntold = () => !question.files.some((file) => /schema|tenant/i.test(home.text(file)));
    const isPointed = isHooked || (isOutOfSight && isUntold());
    return slots.map((one) => (isPointed && one.kind === 'name' ? { ...one, kind: 'search path' } : one));
  }

  private runnerCall(seen: Seen, file: string, slots: readonly tenancy.Slot[], before: number): RunnerCall {
    const { trial } = this;
    const { world } = trial.machine;
    const own = new Map<Value, Passed>([
      [path.basename(file), { kind: 'name' }],
      [file, { kind: 'path' }],
      [world.library, { kind: 'Sequelize' }],
      [this.read(world.library, 'DataTypes'), { kind: 'DataTypes' }],
    ]);
    for (const [, value] of leavesOf(trial, new Arr([...seen.args]))) {
      if (world.isTransaction(value))
        own.set(value, { kind: seen.transaction === undefined ? 'unknown' : 'transaction' });
    }
    const statements = seen.sent.flatMap(({ sql, values, transaction }) => {
      const [slot] = tenancy.tenantSlots(trial, tenancy.slotsOfStatement(sql, values));
      const named = slot ? sql.replace(slot.name!, TENANT) : sql;
      return tenancy.namesTenant(trial, named.replace(TENANT, ''))
        ? []
        : { sql: named, inTransaction: transaction !== undefined };
    });
    const { site, isManaged = false } = trial.transactions[seen.transaction ?? -1] ?? {};
    const scope = seen.transaction! < before ? 'run' : 'migration';
    return {
      args: seen.args.map((arg) => passedOf({ trial, slots, own }, arg)),
      transaction: site && { scope, isManaged, place: placeOfSite(site) },
      statements,
    };
  }

  private *sight(options: Value, described: Described, site: Site): Eval<void> {
    const { trial } = this;
    const { machine, sent, transactions } = trial;
    const context = (yield* this.result(this.read(options, 'context'), [], site)) ?? new Obj();
    const migrations = yield* this.result(this.read(options, 'migrations') ?? new Obj(), [context], site);
    const [before, sentBefore] = [transactions.length, sent.length];
    let slots: tenancy.Slot[] | undefined;
    const calls: [string, RunnerCalls][] = [];
    for (const file of this.question.files) {
      const both: { [Key in Direction]?: RunnerCall } = {};
      for (const direction of ['up', 'down'] as const) {
        const { seen } = (this.watching = { seen: [] as Seen[], conditions: machine.thread.conditions.length });
        yield* this.call(migrations, context, file, direction, site);
        // Where it cannot be told which way is taken, the one without a transaction claims the least.
        const taken = seen.find(({ isCertain }) => isCertain) ?? seen.find((one) => one.transaction === undefined);
        if (taken) {
          const own = tenancy.tenantSlots(trial, this.slots(options, taken, context));
          both[direction] = this.runnerCall(taken, file, own, before);
          slots ??= this.slots(options, taken, context);
        }
        sent.length = sentBefore;
        for (const transaction of transactions.slice(before)) transaction.finished ??= 'commit';
      }
      calls.push([file, both]);
    }
    slots ??= this.slots(options, undefined, context);
    const own = tenancy.tenantSlots(trial, slots);
    const isVariable = own.some(({ name }) => name === TENANT);
    const variable =
      tenancy.variableIn(this.read(machine.globals, 'process', 'env'), own) ??
      (isVariable ? [...machine.options.variables!].find(([, value]) => value === TENANT)?.[0] : undefined);
    const constants = slots.map(({ name, value }) => (typeof value === 'string' ? name : undefined));
    const calling = callingOf(calls);
    const extensions = sent.flatMap(({ sql }) => Array.from(sql.matchAll(CREATES_EXTENSION), ([, name]) => name!));
    const isSchema = ({ kind, name = '' }: tenancy.Slot) => kind !== 'database' && /^\w+$/.test(name);
    const schemas = [...new Set(slots.filter((one) => isSchema(one) && !own.includes(one)).map(({ name }) => name!))];
    this.found.push({
      described,
      tenancy: tenancy.tenancyFrom(trial, own, variable),
      calling: calling && { ...calling, optOut: this.optOut, extensions, schemas },
      constants,
    });
  }
}

function callingOf(calls: readonly [string, RunnerCalls][]): Pick<Calling, Direction | 'exceptions'> | undefined {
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
    watch(trial, found) {
      const standIn = new StandIn(home, trial, question, found);
      return ({ traits }, [options], { source, node }) => {
        if (/^umzug.*Storage$/.test(traits.path ?? '')) return standIn.storage(options);
        const isHere =
          source.lines.file === file && node.type === 'NewExpression' && startOf(node) === startOf(call.node);
        return isHere ? standIn.umzug(options, call) : undefined;
      };
    },
  });
}
