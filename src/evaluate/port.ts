import type { ServerProfile } from '../dialect/profile.js';
import type { Release } from '../dialect/sequelize.js';
import type { Plain } from '../support/plain.js';
import type { Eval } from './evaluation.js';
import type { Clock, Obj, Prom, Site, Value } from './values.js';

export interface DatabaseCall {
  readonly method: string;
  readonly args: readonly Value[];
  readonly site: Site;
  /** It goes through a connection that the migration opened for itself, which may lead to another database. */
  readonly elsewhere?: boolean;
  readonly model?: {
    readonly value: Obj;
    readonly name: string;
    readonly table?: string;
    /** Where it is defined. */
    readonly site?: Site;
  };
}

export interface HandlerVerdict {
  readonly swallows: 'all' | 'some' | 'none';
  /** Its loop tries again, and throws once the attempts are used up. */
  readonly retries?: boolean;
  readonly rollsBack: boolean;
}

export type DropCause = 'no await' | 'returned array' | 'then callback' | 'forEach';

/** What the evaluator tells, and asks of, the replay while an `up` or a `down` runs. */
export interface DatabasePort {
  /** Makes the call. The promise is settled, and its clock has the call's bit. */
  operate(call: DatabaseCall): Eval<Prom>;
  /** Returns the new transaction's id. With a callback, Sequelize ends it. */
  begin(site: Site, callback: Value, parent?: number): number;
  end(transaction: number, how: 'commit' | 'rollback', site: Site): Prom;
  /** How it has ended, as Sequelize's `transaction.finished` says it. */
  finished(transaction: number): 'commit' | 'rollback' | undefined;
  /** Returns a function that undoes everything done to the database since, told of a `return` that ended it. */
  checkpoint(): (returnedAt?: Site) => void;
  /** Every call that has been made so far. */
  started(): Clock;
  handled(calls: Clock, handler: Site, verdict: HandlerVerdict): void;
  /** Nothing kept the promise of these calls here. They may still be awaited through another reference. */
  dropped(calls: Clock, cause: DropCause, site: Site): void;
  unread(why: string, mayChangeSchema: boolean, site: Site, callee?: string): void;
  /** From here on the code runs only if a look at the table found no rows. Returns a function that ends that, at once or when the current function returns. */
  foundEmpty(table: string): (untilReturn: boolean) => void;
  /** An earlier attempt ended on a run-time error here, and this one carries on as the author meant. */
  recoversAt(site: Site): boolean;
}

/** The parts of the real Sequelize that answer at once, and so serve while modules load too. */
export interface SequelizePort {
  /** What `getDialect()` says. */
  readonly dialect: string;
  readonly database: ServerProfile;
  readonly release: Release;
  /** The connection's `schema` option. */
  readonly schema?: string;
  /** The history runs once for each tenant. */
  readonly hasTenants?: boolean;
  /** How the tenant's name is made from its id, for which `TENANT` stands too. */
  readonly tenantTemplate?: string;
  /** The connection's `define.schema`. */
  readonly modelSchema?: string;
  /** QueryInterface's methods. */
  readonly methods: ReadonlySet<string>;
  adviceOnMethod(name: string): string | undefined;
  compute(name: string, args: Plain[]): Plain;
}

export const ASSOCIATION_KINDS = ['belongsTo', 'hasOne', 'hasMany', 'belongsToMany'] as const;

export interface ModelFacts {
  /** The table's key in the schema. */
  readonly table: string;
  readonly attributes: readonly {
    readonly name: string;
    readonly field: string;
    readonly type?: { readonly sql?: string };
    readonly virtual: boolean;
    readonly allowNull: boolean;
    readonly primaryKey: boolean;
    readonly autoIncrement: boolean;
    readonly reference?: {
      readonly table: string;
      readonly column: string;
      readonly declared: boolean;
      readonly onDelete?: string;
      readonly onUpdate?: string;
    };
    readonly uncertain: boolean;
  }[];
  readonly partial: boolean;
}
