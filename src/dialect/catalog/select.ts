/** Runs a SELECT over the catalog views, as nested loops that look each row up by what is already known. */
import { keysOnPath } from '../../schema/search-path.js';
import { clipName, hasHole, unqualified } from '../../sql/names.js';
import { conjuncts, operation, type Output, type Query, type Relation, type Term, uncast } from '../../sql/syntax.js';
import { isAtLeast } from '../../support/database.js';
import { compareText } from '../../support/text.js';
import { all, any, type Cell, order, type Truth, UnreadQuery, UNCERTAIN, Uncertain } from './cells.js';
import { call, cast, operate } from './functions.js';
import { expandStars, keyOf, type Result, trim } from './outputs.js';
import { findCatalogView } from './registry.js';
import { type CatalogView, possibleRows, type Row, type Server } from './view.js';

/** A FROM item. Until the loops reach it, it has no row and its cells are uncertain. */
interface Binding {
  readonly label: string;
  readonly view: CatalogView;
  readonly on?: Term;
  readonly optional: boolean;
  row?: Row;
}

interface Scope {
  readonly bindings: readonly Binding[];
  readonly outer?: Scope;
  /** The rows of the group, while an aggregate query's outputs are computed. */
  readonly group?: readonly Match[];
  /** One match that may exist makes the result uncertain, so no others are looked for. */
  foundUncertain?: boolean;
}

interface Match {
  readonly rows: readonly (Row | undefined)[];
  readonly uncertain: boolean;
}

const MOST_STEPS = 1_000_000;
/** These give one row even when nothing matches. Only `count` is computed. */
const AGGREGATE =
  /^(?:count|min|max|sum|avg|total|every|(?:bool|bit)_(?:and|or)|group_concat|jsonb?_group_\w+|\w+agg)$/;
const NULL_ROW: Row = { get: () => null };

function aggregates(term: Term): boolean {
  const inner = uncast(term);
  if (inner.kind === 'call' && AGGREGATE.test(inner.name)) return true;
  return 'operands' in inner && inner.operands.some(aggregates);
}

export class Evaluator {
  private steps = 0;

  constructor(private readonly server: Server) {}

  value(term: Term, scope: Scope = { bindings: [] }): Cell {
    this.step();
    switch (term.kind) {
      case 'null':
        return null;
      case 'string':
        return hasHole(term.value) ? UNCERTAIN : term.value;
      case 'number':
        return Number(term.value);
      case 'boolean':
        return term.value === 'true';
      case 'column': {
        const binding = this.resolve(term, scope);
        if (!binding) return term.name;
        return binding.row ? binding.row.get(this.columnName(term.name)) : UNCERTAIN;
      }
      case 'cast':
        return cast(this.value(term.operand, scope), term.type, this.server);
      case 'call':
        return this.call(term, scope);
      case 'operation':
        return this.operation(term.operator, term.operands, scope);
      case 'subquery': {
        const result = this.subquery(term.query, scope);
        return !result || result.uncertain || result.rows.length > 1 ? UNCERTAIN : (result.rows[0]?.[0] ?? null);
      }
      default:
        return UNCERTAIN;
    }
  }

  private step(): void {
    if (++this.steps > MOST_STEPS) throw new UnreadQuery('the query is too costly');
  }

  private values(terms: readonly Term[], scope: Scope): Cell[] {
    return terms.map((term) => this.value(term, scope));
  }

  private columnName(written: string): string {
    return this.server.database.dialect === 'postgres' ? written : written.toLowerCase();
  }

  /** Undefined for SQLite's double-quoted string. */
  private resolve({ name, table, mayBeString }: Extract<Term, { kind: 'column' }>, scope: Scope): Binding | undefined {
    for (let at: Scope | undefined = scope; at; at = at.outer) {
      const has = ({ label, view }: Binding) =>
        (!table || label === table.toLowerCase()) && view.columns.includes(this.columnName(name));
      const binding = at.bindings.find(has);
      if (binding) return binding;
    }
    if (mayBeString && !hasHole(name)) return undefined;
    throw new UnreadQuery(`the column ${name} is not modelled`);
  }

  private call({ name, operands, modified }: Extract<Term, { kind: 'call' }>, scope: Scope): Cell {
    const [first] = operands;
    if (modified) throw new UnreadQuery(`this form of ${name}() is not modelled`);
    if (name === 'count' && first && scope.group) return this.count(first, scope.group, scope);
    if (name === 'enum_range' && first?.kind === 'cast' && operands.length === 1) {
      const { schema, path } = this.server;
      const type = keysOnPath(first.type.name, path)
        .map((key) => schema.enums.get(key))
        .find(Boolean);
      return type && !type.uncertain ? type.values : UNCERTAIN;
    }
    return call(name, this.values(operands, scope), this.server);
  }

  private count(counted: Term, group: readonly Match[], scope: Scope): Cell {
    const cells = group.map((match) =>
      counted.kind === 'star' ? 1 : this.at(match, scope, () => this.value(counted, scope)),
    );
    if (group.some(({ uncertain }) => uncertain) || cells.some((cell) => cell instanceof Uncertain)) return UNCERTAIN;
    return BigInt(cells.filter((cell) => cell !== null).length);
  }

  private operation(operator: string, operands: readonly Term[], scope: Scope): Cell {
    const { dialect } = this.server.database;
    const [first, second] = operands;
    if (operator === 'EXISTS' && first?.kind === 'subquery') {
      const result = this.subquery(first.query, scope);
      return result && (result.rows.length > 0 || !result.uncertain) ? result.rows.length > 0 : UNCERTAIN;
    }
    const comparesName = (operator === '=' || operator === '<>') && operands.some(({ kind }) => kind === 'column');
    const read = (cell: Cell) => (comparesName ? this.asName(cell) : cell);
    if (
      second?.kind === 'operation' &&
      (second.operator === 'ANY' || second.operator === 'ALL') &&
      operands.length === 2
    ) {
      const left = this.value(first!, scope);
      const tests = this.list(second.operands[0]!, scope).map((cell) =>
        operate(operator, [left, cell].map(read), dialect),
      );
      return second.operator === 'ANY' ? any(tests) : all(tests);
    }
    return operate(operator, this.values(operands, scope).map(read), dialect);
  }

  /** PostgreSQL reads a string that is compared with a column of its catalog as a name, and so shortens it. */
  private asName(cell: Cell): Cell {
    return typeof cell === 'string' && this.server.database.dialect === 'postgres' ? clipName(cell) : cell;
  }

  /** The members of an array or of a subquery's first column. */
  private list(term: Term, scope: Scope): readonly Cell[] {
    if (term.kind !== 'subquery') {
      const cell = this.value(term, scope);
      return Array.isArray(cell) ? cell : [UNCERTAIN];
    }
    const result = this.subquery(term.query, scope);
    return [...(result?.rows.map(([cell]) => cell!) ?? []), ...(!result || result.uncertain ? [UNCERTAIN] : [])];
  }

  private subquery(query: Query, scope: Scope): Result | undefined {
    try {
      return this.select(query, scope);
    } catch (error) {
      if (error instanceof UnreadQuery && this.steps <= MOST_STEPS) return undefined;
      throw error;
    }
  }

  /** The values that an equality among `filters` allows in a column of `binding`. */
  private wanted(
    binding: Binding,
    column: string,
    filters: readonly Term[],
    scope: Scope,
  ): readonly Cell[] | undefined {
    const isColumn = (term: Term) =>
      term.kind === 'column' && this.columnName(term.name) === column && this.resolve(term, scope) === binding;
    for (const filter of filters) {
      if (filter.kind !== 'operation' || filter.operator !== '=') continue;
      const side = filter.operands.findIndex(isColumn);
      if (side < 0) continue;
      const other = filter.operands[1 - side]!;
      const cells =
        other.kind === 'operation' && other.operator === 'ANY'
          ? this.list(other.operands[0]!, scope)
          : [this.value(other, scope)];
      if (!cells.some((cell) => cell instanceof Uncertain)) {
        return cells.filter((cell) => cell !== null).map((cell) => this.asName(cell));
      }
    }
    return undefined;
  }

  private truth(term: Term | undefined, scope: Scope): Truth {
    let truth: Truth = true;
    for (const conjunct of conjuncts(term)) {
      truth = all([truth, this.value(conjunct, scope)]);
      if (!truth) return truth;
    }
    return truth;
  }

  /** Loops over the FROM item at `depth` and those after it. `uncertain`: one of the rows bound so far may not exist. */
  private matches(where: Term | undefined, scope: Scope, depth: number, uncertain: boolean): Match[] {
    this.step();
    const passes = this.truth(where, scope);
    const binding = scope.bindings[depth];
    if (!passes || (uncertain && scope.foundUncertain)) return [];
    if (!binding) {
      const match = { rows: scope.bindings.map(({ row }) => row), uncertain: uncertain || passes !== true };
      scope.foundUncertain ||= match.uncertain;
      return [match];
    }
    const filters = [...conjuncts(binding.on), ...conjuncts(where)];
    const found: Match[] = [];
    const visit = (row: Row, joins: Truth) => {
      binding.row = row;
      for (const match of this.matches(where, scope, depth + 1, uncertain || joins !== true)) found.push(match);
    };
    let unmatched: Truth = binding.optional;
    for (const row of binding.view.rows(this.server, (column) => this.wanted(binding, column, filters, scope))) {
      binding.row = row;
      const joins = all([this.truth(binding.on, scope), !row.uncertain || UNCERTAIN]);
      if (joins) visit(row, joins);
      if (joins && unmatched) unmatched = joins === true ? false : UNCERTAIN;
    }
    if (unmatched) visit(NULL_ROW, unmatched);
    binding.row = undefined;
    return found;
  }

  private at<Value>(match: Match, { bindings }: Scope, read: () => Value): Value {
    for (const [position, binding] of bindings.entries()) binding.row = match.rows[position];
    return read();
  }

  /** A subquery in FROM. A single column also answers to the alias, as a loop's variable does. */
  private derived(query: Query, label: string): CatalogView {
    const { outputs, rows, uncertain } = this.select(query);
    const columns = outputs.map((output) => this.columnName(keyOf(output, this.server.database)));
    const listed = rows.map((cells): Row => ({ get: (column) => cells[Math.max(0, columns.indexOf(column))]! }));
    return {
      columns: columns.length === 1 ? [...columns, label] : columns,
      rows: () => (uncertain ? [...listed, possibleRows({})] : listed),
    };
  }

  private bind(relation: Relation, earlier: readonly Binding[]): Binding {
    const [join, enclosing] = relation.joins ?? [];
    const isPlain = !join || (/^(?:inner|left)$/.test(join.kind) && join.right === 1 && !join.natural);
    if (!isPlain || enclosing || relation.columns) throw new UnreadQuery('this join is not modelled');
    const label = (relation.alias ?? unqualified(relation.table ?? '')).toLowerCase();
    const { view, argument } =
      relation.term?.kind === 'subquery'
        ? { view: this.derived(relation.term.query, label), argument: undefined }
        : findCatalogView(relation, this.server.database.dialect);
    const column = (name: string, table = label): Term => ({ kind: 'column', name, table });
    const shared = (join?.using ?? []).map((name) => {
      const other = earlier.find((binding) => binding.view.columns.includes(this.columnName(name)));
      return operation('=', column(name), other ? column(name, other.label) : { kind: 'unknown' });
    });
    const tests = [...conjuncts(join?.on), ...shared, ...(argument ? [operation('=', column('arg'), argument)] : [])];
    return { label, view, on: operation('AND', ...tests), optional: join?.kind === 'left' };
  }

  /** MySQL 8 keeps the names of tables in a binary collation. */
  private sortsByBytes(term: Term): boolean {
    const { database } = this.server;
    const isTableName = term.kind === 'column' && /^((referenced_)?table_name|event_object_table)$/i.test(term.name);
    return isTableName && database.dialect === 'mysql' && isAtLeast(database, '8');
  }

  private sorted(matches: Match[], { orderBy = [] }: Query, outputs: readonly Output[], scope: Scope): Match[] {
    const terms = orderBy.map(({ term }) => {
      if (term.kind === 'number') return outputs[Number(term.value) - 1]?.term ?? term;
      return outputs.find(({ alias }) => term.kind === 'column' && !term.table && alias === term.name)?.term ?? term;
    });
    const keyed = matches.map((match) => ({
      match,
      key: this.at(match, scope, () => this.values(terms, scope)),
    }));
    keyed.sort((a, b) => {
      for (const [position, { descending }] of orderBy.entries()) {
        // Rows come in their natural order where a key is uncertain, which for a column's position is right.
        const [left, right] = [a.key[position]!, b.key[position]!];
        const isExact = this.sortsByBytes(terms[position]!) && typeof left === 'string' && typeof right === 'string';
        const difference = isExact ? compareText(left, right) : order(left, right, this.server.database.dialect);
        if (difference) return descending ? -difference : difference;
      }
      return 0;
    });
    return keyed.map(({ match }) => match);
  }

  select(query: Query, outer?: Scope): Result {
    if (query.ctes?.length || query.combined?.length || query.groupBy || query.having || query.others?.length) {
      throw new UnreadQuery('this form of SELECT is not modelled');
    }
    const bindings: Binding[] = [];
    for (const relation of query.from) bindings.push(this.bind(relation, bindings));
    const scope = { bindings, outer };
    const { outputs, partial } = expandStars(query.outputs, bindings);
    const matches = this.matches(query.where, scope, 0, false);
    if (outputs.some(({ term }) => aggregates(term))) {
      return {
        outputs,
        partial,
        uncertain: false,
        rows: [outputs.map(({ term }) => this.value(term, { ...scope, group: matches }))],
      };
    }
    const certain = matches.filter((match) => !match.uncertain);
    const rows = this.sorted(certain, query, outputs, scope).flatMap((match) =>
      this.at(match, scope, () => this.project(outputs, scope)),
    );
    const limit = query.limit && this.value(query.limit);
    return trim({ outputs, partial, rows, uncertain: certain.length < matches.length }, query, limit);
  }

  /** One row, or for a lone `unnest(array)` one for each member. */
  private project(outputs: readonly Output[], scope: Scope): Cell[][] {
    const only = outputs.length === 1 ? uncast(outputs[0]!.term) : undefined;
    if (only?.kind !== 'call' || only.name !== 'unnest' || !only.operands[0]) {
      return [outputs.map(({ term }) => this.value(term, scope))];
    }
    const members = this.list(only.operands[0], scope);
    if (members.some((cell) => cell instanceof Uncertain)) throw new UnreadQuery('the array is not known');
    return members.map((cell) => [cell]);
  }
}
