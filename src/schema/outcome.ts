import type { Change } from '../sql/change.js';
import type { SettingName } from '../support/database.js';
import type { Schema } from './model.js';

/** An error that the database certainly raises, rows or no rows. */
export interface DatabaseError {
  readonly kind: 'syntax' | 'unknown' | 'duplicate' | 'foreignKey' | 'dependent' | 'rejected' | 'aborted';
  /** `ER_DUP_FIELDNAME`, a SQLSTATE such as `42701`, or `SQLITE_ERROR`. */
  readonly code: string;
  /** In the server's words: migrations match on it in their `catch`. */
  readonly message: string;
  /** Which fault it is, where `code` stands for several and a rule treats this one in its own way. */
  readonly fault?:
    | 'null value'
    | 'default cast'
    | 'unique column'
    | 'index needed'
    | 'several statements'
    | 'foreign routine'
    | 'view replacement'
    | 'pinned literal'
    | 'missing extension';
  /** The token at which the server's grammar stops. */
  readonly near?: string;
  /** What is missing, doubled or refused. */
  readonly object?: {
    readonly kind: 'table' | 'column' | 'index' | 'constraint' | 'type' | 'value' | 'view' | 'schema' | 'other';
    readonly name: string;
    readonly table?: string;
  };
  /** Why, in plain words, where the server's message does not say. */
  readonly explanation?: string;
  readonly remedy?: string;
  /** The server refuses it only under the present value of this setting. Unless the project states it, that is assumed. */
  readonly setting?: SettingName;
}

/** What a change costs on a table with rows. */
export interface Cost {
  /** What waits while the work goes on. A lock held only for a moment still counts, with `work: 'none'`. */
  readonly blocks: 'nothing' | 'writes' | 'reads and writes';
  readonly work: 'none' | 'scan' | 'index' | 'rewrite';
  /** The server's own term: `ACCESS EXCLUSIVE`, `ALGORITHM=COPY`. */
  readonly lock: string;
  /** What about the table makes it dearer than usual, as a clause: `the table has a FULLTEXT index`. */
  readonly because?: string;
}

/** One change as it was applied. Blocks and branches are flattened into the changes that they ran. */
export interface Effect {
  readonly change: Change;
  readonly sql: string;
  readonly before: Schema;
  readonly after: Schema;
  /** The key of the table that it acts on, as the schema spells it, also where the SQL names none (DROP INDEX). */
  readonly table?: string;
  readonly cost?: Cost;
  /** IF EXISTS or IF NOT EXISTS turned it into nothing. */
  readonly skipped?: boolean;
  /** It sits in a branch of a block whose condition is unknown. */
  readonly conditional?: boolean;
  readonly algorithm?: string;
  /** In a replay: the `search_path` that it ran under, unless that is the default one. */
  readonly path?: readonly string[];
}

export interface Outcome {
  /** On an error, the schema that the statement found. */
  readonly schema: Schema;
  readonly effects: readonly Effect[];
  readonly error?: DatabaseError;
}
