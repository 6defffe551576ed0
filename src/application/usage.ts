import type { ConflictTarget } from '../sql/change.js';
import type { Place } from '../support/place.js';

/** A call of `findAll`, `findOne`, `count`, `update` or `destroy`, or a scope. Names are columns of `table`. */
export interface Query {
  readonly model: string;
  readonly table: string;
  readonly method: string;
  readonly equals: readonly string[];
  readonly ranges: readonly string[];
  readonly order: readonly string[];
  /** Columns that it only holds to a constant, such as `null` or `true`. They are among `equals` too. */
  readonly constants: readonly string[];
  readonly place: Place;
}

/** A table, or a column of it, that a query of the application names, as the database will be asked for it. */
export interface SchemaReference {
  /** The table's key in the schema. */
  readonly table: string;
  readonly column?: string;
  readonly isConcurrentRefresh?: boolean;
  /**
   * False where only a name tells the model or the connection. Also for a column of a join whose table cannot be
   * told, which is listed at one place for each table that may have it.
   */
  readonly certain: boolean;
  readonly place: Place;
}

/** A write with ON CONFLICT: through a model, or in raw SQL. */
export interface Upsert {
  readonly table: string;
  readonly model?: string;
  readonly method: 'upsert' | 'bulkCreate' | 'query';
  /** More than one where the values decide, and are not known. The primary key is then the last. */
  readonly targets: readonly ConflictTarget[];
  /** Sequelize picks the target, as the call states none. */
  readonly isPicked?: boolean;
  /** The names after DO UPDATE that say neither the stored row nor the new one. */
  readonly unqualified?: readonly string[];
  /** Those that it is given, when all are known. */
  readonly columns?: readonly string[];
  readonly certain: boolean;
  readonly place: Place;
}

/** A test as it is written, or the name of a function that nothing is seen to call. */
export type Condition = string | { readonly uncalled: string };

export interface SyncCall {
  readonly mode: 'plain' | 'alter' | 'force' | 'drop';
  /** No guard keeps it from production. */
  readonly inProduction: boolean;
  /** What must also hold for it to run in this mode. */
  readonly condition?: Condition;
  /** Set when it is called on one model. */
  readonly model?: string;
  /** NestJS makes the call, as its module's options say. */
  readonly byOption?: boolean;
  readonly place: Place;
}

/** What the application's own code does with its models. */
export interface Usage {
  readonly queries: readonly Query[];
  readonly references: readonly SchemaReference[];
  readonly upserts: readonly Upsert[];
  readonly syncCalls: readonly SyncCall[];
}
