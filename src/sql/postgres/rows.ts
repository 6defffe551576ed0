import type { DeleteStmt, InsertStmt, MergeStmt, Node, SelectStmt, UpdateStmt, WithClause } from 'libpg-query';
import type { Change } from '../change.js';
import { describeQuery, describeWrite } from '../describe.js';
import { hasHole, keyOfName } from '../names.js';
import type { Query, Term } from '../syntax.js';
import { catalogWrite } from './catalog-writes.js';
import { conflictClause } from './conflicts.js';
import type { Context } from './context.js';
import { allOf, as, tableOf } from './nodes.js';
import { ctesOf, queryOf, relationOf, relationsOf, termOf } from './queries.js';
import { createTableAs } from './tables.js';

type Ctes = NonNullable<Query['ctes']>;

const columnsOf = (targets: Node[] | undefined) => targets && allOf(targets, 'ResTarget').map(({ name }) => name ?? '');

function insert(statement: InsertStmt, context: Context, ctes: Ctes): Change {
  const select = as(statement.selectStmt, 'SelectStmt');
  const action = statement.onConflictClause?.action;
  const onConflict = action && (action === 'ONCONFLICT_NOTHING' ? 'ignore' : 'update');
  const change = {
    kind: 'insert',
    table: tableOf(statement.relation),
    columns: columnsOf(statement.cols),
    onConflict,
    ...(onConflict && conflictClause(statement, context)),
  } as const;
  if (!select) return { ...change, columns: [], rows: [[]] };
  if (!select.valuesLists) return { ...change, source: context.source(select, undefined, ctes) };
  return {
    ...change,
    rows: allOf(select.valuesLists, 'List').map(({ items = [] }) => items.map((item) => context.expression(item))),
  };
}

/** `SET (a, b) = (1, 2)` gives each column its own value. */
function assignedValue(value: Node): Node {
  const several = as(value, 'MultiAssignRef');
  return as(several?.source, 'RowExpr')?.args?.[(several?.colno ?? 1) - 1] ?? value;
}

/** An UPDATE, or without `targetList` a DELETE. */
function write(
  { relation, targetList, fromClause = [], whereClause }: UpdateStmt,
  context: Context,
  ctes: Ctes,
): Change {
  const from = [relationOf(relation), ...fromClause.flatMap(relationsOf)];
  const scope: Query = { ctes, outputs: [], from, where: whereClause && termOf(whereClause) };
  const targets = allOf(targetList, 'ResTarget').map(({ name = '', val, indirection }) => ({
    column: name,
    node: assignedValue(val!),
    isPart: indirection !== undefined,
  }));
  const values = targets.map(({ node }) => termOf(node));
  const filter = {
    table: tableOf(relation),
    where: whereClause && context.expression(whereClause, scope),
    reads: describeWrite(scope, values, context),
    joined: from.length > 1,
  };
  if (!targetList) return { kind: 'delete', ...filter };
  return {
    kind: 'update',
    ...filter,
    assignments: targets.map(({ column, node, isPart }) => {
      const value = context.expression(node, scope);
      // `SET tags[1] = 'a'` does not give the column that value.
      return { column, value: isPart ? { ...value, kind: 'other', value: undefined, cast: undefined } : value };
    }),
  };
}

function merge(
  { relation, sourceRelation, joinCondition, mergeWhenClauses }: MergeStmt,
  context: Context,
  ctes: Ctes,
): Change[] {
  context.requires('MERGE', '15', 'Write INSERT … ON CONFLICT.');
  const joined = { relation, fromClause: [sourceRelation!], whereClause: joinCondition };
  return allOf(mergeWhenClauses, 'MergeWhenClause').flatMap(({ commandType, targetList }): Change[] => {
    if (commandType === 'CMD_NOTHING') return [];
    if (commandType !== 'CMD_INSERT') return [write({ ...joined, targetList }, context, ctes)];
    const { reads } = describeQuery({ ctes, outputs: [], from: relationsOf(sourceRelation) }, context);
    return [
      {
        kind: 'insert',
        table: tableOf(relation),
        columns: columnsOf(targetList),
        source: { ...reads, text: '' },
        onConflict: 'ignore',
      },
    ];
  });
}

/** The object that a string such as `'"Users_id_seq"'` names. */
function namedBy(term: Term | undefined): string | undefined {
  if (term?.kind === 'cast') return namedBy(term.operand);
  if (term?.kind !== 'string' || hasHole(term.value)) return undefined;
  return keyOfName(term.value);
}

/** What a call among a SELECT's outputs changes, for the built-in and PostGIS functions that change anything. */
function callChange({ name, operands }: Extract<Term, { kind: 'call' }>): Change | undefined {
  const [first, second, third] = operands;
  if (name === 'setval') {
    const ofColumn = first?.kind === 'call' && first.name === 'pg_get_serial_sequence';
    return { kind: 'moveSequence', name: namedBy(first), table: ofColumn ? namedBy(first.operands[0]) : undefined };
  }
  if (/^(?:public\.)?(?:add|drop)geometry(?:column|table)$/.test(name)) {
    const names = operands.flatMap((operand) => (operand.kind === 'string' ? [operand.value] : []));
    return {
      kind: 'unreadable',
      cause: 'PostGIS',
      why: 'a PostGIS function changes the table',
      mayChangeSchema: true,
      names,
    };
  }
  if (name !== 'set_config' || first?.kind !== 'string' || second?.kind !== 'string') return undefined;
  const local = third?.kind === 'boolean' && third.value === 'true';
  return { kind: 'setting', name: first.value.toLowerCase(), value: second.value, local };
}

function select(statement: SelectStmt, context: Context, ctes: Ctes): Change[] {
  const into = statement.intoClause ?? statement.larg?.intoClause;
  if (into) return [createTableAs(into, statement, context)];
  const query = { ...queryOf(statement), ctes };
  const calls = query.outputs.flatMap(({ term }) => (term.kind === 'call' && callChange(term)) || []);
  return [{ kind: 'select', ...describeQuery(query, context) }, ...calls];
}

/** SELECT, INSERT, UPDATE, DELETE or MERGE, after the writes in its WITH clause. */
export function rowChanges(node: Node, context: Context, outer: Ctes = []): Change[] {
  const { withClause } = Object.values(node)[0] as { withClause?: WithClause };
  const ctes = [...outer, ...ctesOf(withClause)];
  const names = ctes.map(({ name }) => ({ name, query: queryOf({}) }));
  const changes = allOf(withClause?.ctes, 'CommonTableExpr').flatMap(({ ctequery }) =>
    ctequery && !('SelectStmt' in ctequery) ? rowChanges(ctequery, context, names) : [],
  );
  const remove = ({ usingClause, ...rest }: DeleteStmt) => write({ ...rest, fromClause: usingClause }, context, ctes);
  if ('SelectStmt' in node) changes.push(...select(node.SelectStmt, context, ctes));
  else if ('InsertStmt' in node) changes.push(insert(node.InsertStmt, context, ctes));
  else if ('UpdateStmt' in node) changes.push(write(node.UpdateStmt, context, ctes));
  else if ('DeleteStmt' in node) changes.push(remove(node.DeleteStmt));
  else if ('MergeStmt' in node) changes.push(...merge(node.MergeStmt, context, ctes));
  return changes.map((change) => {
    const writes = change.kind === 'insert' || change.kind === 'update' || change.kind === 'delete';
    return writes && context.database.names.systemTables.test(change.table)
      ? catalogWrite(change, context.cursor())
      : change;
  });
}
