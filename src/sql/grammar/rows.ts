/** INSERT, REPLACE, UPDATE and DELETE. */
import { isInTenant } from '../../support/tenant.js';
import type { Change, ChangeOf, Expression } from '../change.js';
import { attempt } from '../cursor.js';
import { describeConflictUpdate, describeQuery, describeTerm, describeWrite } from '../describe.js';
import { unqualified } from '../names.js';
import type { Assignment, Query, Relation, Term, TermOf, Write } from '../syntax.js';
import { readParts } from './constraints.js';
import { readName, readNames, readTarget } from './names.js';
import { atBracketedQuery, readOrderBy, restrict } from './nesting.js';
import { MYSQL_FAMILY, Reader } from './reader.js';
import { readRelations, skipPartitions } from './relations.js';
import { readCount, readCtes } from './select.js';
import { GRAMMAR, readQuery, readTerm, readValue } from './terms.js';
import { FOLLOWS_NAME } from './words.js';

type Ctes = Query['ctes'];

/** Returns the way of resolving conflicts, if one is named. */
function readModifiers(reader: Reader, verb: string): string | undefined {
  const priorities = ['LOW_PRIORITY', 'HIGH_PRIORITY', 'DELAYED', ...(verb === 'DELETE' ? ['QUICK'] : [])];
  while (reader.takeAny(...priorities));
  if (reader.take('OR')) {
    reader.requires(`${verb} OR ${reader.peek().key}`, { sqlite: '3' }, 'Write INSERT IGNORE or REPLACE.');
    return reader.next().key;
  }
  if (!reader.take('IGNORE')) return undefined;
  if (verb === 'REPLACE') reader.requires('REPLACE IGNORE', {}, 'Leave out IGNORE.');
  reader.requires(`${verb} IGNORE`, MYSQL_FAMILY, `Write ${verb} OR IGNORE.`);
  if (verb === 'DELETE') while (reader.takeAny(...priorities));
  return 'IGNORE';
}

function skipTableWord(reader: Reader, verb: string): void {
  if (!reader.at('TABLE') || reader.peek(1).kind === 'symbol' || /^(?:SET|VALUES)$/.test(reader.peek(1).key)) return;
  reader.requires(`TABLE after ${verb}`, {}, 'Leave it out.');
  reader.next();
}

function readColumn(reader: Reader): TermOf<'column'> {
  if (reader.at('WHERE') && !FOLLOWS_NAME.has(reader.peek(1).key)) reader.fail();
  const path = [reader.peek(1).key === '.' && reader.atName() ? reader.name() : readName(reader)];
  while (reader.take('.')) path.push(reader.atName() ? reader.name() : readName(reader));
  return { kind: 'column', name: path.at(-1)!, table: path.at(-2) };
}

/** `a = 1`, or `(a, b) = …`, which gives each column the whole term. */
function readAssignment(reader: Reader): Assignment[] {
  const isRow = reader.at('(');
  if (isRow) restrict(reader, 'SET (a, b) = …', {}, 'Assign each column by itself.');
  const targets = isRow ? reader.bracketed(() => reader.list(() => readColumn(reader))) : [readColumn(reader)];
  if (!reader.take(':=')) reader.expect('=');
  const from = reader.position;
  const value = readValue(reader);
  return targets.map((target) => ({ target, value, text: reader.textFrom(from) }));
}

function readAssignments(reader: Reader): Assignment[] {
  return reader.list(() => readAssignment(reader)).flat();
}

/** `mariadb` is the first version that has RETURNING on this kind of statement. */
function skipReturning(reader: Reader, mariadb: string): void {
  if (!reader.take('RETURNING')) return;
  reader.requires(
    'RETURNING on this statement',
    { sqlite: '3.35', mariadb },
    'Read the rows with a SELECT of their own.',
  );
  reader.skipRest();
}

function readNewRow(reader: Reader): Write['newRow'] {
  if (!reader.take('AS')) return undefined;
  reader.requires('alias for the new row', { mysql: '8.0.19' }, 'Write VALUES(column) for a new value.');
  return { alias: readName(reader), columns: reader.at('(') ? readNames(reader) : undefined };
}

type Upsert = Pick<ChangeOf<'insert'>, 'onConflict' | 'conflictTarget' | 'conflictUpdate'>;

/** SQLite's, from after ON CONFLICT. Of several clauses only the first is read. */
function readConflict(reader: Reader, table: string): Upsert {
  const parts = reader.at('(') ? readParts(reader, table) : undefined;
  const where = reader.take('WHERE') ? reader.expression().text : undefined;
  const conflictTarget = parts && { parts, where };
  if (!reader.take('DO', 'UPDATE', 'SET')) return { conflictTarget };
  const all = readAssignments(reader);
  const [assigned, values] = [all.map(({ target }) => target.name), all.map(({ value }) => value)];
  return { conflictTarget, conflictUpdate: describeConflictUpdate(assigned, values, table, reader) };
}

function readUpsert(reader: Reader, verb: string, table: string): Upsert & { assignments: Assignment[] } {
  if (reader.take('ON', 'DUPLICATE')) {
    for (const word of ['KEY', 'UPDATE']) reader.expect(word);
    if (verb === 'REPLACE') reader.requires('REPLACE … ON DUPLICATE KEY UPDATE', {}, 'Write INSERT.');
    reader.requires('ON DUPLICATE KEY UPDATE', MYSQL_FAMILY, 'Write ON CONFLICT (…) DO UPDATE SET.');
    if (reader.take('SET')) reader.requires('SET after ON DUPLICATE KEY UPDATE', {}, 'Leave out SET.');
    return { onConflict: 'update', assignments: readAssignments(reader) };
  }
  if (reader.at('WHERE')) reader.refuse('INSERT … VALUES takes no WHERE', 'Write INSERT … SELECT … FROM DUAL WHERE ….');
  if (!reader.take('ON', 'CONFLICT')) return { assignments: [] };
  reader.requires('ON CONFLICT', { sqlite: '3.24' }, 'Write INSERT IGNORE or ON DUPLICATE KEY UPDATE.');
  const clause = reader.sqlite ? attempt(() => readConflict(new Reader(reader, reader.variables), table)) : undefined;
  reader.skipTo('DO');
  const ignores = reader.at('DO', 'NOTHING');
  reader.skipRest();
  return { ...clause, onConflict: ignores ? 'ignore' : 'update', assignments: [] };
}

function readRow(reader: Reader): Expression[] {
  if (reader.take('ROW')) reader.requires('VALUES ROW', { mysql: '8.0.19' }, 'Leave out ROW.');
  return reader.bracketedList(() => reader.expression(undefined, readValue));
}

function readInserted(reader: Reader, ctes: Ctes): Pick<ChangeOf<'insert'>, 'columns' | 'rows' | 'source'> {
  const listed = reader.at('(') && !atBracketedQuery(reader);
  const names = listed ? reader.bracketedList(() => readColumn(reader).name) : undefined;
  if (reader.take('DEFAULT', 'VALUES')) {
    reader.requires('DEFAULT VALUES', { sqlite: '3' }, 'Write () VALUES ().');
    return { columns: [], rows: [[]] };
  }
  if (reader.takeAny('VALUES', 'VALUE')) {
    const rows = reader.list(() => readRow(reader));
    // With an empty list of columns, a row has a value for all of them or for none.
    return { columns: names?.length === 0 && rows[0]!.length > 0 ? undefined : names, rows };
  }
  if (listed || !reader.take('SET')) {
    return { columns: names?.length ? names : undefined, source: reader.source(undefined, ctes) };
  }
  const assignments = readAssignments(reader);
  const row = assignments.map(({ value, text }) => describeTerm(value, text, reader));
  return { columns: assignments.map(({ target }) => target.name), rows: [row] };
}

function readInsert(reader: Reader, ctes: Ctes): Change {
  const verb = reader.next().key;
  if (ctes) restrict(reader, `WITH before ${verb}`, {}, `Put it before the SELECT: ${verb} INTO … WITH … SELECT.`);
  const resolution = readModifiers(reader, verb);
  reader.take('INTO');
  skipTableWord(reader, verb);
  const table = readTarget(reader);
  skipPartitions(reader);
  if (reader.take('AS')) restrict(reader, `alias ${reader.name()} for the table of an INSERT`, {}, 'Leave it out.');
  const inserted = readInserted(reader, ctes);
  const newRow = inserted.rows && readNewRow(reader);
  const { assignments, ...upsert } = readUpsert(reader, verb, table);
  let { onConflict } = upsert;
  if (verb === 'REPLACE' || resolution === 'REPLACE') onConflict ??= 'update';
  else if (resolution === 'IGNORE') onConflict ??= 'ignore';
  skipReturning(reader, '10.5');
  const write = { query: { outputs: [], from: [{ table }] }, assignments, newRow };
  return { kind: 'insert', table, ...inserted, ...upsert, onConflict, write };
}

/** The table that a label stands for. For one that stands for none, which the server refuses, the first. */
function findTarget(reader: Reader, { from, ctes }: Query, label: string | undefined): Relation {
  const tables = from.filter(({ table }) => table !== undefined && !ctes?.some(({ name }) => name === table));
  const isNamed = ({ alias, table }: Relation) => (alias ?? unqualified(table!)).toLowerCase() === label?.toLowerCase();
  const named = label === undefined ? tables[0] : tables.find(isNamed);
  return named ?? (reader.sqlite ? undefined : (tables[0] ?? from.find(({ table }) => table))) ?? reader.giveUp();
}

/** Reads the clauses that UPDATE and DELETE share, and returns how they filter one of the tables. */
function readFilter(reader: Reader, tables: Query, parts: Omit<Write, 'query'>) {
  const { from, ctes } = tables;
  const start = reader.position + 1;
  const where = reader.take('WHERE') ? readTerm(reader) : undefined;
  const text = reader.textFrom(start);
  const orderBy = readOrderBy(reader, GRAMMAR);
  const limit = reader.take('LIMIT') ? readCount(reader, GRAMMAR) : undefined;
  if (limit && reader.takeAny(',', 'OFFSET')) {
    restrict(reader, 'offset in an UPDATE or a DELETE', {}, 'Filter by a range of ids.');
    readCount(reader, GRAMMAR);
  }
  const write = { ...parts, query: { ...tables, where, orderBy, limit } };
  const values = parts.assignments.map(({ value }) => value);
  const reads = describeWrite(write.query, values, reader);
  return (target: Relation) => {
    const table = target.table!;
    if (table.includes('.') && !isInTenant(table) && !reader.database.names.systemTables.test(table)) {
      reader.fail({ cause: 'other database', why: `${table} may belong to another database` });
    }
    const context: Query = { ctes, outputs: [], from: [target, ...from.filter((other) => other !== target)] };
    const describe = (term: Term, sql: string): Expression => describeTerm(term, sql, reader, context);
    const joined = from.length > 1;
    return {
      describe,
      filter: { table, where: where && describe(where, text), reads, joined, limited: Boolean(limit), write },
    };
  };
}

function readUpdate(reader: Reader, ctes: Ctes): Change[] {
  readModifiers(reader, 'UPDATE');
  skipTableWord(reader, 'UPDATE');
  const from = readRelations(reader, GRAMMAR);
  if (from.length > 1) reader.requires('UPDATE … JOIN', MYSQL_FAMILY, 'Write UPDATE … SET … FROM, or use a subquery.');
  reader.expect('SET');
  const all = readAssignments(reader);
  // With several tables, only the schema says which of them has an unqualified column.
  const certain =
    from.filter(({ table }) => table !== undefined).length > 1 ? all.filter(({ target }) => target.table) : all;
  if (reader.take('FROM')) {
    reader.requires('UPDATE … FROM', { sqlite: '3.33' }, 'Write UPDATE a JOIN b ON … SET ….');
    from.push(...readRelations(reader, GRAMMAR));
  } else if (reader.atAny('JOIN', 'INNER', 'LEFT')) reader.refuse('the join stands after SET', 'Put it before SET.');
  const tables = { ctes, outputs: [], from };
  const filterOf = readFilter(reader, tables, { assignments: all });
  skipReturning(reader, '13.0');
  const targetOf = ({ target }: Assignment) => findTarget(reader, tables, target.table);
  return [...new Set(all.map(targetOf))].map((target) => {
    const { describe, filter } = filterOf(target);
    const assignments = certain
      .filter((assignment) => targetOf(assignment) === target)
      .map(({ target: { name }, value, text }) => ({ column: name, value: describe(value, text) }));
    return { kind: 'update', ...filter, assignments };
  });
}

function readDeleteTargets(reader: Reader): string[] {
  return reader.list(() => {
    let label = reader.peek(1).key === '.' ? reader.name() : readName(reader);
    while (reader.take('.') && !reader.take('*')) label = reader.name();
    return label;
  });
}

/** Whether FROM is followed by nothing but names, and then by USING. */
function atUsing(reader: Reader): boolean {
  const ahead = reader.copy();
  do ahead.position += 2;
  while (ahead.atAny(',', '.'));
  return ahead.at('USING');
}

function checkSingleDelete(reader: Reader, [only, ...joined]: readonly Relation[]): void {
  const label = only!.alias ?? only!.table;
  const remedy = `Write DELETE ${label} FROM ….`;
  if (joined.length > 0 || reader.at('USING')) reader.requires('DELETE FROM with a second table', {}, remedy);
  else if (only!.alias) restrict(reader, 'alias in DELETE FROM', { mysql: '8.0.16', mariadb: '11.6' }, remedy);
}

function readDelete(reader: Reader, ctes: Ctes): Change[] {
  readModifiers(reader, 'DELETE');
  if (reader.take('*')) reader.requires('DELETE *', {}, 'Write DELETE FROM.');
  const usesUsing = reader.at('FROM') && atUsing(reader) && reader.take('FROM');
  const targets = usesUsing || !reader.at('FROM') ? readDeleteTargets(reader) : undefined;
  reader.expect(usesUsing ? 'USING' : 'FROM');
  if (targets) reader.requires('DELETE from a join', MYSQL_FAMILY, 'Write DELETE FROM … WHERE id IN (SELECT …).');
  const from = readRelations(reader, GRAMMAR);
  if (!targets) checkSingleDelete(reader, from);
  if (!targets && reader.take('USING')) from.push(...readRelations(reader, GRAMMAR));
  const tables = { ctes, outputs: [], from };
  const filterOf = readFilter(reader, tables, { assignments: [], targets });
  skipReturning(reader, '10.0');
  const filters = (targets ?? [undefined]).map((label) => filterOf(findTarget(reader, tables, label)).filter);
  const { orderBy, limit } = filters[0]!.write.query;
  if (targets && (orderBy.length > 0 || limit)) {
    const remedy = 'Write DELETE FROM one table, with a subquery for the others.';
    reader.requires('ORDER BY or LIMIT in a DELETE that names its tables before FROM', { mariadb: '11.8' }, remedy);
  }
  return filters.map((filter) => ({ kind: 'delete', ...filter }));
}

/** SELECT, INSERT, REPLACE, UPDATE or DELETE, with any WITH before it. */
export function readRowStatement(reader: Reader): Change[] {
  const ctes = readCtes(reader, GRAMMAR);
  if (ctes && reader.atAny('UPDATE', 'DELETE')) {
    restrict(reader, `WITH before ${reader.peek().key}`, { mysql: '8.0', mariadb: '12' }, 'Join the subquery instead.');
  }
  let changes: Change[];
  if (reader.atAny('INSERT', 'REPLACE')) changes = [readInsert(reader, ctes)];
  else if (reader.take('UPDATE')) changes = readUpdate(reader, ctes);
  else if (reader.take('DELETE')) changes = readDelete(reader, ctes);
  else return [{ kind: 'select', ...describeQuery({ ...readQuery(reader), ...(ctes && { ctes }) }, reader) }];
  return changes.map((change) => {
    if (!('table' in change) || !reader.database.names.systemTables.test(change.table ?? '')) return change;
    if (/^sqlite_(?:master|schema)$/i.test(change.table!)) {
      reader.fail({ cause: 'catalog write', why: 'it edits the schema table directly' });
    }
    return { kind: 'other', what: `write to ${change.table}` };
  });
}
