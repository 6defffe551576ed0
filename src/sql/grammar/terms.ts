/**
 * Expressions and queries, each of which nests in the other. PostgreSQL's operators are read too, for catalog queries
 * and for the strings that EXECUTE builds.
 */
import { isMysqlFamily } from '../../support/database.js';
import type { Cursor } from '../cursor.js';
import { hasHole, qualifiedName } from '../names.js';
import { operation, type Output, type Query, type Relation, type Term } from '../syntax.js';
import { wordSet } from '../tokens.js';
import { readName, readNames, readTableName } from './names.js';
import { readType } from './types.js';
import { CLAUSE_WORDS } from './words.js';

/** Levels of precedence: the higher binds the tighter. */
const NEGATION = 4;
const COMPARISON = 5;
const UNARY = 10;
const LEVELS: readonly (readonly [operators: string, level: number])[] = [
  ['OR :=', 1],
  ['XOR', 2],
  ['AND &&', 3],
  ['= == <> != < > <= >= <=> IS ISNULL NOTNULL IN BETWEEN LIKE ILIKE GLOB REGEXP RLIKE MATCH', COMPARISON],
  ['|| | & << >> ~ ~* !~ !~* @> <@ #> #>>', 6],
  ['+ -', 7],
  ['* / % DIV MOD', 8],
  ['^ -> ->>', 9],
  ['COLLATE :: [', 11],
];
const PRECEDENCE = new Map(
  LEVELS.flatMap(([operators, level]) => operators.split(' ').map((one) => [one, level] as const)),
);
const NEGATABLE = wordSet('IN BETWEEN LIKE ILIKE GLOB REGEXP RLIKE MATCH');
const SYNONYMS = new Map(Object.entries({ '==': '=', '!=': '<>' }));
const BARE_FUNCTIONS = wordSet(`
  CURRENT_TIMESTAMP CURRENT_DATE CURRENT_TIME LOCALTIME LOCALTIMESTAMP UTC_TIMESTAMP UTC_DATE UTC_TIME CURRENT_USER
  CURRENT_SCHEMA CURRENT_CATALOG`);
/** Their first argument is a unit or a format, not a column. */
const KEYWORD_FIRST = wordSet('extract timestampdiff timestampadd get_format raise');
const ARGUMENT_WORDS = ['DISTINCT', 'ALL', 'BOTH', 'LEADING', 'TRAILING', 'FROM', 'FOR', 'IN', 'PLACING', 'SEPARATOR'];

export function readTerm(cursor: Cursor, loosest = 0): Term {
  return cursor.nested(() => {
    let left = readPrefixed(cursor);
    for (;;) {
      const negated = cursor.at('NOT') && NEGATABLE.has(cursor.peek(1).key);
      const { key } = cursor.peek(negated ? 1 : 0);
      const level = PRECEDENCE.get(key);
      if (level === undefined || level <= loosest) return left;
      cursor.position += negated ? 2 : 1;
      left = readInfix(cursor, left, SYNONYMS.get(key) ?? key, level);
      if (negated) left = operation('NOT', left);
    }
  });
}

/** A term without operators, as DEFAULT takes it. */
export function readOperand(cursor: Cursor): Term {
  const operand = cursor.nested(() => readPrefixed(cursor));
  return cursor.take('::') ? readInfix(cursor, operand, '::', UNARY) : operand;
}

function readInfix(cursor: Cursor, left: Term, operator: string, level: number): Term {
  switch (operator) {
    case 'AND':
    case 'OR': {
      const operands = [left];
      do operands.push(readTerm(cursor, level));
      while (cursor.take(operator));
      return { kind: 'operation', operator, operands };
    }
    case '::':
      if (cursor.dialect !== 'postgres') {
        cursor.refuse(`${cursor.database.name} has no :: cast`, 'Write CAST(value AS type).');
      }
      return { kind: 'cast', operand: left, type: readType(cursor) };
    case 'COLLATE':
      return operation(operator, left, { kind: 'string', value: cursor.next().value });
    case '[': {
      const subscript = operation(operator, left, readTerm(cursor));
      cursor.expect(']');
      return subscript;
    }
    case 'ISNULL':
      return operation('IS', left, { kind: 'null' });
    case 'NOTNULL':
      return operation('NOT', operation('IS', left, { kind: 'null' }));
    case 'IS': {
      const negated = cursor.take('NOT') !== cursor.take('DISTINCT', 'FROM');
      const test = operation('IS', left, cursor.take('UNKNOWN') ? { kind: 'null' } : readTerm(cursor, level));
      return negated ? operation('NOT', test) : test;
    }
    case 'IN': {
      if (atQuery(cursor, 1)) return operation('=', left, operation('ANY', readPrefixed(cursor)));
      const operands = cursor.at('(') ? cursor.bracketedList(() => readTerm(cursor)) : [readTerm(cursor, level)];
      return operation('=', left, operation('ANY', { kind: 'operation', operator: 'ARRAY', operands }));
    }
    case 'BETWEEN': {
      const low = readTerm(cursor, level);
      cursor.expect('AND');
      return operation(operator, left, low, readTerm(cursor, level));
    }
  }
  if (operator === 'ILIKE' && cursor.dialect !== 'postgres') {
    cursor.refuse(`${cursor.database.name} has no ILIKE`, 'Use LIKE, which ignores case there.');
  }
  const right = readTerm(cursor, level);
  return cursor.take('ESCAPE')
    ? operation('ESCAPE', left, right, readPrefixed(cursor))
    : operation(operator, left, right);
}

function readPrefixed(cursor: Cursor): Term {
  if (cursor.take('NOT')) return operation('NOT', readTerm(cursor, NEGATION));
  const prefix = cursor.takeAny('-', '+', '~', '!', 'BINARY');
  if (!prefix) return readPrimary(cursor);
  const operand = readTerm(cursor, UNARY);
  if (operand.kind !== 'number' || (prefix !== '-' && prefix !== '+')) return operation(prefix, operand);
  return prefix === '-' ? { kind: 'number', value: `-${operand.value}`.replace('--', '') } : operand;
}

function readString(cursor: Cursor): Term {
  const prefix = cursor.text[cursor.peek().start]!.toLowerCase();
  let value = cursor.string();
  while (cursor.peek().kind === 'string' && isMysqlFamily(cursor.dialect)) value += cursor.string();
  // In `"users".id` the string was meant as a name.
  if (cursor.at('.')) {
    cursor.position--;
    return readNamed(cursor);
  }
  return prefix === 'b' || prefix === 'x' ? { kind: 'number', value: `0${prefix}${value}` } : { kind: 'string', value };
}

function readPrimary(cursor: Cursor): Term {
  const token = cursor.peek();
  if (token.kind === 'string') return readString(cursor);
  if (token.kind === 'number') return { kind: 'number', value: cursor.next().value };
  if (token.kind === 'variable') return { kind: 'variable', name: cursor.next().value };
  if (token.kind === 'parameter') {
    cursor.next();
    return { kind: 'unknown' };
  }
  if (cursor.take('*')) return { kind: 'star' };
  if (!cursor.at('(')) return readKeywordTerm(cursor) ?? readNamed(cursor);
  if (atQuery(cursor, 1)) return { kind: 'subquery', query: cursor.bracketed(() => readQuery(cursor)) };
  const operands = cursor.bracketed(() => cursor.list(() => readTerm(cursor)));
  return operands.length === 1 ? operands[0]! : { kind: 'operation', operator: 'ROW', operands };
}

function readKeywordTerm(cursor: Cursor): Term | undefined {
  const { key, value } = cursor.peek();
  const following = cursor.peek(1);
  if (cursor.take('NULL')) return { kind: 'null' };
  if (cursor.takeAny('TRUE', 'FALSE')) return { kind: 'boolean', value: value.toLowerCase() };
  if (cursor.take('CASE')) return readCase(cursor);
  if (following.key === '(') {
    if (cursor.takeAny('EXISTS', 'ANY', 'SOME', 'ALL')) {
      return operation(key === 'SOME' ? 'ANY' : key, readPrimary(cursor));
    }
    if (cursor.takeAny('CAST', 'CONVERT')) return cursor.bracketed(() => readCast(cursor));
    if (key !== 'INTERVAL') return undefined;
  }
  if (cursor.take('DEFAULT')) return { kind: 'default' };
  if (BARE_FUNCTIONS.has(key)) return { kind: 'call', name: cursor.name().toLowerCase(), operands: [] };
  if (cursor.take('ARRAY', '[')) {
    const operands = cursor.list(() => readTerm(cursor));
    cursor.expect(']');
    return { kind: 'operation', operator: 'ARRAY', operands };
  }
  if (isMysqlFamily(cursor.dialect) && cursor.take('INTERVAL')) {
    const amount = readTerm(cursor, COMPARISON);
    if (CLAUSE_WORDS.has(cursor.peek().key)) cursor.fail();
    cursor.name();
    return operation('INTERVAL', amount);
  }
  if (following.kind !== 'string' || !/^(?:DATE|TIME|TIMESTAMP|INTERVAL|_\w+)$/.test(key)) return undefined;
  cursor.next();
  return readPrimary(cursor);
}

function readCast(cursor: Cursor): Term {
  const operand = readTerm(cursor);
  if (cursor.take('USING')) {
    cursor.next();
    return { kind: 'call', name: 'convert', operands: [operand] };
  }
  if (!cursor.take(',')) cursor.expect('AS');
  const type = readType(cursor);
  cursor.take('ARRAY');
  return { kind: 'cast', operand, type };
}

/** The operands are each test and its result in turn, then the ELSE. */
function readCase(cursor: Cursor): Term {
  const subject = cursor.at('WHEN') ? undefined : readTerm(cursor);
  const operands: Term[] = [];
  while (cursor.take('WHEN')) {
    operands.push(readTerm(cursor));
    cursor.expect('THEN');
    operands.push(readTerm(cursor));
  }
  operands.push(cursor.take('ELSE') ? readTerm(cursor) : { kind: 'null' });
  cursor.expect('END');
  return {
    kind: 'operation',
    operator: subject ? 'CASE OF' : 'CASE',
    operands: subject ? [subject, ...operands] : operands,
  };
}

function readNamed(cursor: Cursor): Term {
  const first = cursor.peek();
  const isFunction = cursor.peek(1).key === '(' && cursor.atAny('LEFT', 'RIGHT', 'LIKE');
  if (CLAUSE_WORDS.has(first.key) && !isFunction) cursor.fail();
  const path = [first.kind === 'string' ? readName(cursor) : cursor.name()];
  while (cursor.take('.')) {
    if (cursor.take('*')) return { kind: 'star', table: path.at(-1) };
    path.push(cursor.name());
  }
  if (cursor.at('(')) return readCall(cursor, qualifiedName(path).replace('pg_catalog.', '').toLowerCase());
  if (path.some(hasHole)) return { kind: 'unknown' };
  const mayBeString = cursor.dialect === 'sqlite' && path.length === 1 && cursor.text[first.start] === '"';
  return { kind: 'column', name: path.at(-1)!, table: path.at(-2), mayBeString };
}

function readCall(cursor: Cursor, name: string): Term {
  const operands: Term[] = [];
  let modified = KEYWORD_FIRST.has(name);
  cursor.expect('(');
  if (modified) cursor.next();
  while (!cursor.take(')')) {
    if (cursor.take(',')) continue;
    const from = cursor.position;
    if (cursor.at('ORDER')) for (const { term } of readOrderBy(cursor)) operands.push(term);
    else if (cursor.takeAny('USING', 'RETURNING', 'COLUMNS', 'AS')) cursor.skipTo(')');
    else cursor.takeAny(...ARGUMENT_WORDS);
    if (cursor.position > from) modified = true;
    else {
      operands.push(readTerm(cursor, name === 'position' ? COMPARISON : 0));
      if (!cursor.atAny(',', ')', 'ORDER', 'USING', 'RETURNING', 'COLUMNS', 'AS', ...ARGUMENT_WORDS)) cursor.fail();
    }
  }
  while (cursor.takeAny('FILTER', 'OVER', 'AGAINST')) {
    modified = true;
    if (cursor.at('(')) cursor.skipBrackets();
    else cursor.name();
  }
  return { kind: 'call', name, operands, modified };
}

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
