import type { RunnerCall } from '../discover/calling.js';
import type { SeederSet } from '../discover/project.js';
import type { Clock } from '../evaluate/values.js';
import type { Origin, Schema } from '../schema/model.js';
import type { DatabaseError, Effect } from '../schema/outcome.js';
import type { Change, ChangeOf } from '../sql/change.js';
import type { Place } from '../support/place.js';
import type { Plain } from '../support/plain.js';

/** A change to the database, with the call that sent it. */
export interface Step<Kind extends Change = Change> extends Effect {
  readonly change: Kind;
  readonly operation: Operation;
}

export interface Transaction extends Origin {
  readonly id: number;
  /** Opened with a callback, so Sequelize ends it. */
  readonly managed: boolean;
  /** Where the project's runner opens it, round the whole function. */
  readonly runner?: Place;
  /** The variable that holds it, for fixes. */
  readonly variable?: string;
  /** `aborted`: PostgreSQL undid it at COMMIT, because a statement in it failed and the error was caught. */
  readonly ending: 'committed' | 'rolled back' | 'aborted' | 'open';
  /** A `return`, or a `catch`, through which the migration can end while it is still open. */
  readonly leak?: { readonly path: 'return' | 'catch'; readonly place: Place };
}

export interface Failure {
  /** `call`: it threw before any SQL was sent. */
  readonly error: DatabaseError | { readonly kind: 'call'; readonly message: string; readonly remedy?: string };
  /** The statement that was refused. */
  readonly sql?: string;
  /**
   * `fatal`: it ends the migration; the replay then carried on as the author meant.
   * `caught`: a handler took it and the migration went on. `unhandled`: nothing waits for the call.
   */
  readonly outcome: 'fatal' | 'caught' | 'unhandled';
  /** In a seeder: the migration, and the step of it, before which the statement was accepted. */
  readonly since?: { readonly file: string; readonly name: string; readonly place: Place };
}

/** A `catch` clause or `.catch()` around a call, judged by what it does with an error that nobody foresaw. */
export interface Handler {
  readonly place: Place;
  /** `some`: it looks at the error and rethrows the rest. */
  readonly swallows: 'all' | 'some' | 'none';
  /** Its loop tries again, and throws once the attempts are used up. */
  readonly retries?: boolean;
  readonly rollsBack: boolean;
}

export type UnawaitedCause = 'no await' | 'returned array' | 'then callback' | 'forEach' | 'outer call';

/** Where a value is written, and each key or item inside it. */
export interface PlaceTree {
  readonly place?: Place;
  readonly parts?: ReadonlyMap<string, PlaceTree>;
}

/** One call that reaches the database. `place` is in the migration; `trace` runs from there to `call`. */
export interface Operation extends Origin {
  readonly id: number;
  /** A QueryInterface method, `query`, `sync`, `drop`, or for a model `findAll` and the like. */
  readonly method: string;
  /** As written, in Sequelize 6's signature where the project's version differs. */
  readonly args: readonly Plain[];
  /** The call expression itself, which may be in a helper. */
  readonly call: Place;
  /** Where each argument is written, packed: see `locate`. */
  readonly argumentPlaces: string;
  /** Reads of members that Sequelize's namespaces lack, such as `Sequelize.DATETIME`, which gave undefined. */
  readonly missingMembers?: readonly { readonly name: string; readonly place: Place }[];
  /** Set for a call through a model. `application` is false for one that the migration defines for itself. */
  readonly model?: {
    readonly name: string;
    readonly application: boolean;
    readonly place?: Place;
    readonly table?: string;
  };

  /** Every text sent, without Sequelize's own catalog reads. */
  readonly sql: readonly string[];
  /** Statements in the text that the driver never runs: SQLite stops after the first. */
  readonly droppedSql: readonly string[];
  readonly steps: readonly Step[];
  readonly before: Schema;
  readonly after: Schema;
  readonly failure?: Failure;

  /** The transaction that the call carries, and the innermost one that was open when it was made. */
  readonly transaction?: Transaction;
  readonly openTransaction?: Transaction;
  /** Innermost first. */
  readonly handlers: readonly Handler[];
  /** Set when the migration can end before this call does. `place` is the expression whose promise is dropped. */
  readonly unawaited?: { readonly cause: UnawaitedCause; readonly place: Place; readonly inAsyncFunction: boolean };
  /** The calls that have certainly ended before this one starts: see `waitsFor`. */
  readonly clock: Clock;

  /** It runs only if something unknown holds, so its failure is never certain. */
  readonly conditional: boolean;
  /** It is conditional, on a path that an empty database would not take: linted, and left out of the schema. */
  readonly assumedSkipped: boolean;
  /** It sits in a loop over unknown values, such as query results. */
  readonly repeated: boolean;
  /** An argument is a list with items that are there only on some path, or any number of times. */
  readonly hasConditionalItems: boolean;
  /** In a seeder: `args`, `sql` and `steps` hold only some of the many rows that it inserts. */
  readonly isSampled: boolean;
  /** Whether it runs depends on a look at the catalog, such as `describeTable`. */
  readonly guarded: boolean;
  /** The tables in which the code has looked for rows, and would not have come here had it found them. */
  readonly checkedEmpty?: readonly string[];
  /** A `bulkInsert` whose rows all depend on something unknown, with no `throw` or `return` on the way to it. */
  readonly mayHaveNoRows?: boolean;
}

export interface Unread extends Origin {
  /** An id for what keeps SQL from being read. */
  readonly cause?: string;
  /** The function whose call could not be followed, as it is written. */
  readonly callee?: string;
  /** What could not be read and why, as a clause. */
  readonly why: string;
  readonly mayChangeSchema: boolean;
  readonly sql?: string;
}

/** An error of the migration's own code that ends it: a `throw`, a call of something undefined. */
export interface Thrown extends Origin {
  readonly message: string;
  /** A `throw` statement, rather than a run-time error. */
  readonly deliberate: boolean;
  readonly remedy?: string;
}

export interface Run {
  readonly kind: Migration['kind'];
  readonly direction: 'up' | 'down';
  /** The function. */
  readonly place: Place;
  readonly before: Schema;
  readonly after: Schema;
  readonly operations: readonly Operation[];
  /** The steps of all operations, in order. */
  readonly steps: readonly Step[];
  readonly transactions: readonly Transaction[];
  readonly unread: readonly Unread[];
  readonly thrown?: Thrown;
  /** How the project's own runner calls it, where that is known, and what it has set on the session. */
  readonly call?: RunnerCall;
  readonly runnerSettings?: readonly ChangeOf<'setting'>[];
  /** How the function reaches the query interface and the data types, for code that guardian writes. */
  readonly signature: 'cli' | 'umzug-query-interface' | 'umzug-sequelize' | 'imported' | 'sql';
}

export interface Migration {
  /** A seeder has no `down`, and comes after every migration. */
  readonly kind: 'migration' | 'seeder';
  readonly file: string;
  /** The base name of the file, or of its own folder, as the runner records it. */
  readonly name: string;
  readonly index: number;
  readonly before: Schema;
  readonly after: Schema;
  readonly syntaxError?: { readonly message: string; readonly place: Place };
  /** The module throws while it loads. */
  readonly loadError?: Thrown;
  /** What was not read outside `up` and `down`: the file is too large, or its exports are unknown. */
  readonly unread: readonly Unread[];
  /** The names that it exports, to explain a missing `up`. */
  readonly exports: readonly string[];
  readonly up?: Run;
  /** Replayed on the schema that `up` leaves. */
  readonly down?: Run;
  /** `up` once more after `down`; absent when `down` restored the very same schema, or failed. */
  readonly again?: Run;
}

export interface Seeding {
  readonly set: SeederSet;
  readonly seeders: readonly Migration[];
}

export interface History {
  readonly migrations: readonly Migration[];
  /** Only a scan replays seeders. */
  readonly seedings?: readonly Seeding[];
  readonly schema: Schema;
  /** Set where `schema` is production's, and a new database would get another: the same files replayed from the start. */
  readonly fresh?: History;
  /** The statements of the config's `initialSchema` that could not be read, and may change the schema. */
  readonly unreadDump: readonly Unread[];
  /** Tables that the migrations use and none creates. */
  readonly assumedTables: readonly string[];
  /** Those of them that no `sync()`, dump or script of the repository creates either. */
  readonly tablesFromNowhere: readonly string[];
}

export function seedersOf({ seedings = [] }: History): Migration[] {
  return seedings.flatMap(({ seeders }) => seeders);
}
