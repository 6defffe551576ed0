import type { Change, ChangeOf, Expression } from '../change.js';
import { describeQuery, describeTerm, describeWrite } from '../describe.js';
import type { Query, Relation, Term } from '../syntax.js';
import { readName, readTarget } from './names.js';
import { MYSQL_FAMILY, type Reader } from './reader.js';
import { atQuery, readCtes, readOrderBy, readQuery, readRelations, readTerm } from './terms.js';

interface Assignment {
  readonly qualifier?: string;
  readonly column: string;
  readonly term: Term;
  readonly text: string;
}

/** Returns the way of resolving conflicts, if one is named. */
function readModifiers(reader: Reader): string | undefined {
  while (reader.takeAny('LOW_PRIORITY', 'HIGH_PRIORITY', 'DELAYED', 'QUICK'));
  if (reader.take('OR')) {
    reader.requires(
      `OR ${reader.peek().key} after INSERT or UPDATE`,
      { sqlite: '3' },
      'Write INSERT IGNORE or REPLACE.',
    );
    return reader.next().key;
  }
  if (reader.at('IGNORE')) reader.requires('INSERT IGNORE', MYSQL_FAMILY, 'Write INSERT OR IGNORE.');
  return reader.takeAny('IGNORE');
}

function readColumnPath(reader: Reader): string[] {
  return reader.peek(1).key === '.' ? reader.path() : [readName(reader)];
}

/** `a = 1`, or `(a, b) = …`, which gives each column the whole term. */
function readAssignment(reader: Reader): Assignment[] {
  const readPath = () => readColumnPath(reader);
  const paths = reader.at('(') ? reader.bracketed(() => reader.list(readPath)) : [readPath()];
  if (!reader.take(':=')) reader.expect('=');
  const from = reader.position;
  const term = readTerm(reader);
  return paths.map((path) => ({ qualifier: path.at(-2), column: path.at(-1)!, term, text: reader.textFrom(from) }));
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

function readUpsert(reader: Reader): ChangeOf<'insert'>['onConflict'] {
  if (reader.take('AS')) reader.skipTo('ON');
  if (reader.take('ON', 'DUPLICATE', 'KEY', 'UPDATE')) {
    reader.requires('ON DUPLICATE KEY UPDATE', MYSQL_FAMILY, 'Write ON CONFLICT (…) DO UPDATE SET.');
    readAssignments(reader);
    return 'update';
  }
  if (!reader.take('ON', 'CONFLICT')) return undefined;
  reader.requires('ON CONFLICT', { sqlite: '3.24' }, 'Write INSERT IGNORE or ON DUPLICATE KEY UPDATE.');
  reader.skipTo('DO');
  const ignores = reader.at('DO', 'NOTHING');
  reader.skipRest();
  return ignores ? 'ignore' : 'update';
}

function readRow(reader: Reader): Expression[] {
  reader.take('ROW');
  return reader.bracketedList(() => reader.expression());
}

function readInserted(reader: Reader, ctes: Query['ctes']): Pick<ChangeOf<'insert'>, 'columns' | 'rows' | 'source'> {
  const listed = reader.at('(') && !atQuery(reader, 1);
  const columns = listed ? reader.bracketedList(() => readColumnPath(reader).at(-1)!) : undefined;
  if (reader.take('DEFAULT', 'VALUES')) return { columns: [], rows: [[]] };
  if (reader.takeAny('VALUES', 'VALUE')) return { columns, rows: reader.list(() => readRow(reader)) };
  if (!reader.take('SET')) return { columns, source: reader.source(undefined, ctes) };
  const assignments = readAssignments(reader);
  const row = assignments.map(({ term, text }) => describeTerm(term, text, reader));
  return { columns: assignments.map(({ column }) => column), rows: [row] };
}

function readInsert(reader: Reader, ctes: Query['ctes']): Change {
  const verb = reader.next().key;
  const resolution = readModifiers(reader);
  reader.take('INTO');
  const table = readTarget(reader);
  if (reader.take('AS')) reader.name();
  const inserted = readInserted(reader, ctes);
  let onConflict = readUpsert(reader);
  if (verb === 'REPLACE' || resolution === 'REPLACE') onConflict ??= 'update';
  else if (resolution === 'IGNORE') onConflict ??= 'ignore';
  skipReturning(reader, '10.5');
  return { kind: 'insert', table, ...inserted, onConflict };
}

function findRelation(reader: Reader, from: readonly Relation[], label: string | undefined): Relation {
  const isNamed = ({ alias, table }: Relation) => (alias ?? table)?.toLowerCase() === label?.toLowerCase();
  return (label === undefined ? from[0] : from.find(isNamed)) ?? reader.fail();
}

/** Reads the clauses that UPDATE and DELETE share, and returns how they filter one of the tables. */
function readFilter(reader: Reader, from: readonly Relation[], ctes: Query['ctes'], values: readonly Term[]) {
  const start = reader.position + 1;
  const where = reader.take('WHERE') ? readTerm(reader) : undefined;
  const text = reader.textFrom(start);
  const orderBy = readOrderBy(reader);
  const limited = reader.take('LIMIT') && Boolean(readTerm(reader));
  const reads = describeWrite({ ctes, outputs: [], from, where, orderBy }, values, reader);
  return (target: Relation) => {
    const table = target.table ?? reader.fail();
    if (table.includes('.') && !reader.database.names.systemTables.test(table)) {
      reader.fail({ cause: 'other database', why: `${table} may belong to another database` });
    }
    const context: Query = { ctes, outputs: [], from: [target, ...from.filter((other) => other !== target)] };
    const describe = (term: Term, sql: string): Expression => describeTerm(term, sql, reader, context);
    return {
      describe,
      filter: { table, where: where && describe(where, text), reads, joined: from.length > 1, limited },
    };
  };
}

function readUpdate(reader: Reader, ctes: Query['ctes']): Change[] {
  readModifiers(reader);
  const from = readRelations(reader);
  if (from.length > 1) reader.requires('UPDATE … JOIN', MYSQL_FAMILY, 'Write UPDATE … SET … FROM, or use a subquery.');
  reader.expect('SET');
  const all = readAssignments(reader);
  // With several tables, only the schema says which of them has an unqualified column.
  const certain =
    from.filter(({ table }) => table !== undefined).length > 1 ? all.filter(({ qualifier }) => qualifier) : all;
  if (reader.take('FROM')) {
    reader.requires('UPDATE … FROM', { sqlite: '3.33' }, 'Write UPDATE a JOIN b ON … SET ….');
    from.push(...readRelations(reader));
  }
  const values = all.map(({ term }) => term);
  const filterOf = readFilter(reader, from, ctes, values);
  skipReturning(reader, '13.0');
  const targets = new Set(all.map(({ qualifier }) => findRelation(reader, from, qualifier)));
  return [...targets].map((target) => {
    const { describe, filter } = filterOf(target);
    const assignments = certain
      .filter(({ qualifier }) => findRelation(reader, from, qualifier) === target)
      .map(({ column, term, text }) => ({ column, value: describe(term, text) }));
    return { kind: 'update', ...filter, assignments };
  });
}

function readDelete(reader: Reader, ctes: Query['ctes']): Change[] {
  readModifiers(reader);
  let labels: (string | undefined)[] = [undefined];
  if (!reader.at('FROM')) {
    reader.requires('DELETE from a join', MYSQL_FAMILY, 'Write DELETE FROM … WHERE id IN (SELECT …).');
    labels = reader.list(() => {
      const label = reader.name();
      reader.take('.', '*');
      return label;
    });
  }
  reader.expect('FROM');
  let from = readRelations(reader);
  if (reader.take('USING')) {
    labels = from.map(({ table }) => table);
    from = readRelations(reader);
  }
  const filterOf = readFilter(reader, from, ctes, []);
  skipReturning(reader, '10.0');
  return labels.map((label) => ({ kind: 'delete', ...filterOf(findRelation(reader, from, label)).filter }));
}

/** SELECT, INSERT, REPLACE, UPDATE or DELETE, with any WITH before it. */
export function readRowStatement(reader: Reader): Change[] {
  const ctes = readCtes(reader);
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
