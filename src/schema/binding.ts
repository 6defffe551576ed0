/** Resolves the names in the query of a view or policy, as a server does when it stores one. */
import type { ColumnType, Reads } from '../sql/change.js';
import { hasHole, unqualified } from '../sql/names.js';
import { type Join, operandsOf, type Query, type Relation, type Term, type TermOf } from '../sql/syntax.js';
import type { Stray } from './engine.js';
import { ungroupedField } from './grouping.js';
import type { ViewColumn } from './model.js';
import { sameName } from './names.js';
import type { Run } from './run.js';
import { objectKey } from './schema.js';

/** `of` is the column of a table or view that it is. */
interface Field {
  readonly name?: string;
  readonly type?: ColumnType;
  readonly of?: Reads['columns'][number];
  readonly invisible?: boolean;
  /** In a result, it is a column under its own name. */
  readonly isPlain?: boolean;
}

/** An open one may have more fields than are listed. */
interface Row {
  readonly fields: readonly Field[];
  readonly isOpen: boolean;
}

interface Scope {
  readonly labelled: readonly (Row & { readonly label: string })[];
  /** What `*` stands for. */
  readonly row: Row;
  readonly ctes: ReadonlyMap<string, Row>;
  readonly outer?: Scope;
  /** In ORDER BY and its like, a bare name may mean a column of the result. */
  readonly result?: Row;
  /** Some relation in it may go by a name that is not listed. */
  readonly hidesLabels?: boolean;
}

const OPEN: Row = { fields: [], isOpen: true };
const ROOT: Scope = { labelled: [], row: { fields: [], isOpen: false }, ctes: new Map() };

function joined(rows: readonly Row[]): Row {
  return { fields: rows.flatMap(({ fields }) => fields), isOpen: rows.some(({ isOpen }) => isOpen) };
}

/** Where a row is open, no name can be told from its place. */
function renamed(row: Row, names: readonly string[] = []): Row {
  if (names.length === 0) return row;
  if (row.isOpen) return { fields: names.map((name) => ({ name })), isOpen: true };
  return { ...row, fields: row.fields.map((field, at) => ({ ...field, name: names[at] ?? field.name })) };
}

function common(a: ColumnType | undefined, b: ColumnType | undefined): ColumnType | undefined {
  return a && b && a.name === b.name && !a.array === !b.array && a.args.join() === b.args.join() ? a : undefined;
}

const mergesColumns = ({ from }: Query) =>
  from.some(({ joins }) => joins?.some(({ using, natural }) => using?.[0] ?? natural));

class Binder {
  readonly strays: Stray[] = [];
  readonly tables = new Set<string>();
  readonly columns = new Map<string, Reads['columns'][number]>();
  readonly functions = new Set<string>();
  readonly types = new Set<string>();
  readonly unresolved = new Set<string>();

  constructor(private readonly run: Run) {}

  private is(a: string | undefined, b: string): boolean {
    return a !== undefined && sameName(a, b, this.run.database);
  }

  private use<Found extends Field | undefined>(field: Found): Found {
    if (field?.of) this.columns.set(`${field.of.table}\0${field.of.column}`, field.of);
    if (field?.type?.custom) this.types.add(field.type.name);
    return field;
  }

  private rowOf({ table, term, lateral, isQualified }: Relation, scope: Scope): Row {
    if (table === undefined) {
      if (term?.kind === 'subquery') {
        return this.query(term.query, lateral ? scope : { ...scope, ...ROOT, ctes: scope.ctes });
      }
      this.term(term, scope);
      return OPEN;
    }
    const cte = [...(isQualified ? [] : scope.ctes)].findLast(([name]) => this.is(name, table));
    const relation = this.run.findTable(table) ?? this.run.findView(table);
    if (relation && !cte) this.tables.add(relation.name);
    if (cte || !relation?.columns) return cte?.[1] ?? OPEN;
    const fields = relation.columns.map((column) => ({
      name: column.name,
      type: relation.uncertain || ('id' in column && column.uncertain) ? undefined : column.type,
      of: { table: relation.name, column: column.name },
      invisible: 'id' in column && column.invisible,
    }));
    return { fields, isOpen: relation.uncertain ?? false };
  }

  /** The columns of USING come first, and only once. */
  private join(left: Row, right: Row, { using = [], natural }: Join): Row {
    const both = joined([left, right]);
    const inRight = (name: string) => right.fields.find((field) => this.is(field.name, name));
    const names = natural ? left.fields.flatMap(({ name }) => (name && inRight(name) ? name : [])) : using;
    if (both.isOpen) for (const name of natural ? ['*'] : using) this.unresolved.add(name);
    const merged = names.map((name) => {
      const own = this.use(left.fields.find((field) => this.is(field.name, name)));
      return { name, type: common(own?.type, this.use(inRight(name))?.type) };
    });
    const rest = both.fields.filter((field) => !names.some((name) => this.is(field.name, name)));
    return { ...both, fields: [...merged, ...rest] };
  }

  private from(query: Query, ctes: Scope['ctes'], outer: Scope): Scope {
    const labelled: Scope['labelled'][number][] = [];
    // A row for each relation. A join leaves its own in the first of its places.
    const rows: Row[] = [];
    const hidesLabels =
      outer.hidesLabels || mergesColumns(query) || query.from.some((one) => !(one.alias ?? one.table));
    const scopeOf = (row: Row): Scope => ({ labelled, row, ctes, outer, hidesLabels });
    for (const relation of query.from) {
      const own = renamed(this.rowOf(relation, scopeOf(joined(rows))), relation.columns);
      // What passes for an alias may be more joins.
      const row = hasHole(relation.alias ?? '') ? { ...own, isOpen: true } : own;
      labelled.push({ ...row, label: relation.alias ?? unqualified(relation.table ?? '') });
      rows.push(row);
      for (const join of relation.joins ?? []) {
        const right = joined(rows.splice(-join.right));
        const both = this.join(joined(rows.splice(-join.left)), right, join);
        this.term(join.on, scopeOf(both));
        rows.push(both, ...Array<Row>(join.left + join.right - 1).fill(ROOT.row));
      }
    }
    return scopeOf(joined(rows));
  }

  private labelledAs(label: string, scope: Scope | undefined): Row | undefined {
    const [row, namesake] = scope?.labelled.filter((one) => this.is(one.label, label)) ?? [];
    // Tables of two schemas may share a name.
    return namesake ? OPEN : (row ?? (scope && this.labelledAs(label, scope.outer)));
  }

  private field({ name, table }: TermOf<'column'>, scope: Scope): Field | undefined {
    const result = table === undefined ? scope.result : undefined;
    if (
      result &&
      (result.isOpen || result.fields.some((field) => field.name === undefined || this.is(field.name, name)))
    ) {
      if (!result.fields.some((field) => field.name === name && field.isPlain)) this.unresolved.add(name);
      return undefined;
    }
    const named = table === undefined ? scope.row : this.labelledAs(table, scope);
    if (!named && !scope.hidesLabels) this.strays.push({ cause: 'no table', name: table! });
    const row = named ?? OPEN;
    const found = row.fields.filter((field) => this.is(field.name, name));
    if (found.length === 1) return this.use(found[0]);
    const isAbsent = found.length === 0 && !row.isOpen && row.fields.every((field) => field.name !== undefined);
    const isWholeRow = table === undefined && this.labelledAs(name, scope) !== undefined;
    if (isAbsent && table === undefined && scope.outer && !isWholeRow) {
      return this.field({ kind: 'column', name }, scope.outer);
    }
    if (!isAbsent) this.unresolved.add(name);
    if (!row.isOpen && (found.length > 1 || (isAbsent && !isWholeRow))) {
      const owner = table === undefined ? undefined : row.fields[0]?.of?.table;
      this.strays.push({ cause: isAbsent ? 'no column' : 'ambiguous', name, table: owner });
    }
    return undefined;
  }

  /** Gives its type, where that is plain. */
  term(term: Term | undefined, scope: Scope): ColumnType | undefined {
    if (!term) return undefined;
    if (term.kind === 'column') return this.field(term, scope)?.type;
    if (term.kind === 'subquery') return this.query(term.query, scope).fields[0]?.type;
    if (term.kind === 'star' || term.kind === 'unknown') this.unresolved.add('*');
    const { run } = this;
    if (term.kind === 'call') {
      const exists = (key: string) => run.schema.objects.has(objectKey('function', key));
      const key = run.resolve(term.name, exists);
      if (exists(key)) this.functions.add(key);
    }
    const operands = operandsOf(term).map((operand) => this.term(operand, scope));
    const type = run.engine.typeOfTerm?.(run, term, operands);
    if (term.kind === 'cast' && type?.custom) this.types.add(type.name);
    return type;
  }

  private outputs({ outputs }: Query, scope: Scope): Row {
    const rows = outputs.map(({ term, alias, text }): Row => {
      if (term.kind === 'star') {
        const { fields, isOpen } = term.table === undefined ? scope.row : (this.labelledAs(term.table, scope) ?? OPEN);
        if (isOpen) this.unresolved.add('*');
        const shown = fields.filter((field) => !field.invisible);
        return { fields: shown.map((field) => ({ ...this.use(field), of: undefined, isPlain: true })), isOpen };
      }
      const name = alias ?? (term.kind === 'column' ? term.name : text);
      // A hole may stand for several.
      const isOpen = term.kind === 'unknown' || hasHole(name ?? '');
      const type = this.term(term, scope);
      // A copy, as a literal that has become a column is one no longer.
      return {
        fields: [{ name, type: type && { ...type }, isPlain: term.kind === 'column' && term.name === name }],
        isOpen,
      };
    });
    // VALUES, or a join under an alias.
    if (rows.length === 0 && scope.labelled.length > 0) this.unresolved.add('*');
    return rows.length === 0 ? OPEN : joined(rows);
  }

  private checkGrouping(query: Query, { row, labelled }: Scope): void {
    if (row.isOpen || mergesColumns(query) || row.fields.some(({ name }) => name === undefined)) return;
    const stray = ungroupedField<Field>(
      query,
      (term) =>
        labelled
          .filter(({ label }) => term.table === undefined || this.is(label, term.table))
          .flatMap(({ fields }) => fields.filter(({ name }) => term.kind === 'star' || this.is(name, term.name))),
      (field) => {
        const { fields } = labelled.find((one) => one.fields.includes(field))!;
        const key = field.of && this.run.findTable(field.of.table)?.primaryKey?.columns;
        return key && fields.filter(({ of }) => key.includes(of!.column));
      },
    );
    const table = stray && labelled.find(({ fields }) => fields.includes(stray))!.label;
    if (stray) this.strays.push({ cause: 'ungrouped', name: stray.name!, table });
  }

  query(query: Query, outer: Scope): Row {
    const ctes = new Map(outer.ctes);
    for (const { name, query: inner, columns, recursive, hasMore } of query.ctes ?? []) {
      const rowOf = (part: Query) => renamed(this.query(part, { ...outer, ctes }), columns);
      if (recursive && inner.combined?.length) ctes.set(name, rowOf({ ...inner, combined: [] }));
      ctes.set(name, joined([rowOf(inner), hasMore ? OPEN : ROOT.row]));
    }
    const scope = this.from(query, ctes, outer);
    const result = this.outputs(query, scope);
    this.term(query.where, scope);
    const late = [...(query.groupBy ?? []), ...(query.others ?? []), ...(query.orderBy ?? []).map(({ term }) => term)];
    for (const term of [query.having, ...late]) this.term(term, { ...scope, result });
    this.checkGrouping(query, scope);
    return (query.combined ?? []).reduce<Row>((row, other) => {
      const { fields, isOpen } = this.query(other, { ...outer, ctes });
      if (!isOpen && !row.isOpen && fields.length !== row.fields.length) {
        this.strays.push({ cause: 'uneven', name: '' });
      }
      const typeAt = (at: number) => (isOpen ? undefined : fields[at]?.type);
      return { ...row, fields: row.fields.map(({ name, type }, at) => ({ name, type: common(type, typeAt(at)) })) };
    }, result);
  }
}

/** `reads` with its names tied to what the schema has today, and its result's columns if all are known. */
export function bind<Read extends Reads>(
  run: Run,
  reads: Read,
  names?: readonly string[],
): { reads: Read; columns?: ViewColumn[]; strays: readonly Stray[] } {
  const binder = new Binder(run);
  const result = reads.query ? binder.query(reads.query, ROOT) : OPEN;
  const { fields, isOpen } = renamed(result, names);
  const columns = fields.flatMap(({ name, type }) => (name === undefined ? [] : { name, type }));
  for (const { table, column } of reads.columns) {
    const key = run.relationKey(table);
    // What the parser could tie to a table holds even where the schema does not know the column.
    if (!binder.columns.has(`${key}\0${column}`)) binder.columns.set(`${key}\0${column}`, { table: key, column });
  }
  const { tables, functions, types, unresolved, strays } = binder;
  return {
    reads: {
      ...reads,
      tables: [...new Set([...reads.tables.map((name) => run.relationKey(name)), ...tables])],
      columns: [...binder.columns.values()],
      bound: { functions: [...functions], types: [...types], unresolved: [...unresolved] },
    },
    strays,
    columns: isOpen || columns.length < fields.length ? undefined : columns,
  };
}
