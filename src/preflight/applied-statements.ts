// Where DDL commits by itself, the catalog shows how far a failed migration came.
import { changesAnything, is } from '../analysis/steps.js';
import { profileOf, type ServerProfile } from '../dialect/profile.js';
import { compareWithReplay } from '../live/compare.js';
import type { Standing } from '../live/pending.js';
import type { Operation, Run, Step } from '../replay/history.js';
import { waitsFor } from '../replay/operation.js';
import { type Difference, diffSchemas } from '../schema/diff.js';
import type { Schema } from '../schema/model.js';
import { blankTable, EMPTY_SCHEMA, withTable } from '../schema/schema.js';

/** `differs`: the database has part of what the statement makes, or has it in another form. */
export type StatementState = 'applied' | 'not applied' | 'unknown' | 'differs';

export interface SentStatement {
  readonly sql: string;
  readonly operation: Operation;
  readonly steps: readonly Step[];
  readonly before: Schema;
  readonly after: Schema;
  readonly state: StatementState;
}

type Unjudged = Omit<SentStatement, 'state'>;

function statementsOf({ steps }: Run): Unjudged[] {
  const groups: Step[][] = [];
  for (const step of steps.filter((one) => !one.skipped && !is(one, 'transaction', 'lockTable'))) {
    const last = groups.at(-1);
    if (last?.[0]!.operation === step.operation && last[0].sql === step.sql) last.push(step);
    else groups.push([step]);
  }
  return groups.map((own) => {
    const { sql, operation, before } = own[0]!;
    return { sql: sql.trim().replace(/;$/, ''), operation, steps: own, before, after: own.at(-1)!.after };
  });
}

/**
 * What differs, by subject. A `firm` subject is one on which the replay must agree with a server. On the others, such as
 * a default or a generated name, agreement counts, and disagreement alone does not.
 */
function subjectsBetween(a: Schema, b: Schema, tables: readonly string[], server: ServerProfile): Map<string, boolean> {
  // Beside a blank table, each part of the other is a subject of its own.
  const only = (schema: Schema, other: Schema) =>
    tables.reduce(
      (kept, name) => {
        const counterpart = other.tables.get(name);
        const table = schema.tables.get(name) ?? (counterpart && blankTable(0, name, counterpart.origin));
        return withTable(kept, name, table && { ...table, uncertain: false, assumed: false });
      },
      { ...EMPTY_SCHEMA, views: schema.views, objects: schema.objects },
    );
  const [x, y] = [only(a, b), only(b, a)];
  const keysOf = (each: Difference, firm: boolean): [string, boolean][] => {
    if (each.uncertain) return [];
    // A server rewrites these, so only their presence tells.
    if (each.change === 'changed' && /^(check|view|object)$/.test(each.kind)) return [];
    const names = [each.before?.name, each.after?.name].filter((name) => name !== undefined);
    return names.map((name) => [JSON.stringify([each.kind, each.table, name, firm]), firm]);
  };
  return new Map([
    ...tables.flatMap((name) => (a.tables.has(name) === b.tables.has(name) ? [] : [[name, true] as const])),
    ...compareWithReplay(x, y, server).flatMap((each) => keysOf(each, true)),
    ...diffSchemas(x, y).flatMap((each) => keysOf(each, false)),
  ]);
}

/** The state of each statement as the catalog shows it: by when, in the migration, its subjects were as they are now. */
function shownStates(statements: readonly Unjudged[], catalog: Schema, server: ServerProfile): StatementState[] {
  const tables = [...new Set(statements.flatMap(({ before, after }) => after.tables.changedKeys(before.tables)))];
  const snapshots = [...statements.map(({ before }) => before), statements.at(-1)!.after];
  const mismatches = snapshots.map((snapshot) => subjectsBetween(snapshot, catalog, tables, server));
  return statements.map(({ before, after, steps }, position) => {
    const own = after.tables
      .changedKeys(before.tables)
      .filter((name) => !(after.tables.get(name) ?? before.tables.get(name))?.temporary);
    // Triggers and routines are hidden from a user who may only SELECT.
    const isHidden = steps.some(
      ({ change }) =>
        'object' in change &&
        change.object !== 'view' &&
        !catalog.objects.values().some(({ kind }) => kind === change.object),
    );
    const shown = new Set<StatementState>();
    for (const [subject, firm] of isHidden ? [] : subjectsBetween(before, after, own, server)) {
      const agreeing = mismatches.flatMap((subjects, at) => (subjects.has(subject) ? [] : at));
      if (agreeing.length === 0) shown.add(firm ? 'differs' : 'unknown');
      else if (agreeing[0]! > position) shown.add('applied');
      else if (agreeing.at(-1)! <= position) shown.add('not applied');
    }
    shown.delete('unknown');
    return shown.size > 1 ? 'differs' : ([...shown][0] ?? 'unknown');
  });
}

/** `later` is sent only once `earlier` has succeeded. */
function needs({ operation: later }: Unjudged, { operation: earlier }: Unjudged): boolean {
  return (
    later === earlier || (waitsFor(later, earlier) && earlier.handlers.every(({ swallows }) => swallows === 'none'))
  );
}

/** Which statements of `up` the database has. One that leaves no trace is told by those around it, if at all. */
function appliedStatements(up: Run, catalog: Schema, server: ServerProfile): SentStatement[] {
  const statements = statementsOf(up);
  if (statements.length === 0) return [];
  const shown = shownStates(statements, catalog, server);
  return statements.map((statement, position) => {
    if (shown[position] !== 'unknown') return { ...statement, state: shown[position]! };
    const ran = statements.some((other, at) => at > position && shown[at] === 'applied' && needs(other, statement));
    const waits = statements.some(
      (other, at) => at < position && shown[at] === 'not applied' && needs(statement, other),
    );
    return { ...statement, state: ran === waits ? 'unknown' : ran ? 'applied' : 'not applied' };
  });
}

export function changesDatabase({ steps }: SentStatement): boolean {
  return steps.some((step) => changesAnything(step) || is(step, 'unreadable'));
}

/** The statements of the migration at which the runner stopped. Empty unless it left some behind. */
export function begunStatements({ pending, catalog, server, record, hiddenTables }: Standing): SentStatement[] {
  const database = profileOf(server);
  const up = pending[0]?.up;
  if (!up || !record.names || !database.transactions.ddlCommits) return [];
  if (up.steps.some(({ table = '' }) => hiddenTables.includes(table))) return [];
  const statements = appliedStatements(up, catalog, database);
  return statements.some(({ state }) => state === 'applied') ? statements : [];
}
