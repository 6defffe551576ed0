/**
 * What a SQL statement asks for, in any dialect. Names are spelled as the database would store them
 * (PostgreSQL folds unquoted ones to lower case); a table or type outside PostgreSQL's `public` is `schema.name`.
 */
import type { Query, Term, Write } from './syntax.js';

export interface ColumnType {
  /** Lower case. PostgreSQL's internal aliases are resolved: `character varying`, `integer`, `timestamp with time zone`. */
  readonly name: string;
  /** Length, or precision and scale. */
  readonly args: readonly (number | string)[];
  /** PostgreSQL: not built in, so `name` is the key of an enum, a domain or an extension's type, in its stored case. */
  readonly custom?: boolean;
  readonly array?: boolean;
  readonly unsigned?: boolean;
  readonly zerofill?: boolean;
  /** MySQL's ENUM and SET. */
  readonly values?: readonly string[];
  readonly charset?: string;
  /** MySQL's `BINARY` attribute is the collation `binary`. */
  readonly collation?: string;
  /** It stands in for a type that no SQL has stated. */
  readonly unknown?: boolean;
}

export interface Expression {
  readonly text: string;
  /** Casts and brackets around a literal, column or call do not change its kind. `unknown` is a bind parameter or a hole. */
  readonly kind: 'null' | 'string' | 'number' | 'boolean' | 'column' | 'call' | 'default' | 'unknown' | 'other';
  /** The literal's value, the column's name, or the lower-case name of the function (`current_timestamp` too). */
  readonly value?: string;
  /** The outermost cast. */
  readonly cast?: ColumnType;
  /** Columns of the statement's own table that it certainly names. */
  readonly columns: readonly string[];
  readonly functions: readonly string[];
  readonly strings: readonly string[];
  readonly hasSubquery?: boolean;
  /** As written, so a later rename is not in it. A plain literal has none. */
  readonly term?: Term;
}

export type ReferentialAction = 'NO ACTION' | 'RESTRICT' | 'CASCADE' | 'SET NULL' | 'SET DEFAULT';

export interface ColumnDefinition {
  readonly name: string;
  readonly type: ColumnType;
  /** Undefined when neither NULL nor NOT NULL is written. */
  readonly nullable?: boolean;
  /** PostgreSQL: the name written for its NOT NULL. */
  readonly notNullName?: string;
  readonly default?: Expression;
  /** AUTO_INCREMENT or AUTOINCREMENT. PostgreSQL's `serial` stays a type name. */
  readonly autoIncrement?: boolean;
  readonly identity?: 'always' | 'default';
  /** An identity's SEQUENCE NAME, without its schema. */
  readonly sequence?: string;
  readonly generated?: { readonly expression: Expression; readonly stored: boolean };
  readonly onUpdate?: Expression;
  readonly comment?: string;
  readonly invisible?: boolean;
  readonly srid?: number;
  /** Written on the column itself: PRIMARY KEY, UNIQUE, REFERENCES, CHECK. */
  readonly constraints: readonly ConstraintDefinition[];
  readonly position?: 'first' | { readonly after: string };
}

export interface IndexPart {
  /** Null for an expression. */
  readonly column: string | null;
  readonly expression?: Expression;
  readonly length?: number;
  readonly descending?: boolean;
  readonly operatorClass?: string;
  readonly collation?: string;
  readonly nulls?: 'FIRST' | 'LAST';
  /** Set by the schema once the column is renamed: PostgreSQL names a copy of the index after this. */
  readonly originalColumn?: string;
}

export interface IndexDefinition {
  readonly name?: string;
  readonly parts: readonly IndexPart[];
  readonly unique: boolean;
  /** Lower case: `btree`, `gin`, `fulltext`, `spatial`. */
  readonly method?: string;
  readonly where?: Expression;
  readonly include?: readonly string[];
  readonly invisible?: boolean;
}

export type ConstraintDefinition = { readonly name?: string; readonly notValid?: boolean } & (
  | {
      readonly kind: 'primaryKey' | 'unique';
      readonly parts: readonly IndexPart[];
      readonly usingIndex?: string;
      readonly invisible?: boolean;
    }
  | {
      readonly kind: 'foreignKey';
      readonly columns: readonly string[];
      readonly table: string;
      /** Empty for the target's primary key. */
      readonly references: readonly string[];
      readonly onDelete?: ReferentialAction;
      readonly onUpdate?: ReferentialAction;
      readonly indexName?: string;
    }
  | { readonly kind: 'check'; readonly expression: Expression; readonly notEnforced?: boolean }
  | { readonly kind: 'exclusion'; readonly method: string; readonly parts: readonly IndexPart[] }
);

export interface Partition {
  readonly name: string;
  /** The text of each value after VALUES LESS THAN or VALUES IN. `MAXVALUE` is in upper case. */
  readonly bound?: { readonly method: 'RANGE' | 'LIST'; readonly values: readonly string[] };
}

/** PARTITION BY. On PostgreSQL the partitions are tables, and are not listed. */
export interface Partitioning {
  readonly method: 'RANGE' | 'LIST' | 'HASH' | 'KEY';
  /** Empty for `KEY ()`, which takes the primary key. */
  readonly columns: readonly string[];
  /** Absent for KEY and COLUMNS. */
  readonly expression?: Expression;
  readonly subpartitionColumns?: readonly string[];
  readonly count?: number;
  /** Empty where the server names them. */
  readonly partitions: readonly Partition[];
}

export interface TableOptions {
  readonly engine?: string;
  readonly charset?: string;
  readonly collation?: string;
  readonly rowFormat?: string;
  readonly keyBlockSize?: number;
  readonly partitioning?: Partitioning;
  readonly comment?: string;
}

/** What a query reads. Names of CTEs and set-returning functions are left out. */
export interface Reads {
  readonly tables: readonly string[];
  /** Columns whose table is certain. */
  readonly columns: readonly { readonly table: string; readonly column: string }[];
  /** Every column name that appears, whatever its table. */
  readonly mentions: readonly string[];
  readonly star?: boolean;
  /** As written, so a later rename is not in it. */
  readonly query?: Query;
  /** Set by the schema, for what it stores: the keys of the functions that it calls and of the types that it casts to. */
  readonly bound?: {
    readonly functions: readonly string[];
    readonly types: readonly string[];
    /** Names whose table is not known. `*` stands for any. */
    readonly unresolved: readonly string[];
  };
}

/** A query that feeds a table or view. */
export interface Source extends Reads {
  readonly text: string;
  /** The schema has carried a rename into `text`, which its author would have written in another way. */
  readonly isRewritten?: boolean;
  /** The list of columns that a view gives it. */
  readonly names?: readonly string[];
  /** The result's columns in order, when all are known; `from` is set for a bare column of a table. */
  readonly outputs?: readonly { readonly name: string; readonly from?: { table: string; column: string } }[];
  /** The tables all of whose columns a `*` certainly puts in the result. */
  readonly starred?: readonly string[];
  /** The table whose columns are the whole result. */
  readonly copies?: string;
}

/** What CREATE TABLE … LIKE copies besides the columns. */
export type Included = 'checks' | 'defaults' | 'generated' | 'identity' | 'indexes';

interface IfExists {
  readonly ifExists?: boolean;
}
interface IfNotExists {
  readonly ifNotExists?: boolean;
}
interface Cascade {
  readonly cascade?: boolean;
}
interface OnTable {
  readonly table: string;
  /** ALTER TABLE IF EXISTS. */
  readonly ifTableExists?: boolean;
}
type Of<Kind extends string, Fields = unknown> = { readonly kind: Kind } & Readonly<Fields>;

type TableChange =
  | Of<
      'createTable',
      OnTable &
        IfNotExists & {
          columns: readonly ColumnDefinition[];
          constraints: readonly ConstraintDefinition[];
          indexes: readonly IndexDefinition[];
          options: TableOptions;
          temporary?: boolean;
          like?: { table: string; including: readonly Included[] };
          as?: Source;
        }
    >
  | Of<'dropTable', OnTable & IfExists & Cascade>
  | Of<'renameTable', OnTable & { to: string }>
  | Of<'truncate', OnTable & Cascade>
  | Of<'setTableOptions', OnTable & { options: TableOptions; convert?: boolean }>
  | Of<'addColumn', OnTable & IfNotExists & { column: ColumnDefinition }>
  | Of<'dropColumn', OnTable & IfExists & Cascade & { column: string }>
  | Of<'renameColumn', OnTable & { column: string; to: string }>
  /** MySQL's CHANGE and MODIFY: the whole definition is replaced, and its name may differ. */
  | Of<'redefineColumn', OnTable & IfExists & { column: string; definition: ColumnDefinition }>
  | Of<'setType', OnTable & { column: string; type: ColumnType; using?: Expression }>
  // `constraint`: it is written as ADD CONSTRAINT … NOT NULL.
  | Of<
      'setNullable',
      OnTable & { column: string; nullable: boolean; constraint?: { name?: string; notValid?: boolean } }
    >
  | Of<'setDefault', OnTable & { column: string; default?: Expression }>
  | Of<'setIdentity', OnTable & { column: string; identity?: 'always' | 'default'; sequence?: string }>
  /** A generated column becomes an ordinary one. */
  | Of<'dropExpression', OnTable & { column: string }>
  | Of<'comment', OnTable & { column?: string; comment?: string }>
  | Of<'addConstraint', OnTable & IfNotExists & { constraint: ConstraintDefinition }>
  /** `only` is MySQL's DROP FOREIGN KEY, CHECK or PRIMARY KEY (named `PRIMARY`). */
  | Of<'dropConstraint', OnTable & IfExists & Cascade & { name: string; only?: 'foreignKey' | 'check' | 'primaryKey' }>
  | Of<'renameConstraint', OnTable & { name: string; to: string }>
  | Of<'validateConstraint', OnTable & { name: string }>
  | Of<'createIndex', OnTable & IfNotExists & { index: IndexDefinition; concurrently?: boolean }>
  /** Without `table` (PostgreSQL, SQLite), `name` may be `schema.name`. */
  | Of<'dropIndex', IfExists & Cascade & { table?: string; name: string; concurrently?: boolean }>
  | Of<'renameIndex', IfExists & { table?: string; name: string; to: string }>
  /** MySQL's ALTER INDEX and ALTER COLUMN … SET, with VISIBLE or INVISIBLE. */
  | Of<'setVisible', OnTable & { part: 'column' | 'index'; name: string; visible: boolean }>
  /** MySQL's ALTER CHECK (`only`) and ALTER CONSTRAINT. */
  | Of<'setEnforced', OnTable & { name: string; enforced: boolean; only?: 'check' }>
  /** MySQL's PARTITION BY, or without `partitioning` REMOVE PARTITIONING. */
  | Of<'setPartitioning', OnTable & { partitioning?: Partitioning }>
  /** `action` is the word before PARTITION. No `names` means ALL. `guarded` is by IF EXISTS or IF NOT EXISTS. */
  | Of<
      'alterPartitions',
      OnTable & {
        action: string;
        names: readonly string[];
        added: readonly Partition[];
        count?: number;
        guarded: boolean;
      }
    >
  /** Changes nothing of the table itself: storage, the next auto-increment value. `enables` switches `trigger`, or else all. */
  | Of<'alterOther', OnTable & { what: string; rewrites?: boolean; trigger?: string; enables?: boolean }>;

export type ObjectKind =
  | 'view'
  | 'materializedView'
  | 'type'
  | 'domain'
  | 'sequence'
  | 'schema'
  | 'extension'
  | 'function'
  | 'trigger'
  | 'policy'
  /** A table's switch for its policies, named `ENABLE` or `FORCE`. It exists while it is on. */
  | 'rowSecurity';

/** The head of a MySQL function or procedure. */
export interface Routine {
  readonly kind: 'FUNCTION' | 'PROCEDURE';
  readonly parameters: number;
  /** It says DETERMINISTIC, NO SQL or READS SQL DATA. */
  readonly isDeclaredSafe: boolean;
}

export interface Trigger {
  readonly timing: 'BEFORE' | 'AFTER' | 'INSTEAD OF';
  /** `INSERT`, `UPDATE`, `DELETE`, `TRUNCATE`. */
  readonly events: readonly string[];
  /** Those of UPDATE OF. */
  readonly columns: readonly string[];
  readonly when?: Pick<Expression, 'text' | 'columns' | 'functions' | 'term' | 'hasSubquery'>;
  /** PostgreSQL: it fires once for a statement, so that its function has no NEW and no OLD. */
  readonly perStatement?: boolean;
  /** The trigger that it FOLLOWS or PRECEDES. */
  readonly beside?: string;
  /** What it assigns with SET and has not declared. */
  readonly undeclared: readonly string[];
  /** The columns that its own body names through NEW and OLD, as written. PostgreSQL's has no body. */
  readonly fields: readonly { readonly row: 'NEW' | 'OLD'; readonly column: string; readonly assigned: boolean }[];
}

export interface Policy {
  /** `ALL`, `SELECT`, `INSERT`, `UPDATE` or `DELETE`. */
  readonly command: string;
  readonly permissive: boolean;
  /** `PUBLIC`, `CURRENT_USER` and their like are in upper case. */
  readonly roles: readonly string[];
  readonly using?: Source;
  readonly check?: Source;
}

/** What PostgreSQL's functions declare. */
export interface FunctionTraits {
  /** The types of its arguments, which tell it from others of its name. */
  readonly signature?: string;
  /** The name of each, or ''. */
  readonly argumentNames?: readonly string[];
  /** Its result, in a form that is equal for equal ones: `trigger`, `setof int4`. */
  readonly returns?: string;
  /** It is not IMMUTABLE, and the planner cannot look into it. */
  readonly isMutable?: boolean;
}

type ObjectChange =
  | Of<'createEnum', { name: string; values: readonly string[] }>
  | Of<'addEnumValue', IfNotExists & { name: string; value: string; before?: string; after?: string }>
  /** DELETE FROM pg_enum, the only way to do it. A value or type that does not exist is no error. */
  | Of<'dropEnumValue', { name: string; value: string }>
  | Of<'renameEnumValue', IfExists & { name: string; value: string; to: string }>
  | Of<
      'createView',
      IfNotExists & {
        name: string;
        source: Source;
        orReplace?: boolean;
        materialized?: boolean;
        alters?: boolean;
        noData?: boolean;
        /** What stands before AS and after the query: `WITH (security_invoker)`, `WITH CHECK OPTION`. */
        options?: { before?: string; after?: string };
      }
    >
  | Of<'refreshView', { name: string; isConcurrent?: boolean; noData?: boolean }>
  | Of<'alterPolicy', OnTable & { name: string; policy: Partial<Policy> }>
  | Of<'setRowSecurity', OnTable & { setting: 'ENABLE' | 'FORCE'; on: boolean }>
  /** `table` is a trigger's table; `body` is what a function or procedure runs, when it could be parsed. */
  | Of<
      'createObject',
      IfNotExists &
        FunctionTraits & {
          object: ObjectKind;
          name: string;
          orReplace?: boolean;
          table?: string;
          body?: readonly Statement[];
          routine?: Routine;
          /** The text of `body`. */
          code?: string;
          policy?: Policy;
          trigger?: Trigger;
          /** The function that a PostgreSQL trigger runs. */
          runs?: string;
        }
    >
  | Of<
      'dropObject',
      IfExists &
        Cascade & { object: ObjectKind; name: string; table?: string; routine?: Routine['kind']; signature?: string }
    >
  | Of<
      'renameObject',
      IfExists & { object: ObjectKind; name: string; to: string; table?: string; setsSchema?: boolean }
    >
  /** MySQL's ALTER DATABASE, which is taken to name the one that is migrated. */
  | Of<'setDatabaseEncoding', { encoding: Pick<TableOptions, 'charset' | 'collation'> }>
  /** `setval`, or ALTER SEQUENCE … RESTART. The name is absent when it is computed. */
  | Of<'moveSequence', { name?: string; table?: string }>;

/** What follows ON CONFLICT: a constraint's name, or else the parts of a unique index and the text of its predicate. */
export interface ConflictTarget {
  readonly constraint?: string;
  readonly parts: readonly IndexPart[];
  readonly where?: string;
}

type RowChange =
  | Of<
      'insert',
      OnTable & {
        /** Undefined when the statement lists none. */
        columns?: readonly string[];
        rows?: readonly (readonly Expression[])[];
        source?: Source;
        onConflict?: 'ignore' | 'update';
        conflictTarget?: ConflictTarget;
        /** The columns that DO UPDATE sets, those that it reads of either row, and the names that it gives no row. */
        conflictUpdate?: Readonly<Record<'assigned' | 'read' | 'unqualified', readonly string[]>>;
        write?: Write;
      }
    >
  | Of<
      'update',
      OnTable & {
        assignments: readonly { column: string; value: Expression }[];
        where?: Expression;
        reads: Reads;
        /** Joined to other tables, which filters as a WHERE does. */
        joined?: boolean;
        limited?: boolean;
        write?: Write;
      }
    >
  | Of<'delete', OnTable & { where?: Expression; reads: Reads; joined?: boolean; limited?: boolean; write?: Write }>
  /**
   * SELECT, SHOW, DESCRIBE and reading PRAGMAs. `calls` are the functions and procedures that it runs (CALL too).
   * With `maySkipCalls` they run once a row or under a condition, and so perhaps never.
   */
  | Of<
      'select',
      {
        reads: Reads;
        calls: readonly string[];
        maySkipCalls?: boolean;
        procedure?: { name: string; arguments: number };
      }
    >;

/** An error that a block raises itself. */
export interface Raised {
  /** A SQLSTATE or the name of a condition, in lower case. */
  readonly condition?: string;
  readonly message?: string;
}

/** Either name may have holes. */
export interface ColumnPattern {
  readonly table: string;
  readonly column: string;
}

type ControlChange =
  | Of<
      'transaction',
      { action: 'begin' | 'commit' | 'rollback' | 'savepoint' | 'release' | 'rollbackTo'; name?: string }
    >
  /** SET and writing PRAGMAs; `name` is lower case. `term` is a value that has a subquery. */
  | Of<'setting', { name: string; value: string; local?: boolean; term?: Term }>
  | Of<'lockTable', OnTable & { mode: string }>
  /** PL/pgSQL's BEGIN … EXCEPTION. `conditions` are lower case: `duplicate_object`, `others`. An `exit` names it by `label`. */
  | Of<
      'block',
      {
        label?: number;
        body: readonly Statement[];
        handlers: readonly { conditions: readonly string[]; body: readonly Statement[] }[];
      }
    >
  /** `condition` is SQL text, absent for ELSE. A loop is one arm with `repeats`. Any other has the `sql` of its body. */
  | Of<
      'branch',
      { arms: readonly { condition?: string; repeats?: boolean; sql?: string; body: readonly Statement[] }[] }
    >
  /** RETURN in a block; with `raises`, RAISE EXCEPTION or SIGNAL; with `leaves`, LEAVE or EXIT of the block so labelled. */
  | Of<'exit', { raises?: Raised; leaves?: number }>
  /** Understood, and changes nothing that guardian models: GRANT, ANALYZE. */
  | Of<'other', { what: string; refusesTransaction?: boolean }>
  /**
   * Not understood, or built at run time (EXECUTE). `names` are the identifiers in it, any of which it may touch;
   * one with a hole stands for whatever fits it. `builtBy` is a query whose cells, row by row, are the SQL that it runs.
   * `redefines` are columns whose type, default or nullability it may change, in tables that it otherwise leaves alone.
   * With `onlyDrops`, all that is unknown is which triggers or functions go.
   */
  | Of<
      'unreadable',
      {
        cause: string;
        why: string;
        mayChangeSchema: boolean;
        names: readonly string[];
        redefines?: readonly ColumnPattern[];
        onlyDrops?: readonly { object: ObjectKind; name: string }[];
        /** The triggers, policies, functions and the like that it may create or change, or the views that it fills. */
        defines?: readonly { object: ObjectKind; name: string; onlyCreates?: boolean }[];
        builtBy?: string;
        /** MySQL: the routine or trigger that it creates or drops. */
        routine?: string;
      }
    >;

export type Change = TableChange | ObjectChange | RowChange | ControlChange;
export type ChangeOf<Kind extends Change['kind']> = Extract<Change, { kind: Kind }>;

/** One statement. The actions of one ALTER TABLE, or the tables of one DROP, succeed or fail together. */
export interface Statement {
  readonly sql: string;
  /** Where `sql` starts in the parsed text. */
  readonly offset: number;
  readonly changes: readonly Change[];
  /** MySQL's ALGORITHM and LOCK clauses, upper case. */
  readonly algorithm?: string;
  readonly lock?: string;
  /** Some of its literals reach the server as parameters. */
  readonly isBound?: boolean;
  /** The server certainly refuses this syntax. Never set merely because our own parser gave up. */
  readonly invalid?: {
    readonly message: string;
    readonly near?: string;
    readonly remedy?: string;
    /** Where it is not the code of a plain syntax error. */
    readonly code?: string;
  };
}

/** What keeps a statement from being read: an id that is part of a finding's key, and a clause that words it. */
export interface Obstacle {
  readonly cause: string;
  readonly why: string;
}

/** A statement's text, and where it lies. */
export type Placed = Pick<Statement, 'sql' | 'offset'>;

/** Never throws. PostgreSQL parses a text whole, so one syntax error there gives a single invalid statement. */
export type SqlParser = (text: string) => readonly Statement[];
