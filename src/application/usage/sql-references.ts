// The tables and columns that the application's raw SQL names.
import { wordPattern } from '../../parse/spots.js';
import type { Change, Reads, SqlParser, Statement } from '../../sql/change.js';
import { hasHole } from '../../sql/names.js';
import { UNKNOWN_TEXT } from '../../support/plain.js';
import type { Model } from '../model.js';
import type { SchemaReference, Upsert } from '../usage.js';

const ROW_STATEMENT = /^(?:\s|\(|--.*\n|\/\*[^]*?\*\/)*(?:SELECT|INSERT|REPLACE|UPDATE|DELETE|WITH|REFRESH)\s/i;
const QUOTED = String.raw`--.*|'(?:[^'\\]|\\[^])*'|"[^"]*"|\x60[^\x60]*\x60`;
const PLACEHOLDER = new RegExp(String.raw`${QUOTED}|((?<![:\w]):[a-z_]\w*|(?<![\w$])\$\w+|\?(?![|&]|\s*'))`, 'gi');
/** MySQL takes a string for any value but these. */
const BEFORE_COUNT = /\b(?:LIMIT\s+(?:\S+\s*,\s*)?|OFFSET\s+)$/i;
/** A hole where no value or name can stand holds whole clauses. */
const CLAUSE_HOLE = new RegExp(
  String.raw`(?<=[\w)'"\x60]\s+|[)'])(?<!\b(?:SELECT|DISTINCT|FROM|JOIN|INTO|UPDATE|SET|WHERE|ON|AND|OR|NOT|IN|I?LIKE|BETWEEN|BY|HAVING|LIMIT|OFFSET|WHEN|THEN|ELSE|AS|INTERVAL)\s+)${UNKNOWN_TEXT}(?![\w'])`,
  'gi',
);
/** A subquery, a function or a CTE among the relations has columns that are no table's. */
const DERIVED = /\bWITH\b|\b(?:FROM|JOIN|LATERAL)\s*[\w.]*\s*\(|\bFROM\b[^()]*,\s*\w*\s*\(|\bUNION\b/i;
const CONFLICT_HOLE = new RegExp(String.raw`\bCONFLICT\b(?:(?!\bDO\b)[^])*?(?:${UNKNOWN_TEXT}|[?$]|(?<!:):\w)`, 'i');

type Named = Omit<SchemaReference, 'place'>;

function readsOf(change: Change): Reads[] {
  const written = (table: string, names: readonly string[]) => ({
    tables: [table],
    columns: names.map((column) => ({ table, column })),
    mentions: [],
  });
  switch (change.kind) {
    case 'insert': {
      const { assigned = [], read = [] } = change.conflictUpdate ?? {};
      return [
        written(change.table, [...(change.columns ?? []), ...assigned, ...read]),
        ...(change.source ? [change.source] : []),
      ];
    }
    case 'update':
      return [
        written(
          change.table,
          change.assignments.map(({ column }) => column),
        ),
        change.reads,
      ];
    case 'select':
    case 'delete':
      return [change.reads];
    default:
      return [];
  }
}

function namedBy({ sql, changes }: Statement, hidesNames: boolean, models: readonly Model[]): Named[] {
  const isField = (table: string, column: string) =>
    models.some(
      (model) => model.table === table && model.attributes.some((each) => !each.virtual && each.field === column),
    );
  const follows = (before: string, name: string) =>
    new RegExp(`${before}["\`]?${wordPattern(name).source}`, 'i').test(sql);
  // Without `AS`, an alias follows the end of an expression.
  const mayBeAlias = (name: string) =>
    follows(
      String.raw`(?:\bAS\s+|\bEND\s+|[)'"\x60]\s+|[.,]\s*\w+\s+|\bSELECT\s+\w+\s+|\b(?:FROM|JOIN)\s+(?:\w+\s+)?)`,
      name,
    );
  const hasOtherNames = hidesNames || DERIVED.test(sql);
  return changes.flatMap(readsOf).flatMap(({ tables, columns, mentions }) => {
    const tied = columns.filter(({ column }) => !hidesNames || follows('\\.', column));
    const loose = [...new Set([...mentions, ...columns.map(({ column }) => column)])].filter(
      (name) => !tied.some(({ column }) => column === name),
    );
    return [
      ...tables.map((table) => ({ table, certain: true })),
      ...tied.map((each) => ({ ...each, certain: true })),
      ...loose.flatMap((column) => {
        const isColumn = tables.length > 1 && !hasOtherNames && !mayBeAlias(column);
        return tables.flatMap((table) => (isColumn || isField(table, column) ? { table, column, certain: false } : []));
      }),
    ];
  });
}

function refreshedBy({ changes }: Statement): Named[] {
  return changes.flatMap((change) =>
    change.kind === 'refreshView'
      ? { table: change.name, isConcurrentRefresh: change.isConcurrent, certain: true }
      : [],
  );
}

/** @param text As it is given to `query`: with replacements and bind parameters, and holes for what is unknown. */
export function readApplicationSql(
  text: string,
  parse: SqlParser,
  models: readonly Model[],
): { names: Named[]; conflicts: Pick<Upsert, 'table' | 'targets' | 'unqualified'>[] } {
  if (!ROW_STATEMENT.test(text)) return { names: [], conflicts: [] };
  const sql = text.replace(PLACEHOLDER, (written, placeholder, at: number) =>
    !placeholder ? written : BEFORE_COUNT.test(text.slice(Math.max(0, at - 80), at)) ? '1' : "'1'",
  );
  // A hole before the filter may hold a join or an alias.
  const hidesNames = hasHole(sql.replace(/'[^']*'/g, '').split(/\b(?:WHERE|VALUES|SET)\b/i)[0]!);
  const statements = parse(sql.replace(CLAUSE_HOLE, '')).filter(({ invalid }) => !invalid);
  const names = statements
    .flatMap((statement) => [...namedBy(statement, hidesNames, models), ...refreshedBy(statement)])
    .filter(({ table, column = '' }) => !hasHole(table) && !hasHole(column));
  // A hole in the target may hold its WHERE, and a placeholder there is some other value than '1'.
  const isTargetKnown = !CONFLICT_HOLE.test(text);
  const conflicts = statements
    .flatMap(({ changes }) => (isTargetKnown ? changes : []))
    .flatMap((change) =>
      change.kind === 'insert' && change.conflictTarget
        ? { table: change.table, targets: [change.conflictTarget], unqualified: change.conflictUpdate?.unqualified }
        : [],
    );
  return { names, conflicts };
}
