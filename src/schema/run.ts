import type { ServerProfile } from '../dialect/profile.js';
import type { Change, SqlParser, Statement } from '../sql/change.js';
import { hasHole } from '../sql/names.js';
import type { Dialect } from '../support/database.js';
import { memo } from '../support/memo.js';
import { nearest } from '../support/nearest.js';
import { TableDraft } from './draft.js';
import type { Engine } from './engine.js';
import { about, type Details, Refusal, unknown } from './errors.js';
import { linked } from './links.js';
import { findRelation } from './lookup.js';
import type { Origin, Schema, Table, View } from './model.js';
import type { DatabaseError, Effect } from './outcome.js';
import { assumedTable, type Ids, withTable } from './schema.js';
import { keysOnPath, searchPathOf } from './search-path.js';
import type { Session } from './session.js';
import { isUncertainName, markUncertain } from './uncertainty.js';

/** What an error rests on: a part of the schema, or `true` for uncertainty of any other kind. */
export type Evidence = { readonly uncertain?: boolean } | boolean | undefined;

/** The change that is being applied, and what its effect will say. */
interface Current {
  readonly statement: Statement;
  readonly change: Change;
  before: Schema;
  table?: string;
  skipped?: boolean;
}

interface Context {
  readonly database: ServerProfile;
  readonly parse: SqlParser;
  readonly ids: Ids;
  readonly session: Session;
  readonly origin: Origin;
  /** Set when the statement is known to fail, and is applied as its author meant. */
  readonly recovering: boolean;
  /** Throws when the migration has used up its steps. */
  readonly spend?: (steps: number) => void;
  /** Applies a statement of a block or function. */
  readonly execute: (run: Run, statement: Statement) => void;
}

/** The prefix of a temporary table's key while it hides a lasting table of the same name. */
export const SHADOW = 'pg_temp.';

/** The names, in lower case, that a statement writes with `public.` before them. */
const namesInPublic = memo(({ sql }: Statement) => {
  const found = sql.toLowerCase().matchAll(/\bpublic"?\.(?:"([^"]*)"|([^\s"'(),.;:[]+))/g);
  return new Set(Array.from(found, ([, quoted, bare]) => quoted ?? bare));
});

/** The application of one statement: the schema so far, and the effects so far. */
export class Run {
  readonly effects: Effect[] = [];
  current!: Current;
  /** Whether the present change runs at all is not known. */
  conditional = false;
  /** How many blocks and functions enclose the present change. Inside one, a name may be a variable. */
  depth = 0;
  /** Where the jumps met so far lead: past the block with that label, or out of the function. */
  jumps: readonly (number | 'return')[] = [];
  /** Every path has taken one of `jumps`, so none reaches the present change. */
  hasJumped = false;

  readonly database: ServerProfile;
  readonly dialect: Dialect;
  readonly engine: Engine;
  readonly session: Session;
  readonly origin: Origin;

  constructor(
    public schema: Schema,
    readonly context: Context,
  ) {
    this.database = context.database;
    this.dialect = context.database.dialect;
    this.engine = context.database.engine;
    this.session = context.session;
    this.origin = context.origin;
  }

  newId(): number {
    return this.context.ids.next();
  }

  /** Ends the statement if the error is certain. Otherwise returns, and the caller carries on as the author meant. */
  refuse(error: DatabaseError, ...evidence: Evidence[]): void {
    if (this.conditional || this.context.recovering || hasHole(error.message)) return;
    if (!evidence.some((part) => (typeof part === 'object' ? part.uncertain : part))) throw new Refusal(error);
  }

  /** Records that IF EXISTS or IF NOT EXISTS turned the change into nothing. */
  skip(): void {
    this.current.skipped = true;
  }

  /** Adds what turns out to have existed all along, so that the effect's `before` has it too. */
  learn(schema: Schema): void {
    if (this.current.before === this.schema) this.current.before = schema;
    this.schema = schema;
  }

  /** The keys that a name may stand for under PostgreSQL's `search_path`, in the order in which they are tried. */
  private candidates(name: string): string[] {
    const { path } = this;
    if (this.database.names.foldsTables) return keysOnPath(name.toLowerCase(), path);
    if (path === undefined || name.includes('.')) return [name];
    const { statement } = this.current;
    if (namesInPublic(statement).has(name.toLowerCase())) return [name];
    // A name that the statement does not spell is a key from the schema, and one in `public` has no prefix.
    const isSpelled = statement.sql.toLowerCase().includes(name.toLowerCase()) && !this.engine.isSystemTable(name);
    return keysOnPath(name, isSpelled || path.includes('public') ? path : [...path, 'public']);
  }

  get path(): readonly string[] | undefined {
    return searchPathOf(this.schema, this.session);
  }

  /** The key of the existing thing that `name` stands for, or else the key that a new one would get. */
  resolve(name: string, exists: (key: string) => boolean = () => false): string {
    const keys = this.candidates(name);
    return keys.find(exists) ?? keys[0]!;
  }

  relationKey(name: string): string {
    const { tables, views } = this.schema;
    if (tables.has(SHADOW + name)) return SHADOW + name;
    const keys = this.candidates(name);
    const key = (keys.length > 1 && keys.find((one) => tables.has(one) || views.has(one))) || keys[0]!;
    return findRelation(this.schema, key, this.database)?.name ?? key;
  }

  findTable(name: string): Table | undefined {
    return this.schema.tables.get(this.relationKey(name));
  }

  findView(name: string): View | undefined {
    return this.schema.views.get(this.relationKey(name));
  }

  /** A table that must exist. Where its absence cannot be claimed, it is assumed from now on. */
  require(name: string, error?: DatabaseError): TableDraft {
    const key = this.relationKey(name);
    if (!this.schema.tables.has(key)) {
      const uncertain = isUncertainName(this.schema, key) || this.engine.isSystemTable(key);
      const said = this.engine.wording.unknownTable(name, this.current.change.kind);
      this.refuse({ ...(error ?? unknown(said, about('table', key))), ...this.restsOnCase(key) }, uncertain);
      // The author probably meant a table of a like name, which then has whatever the statement adds.
      const meant = this.context.recovering && !uncertain ? nearest(key, this.schema.tables.keys()) : undefined;
      const schema = markUncertain(this.schema, meant === undefined ? [] : [meant]);
      this.learn(withTable(schema, key, assumedTable(this.newId(), key, this.origin)));
    }
    return new TableDraft(this, key);
  }

  /** A server that ignores letter case would find what is missing here. */
  private restsOnCase(key: string): Details | undefined {
    if (this.database.names.tableCase !== 'by platform') return undefined;
    return linked(this.schema, 'tables called', key).length > 0 ? { setting: 'lowerCaseTableNames' } : undefined;
  }

  /** Like `require`, for the table that the change acts on. */
  open(name: string): TableDraft {
    const table = this.require(name);
    this.current.table = table.name;
    return table;
  }

  draft({ name }: Table): TableDraft {
    return new TableDraft(this, name);
  }

  /** Whether the same statement also drops this table or view, so that it holds nothing back. */
  alsoDrops(key: string): boolean {
    return this.current.statement.changes.some(
      (change) =>
        (change.kind === 'dropTable' && this.relationKey(change.table) === key) ||
        (change.kind === 'dropObject' && this.relationKey(change.name) === key),
    );
  }
}
