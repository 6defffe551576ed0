import type { Cursor } from '../cursor.js';
import type { Output, Query, Relation, Term } from '../syntax.js';
import { wordSet } from '../tokens.js';
import { readNames, readTableName } from './names.js';
import { readOperand, readTerm } from './terms.js';
import { CLAUSE_WORDS } from './words.js';

const NOT_AN_ALIAS = wordSet('FULL OUTER OFFSET WINDOW USE FORCE IGNORE INDEXED NOT LOCK PARTITION END');
const SELECT_OPTIONS = /^(?:ALL|HIGH_PRIORITY|STRAIGHT_JOIN|SQL_(?:\w+_RESULT|\w*CACHE|CALC_FOUND_ROWS))$/;

export function atQuery(cursor: Cursor, ahead = 0): boolean {
  const { key } = cursor.peek(ahead);
  return key === 'SELECT' || key === 'WITH' || (key === 'VALUES' && cursor.dialect === 'sqlite');
}

function readAlias(cursor: Cursor): string | undefined {
  const written = cursor.take('AS');
  const { kind, key } = cursor.peek();
  if (kind === 'string') return cursor.string();
  return written || (cursor.atName() && !CLAUSE_WORDS.has(key) && !NOT_AN_ALIAS.has(key)) ? cursor.name() : undefined;
}

function readOutput(cursor: Cursor): Output {
  const from = cursor.position;
  const term = readTerm(cursor);
  return { term, text: cursor.textFrom(from), alias: readAlias(cursor) };
}

function skipIndexHints(cursor: Cursor): void {
  while (cursor.takeAny('USE', 'FORCE', 'IGNORE', 'PARTITION')) {
    cursor.skipTo('(');
    cursor.skipBrackets();
  }
  if (cursor.take('INDEXED', 'BY')) cursor.name();
  cursor.take('NOT', 'INDEXED');
}

/** A subquery, a call or a table. */
function readSource(cursor: Cursor): Relation {
  if (cursor.at('(')) return { term: { kind: 'subquery', query: cursor.bracketed(() => readQuery(cursor)) } };
  return cursor.peek(1).key === '(' ? { term: readOperand(cursor) } : { table: readTableName(cursor) };
}

function readRelation(cursor: Cursor): Relation[] {
  cursor.take('LATERAL');
  if (cursor.at('(') && !atQuery(cursor, 1) && !(cursor.at('(', '(') && atQuery(cursor, 2))) {
    const inner = cursor.nested(() => cursor.bracketed(() => readRelations(cursor)));
    return inner.map((relation) => ({ ...relation, join: 'other' }));
  }
  const source = readSource(cursor);
  const alias = readAlias(cursor);
  const renamesColumns = alias !== undefined && cursor.at('(') && readNames(cursor).length > 0;
  skipIndexHints(cursor);
  return [{ ...source, alias, renamesColumns }];
}

export function readRelations(cursor: Cursor): Relation[] {
  const relations = readRelation(cursor);
  for (;;) {
    let join: Relation['join'];
    for (let word; (word = cursor.takeAny('NATURAL', 'LEFT', 'RIGHT', 'FULL', 'INNER', 'CROSS', 'OUTER'));) {
      if (word === 'LEFT') join ??= 'left';
      else if (word === 'NATURAL' || word === 'RIGHT' || word === 'FULL') join = 'other';
    }
    if (!cursor.takeAny(',', 'JOIN', 'STRAIGHT_JOIN')) return relations;
    const joined = readRelation(cursor);
    const upsert = cursor.at('ON', 'DUPLICATE') || cursor.at('ON', 'CONFLICT');
    const on = !upsert && cursor.take('ON') ? readTerm(cursor) : undefined;
    const using = cursor.at('USING', '(') && cursor.take('USING') ? readNames(cursor) : undefined;
    const last = joined.pop()!;
    relations.push(...joined, { ...last, join: last.join ?? join, on: on ?? last.on, using });
  }
}

export function readOrderBy(cursor: Cursor): NonNullable<Query['orderBy']> {
  if (!cursor.take('ORDER', 'BY')) return [];
  return cursor.list(() => {
    const term = readTerm(cursor);
    const descending = cursor.takeAny('ASC', 'DESC') === 'DESC';
    if (cursor.take('NULLS')) cursor.next();
    return { term, descending };
  });
}

export function readCtes(cursor: Cursor): Query['ctes'] {
  if (!cursor.take('WITH')) return undefined;
  cursor.take('RECURSIVE');
  return cursor.list(() => {
    const name = cursor.name();
    if (cursor.at('(')) readNames(cursor);
    cursor.expect('AS');
    while (cursor.takeAny('NOT', 'MATERIALIZED'));
    return { name, query: cursor.bracketed(() => readQuery(cursor)) };
  });
}

/** MySQL's INTO sets variables or writes a file. */
function skipInto(cursor: Cursor): void {
  if (!cursor.take('INTO')) return;
  if (cursor.takeAny('OUTFILE', 'DUMPFILE')) cursor.skipTo('FROM');
  else cursor.list(() => cursor.next());
}

function readSelect(cursor: Cursor): Query {
  if (cursor.at('(')) return cursor.bracketed(() => readQuery(cursor));
  if (cursor.take('VALUES')) return { outputs: [], from: [], others: cursor.list(() => readTerm(cursor)) };
  cursor.expect('SELECT');
  const distinct = cursor.takeAny('DISTINCT', 'DISTINCTROW') !== undefined;
  while (SELECT_OPTIONS.test(cursor.peek().key)) cursor.next();
  const outputs = cursor.at('FROM') && cursor.dialect === 'postgres' ? [] : cursor.list(() => readOutput(cursor));
  skipInto(cursor);
  const from = cursor.take('FROM') ? readRelations(cursor) : [];
  const where = cursor.take('WHERE') ? readTerm(cursor) : undefined;
  const groupBy = cursor.take('GROUP', 'BY') ? cursor.list(() => readTerm(cursor)) : undefined;
  cursor.take('WITH', 'ROLLUP');
  const others = cursor.take('HAVING') ? [readTerm(cursor)] : undefined;
  if (cursor.take('WINDOW')) cursor.skipTo(')', 'ORDER', 'LIMIT', 'UNION');
  return { distinct, outputs, from, where, groupBy, others };
}

export function readQuery(cursor: Cursor): Query {
  return cursor.nested(() => {
    const ctes = readCtes(cursor);
    const first = readSelect(cursor);
    const combined = [...(first.combined ?? [])];
    while (cursor.takeAny('UNION', 'INTERSECT', 'EXCEPT')) {
      cursor.takeAny('ALL', 'DISTINCT');
      combined.push(readSelect(cursor));
    }
    const orderBy = [...(first.orderBy ?? []), ...readOrderBy(cursor)];
    const limit = cursor.take('LIMIT') ? readTerm(cursor) : first.limit;
    const others: Term[] = [...(first.others ?? [])];
    if (limit && cursor.takeAny(',', 'OFFSET')) others.push(readTerm(cursor));
    skipInto(cursor);
    if (cursor.takeAny('FOR', 'LOCK')) cursor.skipTo(')');
    return { ...first, ctes: ctes ?? first.ctes, combined, orderBy, limit, others };
  });
}
