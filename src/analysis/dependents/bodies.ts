/** What the body of a trigger or routine needs of a schema. */
import type { ServerProfile } from '../../dialect/profile.js';
import { lacksRefreshIndex } from '../../schema/dependents.js';
import { findRelation, findTable } from '../../schema/lookup.js';
import type { OtherObject, Schema, Table } from '../../schema/model.js';
import { bareName, prefixOf, sameName } from '../../schema/names.js';
import { objectKey } from '../../schema/schema.js';
import { hasTrigger, needsValue } from '../../schema/table-parts.js';
import { isUncertainName } from '../../schema/uncertainty.js';
import { conflictMismatch, explainMismatch, targetText } from '../../schema/conflicts.js';
import type { Change, ChangeOf, Reads } from '../../sql/change.js';
import { type Cell, cellOf, readCondition, spelling } from '../../sql/conditions.js';
import { attempt } from '../../sql/cursor.js';
import { describeQuery } from '../../sql/describe.js';
import { hasHole } from '../../sql/names.js';
import { findTerm, operation, type Term } from '../../sql/syntax.js';
import { nameOf, type Token, tokenize } from '../../sql/tokens.js';
import { memo, memoByName } from '../../support/memo.js';
import { UNKNOWN_TEXT } from '../../support/plain.js';
import { counted } from '../../support/text.js';
import { type Need, needsInJoins, needsOfReads, routinesIn } from './needs.js';
import { type Part, type Reach, reachedParts } from './reach.js';
import { OWN_ROW, rowVariables } from './row-variables.js';
import { misfits, missingReturn, ownWrite, unknownLabels } from './trigger-faults.js';

/** `code` is the function that it stands in, and `event` what fires the trigger. */
export type BodyNeed = Need & { readonly reach: Reach; readonly code: OtherObject; readonly event?: string };

const ROW = /^(?:new|old)$/i;
const REACHES: readonly Reach[] = ['always', 'sometimes', 'handled'];
/** A row has these without a column. */
const IMPLICIT = /^(?:ctid|[xc]min|[xc]max|tableoid|oid|_?rowid_?)$/i;
/** The trigger functions that PostgreSQL ships, and which of their arguments are columns. */
const COLUMN_ARGUMENTS = new Map<string, (args: readonly string[]) => readonly string[]>([
  ['tsvector_update_trigger', (args) => args.toSpliced(1, 1)],
  ['tsvector_update_trigger_column', (args) => args],
  ['moddatetime', (args) => args],
]);
/** What a parameter or variable follows where it is declared. */
const DECLARES = /^(?:DECLARE|IN|OUT|INOUT|[(,;])$/;
const ENDS_TERM = /^(?:FROM|INTO|AS|IS|AND|OR|WHERE|ASC|DESC)$/;

const readerFor = memo((database: ServerProfile) =>
  memo((code: OtherObject) => {
    const tokensOf = memoByName((text) => tokenize(text, database.dialect));
    const all = tokensOf(code.sql ?? '');
    // PostgreSQL keeps a body in a string. One that it keeps parsed follows renames, as a view does.
    const text = database.statements.bodiesAreStrings
      ? all.find(({ kind }, at) => kind === 'string' && all[at - 1]?.key === 'AS')?.value
      : code.sql;
    const declared = (tokens: readonly Token[]) =>
      tokens.filter(
        (_, at) =>
          DECLARES.test(tokens[at - 1]?.key ?? '') &&
          tokens[at + 1]?.kind === 'word' &&
          !ENDS_TERM.test(tokens[at + 1]!.key),
      );
    const variables = new Set([all, tokensOf(text ?? '')].flatMap(declared).map(({ value }) => value.toLowerCase()));
    const aliasesRow = /(?:\b(?:FROM|JOIN|UPDATE)\s+\S+|\)|\bAS)\s+(?:new|old)\b(?!\s*\.)/i.test(text ?? '');
    const rows = rowVariables(database.statements.bodiesAreStrings ? tokensOf(text ?? '') : [], variables);
    return { text, tokensOf, variables, aliasesRow, rows };
  }),
);

/** How many values an INSERT gives. `NEW.*` stands for those of the trigger's table. */
function widthOf({ rows, source }: ChangeOf<'insert'>, own: Table | undefined): number | undefined {
  const terms = rows ? rows[0]!.map(({ term }) => term) : source?.query?.outputs.map(({ term }) => term);
  const mayExpand = (term: Term) =>
    term.kind === 'star' || (term.kind === 'operation' && term.operator === 'A_Indirection');
  const widths = terms?.map((term) => {
    if (term?.kind === 'star' && ROW.test(term.table ?? '')) return own && !own.uncertain ? own.columns.length : NaN;
    return term && (term.kind === 'unknown' || (term.kind !== 'call' && findTerm(term, mayExpand))) ? NaN : 1;
  });
  return widths?.reduce((sum, width) => sum + width, 0) || undefined;
}

/** What an INSERT leaves undone in its table as that is now. */
function faultsOfInsert(
  change: ChangeOf<'insert'>,
  own: Table | undefined,
  schema: Schema,
  database: ServerProfile,
): Need[] {
  const table = findTable(schema, change.table, database);
  if (!table || table.uncertain || change.columns?.some(hasHole)) return [];
  const fault = (cause: 'width' | 'value' | 'target', name: string, why: string): Need => ({
    kind: 'fault',
    cause,
    name,
    why,
  });
  const { takesShortRows, insertSkipsGenerated } = database.statements;
  const all = table.columns.filter(({ invisible, generated }) => !invisible && !(insertSkipsGenerated && generated));
  const [width, room] = [widthOf(change, own), (change.columns ?? all).length];
  if (width && width !== room && (width > room || change.columns || !takesShortRows)) {
    return [
      fault(
        'width',
        bareName(table.name),
        `inserts ${counted(width, 'value')} into ${counted(room, 'column')} of ${table.name}`,
      ),
    ];
  }
  const { conflictTarget: target, onConflict } = change;
  const mismatch = target && conflictMismatch(table, target, database);
  if (mismatch && mismatch.cause !== 'no column') {
    const why = `has ON CONFLICT ${targetText(target)}, but ${explainMismatch(mismatch, table, target)}`;
    return [fault('target', targetText(target), why)];
  }
  const given = change.columns ?? all.slice(0, width).map(({ name }) => name);
  // MySQL gives a required ENUM its first value.
  const omitted = table.columns.filter(
    (column) =>
      needsValue(column) &&
      !(column.uncertain || column.requiredByKey || column.type.values) &&
      !given.some((name) => sameName(name, column.name, database)),
  );
  if (omitted.length === 0 || (onConflict === 'ignore' && database.rows.ignoresMissingValues)) return [];
  if (hasTrigger(table, schema) || !database.rows.mode(database.stated?.sqlMode?.join()).strict) return [];
  return omitted.map(({ name }) => fault('value', name, `inserts into ${table.name} without the required ${name}`));
}

function faultsOfRefresh({ name, isConcurrent }: ChangeOf<'refreshView'>, schema: Schema): Need[] {
  const view = isConcurrent && schema.views.get(name);
  if (!view || !lacksRefreshIndex(schema, view)) return [];
  const why = `refreshes ${name} concurrently, but that has no unique index on plain columns without WHERE`;
  return [{ kind: 'fault', cause: 'refresh', name, why }];
}

function needsOfChange(change: Change): Need[] {
  if (change.kind === 'refreshView') return [{ kind: 'table', name: change.name }];
  if (change.kind === 'select' || change.kind === 'delete') return needsOfReads(change.reads);
  if (change.kind !== 'insert' && change.kind !== 'update') return [];
  const { table } = change;
  const written =
    change.kind === 'insert'
      ? [change.columns, change.conflictUpdate?.assigned, change.conflictUpdate?.read].flatMap((names) => names ?? [])
      : change.assignments.map(({ column }) => column);
  const reads = change.kind === 'insert' ? change.source : change.reads;
  const columns = written.map((column) => ({ table, column }));
  return [...needsOfReads({ tables: [table], columns, mentions: [] }), ...(reads ? needsOfReads(reads) : [])];
}

/** What a PostgreSQL trigger passes to its function. */
function argumentsOf({ sql = '' }: OtherObject, database: ServerProfile): string[] {
  const tokens = tokenize(sql, database.dialect);
  const given = tokens.slice(tokens.findLastIndex(({ key }) => key === '('));
  return given.flatMap((token) =>
    token.kind === 'symbol' ? [] : token.kind === 'word' ? nameOf(token, database.dialect) : token.value,
  );
}

/** The names that REFERENCING gives to the rows of a PostgreSQL trigger's table. */
function transitionTables({ sql = '', runs }: OtherObject, { dialect }: ServerProfile): string[] {
  const tokens = runs !== undefined && /\bREFERENCING\b/i.test(sql) ? tokenize(sql, dialect) : [];
  const words = tokens.filter(({ key }) => key !== 'AS');
  return words.filter((_, at) => words[at - 1]?.key === 'TABLE').map((name) => nameOf(name, dialect));
}

function variablesOf(
  { name, table = '', trigger }: OtherObject,
  event: string | undefined,
  args: readonly string[],
): Map<string, Cell> {
  if (!trigger) return new Map();
  const level = trigger.perStatement ? 'STATEMENT' : 'ROW';
  const known = {
    op: event,
    name,
    table_name: bareName(table),
    relname: bareName(table),
    when: trigger.timing,
    level,
    nargs: String(args.length),
  };
  const variable = (key: string): Term => ({ kind: 'column', name: `tg_${key}` });
  const terms = [
    ...Object.entries(known).map(([key, value]) => [variable(key), value] as const),
    ...args.map(
      (value, at) => [operation('[', variable('argv'), { kind: 'number', value: String(at) }), value] as const,
    ),
  ];
  return new Map(terms.map(([term, value]) => [spelling(term), value && !hasHole(value) ? cellOf(value) : undefined]));
}

/** The queries that the reader of control flow passes over: those of cursors, declarations and RETURN QUERY. */
function queriesIn(text: string, tokens: readonly Token[]): string[] {
  return tokens.flatMap(({ key, start }, at) => {
    const [second, last] = [tokens[at - 2]?.key, tokens[at - 1]?.key];
    const isValue = last === '(' && (second === ':=' || second === 'DEFAULT');
    if ((key !== 'SELECT' && key !== 'WITH') || !(isValue || last === 'QUERY' || last === 'FOR')) return [];
    const query = text.slice(start, tokens.find((token, later) => later > at && token.key === ';')?.start);
    return isValue ? `(${query}` : `(${query})`;
  });
}

/** The columns in `orders.total%TYPE`. */
function typesIn(tokens: readonly Token[], { dialect }: ServerProfile): Need[] {
  return tokens.flatMap(({ key }, at): Need | [] => {
    const [table, dot, column] = key === '%' && tokens[at + 1]?.key === 'TYPE' ? tokens.slice(at - 3, at) : [];
    if (dot?.key !== '.' || tokens[at - 4]?.key === '.') return [];
    return { kind: 'column', name: nameOf(column!, dialect), relations: [nameOf(table!, dialect)], isGuess: true };
  });
}

/** @param row The table of NEW and OLD. */
function needsOfPart(part: Part, code: OtherObject, row: string | undefined, database: ServerProfile): Need[] {
  const { tokensOf, variables, aliasesRow, rows } = readerFor(database)(code);
  const ofReads = (reads: Reads, sql: string) =>
    needsInJoins(reads, tokensOf(sql)).filter(({ name }) => !variables.has(name.toLowerCase()));
  const ofTerm = (term: Term | undefined, sql: string): Need[] => {
    const reads =
      term && attempt(() => describeQuery({ outputs: [{ term }], from: [] }, { database, variables }))?.reads;
    return reads ? [...needsOfReads(reads), ...ofReads(reads, sql)].map((need) => ({ ...need, isGuess: true })) : [];
  };
  if ('change' in part) {
    const { change, sql } = part;
    const reads = change.kind === 'insert' ? change.source : 'reads' in change ? change.reads : undefined;
    const values = (change.kind === 'insert' && change.rows?.[0]) || [];
    return [
      ...needsOfChange(change),
      ...(reads ? ofReads(reads, sql) : []),
      ...values.flatMap(({ term, hasSubquery }) => (hasSubquery ? ofTerm(term, sql) : [])),
    ];
  }
  const { text, isCondition } = part;
  const tokens = tokensOf(text);
  const isField = ({ kind }: Token, at: number) =>
    kind !== 'symbol' && tokens[at - 1]?.key === '.' && ROW.test(tokens[at - 2]?.value ?? '');
  const fields = row === undefined ? [] : tokens.filter(isField).map((field) => nameOf(field, database.dialect));
  const queries = !/\bSELECT\b/i.test(text) ? [] : isCondition ? [text] : queriesIn(text, tokens);
  return [
    ...fields.map((name): Need => ({
      kind: 'column',
      name,
      relations: [row!],
      ofRow: true,
      isGuess: aliasesRow || IMPLICIT.test(name),
    })),
    ...tokens.flatMap((field, at): Need | [] => {
      const held =
        tokens[at - 1]?.key === '.' && field.kind !== 'symbol' && rows.get(tokens[at - 2]?.value.toLowerCase() ?? '');
      const table = held === OWN_ROW ? row : held;
      const name = nameOf(field, database.dialect);
      return table ? { kind: 'column', name, relations: [table], ofRow: held === OWN_ROW, isGuess: true } : [];
    }),
    ...queries.flatMap((sql) => ofTerm(readCondition(sql, database), sql)),
    ...typesIn(tokens, database),
    ...routinesIn(tokens),
  ];
}

/** The surest first. A trigger also has those of the routines that it calls. */
export function needsOfObject(object: OtherObject, schema: Schema, database: ServerProfile): BodyNeed[] {
  const routine = (name: string) =>
    isUncertainName(schema, name) ? undefined : schema.objects.get(objectKey('function', name));
  const { table, trigger, runs } = object;
  const first = runs === undefined ? object : routine(runs);
  const args = runs === undefined ? [] : argumentsOf(object, database);
  // The path on which it runs is not known, but usually has its own schema or that of its table.
  const prefixes = [...new Set(['', prefixOf(first?.name ?? ''), prefixOf(table ?? '')])];
  const transitions = transitionTables(object, database);
  const resolve = (name: string) => {
    if (transitions.includes(name)) return table!;
    const [key = name, other] = prefixes
      .map((prefix) => prefix + name)
      .filter((each) => findRelation(schema, each, database));
    return other === undefined ? key : UNKNOWN_TEXT;
  };
  const resolved = (need: Need): Need =>
    need.kind === 'column' && !need.ofRow
      ? { ...need, relations: need.relations.map(resolve) }
      : need.kind === 'table'
        ? { ...need, name: resolve(need.name) }
        : need;

  const faultsOf = (part: Part, code: OtherObject, row = ''): Need[] => {
    const own = schema.tables.get(row);
    if (!('change' in part)) {
      return own ? unknownLabels(readerFor(database)(code).tokensOf(part.text), own, schema, database) : [];
    }
    const { change } = part;
    if (change.kind === 'refreshView') return faultsOfRefresh({ ...change, name: resolve(change.name) }, schema);
    const written = 'table' in change && change.table && findTable(schema, resolve(change.table), database);
    return [
      ...(own ? ownWrite(change, own, schema, database) : []),
      ...(own && written ? misfits(change, own, written, schema, database) : []),
      ...(change.kind === 'insert'
        ? faultsOfInsert({ ...change, table: resolve(change.table) }, own, schema, database)
        : []),
    ];
  };

  const needs = (trigger?.events ?? [undefined]).flatMap((event) => {
    const named = first ? [] : (COLUMN_ARGUMENTS.get(bareName(runs ?? ''))?.(args) ?? []);
    const found = named.map((name): BodyNeed => ({
      kind: 'column',
      name,
      relations: [table!],
      ofRow: true,
      reach: 'always',
      code: object,
      event,
    }));
    // A Map visits what is added while it is iterated.
    const called = new Map<OtherObject, Reach>(first && [[first, 'always']]);
    for (const [code, outer] of called) {
      const { text, tokensOf } = readerFor(database)(code);
      if (!code.body || text === undefined) continue;
      const unended = trigger && code === first ? missingReturn(code, tokensOf(text)) : [];
      found.push(...unended.map((need): BodyNeed => ({ ...need, reach: 'always', code, event })));
      const row = code === first && !trigger?.perStatement ? table : undefined;
      const variables = code === first ? variablesOf(object, event, args) : new Map<string, Cell>();
      for (const part of reachedParts(text, code.body, variables, database)) {
        const reach = REACHES[Math.max(REACHES.indexOf(outer), REACHES.indexOf(part.reach))]!;
        for (const need of [...needsOfPart(part, code, row, database).map(resolved), ...faultsOf(part, code, row)]) {
          found.push({ ...need, reach, code, event });
          const callee = need.kind === 'routine' && trigger ? routine(need.name) : undefined;
          if (callee && !called.has(callee)) called.set(callee, reach);
        }
      }
    }
    return found;
  });
  return needs.sort((a, b) => REACHES.indexOf(a.reach) - REACHES.indexOf(b.reach));
}
