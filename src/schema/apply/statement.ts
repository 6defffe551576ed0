import type { Change, Statement } from '../../sql/change.js';
import { UNKNOWN_TEXT } from '../../support/plain.js';
import { invalid } from '../errors.js';
import { hasHole } from '../names.js';
import type { Run } from '../run.js';
import { doubtName, markUncertain, withTable } from '../schema.js';
import { block, branch, runCalls } from './control.js';
import { SHARED_HANDLERS } from './handlers.js';
import { renameView } from './objects.js';

const LEAVES_DEFINITION = new Set<Change['kind']>([
  'insert',
  'update',
  'delete',
  'select',
  'truncate',
  'lockTable',
  'comment',
  'alterOther',
  'moveSequence',
]);

/** PostgreSQL and MySQL accept some of ALTER TABLE, and PostgreSQL indexes, on a view. */
function appliesToView(run: Run, change: Change & { table?: string }): boolean {
  const view = change.table === undefined ? undefined : run.schema.views.get(run.relationKey(change.table));
  if (!view || run.dialect === 'sqlite') return false;
  if (change.kind === 'renameTable') renameView(run, view, change.to);
  return ['renameTable', 'renameColumn', 'setDefault', 'comment', 'alterOther', 'lockTable'].includes(change.kind);
}

function dispatch(run: Run, change: Change): void {
  if ('ifTableExists' in change && change.ifTableExists && !run.findTable(change.table)) return run.skip();
  if (appliesToView(run, change)) return;
  const handler = run.engine.handlers[change.kind] ?? SHARED_HANDLERS[change.kind];
  if (handler) (handler as (run: Run, change: Change) => void)(run, change);
  else if ('table' in change && change.table !== undefined && change.kind !== 'moveSequence') run.open(change.table);
}

/** The names that a change gives or looks for, beside its table's. */
function namesIn(change: Change): string[] {
  const names = [
    'name' in change && change.name,
    'to' in change && change.to,
    'column' in change && (typeof change.column === 'object' ? change.column.name : change.column),
    'index' in change && change.index.name,
    'constraint' in change && change.constraint.name,
    ...('columns' in change && change.kind === 'createTable' ? change.columns.map(({ name }) => name) : []),
  ];
  return names.filter((name) => typeof name === 'string');
}

/** A name with a hole may be any name that fits it. */
function doubtHoles(run: Run): void {
  const { change, table } = run.current;
  if (LEAVES_DEFINITION.has(change.kind) || change.kind === 'setting') return;
  if (table !== undefined && hasHole(table)) {
    run.schema = change.kind === 'createTable' ? doubtName(run.schema, table) : markUncertain(run.schema, [table]);
    return;
  }
  for (const name of namesIn(change).filter(hasHole)) {
    const ownTable = table !== undefined && run.schema.tables.has(table);
    run.schema = ownTable ? markUncertain(run.schema, [table]) : doubtName(run.schema, name);
  }
}

function applyChange(run: Run, statement: Statement, change: Change): void {
  run.current = { statement, change, before: run.schema };
  if (change.kind === 'block') return block(run, change);
  if (change.kind === 'branch') return branch(run, change);
  dispatch(run, change);
  const { table, skipped } = run.current;
  const now = table === undefined ? undefined : (run.schema.tables.get(table) ?? run.current.before.tables.get(table));
  const cost = now && !skipped ? run.engine.cost?.(run.draft(now), change) : undefined;
  if (statement.sql.includes(UNKNOWN_TEXT)) doubtHoles(run);
  run.effects.push({
    change,
    sql: statement.sql,
    before: run.current.before,
    after: run.schema,
    table,
    cost,
    skipped,
    conditional: run.conditional || undefined,
    algorithm: statement.algorithm,
  });
  if (change.kind === 'select') runCalls(run, change);
}

export function applyStatement(run: Run, statement: Statement): void {
  const { engine, schema: before } = run;
  if (statement.invalid) {
    run.refuse(invalid([engine.wording.syntaxCode, statement.invalid.message], { remedy: statement.invalid.remedy }));
  }
  const first = run.effects.length;
  const pass = (change: Change) => engine.pass?.(change) ?? 0;
  for (const change of statement.changes.toSorted((a, b) => pass(a) - pass(b))) applyChange(run, statement, change);
  const own = run.effects.slice(first).filter(({ change }) => statement.changes.includes(change));
  for (const name of new Set(own.map((effect) => effect.table))) {
    const table = name === undefined ? undefined : run.schema.tables.get(name);
    if (!table) continue;
    if (hasHole(table.name)) run.schema = withTable(run.schema, table.name, undefined);
    else if (table !== before.tables.get(table.name)) engine.finish?.(run.draft(table), before);
  }
}
