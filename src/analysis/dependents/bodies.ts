/** What the body of a trigger or routine needs of a schema. */
import type { ServerProfile } from '../../dialect/profile.js';
import { findRelation, findTable } from '../../schema/lookup.js';
import type { OtherObject, Schema, Table } from '../../schema/model.js';
import { bareName, prefixOf, sameName } from '../../schema/names.js';
import { objectKey } from '../../schema/schema.js';
import { hasTrigger, needsValue } from '../../schema/table-parts.js';
import { isUncertainName } from '../../schema/uncertainty.js';
import { conflictMismatch, explainMismatch, targetText } from '../../schema/conflicts.js';
import type { Change, ChangeOf } from '../../sql/change.js';
import { type Cell, cellOf, readCondition } from '../../sql/conditions.js';
import { attempt } from '../../sql/cursor.js';
import { describeQuery } from '../../sql/describe.js';
import { hasHole } from '../../sql/names.js';
import { findTerm, type Term } from '../../sql/syntax.js';
import { nameOf, type Token, tokenize } from '../../sql/tokens.js';
import { memo, memoByName } from '../../support/memo.js';
import { counted } from '../../support/text.js';
import { type Need, needsOfReads, routinesIn } from './needs.js';
import { type Part, type Reach, reachedParts } from './reach.js';

/** `code` is the function that it stands in, and `event` what fires the trigger. */
export type BodyNeed = Need & { readonly reach: Reach; readonly code: OtherObject; readonly event?: string };

const ROW = /^(?:new|old)$/i;
const REACHES: readonly Reach[] = ['always', 'sometimes', 'handled'];
/** What a parameter or variable follows where it is declared. */
const DECLARES = /^(?:DECLARE|IN|OUT|INOUT|[(,;])$/;

const readerFor = memo((database: ServerProfile) =>
  memo((code: OtherObject) => {
    const tokensOf = memoByName((text) => tokenize(text, database.dialect));
    const all = tokensOf(code.sql ?? '');
    // PostgreSQL keeps a body in a string. One that it keeps parsed follows renames, as a view does.
    const text = database.statements.bodiesAreStrings
      ? all.find(({ kind }, at) => kind === 'string' && all[at - 1]?.key === 'AS')?.value
      : code.sql;
    const declared = (tokens: readonly Token[]) =>
      tokens.filter((_, at) => DECLARES.test(tokens[at - 1]?.key ?? '') && tokens[at + 1]?.kind === 'word');
    const variables = new Set([all, tokensOf(text ?? '')].flatMap(declared).map(({ value }) => value.toLowerCase()));
    return { text, tokensOf, variables };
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

function needsOfChange(change: Change): Need[] {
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

function variablesOf({ name, table = '', trigger }: OtherObject, event: string | undefined): Map<string, Cell> {
  const known = {
    tg_op: event,
    tg_name: name,
    tg_table_name: bareName(table),
    tg_relname: bareName(table),
    tg_when: trigger?.timing,
  };
  const level = trigger && (trigger.perStatement ? 'STATEMENT' : 'ROW');
  return new Map(
    Object.entries({ ...known, tg_level: level }).map(([key, value]) => [
      key,
      value && !hasHole(value) ? cellOf(value) : undefined,
    ]),
  );
}

/** The surest first. Those of the routines that it calls are among them. */
export function needsOfObject(object: OtherObject, schema: Schema, database: ServerProfile): BodyNeed[] {
  const routine = (name: string) =>
    isUncertainName(schema, name) ? undefined : schema.objects.get(objectKey('function', name));
  const first = object.runs === undefined ? object : routine(object.runs);
  const { table, trigger } = object;

  function needsOfPart(part: Part, code: OtherObject): Need[] {
    const { tokensOf, variables } = readerFor(database)(code);
    const rowTable = code === first && !trigger?.perStatement ? table : undefined;
    // A function of another schema usually runs with that one on its path.
    const resolve = (name: string) => {
      const beside = prefixOf(code.name) + name;
      return !findRelation(schema, name, database) && findRelation(schema, beside, database) ? beside : name;
    };
    const resolved = (need: Need): Need =>
      need.kind === 'column'
        ? { ...need, relations: need.relations.map(resolve) }
        : { ...need, name: resolve(need.name) };
    if ('change' in part) {
      const { change } = part;
      const own = rowTable === undefined ? undefined : schema.tables.get(rowTable);
      const faults =
        change.kind === 'insert'
          ? faultsOfInsert({ ...change, table: resolve(change.table) }, own, schema, database)
          : [];
      const subqueries =
        change.kind === 'insert'
          ? (change.rows?.[0] ?? []).flatMap(({ term, hasSubquery }) => (hasSubquery && term) || [])
          : [];
      return [...[...needsOfChange(change), ...subqueries.flatMap(needsOfTerm)].map(resolved), ...faults];
    }
    function needsOfTerm(term: Term): Need[] {
      const described = attempt(() => describeQuery({ outputs: [{ term }], from: [] }, { database, variables }));
      return described ? needsOfReads(described.reads) : [];
    }
    const tokens = tokensOf(part.text);
    const isField = ({ kind }: Token, at: number) =>
      kind !== 'symbol' && tokens[at - 1]?.key === '.' && ROW.test(tokens[at - 2]?.value ?? '');
    const fields = rowTable === undefined ? [] : tokens.filter(isField).map((field) => nameOf(field, database.dialect));
    const term = part.isCondition && /\bSELECT\b/i.test(part.text) ? readCondition(part.text, database) : undefined;
    return [
      ...fields.map((name): Need => ({ kind: 'column', name, relations: [rowTable!], ofRow: true })),
      ...(term ? needsOfTerm(term).map(resolved) : []),
      ...routinesIn(tokens),
    ];
  }

  const needs = (trigger?.events ?? [undefined]).flatMap((event) => {
    // A Map visits what is added while it is iterated.
    const called = new Map<OtherObject, Reach>(first && [[first, 'always']]);
    const found: BodyNeed[] = [];
    for (const [code, outer] of called) {
      const { text } = readerFor(database)(code);
      if (!code.body || text === undefined) continue;
      for (const part of reachedParts(
        text,
        code.body,
        code === first ? variablesOf(object, event) : new Map(),
        database,
      )) {
        const reach = REACHES[Math.max(REACHES.indexOf(outer), REACHES.indexOf(part.reach))]!;
        for (const need of needsOfPart(part, code)) {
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
