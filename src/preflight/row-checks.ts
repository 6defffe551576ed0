import { type Alteration, alterationsOf } from '../analysis/alterations.js';
import { foreignKeysAreOff, is, liveSteps, rebuildOf } from '../analysis/steps.js';
import type { LiveCatalog } from '../live/catalog/builder.js';
import { orphanQuery } from '../live/orphans.js';
import type { Migration, Operation, Step } from '../replay/history.js';
import type { Check, ForeignKey, Index } from '../schema/model.js';
import { bareName, sameName } from '../schema/names.js';
import { objectKey } from '../schema/schema.js';
import { columnNames, needsValue } from '../schema/table-parts.js';
import { hasHole } from '../sql/names.js';
import { type Dialect, isMysqlFamily, quoteIdentifier } from '../support/database.js';
import type { Place } from '../support/place.js';
import { columnsOf } from '../support/prose.js';
import { FutureRows } from './future-rows.js';
import {
  implicitValue,
  implicitValueError,
  isStrict,
  parseSqlMode,
  replacesNulls,
  type ServerMode,
} from './implicit-values.js';
import { changedColumns } from './live-columns.js';
import { type Misfit, misfitsOf } from './misfits.js';
import { isPure } from './pure-sql.js';

/** A question about the rows whose answer should be zero. */
export interface RowCheck {
  readonly kind: 'nulls' | 'no-default' | 'duplicates' | 'orphans' | 'check' | 'dropped' | Misfit['kind'];
  readonly operation: Operation;
  readonly table: string;
  readonly columns: readonly string[];
  /** The table that a foreign key refers to. */
  readonly parent?: string;
  /** Completes "3 rows of users with …". */
  readonly what: string;
  /** `changes`: the step succeeds and alters or loses those values. `passes`: it succeeds and keeps them. */
  readonly effect: 'fails' | 'changes' | 'passes';
  /** What the server puts where there is no value. */
  readonly filler?: string;
  /** The error that the server will give, where its settings decide that. */
  readonly error?: { readonly code: string; readonly why: string };
  /** Gives one row with `total`. Undefined when no query can tell. */
  readonly sql?: string;
  /** An earlier pending step that may change the answer. */
  readonly doubt?: Place;
}

type Question = Pick<RowCheck, 'kind' | 'columns' | 'parent' | 'what' | 'sql' | 'doubt' | 'filler' | 'error'> &
  Partial<Pick<RowCheck, 'effect'>>;

/** Writes the questions about one table, whose rows are those of `source`. */
class Questions {
  private readonly from: string;

  constructor(
    private readonly table: string,
    private readonly source: string,
    private readonly future: FutureRows,
    private readonly dialect: Dialect,
    private readonly mode: ServerMode,
  ) {
    this.from = `${source} ${this.quote(bareName(table))}`;
  }

  *ofAlteration(alteration: Alteration, catalog: LiveCatalog): Iterable<Question> {
    const { addedColumn: added } = alteration;
    if (added && needsValue(added)) {
      const what = `no value for the new required column ${added.name}`;
      const { server, doubt } = this.mode;
      const error = implicitValueError(added, this.mode);
      const filler = isMysqlFamily(server) && !error ? implicitValue(added, server) : undefined;
      const outcome = { effect: filler ? 'changes' : 'fails', filler, error, doubt: error && doubt } as const;
      yield { kind: 'no-default', columns: [], what, sql: this.count(), ...outcome };
      if (!filler) return;
    }
    yield* this.ofChangedColumns(alteration, catalog);
    if (!added?.autoIncrement) yield* this.ofNewConstraints(alteration);
  }

  private *ofChangedColumns(alteration: Alteration, catalog: LiveCatalog): Iterable<Question> {
    const { step } = alteration;
    const { server, doubt } = this.mode;
    for (const { from, to } of changedColumns(alteration, catalog, this.dialect)) {
      const columns = [to.name];
      if (from.nullable && !to.nullable && !to.autoIncrement) {
        const sql = this.count(`${this.quote(to.name)} IS NULL`);
        const replacement = to.type.name === 'timestamp' ? 'the current time' : implicitValue(to, server);
        const filler = replacesNulls(to, this.mode) ? replacement : undefined;
        const effect = filler ? 'changes' : 'fails';
        yield { kind: 'nulls', columns, what: `NULL in ${to.name}`, sql, effect, filler, doubt };
      }
      // An explicit cast to a length cuts the text, where an implicit one fails.
      const truncates = is(step, 'setType') && Boolean(step.change.using?.cast?.args.length);
      for (const { kind, condition, what, silent } of misfitsOf({ ...from, name: to.name }, to, step, this.dialect)) {
        const effect = silent || !isStrict(this.mode) || (truncates && kind === 'too-long') ? 'changes' : 'fails';
        yield { kind, columns, what: `${what} in ${to.name}`, sql: condition && this.count(condition), effect };
      }
    }
  }

  private *ofNewConstraints(alteration: Alteration): Iterable<Question> {
    const { step, before, after, addedColumn: added, addedPrimaryKey: primaryKey } = alteration;
    for (const index of alteration.addedIndexes) if (index.unique) yield this.duplicates(index);
    if (primaryKey) yield this.duplicates({ parts: primaryKey.columns.map((column) => ({ column })) });

    const validated = is(step, 'validateConstraint') ? step.change.name : undefined;
    const enforced = <Part extends ForeignKey | Check>(fresh: Part[], all: readonly Part[]) => [
      ...fresh.filter((part) => !part.notValid),
      ...all.filter((part) => part.name === validated),
    ];
    for (const key of enforced(alteration.addedForeignKeys, before.foreignKeys)) {
      // A new optional column with no default holds only NULL, which needs no parent.
      if (added?.nullable && !added.default) continue;
      yield { ...this.orphans(key), effect: foreignKeysAreOff(alteration.run, step) ? 'passes' : 'fails' };
    }
    for (const { expression } of enforced(alteration.addedChecks, after.checks)) {
      const sql = isPure(expression) ? this.count(`NOT (${expression.text})`) : undefined;
      yield { kind: 'check', columns: expression.columns, what: `values that break CHECK (${expression.text})`, sql };
    }
  }

  /** Asked before the step takes effect. */
  *ofRemoval(step: Step): Iterable<Question> {
    const rebuild = rebuildOf(step.operation);
    const removed =
      rebuild === step && step.operation.method === 'removeColumn' ? String(step.operation.args[1]) : undefined;
    const column = is(step, 'dropColumn') ? step.change.column : removed;
    if (
      column !== undefined &&
      this.future.of(this.table).columns.some((name) => sameName(name, column, this.dialect))
    ) {
      const sql = this.count(`${this.quote(column)} IS NOT NULL`);
      yield {
        kind: 'dropped',
        columns: [column],
        what: `a value in the dropped column ${column}`,
        sql,
        effect: 'changes',
      };
    } else if (!rebuild && is(step, 'dropTable', 'truncate')) {
      yield {
        kind: 'dropped',
        columns: [],
        what: `data that is ${step.change.kind === 'truncate' ? 'truncated' : 'dropped'}`,
        sql: this.count(),
        effect: 'changes',
      };
    }
  }

  private duplicates({ parts, where }: Pick<Index, 'parts' | 'where'>): Question {
    const columns = columnNames({ parts });
    const what = `the same ${parts.map(({ column, expression }) => column ?? expression?.text).join(' and ')} as an earlier row`;
    const question = { kind: 'duplicates', columns: [...columns, ...(where?.columns ?? [])], what } as const;
    if (![where, ...parts.map(({ expression }) => expression)].every((part) => !part || isPure(part))) return question;
    const keys = parts.map(({ column, expression, length }) => {
      if (column === null) return `(${expression?.text})`;
      return length ? `LEFT(${this.quote(column)}, ${length})` : this.quote(column);
    });
    const conditions = [...keys.map((key) => `${key} IS NOT NULL`), ...(where ? [`(${where.text})`] : [])];
    // Sorting is many times quicker there than the temporary table that nearly distinct values would fill.
    const hint = isMysqlFamily(this.dialect) ? 'SQL_BIG_RESULT ' : '';
    const groups = `SELECT ${hint}COUNT(*) AS copies FROM ${this.from} WHERE ${conditions.join(' AND ')} GROUP BY ${keys.join(', ')} HAVING COUNT(*) > 1`;
    return { ...question, sql: `SELECT COALESCE(SUM(copies - 1), 0) AS total FROM (${groups}) repeated` };
  }

  private orphans(key: ForeignKey): Question {
    const parent = this.future.of(key.table);
    return {
      kind: 'orphans',
      columns: key.columns,
      parent: key.table,
      what: `no match for ${key.columns.join(' and ')} in ${columnsOf(key.table, key.references)}`,
      sql: orphanQuery(this.dialect, key, this.source, parent.source),
      doubt: parent.doubts.find(({ column }) => column === undefined || key.references.includes(column))?.place,
    };
  }

  private count(condition?: string): string {
    return `SELECT COUNT(*) AS total FROM ${this.from}${condition ? ` WHERE ${condition}` : ''}`;
  }

  private quote(name: string): string {
    return quoteIdentifier(this.dialect, name);
  }
}

/** It runs a routine that the database has and no migration creates, so the replay could not follow it. */
function callsForeignRoutine(step: Step, { definitions }: LiveCatalog, dialect: Dialect): boolean {
  if (!is(step, 'select')) return false;
  // MySQL lists no routines to a user who may only SELECT.
  const isRoutine = (called: string) =>
    /^\s*CALL\b/i.test(step.sql) ||
    definitions.some(({ kind, name }) => kind === 'function' && sameName(name.split('(')[0]!, called, dialect));
  return step.change.calls.some((name) => isRoutine(name) && !step.before.objects.has(objectKey('function', name)));
}

/** The server's own mode, unless the migration has set another by then. */
function modeAfter({ change, operation }: Step, mode: ServerMode, own: ServerMode): ServerMode {
  if (change.kind !== 'setting' || change.name !== 'sql_mode') return mode;
  if (/^default$/i.test(change.value)) return own;
  const isLiteral = /^(['"]?)[\w,]*\1$/.test(change.value) && !operation.conditional;
  return isLiteral ? { ...own, sqlMode: parseSqlMode(change.value) } : { ...own, doubt: operation.place };
}

/** The same list with and without `evaluates` (see `FutureRows`): only the SQL and the doubts differ. */
export function rowChecksFor(
  pending: readonly Migration[],
  catalog: LiveCatalog,
  dialect: Dialect,
  { evaluates, serverMode }: { evaluates: boolean; serverMode: ServerMode },
): RowCheck[] {
  const future = new FutureRows(catalog, dialect, evaluates);
  const checks: RowCheck[] = [];
  let mode = serverMode;
  function ask({ operation, table }: Step, questionsOf: (questions: Questions) => Iterable<Question>): void {
    if (table === undefined || hasHole(table)) return;
    const { source, doubts } = future.of(table);
    if (!source) return;
    for (const question of questionsOf(new Questions(table, source, future, dialect, mode))) {
      const own = doubts.find(
        ({ column, onlyAdds }) => !onlyAdds && (column === undefined || question.columns.includes(column)),
      );
      const sql = question.sql && !hasHole(question.sql) ? question.sql : undefined;
      checks.push({ effect: 'fails', ...question, operation, table, sql, doubt: question.doubt ?? own?.place });
    }
  }

  for (const { up } of pending) {
    if (!up) continue;
    // A later migration may or may not get the connection that was set.
    mode = serverMode;
    const alterations = new Map(alterationsOf(up).map((alteration) => [alteration.step, alteration]));
    const opaque = [...up.unread, ...up.operations.filter(({ model }) => model)];
    for (const step of liveSteps(up)) {
      const earlier = opaque.find(({ place }) => place.start < step.operation.place.start);
      if (earlier) future.doubtEverything(earlier.place);
      if (callsForeignRoutine(step, catalog, dialect)) future.doubtEverything(step.operation.place);
      mode = modeAfter(step, mode, serverMode);
      ask(step, (questions) => questions.ofRemoval(step));
      future.apply(step);
      const alteration = alterations.get(step);
      if (alteration) ask(step, (questions) => questions.ofAlteration(alteration, catalog));
    }
    if (opaque[0]) future.doubtEverything(opaque[0].place);
  }
  return checks;
}
