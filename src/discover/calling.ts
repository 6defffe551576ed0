// How a runner of the project's own calls a migration, as data: the replay and `verify` both follow it.
import type { Place } from '../support/place.js';
import { mapValues } from '../support/plain.js';
import { TENANT } from '../support/tenant.js';

export type Members = readonly (readonly [string, Passed])[];

/** One value that a migration is given. */
export type Passed =
  | { readonly kind: 'Sequelize' | 'DataTypes' | 'transaction' | 'console' }
  /** The members are those that the runner has added. */
  | { readonly kind: 'queryInterface' | 'sequelize'; readonly members?: Members }
  /** What the tenant's name is made of. It stands for `TENANT` in the template. */
  | { readonly kind: 'tenant id'; readonly template: string }
  /** Another export of Sequelize. */
  | { readonly kind: 'export'; readonly name: string }
  /** The members are the variables that it takes from around it. `prefix` makes an expression of a method's text. */
  | { readonly kind: 'function'; readonly place: Place; readonly prefix: string; readonly members: Members }
  /** Of the migration's own file. */
  | { readonly kind: 'name' | 'path' }
  /** A text may hold `TENANT`. */
  | { readonly kind: 'literal'; readonly value?: string | number | boolean | null }
  | { readonly kind: 'variable'; readonly name: string }
  | { readonly kind: 'list'; readonly items: readonly Passed[] }
  /** An open one may have more members. */
  | { readonly kind: 'object'; readonly members: Members; readonly isOpen: boolean }
  | { readonly kind: 'unknown' };

export interface RunnerCall {
  readonly args: readonly Passed[];
  /** It is open while the migration runs, and can reach its calls: it is passed, or CLS carries a managed one. */
  readonly transaction?: {
    /** `run`: it holds all the pending migrations. */
    readonly scope: 'migration' | 'run';
    readonly isManaged: boolean;
    readonly place: Place;
  };
  /** The `SET`, `USE` and `BEGIN` statements that come first. They may hold `TENANT`. */
  readonly statements: readonly { readonly sql: string; readonly inTransaction: boolean }[];
}

export const BEGIN = 'BEGIN';

/** The runner opens a transaction in SQL, on the connection that an idle pool then gives to every call. */
export const beginsInSql = ({ statements }: RunnerCall) => statements.some(({ sql }) => sql === BEGIN);

/** A direction is left out where the runner could not be followed. */
export interface RunnerCalls {
  readonly up?: RunnerCall;
  readonly down?: RunnerCall;
}

export interface Calling extends RunnerCalls {
  /** The files that are called in another way, such as those that opt out of the transaction. */
  readonly exceptions: Readonly<Record<string, RunnerCalls>>;
  /** An export of a migration that the runner looks at, as it does for an opt-out. */
  readonly optOut?: string;
  /** A transaction that the runner opens, and that no call of a migration can join. */
  readonly idleTransaction?: Place;
  /** What the runner creates, or counts on, before the first migration. */
  readonly extensions: readonly string[];
  readonly schemas: readonly string[];
}

export function membersOf(passed: Passed): Members {
  return ('members' in passed && passed.members) || [];
}

function partsOf(passed: Passed): Passed[] {
  return [passed, ...('items' in passed ? passed.items : membersOf(passed).map(([, one]) => one)).flatMap(partsOf)];
}

const holds = (passed: Passed, kind: Passed['kind']) => partsOf(passed).some((part) => part.kind === kind);

/** How the migrations, or their runner, make the tenant's name from the id that they are given. */
export function templateOf({ calling, tenancy }: { calling?: Calling; tenancy?: { template?: string } }) {
  return tenancy?.template ?? calling?.up?.args.flatMap(partsOf).find((part) => part.kind === 'tenant id')?.template;
}

function mapCalls(calling: Calling, change: (call: RunnerCall) => RunnerCall): Calling {
  const both = ({ up, down }: RunnerCalls) => ({ up: up && change(up), down: down && change(down) });
  return { ...calling, ...both(calling), exceptions: mapValues(calling.exceptions, both) };
}

/** Leaves out a transaction that is neither passed on nor carried by CLS, with the statements that were sent in it. */
export function withoutIdleTransaction(calling: Calling, cls: boolean): Calling {
  let idleTransaction: Place | undefined;
  function reaching(call: RunnerCall): RunnerCall {
    if (
      !call.transaction ||
      (cls && call.transaction.isManaged) ||
      call.args.some((arg) => holds(arg, 'transaction'))
    ) {
      return call;
    }
    // A value that could not be read may hold it.
    if (!call.args.some((arg) => holds(arg, 'unknown'))) idleTransaction = call.transaction.place;
    return { args: call.args, statements: call.statements.filter(({ inTransaction }) => !inTransaction) };
  }
  return { ...mapCalls(calling, reaching), idleTransaction };
}

/** What a runner calls the tenant's schema or database. */
export const NAMES_TENANT = /^(?:(?:tenantS|s)chema|(?:tenantD|d)atabase|tenantDb)(?:Name)?$|^dbName$/;

/** Follows a config that gives tenants to a history whose runner showed none, or that takes them away. */
export function withTenantAs(calling: Calling, name: string): Calling {
  const replaced = (passed: Passed, key = ''): Passed => {
    if ('members' in passed) {
      return { ...passed, members: membersOf(passed).map(([own, member]) => [own, replaced(member, own)]) };
    }
    const isName = passed.kind === 'literal' || passed.kind === 'variable' || passed.kind === 'unknown';
    const isTenant = name === TENANT ? isName && NAMES_TENANT.test(key) : 'value' in passed && passed.value === TENANT;
    return isTenant ? { kind: 'literal', value: name } : passed;
  };
  return mapCalls(calling, (call) => ({
    ...call,
    args: call.args.map((arg) => replaced(arg)),
    statements: call.statements.filter(({ sql }) => name === TENANT || !sql.includes(TENANT)),
  }));
}

export function runnerCallOf(calling: Calling | undefined, file: string, direction: keyof RunnerCalls) {
  return (calling?.exceptions[file] ?? calling)?.[direction];
}
