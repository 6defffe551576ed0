/** Says what an expression or query names. A column is tied to a table only where no other reading is possible. */
import type { ServerProfile } from '../dialect/profile.js';
import { isInTenant } from '../support/tenant.js';
import type { Change, ChangeOf, Expression, Reads, Source } from './change.js';
import { NotUnderstood } from './cursor.js';
import { hasHole, unqualified } from './names.js';
import { operandsOf, type Output, type Query, type Term, uncast } from './syntax.js';
import { wordSet } from './tokens.js';

/** A query of which nothing is known but that it only reads. */
export const BARE_SELECT: Change = { kind: 'select', reads: { tables: [], columns: [], mentions: [] }, calls: [] };

/** What names in a statement may refer to, besides its own tables. */
export interface Surroundings {
  readonly database: ServerProfile;
  /** A routine's parameters and variables, in lower case. */
  readonly variables: ReadonlySet<string>;
}

interface Scope {
  /** `table` is set where the relation has the columns of one of the application's tables. */
  readonly relations: readonly { readonly label: string; readonly table?: string }[];
  readonly ctes: ReadonlySet<string>;
  readonly aliases: ReadonlySet<string>;
  readonly outer?: Scope;
}

const SYSTEM_COLUMNS = wordSet('ctid xmin xmax cmin cmax tableoid oid rowid _rowid_ _rowid');
const MAX_RELATIONS = 300;
const lower = (name: string) => name.toLowerCase();

class Collector {
  readonly tables = new Set<string>();
  readonly columns = new Map<string, { table: string; column: string }>();
  readonly mentions = new Set<string>();
  readonly functions = new Set<string>();
  readonly strings = new Set<string>();
  star = false;
  hasSubquery = false;
  /** Rows, a filter or a CASE decide whether some term is computed. */
  isSelective = false;

  constructor(private readonly around: Surroundings) {}

  private isOwnTable(table: string, ctes: ReadonlySet<string>): boolean {
    const { hasSchemas, systemTables } = this.around.database.names;
    const inOtherDatabase = !hasSchemas && table.includes('.') && !isInTenant(table);
    return !ctes.has(lower(table)) && !systemTables.test(table) && !hasHole(table) && !inOtherDatabase;
  }

  scopeOf(query: Query, outer?: Scope): Scope {
    const ctes = new Set([...(outer?.ctes ?? []), ...(query.ctes ?? []).map(({ name }) => lower(name))]);
    if (ctes.size + query.from.length > MAX_RELATIONS) {
      throw new NotUnderstood({ cause: 'tables', why: 'the query names too many tables to read' });
    }
    const relations = query.from.map(({ table, alias, columns }) => {
      const own = table !== undefined && this.isOwnTable(table, ctes);
      if (own) this.tables.add(table);
      const certain = own && !columns && !hasHole(alias ?? '');
      return { label: lower(alias ?? unqualified(table ?? '')), table: certain ? table : undefined };
    });
    const aliases = new Set(query.outputs.flatMap(({ alias }) => (alias ? [lower(alias)] : [])));
    return { relations, ctes, aliases, outer };
  }

  query(query: Query, outer?: Scope): Scope {
    const scope = this.scopeOf(query, outer);
    const beside: Scope = { relations: [], ctes: scope.ctes, aliases: new Set(), outer };
    for (const cte of query.ctes ?? []) this.query(cte.query, beside);
    for (const other of query.combined ?? []) this.query(other, beside);
    for (const { term, joins = [] } of query.from) {
      this.terms([term, ...joins.map(({ on }) => on)], scope);
      for (const name of joins.flatMap(({ using }) => using ?? [])) this.mentions.add(name);
    }
    const outputs = query.outputs.map(({ term }) => term);
    this.isSelective ||= query.where !== undefined || query.from.some(({ table }) => table !== undefined);
    this.star ||= outputs.some(({ kind }) => kind === 'star');
    this.terms(outputs, { ...scope, aliases: beside.aliases });
    this.terms([query.where], scope);
    // These clauses may also name a result column, which need not be a table's.
    const results = new Set([
      ...scope.aliases,
      ...outputs.flatMap((term) => (term.kind === 'call' ? [term.name] : [])),
    ]);
    const late = [...(query.groupBy ?? []), ...(query.others ?? []), ...(query.orderBy ?? []).map(({ term }) => term)];
    this.terms([query.having, ...late], { ...scope, aliases: results });
    return scope;
  }

  terms(terms: readonly (Term | undefined)[], scope: Scope): void {
    for (const term of terms) if (term) this.term(term, scope);
  }

  private term(term: Term, scope: Scope): void {
    if (term.kind === 'string' && !hasHole(term.value)) this.strings.add(term.value);
    else if (term.kind === 'cast') this.term(term.operand, scope);
    else if (term.kind === 'column' && !hasHole(term.name)) {
      this.mentions.add(term.name);
      const table = this.tableOf(term, scope);
      if (table !== undefined) this.columns.set(`${table}\0${term.name}`, { table, column: term.name });
    } else if (term.kind === 'subquery') {
      this.hasSubquery = true;
      this.query(term.query, scope);
    } else if ('operands' in term) {
      if (term.kind === 'call') this.functions.add(term.name);
      else this.isSelective ||= /^case/i.test(term.operator);
      this.terms(term.operands, scope);
    }
  }

  tableOf(column: Extract<Term, { kind: 'column' }>, scope: Scope): string | undefined {
    const name = lower(column.name);
    if (column.mayBeString || SYSTEM_COLUMNS.has(name) || hasHole(name)) return undefined;
    const visible = [];
    for (let at: Scope | undefined = scope; at; at = at.outer) {
      if (column.table === undefined && at.aliases.has(name)) return undefined;
      visible.push(...at.relations);
    }
    if (column.table !== undefined) return visible.find(({ label }) => label === lower(column.table!))?.table;
    const [only] = visible;
    const wholeRow = this.around.database.statements.tableNameIsRow && only?.label === name;
    return visible.length === 1 && !wholeRow && !this.around.variables.has(name) ? only?.table : undefined;
  }

  reads(): Reads {
    const { tables, columns, mentions, star } = this;
    return { tables: [...tables], columns: [...columns.values()], mentions: [...mentions], ...(star && { star }) };
  }
}

function classify(term: Term, around: Surroundings): Pick<Expression, 'kind' | 'value'> {
  switch (term.kind) {
    case 'null':
    case 'default':
    case 'unknown':
      return { kind: term.kind };
    case 'string':
    case 'number':
    case 'boolean':
      return hasHole(term.value) ? { kind: 'unknown' } : { kind: term.kind, value: term.value };
    case 'variable':
      return { kind: 'unknown' };
    case 'column':
    case 'call': {
      const variable = term.kind === 'column' && around.variables.has(lower(term.table ?? term.name));
      return variable || hasHole(term.name)
        ? { kind: 'unknown' }
        : { kind: term.kind, value: term.kind === 'call' ? lower(term.name) : term.name };
    }
    default:
      return { kind: 'other' };
  }
}

/** `context` holds the tables in scope, the statement's own first. */
export function describeTerm(term: Term, text: string, around: Surroundings, context?: Query): Expression {
  if (term.kind === 'null' || 'value' in term) {
    // Dumps and seeds are mostly these.
    const constant = classify(term, around);
    return {
      text,
      ...constant,
      columns: [],
      functions: [],
      strings: constant.kind === 'string' ? [constant.value!] : [],
    };
  }
  const found = new Collector(around);
  found.terms([term], found.scopeOf(context ?? { outputs: [], from: [] }));
  const own = context?.from[0]?.table;
  return {
    text,
    ...classify(uncast(term), around),
    ...(term.kind === 'cast' && { cast: term.type }),
    columns: [...found.columns.values()].filter(({ table }) => table === own).map(({ column }) => column),
    functions: Array.from(found.functions, lower),
    strings: [...found.strings],
    ...(found.hasSubquery && { hasSubquery: true }),
    term,
  };
}

/** The context of an expression in a table's definition. */
export function tableContext(table: string): Query {
  return { outputs: [], from: [{ table }] };
}

export function describeQuery(query: Query, around: Surroundings): Omit<ChangeOf<'select'>, 'kind'> {
  const found = new Collector(around);
  found.query(query);
  const described = { reads: { ...found.reads(), query }, calls: [...found.functions] };
  return described.calls.length > 0 && found.isSelective ? { ...described, maySkipCalls: true } : described;
}

/** What an UPDATE or DELETE reads: its tables, the values it assigns and its filter. */
export function describeWrite(context: Query, values: readonly Term[], around: Surroundings): Reads {
  const found = new Collector(around);
  found.query({ ...context, outputs: values.map((term) => ({ term })) });
  return found.reads();
}

/** What ON CONFLICT … DO UPDATE names outside its subqueries. `label` stands for the stored row. */
export function describeConflictUpdate(
  assigned: readonly string[],
  values: readonly Term[],
  label: string,
  { variables }: Surroundings,
): ChangeOf<'insert'>['conflictUpdate'] {
  const columnsIn = (term: Term): Extract<Term, { kind: 'column' }>[] =>
    term.kind === 'column' ? [term] : operandsOf(term).flatMap(columnsIn);
  const columns = values.flatMap(columnsIn);
  const rows = ['excluded', lower(unqualified(label))];
  return {
    assigned,
    read: columns.flatMap(({ table = '', name }) => (rows.includes(lower(table)) ? name : [])),
    unqualified: columns.flatMap(({ table, name }) => (table || variables.has(lower(name)) ? [] : name)),
  };
}

function describeStars({ outputs }: Query, { relations }: Scope, renamed: boolean): Pick<Source, 'starred' | 'copies'> {
  const covered = outputs.flatMap(({ term }) =>
    term.kind === 'star' ? relations.filter(({ label }) => !term.table || label === lower(term.table)) : [],
  );
  const starred = covered.flatMap(({ table }) => table ?? []);
  if (starred.length === 0) return {};
  return outputs.length === 1 && relations.length === 1 && !renamed ? { starred, copies: starred[0] } : { starred };
}

/** `names` is the column list that a view or table gives the result. */
export function describeSource(
  query: Query,
  text: string,
  around: Surroundings,
  names: readonly string[] = [],
): Source {
  const found = new Collector(around);
  const scope = found.query(query);
  const nameOf = ({ term, alias }: Output): string | undefined => {
    const inner = uncast(term);
    const named = inner.kind === 'column' || (inner.kind === 'call' && around.database.statements.namesResultAfterCall);
    return alias ?? (named ? inner.name : undefined);
  };
  const outputs = query.outputs.map((output, position) => {
    const { term } = output;
    const name = names[position] ?? nameOf(output) ?? output.text;
    if (name === undefined || term.kind === 'star' || hasHole(name)) return undefined;
    if (term.kind !== 'column' || query.combined?.length) return { name };
    const table = found.tableOf(term, { ...scope, aliases: new Set() });
    return table === undefined ? { name } : { name, from: { table, column: term.name } };
  });
  const known = outputs.length > 0 && outputs.every((output) => output !== undefined);
  return {
    ...found.reads(),
    query,
    text,
    ...(names.length > 0 && { names }),
    ...(known && { outputs }),
    ...describeStars(query, scope, names.length > 0),
  };
}
