import type {
  ChangeOf,
  ColumnType,
  Expression,
  FunctionTraits,
  IndexPart,
  ObjectKind,
  Policy,
  ReferentialAction,
  Routine,
  Source,
  Statement,
  TableOptions,
  Trigger,
} from '../sql/change.js';
import type { Place } from '../support/place.js';
import type { PersistentMap } from './persistent-map.js';

/** The call that made something: `place` is in the migration, `trace` the helpers on the way. */
export interface Origin {
  readonly place: Place;
  readonly trace: readonly Place[];
}

/** MySQL: a character set and a collation as far as SQL has stated them. `types.encodings` fills in the rest. */
export type StatedEncoding = Pick<TableOptions, 'charset' | 'collation'>;

export interface Column {
  /** Stays through renames and changes. */
  readonly id: number;
  readonly name: string;
  /** As the catalog has it: `serial` has become `integer`, MySQL's `boolean` has become `tinyint(1)`. */
  readonly type: ColumnType;
  readonly nullable: boolean;
  /** PostgreSQL 18: the constraint that makes it required. One that is NOT VALID lets old rows hold NULL. */
  readonly notNull?: { readonly name: string; readonly notValid?: boolean };
  /** SQLite: only the primary key makes it required, so `PRAGMA table_info` shows no NOT NULL. */
  readonly requiredByKey?: boolean;
  /** MySQL: what it or its table stated when it was defined. Only a column of text has one. */
  readonly encoding?: StatedEncoding;
  readonly default?: Expression;
  /** MySQL: after DROP DEFAULT not even NULL is its default. */
  readonly defaultDropped?: boolean;
  /** MySQL: its default is a zero date, which the `sql_mode` of the time let pass. */
  readonly hasLaxDefault?: boolean;
  readonly invisible?: boolean;
  /** MySQL: this part of it is what a server with its default settings makes. Another server may differ. */
  readonly assumes?: 'type' | 'nullable';
  /** MySQL: the reference system of a geometry. */
  readonly srid?: number;
  /** PostgreSQL: it keeps the DEFAULT NULL of a type with a length as a value of that type. */
  readonly hasTypedNull?: boolean;
  /** The database numbers new rows: AUTO_INCREMENT, a sequence default, an identity, SQLite's rowid. */
  readonly autoIncrement: boolean;
  readonly identity?: 'always' | 'default';
  /** PostgreSQL: the sequence that it owns, without its schema. It is not among the schema's `objects`. */
  readonly sequence?: string;
  readonly generated?: { readonly expression: Expression; readonly stored: boolean };
  readonly onUpdate?: Expression;
  readonly comment?: string;
  /** Unread code may have changed its definition: never claim anything from it. */
  readonly uncertain?: boolean;
  readonly origin: Origin;
  /** The last call that changed its definition. */
  readonly changed?: Origin;
}

export interface Index {
  /** PostgreSQL: rises with the time of creation. */
  readonly id?: number;
  readonly name: string;
  readonly parts: readonly IndexPart[];
  readonly unique: boolean;
  readonly method?: string;
  readonly where?: Expression;
  readonly include?: readonly string[];
  /** It backs a UNIQUE or exclusion constraint. */
  readonly constraint?: boolean;
  /** MySQL's optimizer does not use it. */
  readonly invisible?: boolean;
  /** InnoDB made it for a foreign key. */
  readonly implicit?: boolean;
  /** In a live PostgreSQL: a concurrent build failed, or is still running. */
  readonly invalid?: boolean;
  readonly origin: Origin;
}

export interface PrimaryKey {
  readonly id?: number;
  readonly name: string;
  readonly columns: readonly string[];
  /** MySQL: the length that it takes of each column, where it does not take all of them whole. */
  readonly prefixes?: readonly (number | undefined)[];
  readonly origin: Origin;
}

export interface ForeignKey {
  readonly name: string | null;
  readonly columns: readonly string[];
  readonly table: string;
  readonly references: readonly string[];
  /** Undefined when the SQL stated none. */
  readonly onDelete?: ReferentialAction;
  readonly onUpdate?: ReferentialAction;
  /** PostgreSQL: the unique index or primary key of the target that it depends on. */
  readonly indexId?: number;
  /** MySQL: one side got another collation while the checks were off, and the other may not have followed. */
  readonly isHalfConverted?: boolean;
  readonly notValid?: boolean;
  readonly origin: Origin;
}

export interface Check {
  /** MariaDB and SQLite: the column in whose definition it stands, and with which it goes. */
  readonly column?: string;
  readonly name: string | null;
  readonly expression: Expression;
  readonly notValid?: boolean;
  readonly notEnforced?: boolean;
  readonly origin: Origin;
}

export interface Table {
  /** Stays through renames. */
  readonly id: number;
  readonly name: string;
  readonly columns: readonly Column[];
  readonly primaryKey?: PrimaryKey;
  readonly indexes: readonly Index[];
  readonly foreignKeys: readonly ForeignKey[];
  readonly checks: readonly Check[];
  readonly options: TableOptions;
  readonly temporary?: boolean;
  /** InnoDB: what earlier changes have left in its file since it was last rebuilt. */
  readonly storage?: { readonly rowVersions?: number; readonly hasDocumentIds?: boolean };
  /** PostgreSQL: how many columns were dropped. They keep their places for as long as the table lives. */
  readonly droppedColumns?: number;
  /** It may hold more or less than is listed, so no missing or duplicate part of it is ever an error. */
  readonly uncertain?: boolean;
  /** No migration created it: it is taken to come from a dump or `sync()`. Also uncertain. */
  readonly assumed?: boolean;
  /** The runner's own table of applied migrations. */
  readonly meta?: boolean;
  /** SQLite: the text in `sqlite_master`, which Sequelize reads to rebuild a table. Live: what was unread. */
  readonly sql?: string;
  /** Live: the parts of its definition that say more than the fields here hold. */
  readonly unmodelled?: string;
  readonly origin: Origin;
}

export interface EnumType {
  readonly name: string;
  readonly values: readonly string[];
  readonly uncertain?: boolean;
  readonly origin: Origin;
}

export interface ViewColumn {
  readonly name: string;
  /** Undefined where it is not known. */
  readonly type?: ColumnType;
}

export interface View {
  readonly name: string;
  readonly materialized: boolean;
  readonly source: Source;
  /** In order, with `*` expanded. Undefined unless all their names are known. */
  readonly columns?: readonly ViewColumn[];
  /** Of a materialized view. */
  readonly indexes?: readonly Index[];
  /** A materialized view that was made or last refreshed WITH NO DATA. */
  readonly isEmpty?: boolean;
  readonly options?: ChangeOf<'createView'>['options'];
  readonly uncertain?: boolean;
  readonly origin: Origin;
}

export interface OtherObject extends FunctionTraits {
  readonly kind: ObjectKind;
  readonly name: string;
  readonly table?: string;
  /** In a live database: the server's own text. */
  readonly definition?: string;
  /** What a function runs. */
  readonly body?: readonly Statement[];
  readonly routine?: Routine;
  /** The text of `body`. */
  readonly code?: string;
  readonly policy?: Policy;
  /** The statement that created it. */
  readonly sql?: string;
  /** Its `columns` and those of its `when` follow renames. */
  readonly trigger?: Trigger;
  /** The key of the function that a PostgreSQL trigger runs. */
  readonly runs?: string;
  /** PostgreSQL: a trigger that DISABLE TRIGGER has switched off, or that fires only on a replica. */
  readonly isDisabled?: boolean;
  /** It may have been dropped. */
  readonly uncertain?: boolean;
  readonly origin: Origin;
}

/** Immutable. Two snapshots share every table that did not change between them. */
export interface Schema {
  readonly tables: PersistentMap<Table>;
  readonly enums: PersistentMap<EnumType>;
  readonly views: PersistentMap<View>;
  /** Keyed by `objectKey`. */
  readonly objects: PersistentMap<OtherObject>;
  /** Objects may exist that are not listed, so a missing one is never an error. */
  readonly uncertain: boolean;
  /** The history starts from a dump or `sync()`, which may have left types, views and the like that are not listed. */
  readonly inherited: boolean;
  /** MySQL: what ALTER DATABASE gave the tables to come. */
  readonly encoding?: StatedEncoding;
  /** MySQL: a migration has turned `log_bin_trust_function_creators` on. */
  readonly trustsFunctions?: boolean;
  /** Reverse indexes, kept in step with the maps above: see links.ts. */
  readonly links: PersistentMap<PersistentMap<true>>;
}
