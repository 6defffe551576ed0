import type { Change, Statement } from '../../sql/change.js';
import { invalid } from '../errors.js';
import { renamedKey } from '../names.js';
import type { Effect } from '../outcome.js';
import type { Run } from '../run.js';
import { afterUnreadable, markObjectsUncertain } from '../uncertainty.js';
import { builtStatements, notePreparation } from './built-sql.js';
import { block, branch, runCalls } from './control.js';
import { SHARED_HANDLERS } from './handlers.js';
import { rebindViews, renameView } from './objects.js';
import { stepsFor } from './steps.js';

function appliesToView(run: Run, change: Change & { table?: string }): boolean {
  const view = change.table === undefined || run.schema.views.size === 0 ? undefined : run.findView(change.table);
  if (!view || !run.database.statements.altersViews) return false;
  if (change.kind === 'renameTable') renameView(run, view, renamedKey(change.table, view.name, change.to));
  if (change.kind === 'renameColumn') run.engine.renameViewColumn?.(run, view, change);
  if (change.kind === 'alterOther' && change.enables !== undefined) return false;
  return ['renameTable', 'renameColumn', 'setDefault', 'comment', 'alterOther', 'lockTable'].includes(change.kind);
}

function isAlterable(run: Run, name: string): boolean {
  return Boolean(run.findTable(name) ?? run.findView(name) ?? run.engine.isOtherRelation?.(run, name));
}

function dispatch(run: Run, change: Change): void {
  if ('ifTableExists' in change && change.ifTableExists && !isAlterable(run, change.table)) return run.skip();
  if (appliesToView(run, change)) return;
  const handler = run.engine.handlers[change.kind] ?? SHARED_HANDLERS[change.kind];
  if (handler) (handler as (run: Run, change: Change) => void)(run, change);
  else if ('table' in change && change.table !== undefined && change.kind !== 'moveSequence') run.open(change.table);
}

function effectOf(run: Run, { sql, algorithm }: Statement, change: Change): Effect {
  const { table, skipped, before } = run.current;
  const target = table === undefined ? undefined : (run.schema.tables.get(table) ?? before.tables.get(table));
  const cost = target && !skipped ? run.engine.cost?.(run.draft(target), change) : undefined;
  const conditional = run.conditional || undefined;
  return { change, sql, before, after: run.schema, table, cost, skipped, conditional, algorithm };
}

function applyChange(run: Run, statement: Statement, change: Change): void {
  run.context.spend?.(stepsFor(run, change));
  run.current = { statement, change, before: run.schema };
  if (change.kind === 'block') return block(run, change);
  if (change.kind === 'branch') return branch(run, change);
  const built = change.kind === 'unreadable' && builtStatements(run, change, statement);
  if (built) return block(run, { kind: 'block', body: built, handlers: [] });
  if (change.kind === 'unreadable' && change.onlyDrops) {
    run.schema = change.onlyDrops.reduce(markObjectsUncertain, afterUnreadable(run.schema, change));
    return applyChange(run, statement, { kind: 'other', what: 'EXECUTE' });
  }
  notePreparation(run, statement);
  dispatch(run, change);
  run.effects.push(effectOf(run, statement, change));
  if (change.kind === 'select') runCalls(run, change);
}

export function applyStatement(run: Run, parsed: Statement): void {
  const { engine, schema: before } = run;
  const statement = engine.reread?.(run, parsed) ?? parsed;
  if (statement.invalid) {
    const { message, code = engine.wording.syntaxCode, ...details } = statement.invalid;
    run.refuse(invalid([code, message], details));
  }
  for (const change of statement.changes) {
    run.current = { statement, change, before: run.schema };
    engine.prepare?.(run, change);
  }
  const first = run.effects.length;
  const pass = (change: Change) => engine.pass?.(change) ?? 0;
  const { changes } = statement;
  const ordered = changes.length > 1 ? changes.toSorted((a, b) => pass(a) - pass(b)) : changes;
  for (const change of ordered) applyChange(run, statement, change);
  const own = run.effects.slice(first).filter(({ change }) => statement.changes.includes(change));
  for (const name of new Set(own.map((effect) => effect.table))) {
    const table = name === undefined ? undefined : run.schema.tables.get(name);
    if (table && table !== before.tables.get(table.name)) engine.finish?.(run.draft(table), before);
  }
  if (run.schema.views.size > 0 && !run.database.statements.guardsViews) {
    rebindViews(run, [...run.schema.tables.changedKeys(before.tables), ...run.schema.views.changedKeys(before.views)]);
  }
  if (!engine.costs) return;
  const done = own.filter(({ skipped }) => !skipped);
  engine.costs(run, done).forEach((cost, at) => {
    if (cost) run.effects[run.effects.indexOf(done[at]!, first)] = { ...done[at]!, cost };
  });
}
