import { writesRows } from '../analysis/steps.js';
import type { TableFacts } from '../engine/rule.js';
import type { Release } from '../live/release.js';
import type { Migration, Run, Step } from '../replay/history.js';
import type { Cost } from '../schema/outcome.js';
import { groupBy } from '../support/group.js';
import { UNKNOWN_TEXT } from '../support/plain.js';
import { printable } from '../support/printable.js';
import { withoutSecrets } from '../support/secrets.js';
import { clipped } from '../support/text.js';
import type { PlannedMigration, PlannedStatement } from './runbook.js';

const LONGEST_STATEMENT = 2000;
const BLOCKS: readonly Cost['blocks'][] = ['nothing', 'writes', 'reads and writes'];
const WORK: readonly Cost['work'][] = ['none', 'scan', 'index', 'rewrite'];

const DURATIONS: Record<Cost['work'], string> = {
  none: 'for a moment',
  scan: 'while every row is checked',
  index: 'while the index is built',
  rewrite: 'while the whole table is rewritten',
};

/** The actions of one statement share its lock and its time. */
function worstCost(steps: readonly Step[]): Cost | undefined {
  const costs = steps.flatMap(({ cost }) => cost ?? []);
  const [heaviest] = costs.toSorted((a, b) => WORK.indexOf(b.work) - WORK.indexOf(a.work));
  const [strongest] = costs.toSorted(
    (a, b) => BLOCKS.indexOf(b.blocks) - BLOCKS.indexOf(a.blocks) || WORK.indexOf(b.work) - WORK.indexOf(a.work),
  );
  return strongest && { ...strongest, work: heaviest!.work };
}

function shownSql(sql: string): string {
  const masked = withoutSecrets(sql.trim().replaceAll(UNKNOWN_TEXT, '<unknown>'));
  return clipped(masked, LONGEST_STATEMENT).replace(/;?$/, ';');
}

function statementsOf(run: Run | undefined, tables: TableFacts): PlannedStatement[] {
  return (run?.operations ?? []).flatMap((operation) => {
    const groups = groupBy(
      operation.steps.filter(({ change }) => change.kind !== 'select' || operation.method === 'query'),
      ({ sql }) => sql,
    );
    return Array.from(groups, ([sql, steps]): PlannedStatement => ({
      line: operation.place.line,
      sql: shownSql(sql),
      table: steps[0].table,
      ...worstCost(steps),
      newTable: steps.every((step) => tables.isNew(step)),
      inTransaction: operation.transaction !== undefined,
      conditional: operation.conditional || operation.repeated || steps.some((step) => step.conditional),
      writesRows: steps.some(writesRows),
    }));
  });
}

export function planMigration(
  { file, up, unread, syntaxError, loadError }: Migration,
  release: Release,
  tables: TableFacts,
): PlannedMigration {
  const models = (up?.operations ?? []).filter(({ model, steps }) => model && steps.length === 0);
  const gaps = [
    ...[syntaxError, loadError].flatMap((error) => (error ? `line ${error.place.line}: ${error.message}` : [])),
    ...[...unread, ...(up?.unread ?? [])].map(({ place, why }) => `line ${place.line}: ${why}`),
    ...models.map(({ place, model, method }) => `line ${place.line}: ${model?.name}.${method} sends SQL of its own`),
  ];
  return {
    file: release.relative(file),
    statements: statementsOf(up, tables),
    unread: [...new Set(gaps)].map(withoutSecrets),
  };
}

/** `blocks writes while the index is built` */
export function costText({ blocks, work }: Cost): string {
  if (blocks !== 'nothing') return `blocks ${blocks} ${DURATIONS[work]}`;
  return work === 'none' ? 'needs the table only for a moment' : `reads and writes go on ${DURATIONS[work]}`;
}

export function costOf({ blocks, work, lock }: PlannedStatement): Cost | undefined {
  return blocks && work && lock !== undefined ? { blocks, work, lock } : undefined;
}

function lockText(statement: PlannedStatement): string {
  const { table, newTable, writesRows: writes } = statement;
  const cost = costOf(statement);
  if (newTable) return `${table} is new, so nothing waits`;
  if (writes) return `locks the rows of ${table} that it writes`;
  return cost ? `${cost.lock}${table ? ` on ${table}` : ''}: ${costText(cost)}` : 'no lock on a table';
}

/** Each statement under a comment that gives its line and its lock. */
export function annotatedSql({ statements }: PlannedMigration): string {
  const entries = statements.map((statement) => {
    const condition = statement.conditional
      ? ' Whether and how often it runs depends on the data or the environment.'
      : '';
    return `${printable(`-- Line ${statement.line}: ${lockText(statement)}.${condition}`)}\n${statement.sql}`;
  });
  return entries.join('\n\n');
}
