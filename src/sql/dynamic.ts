/** SQL that a routine or script builds in a string and then runs. */
import type { ServerProfile } from '../dialect/profile.js';
import { UNKNOWN_TEXT } from '../support/plain.js';
import type { Change, Placed, Statement } from './change.js';
import { hasHole } from './names.js';
import type { Term } from './syntax.js';
import { tokenize } from './tokens.js';
import { droppedRoutine, isUnmodelled, unreadable } from './unreadable.js';

const MAX_BUILT_LENGTH = 100_000;

/** The string that a term gives, with UNKNOWN_TEXT for the parts that are computed. */
export function textOf(term: Term, database: ServerProfile, variables: ReadonlyMap<string, string>): string {
  const of = (inner: Term | undefined) => (inner ? textOf(inner, database, variables) : UNKNOWN_TEXT);
  const { pipesConcatenate, formatsStrings } = database.statements;
  const joined = (terms: readonly Term[]) => {
    const text = terms.map(of).join('');
    return text.length > MAX_BUILT_LENGTH ? UNKNOWN_TEXT : text;
  };
  if (term.kind === 'string' || term.kind === 'number') return term.value;
  if (term.kind === 'cast') return of(term.operand);
  if (term.kind === 'variable' || (term.kind === 'column' && !term.table)) {
    return variables.get(term.name.toLowerCase()) ?? UNKNOWN_TEXT;
  }
  if (term.kind === 'operation' && term.operator === '||' && pipesConcatenate) return joined(term.operands);
  if (term.kind !== 'call') return UNKNOWN_TEXT;
  const [first, ...rest] = term.operands;
  if (term.name === 'concat') return joined(term.operands);
  if (term.name === 'quote_ident') return database.quote.name(of(first));
  if (term.name === 'quote_literal') return database.quote.string(of(first));
  if (term.name !== 'format' || !formatsStrings) return UNKNOWN_TEXT;
  return format(of(first), rest.map(of), database);
}

/** PostgreSQL's `format`. What cannot be filled in is left as a hole. */
export function format(template: string, values: readonly string[], { quote }: ServerProfile): string {
  let next = 0;
  let room = MAX_BUILT_LENGTH;
  return template.replace(/%(?:(\d+)\$)?([^])/g, (_, numbered: string | undefined, style: string) => {
    if (style === '%') return '%';
    if (numbered) next = Number(numbered) - 1;
    const value = values[next++];
    if (value === undefined || !'sIL'.includes(style)) return UNKNOWN_TEXT;
    room -= value.length;
    if (room < 0) return UNKNOWN_TEXT;
    if (style === 'I') return quote.name(value);
    return style === 'L' ? quote.string(value) : value;
  });
}

/** A string that is run as SQL: what is known of it, and where possible the expression that gives it. */
export interface Built {
  readonly text: string;
  readonly expression?: string;
}

/** The statements that running a built string comes to, all placed at the statement that runs it. */
export function execution(
  { text, expression }: Built,
  at: Placed,
  database: ServerProfile,
  parse: (text: string) => readonly Statement[],
): Statement[] {
  if (!hasHole(text)) return parse(text).map((statement) => ({ ...statement, offset: at.offset }));
  const tokens = tokenize(text, database.dialect);
  if (isUnmodelled(tokens)) return [{ ...at, changes: [{ kind: 'other', what: 'EXECUTE' }] }];
  const change = unreadable({ cause: 'dynamic', why: 'it runs SQL that is built at run time' }, tokens, database);
  const onlyDrops = droppedRoutine(tokens, database);
  return [{ ...at, changes: [{ ...change, onlyDrops, builtBy: expression && `SELECT ${expression}` }] }];
}

/** A loop that does nothing but run built strings, as one change built by a query over the loop's `rows`. */
export function executionForEach(rows: string, body: readonly Statement[]): Change | undefined {
  const changes = body.flatMap((statement) => statement.changes);
  const built = changes.flatMap((change) => (change.kind === 'unreadable' && change.builtBy ? [change] : []));
  if (built.length === 0 || built.length < changes.length) return undefined;
  const outputs = built.map(({ builtBy }, position) => `(${builtBy}) AS statement${position}`);
  return {
    ...built[0]!,
    mayChangeSchema: built.some(({ mayChangeSchema }) => mayChangeSchema),
    names: [...new Set(built.flatMap(({ names }) => names))],
    redefines: built.flatMap(({ redefines = [] }) => redefines),
    defines: built.flatMap(({ defines = [] }) => defines),
    onlyDrops: built.every(({ onlyDrops }) => onlyDrops) ? built.flatMap(({ onlyDrops = [] }) => onlyDrops) : undefined,
    builtBy: `SELECT ${outputs.join(', ')} FROM ${rows}`,
  };
}
