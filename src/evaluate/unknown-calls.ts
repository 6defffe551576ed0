import { nameOf, textOf, unwrap } from '../parse/nodes.js';
import { knownUpTo } from '../support/plain.js';
import { speculateValue } from './branching.js';
import { callValue } from './calls.js';
import { assumedValueOf } from './coerce.js';
import type { Eval } from './evaluation.js';
import type { Condition, Machine } from './machine.js';
import { chain, discard, resolved, settle } from './promises.js';
import { define, ownValue } from './properties.js';
import { runsRowScript } from './scripts.js';
import {
  Arr,
  type Clock,
  clockOf,
  Closure,
  isCallable,
  isPrimitive,
  Native,
  Obj,
  reachesDatabase,
  type Site,
  Unknown,
  type Value,
} from './values.js';

/** Packages through which code can reach a database without Sequelize. */
const DATABASE_PACKAGES =
  /^(?:pg|pg-promise|postgres|mysql2?|mariadb|sqlite3?|better-sqlite3|knex|kysely|typeorm|umzug|child_process|execa|shelljs|vm|worker_threads|eval|Function)(?:$|[./])/;
const ROW_METHODS =
  /^(?:find\w*|count|create|bulkCreate|update|upsert|destroy|save|increment|decrement|restore|reload)$/;
const FINDERS = /^find(?:All|One|ByPk|AndCountAll)$/;
const ARRAY_METHODS = /^(?:map|flatMap|forEach|filter|find|findIndex|some|every|reduce|sort)$/;
const MUTATORS = /^(?:assign\w*|merge\w*|extend|defaults\w*|set)$/;
const LOGGERS = /^(?:log|info|warn|error|debug|trace|verbose|table|dir)$/;
const SHAPE_KEEPING_TEXT_METHODS = /^(?:trim\w*|toString|normalize)$/;

function methodName({ node }: Site): string {
  const callee = node.type === 'CallExpression' ? unwrap(node.callee) : undefined;
  if (callee?.type === 'MemberExpression') return (!callee.computed && nameOf(callee.property)) || '';
  return callee?.type === 'Identifier' ? callee.name : '';
}

function calleeText({ node, source }: Site): string {
  const callee = node.type === 'CallExpression' || node.type === 'NewExpression' ? node.callee : node;
  const text = textOf(source, callee).replace(/\s+/g, (space, at: number, whole: string) =>
    /\w\w/.test(whole[at - 1]! + whole[at + space.length]) ? ' ' : '',
  );
  // Spaces do not count towards the length, as they do not towards a finding's key.
  return /(?:\S ?){1,60}$/.exec(text.slice(-120))![0];
}

/** The arguments, and what they hold one level down, as in `helper({ queryInterface })`. */
function handedOver(args: readonly Value[]): Value[] {
  return args.flatMap((arg) => {
    if (arg instanceof Arr) return arg.items;
    const isLiteral = arg instanceof Obj && !arg.lookup && !isCallable(arg);
    return isLiteral ? [...arg.props.keys()].map((key) => ownValue(arg, key)) : [arg];
  });
}

/** Whether a connection is among some values or anywhere inside them. */
function holdsConnection(machine: Machine, values: readonly Value[]): boolean {
  // A Set visits what is added while it is iterated.
  const objects = new Set(values.filter((value) => value instanceof Obj));
  for (const object of objects) {
    if (reachesDatabase(object)) return true;
    const parts = object instanceof Arr ? object.items : [...object.props.values()];
    machine.thread.budget.spend(parts.length >> 2);
    for (const part of parts) if (part instanceof Obj) objects.add(part);
  }
  return false;
}

/** Reports a call that may reach the database out of our sight. Returns whether it did. */
function reportReach(machine: Machine, callee: Unknown, self: Value, args: readonly Value[], site: Site): boolean {
  const { database, world } = machine;
  const method = methodName(site);
  if (!database || LOGGERS.test(method)) return false;
  const values = handedOver(args);
  const isRowWork = ROW_METHODS.test(method);
  const name = calleeText(site);
  const unread = (what: string, mayChangeSchema: boolean) =>
    database.unread(`\`${name}\` ${what}`, mayChangeSchema, site, name);
  if (reachesDatabase(self) || holdsConnection(machine, values)) {
    unread(`gets the database connection, and is ${callee.why}`, true);
  } else if (DATABASE_PACKAGES.test(callee.traits.path ?? '') || machine.world.sendsThroughDriver(callee)) {
    unread('can reach the database without Sequelize', !runsRowScript(machine, args));
  } else if (callee.traits.origin === 'rows') {
    return false;
  } else if (values.some((value) => world.isTransaction(value)) || (isRowWork && callee.traits.origin === 'project')) {
    unread(`works on the database, and is ${callee.why}`, !isRowWork);
  } else {
    return false;
  }
  return true;
}

/** Lints the functions handed to unknown code, and returns the database calls that their promises cover. */
function* runCallbacks(machine: Machine, callee: Unknown, args: readonly Value[], site: Site): Eval<Clock> {
  const method = methodName(site);
  const overItems = ARRAY_METHODS.test(method) || callee.traits.origin === 'rows';
  const condition: Condition = { mode: overItems ? 'assumed false' : 'unknown', cause: callee };
  let clock = 0n;
  for (const callback of handedOver(args)) {
    if (!(callback instanceof Closure)) continue;
    const unknowns = callback.node.params.map(() => callee.derive());
    if (overItems) machine.thread.repeats++;
    const result = yield* speculateValue(machine, condition, () =>
      callValue(machine, callback, undefined, unknowns, site),
    );
    if (overItems) machine.thread.repeats--;
    if (method === 'forEach') discard(machine, result, 'forEach', site);
    else clock |= clockOf(result);
  }
  return clock;
}

/** `rows[0].name.trim()` has no assumed value, but `(process.env.LIST ?? '').split(',')` and its like do. */
function* assumedResult(
  machine: Machine,
  callee: Unknown,
  self: Value,
  args: readonly Value[],
  site: Site,
): Eval<{ value: Value } | undefined> {
  const method = assumedValueOf(callee)?.value;
  const receiver = assumedValueOf(self);
  if (!(method instanceof Native) || !receiver || !isPrimitive(receiver.value) || !args.every(isPrimitive)) {
    return undefined;
  }
  return assumedValueOf(yield* callValue(machine, method, receiver.value, args, site));
}

function textAfter(method: string, self: Value): string | undefined {
  const text = self instanceof Unknown ? self.traits.text : undefined;
  if (text === undefined || SHAPE_KEEPING_TEXT_METHODS.test(method)) return text;
  // Enough is kept to tell what kind of statement it is.
  return /^(?:replace|replaceAll|slice|substring|concat)$/.test(method)
    ? knownUpTo(/^\s*(?:\S+\s+){0,3}/.exec(text)![0].length, text)
    : undefined;
}

export function* callUnknown(machine: Machine, callee: Unknown, self: Value, args: readonly Value[], site: Site): Eval {
  const method = methodName(site);
  const supplied = machine.options.onUnknownCall?.(callee, args, site);
  if (supplied !== undefined) return supplied;

  const assumedCallee = assumedValueOf(callee)?.value;
  if (assumedCallee instanceof Closure) return yield* callValue(machine, assumedCallee, self, args, site);
  if (self instanceof Unknown && (method === 'then' || method === 'catch')) {
    const { clock } = machine.thread;
    const promise = resolved(machine, settle(machine, self, site));
    machine.thread.clock = clock;
    return yield* method === 'then'
      ? chain(machine, promise, args[0], args[1], site)
      : chain(machine, promise, undefined, args[0], site);
  }
  const adopted = machine.world.methodOfUnknown(callee, self, method, args);
  if (adopted) return yield* callValue(machine, adopted, self, args, site);

  const reported = reportReach(machine, callee, self, args, site);
  const [target] = args;
  if (MUTATORS.test(method) && target instanceof Obj && !target.lookup) {
    define(machine, target, callee, callee.derive());
  }
  const clock = machine.thread.database ? yield* runCallbacks(machine, callee, args, site) : 0n;
  const handed = handedOver(args).reduce<Clock>((sum, value) => sum | clockOf(value), 0n);
  const isUnreadWork = callee.traits.origin === 'project' && !reported && !LOGGERS.test(method);
  return callee.derive({
    origin: reported && FINDERS.test(method) ? 'rows' : callee.traits.origin,
    clock: clock | handed | clockOf(callee),
    path: callee.traits.path && `${callee.traits.path}()`,
    assumed: yield* assumedResult(machine, callee, self, args, site),
    text: textAfter(method, self),
    unreadCall: isUnreadWork ? site : undefined,
  });
}
