/** libpg-query's expressions and queries as our own, in as much detail as saying what they name needs. */
import type { Node, RangeVar, SelectStmt, WithClause } from 'libpg-query';
import { hasHole, qualifiedName } from '../names.js';
import type { Join, Query, Relation, Term } from '../syntax.js';
import { allOf, as, constantOf, strings, tableOf, typeOf } from './nodes.js';
import { resultName } from './result-names.js';

const JOIN_KINDS: Record<string, Join['kind']> = { JOIN_LEFT: 'left', JOIN_RIGHT: 'right', JOIN_FULL: 'full' };

/** The terms anywhere inside a part of the tree. */
function termsIn(part: unknown): Term[] {
  if (typeof part !== 'object' || part === null) return [];
  const isNode = !Array.isArray(part) && /^[A-Z]/.test(Object.keys(part)[0] ?? '');
  return isNode ? [termOf(part as Node)] : Object.values(part).flatMap(termsIn);
}

export function termOf(node: Node): Term {
  if ('A_Const' in node) {
    const { isnull, sval, bsval, boolval } = node.A_Const;
    if (isnull) return { kind: 'null' };
    const value = constantOf(node) ?? '';
    if (sval || bsval) return { kind: 'string', value };
    return { kind: boolval ? 'boolean' : 'number', value };
  }
  if ('ColumnRef' in node) {
    const path = strings(node.ColumnRef.fields);
    if (path.length !== node.ColumnRef.fields?.length) return { kind: 'star', table: path.at(-1) };
    return path.some(hasHole) ? { kind: 'unknown' } : { kind: 'column', name: path.at(-1)!, table: path.at(-2) };
  }
  if ('TypeCast' in node) {
    return { kind: 'cast', operand: termOf(node.TypeCast.arg!), type: typeOf(node.TypeCast.typeName) };
  }
  if ('FuncCall' in node) {
    const { funcname, ...rest } = node.FuncCall;
    const name = qualifiedName(strings(funcname).filter((part) => part !== 'pg_catalog'));
    return { kind: 'call', name, operands: termsIn(rest), ...(rest.over && { over: { name: rest.over.name } }) };
  }
  if ('SQLValueFunction' in node) {
    return { kind: 'call', name: node.SQLValueFunction.op!.replace(/^SVFOP_|_N$/g, '').toLowerCase(), operands: [] };
  }
  if ('CoalesceExpr' in node) return { kind: 'call', name: 'coalesce', operands: termsIn(node.CoalesceExpr) };
  if ('MinMaxExpr' in node || as(node, 'A_Expr')?.kind === 'AEXPR_NULLIF') {
    const operands = termsIn(as(node, 'MinMaxExpr') ?? [as(node, 'A_Expr')!.lexpr, as(node, 'A_Expr')!.rexpr]);
    return { kind: 'call', name: resultName(node)!, operands };
  }
  if ('SelectStmt' in node) return { kind: 'subquery', query: queryOf(node.SelectStmt) };
  if ('A_Expr' in node && node.A_Expr.kind === 'AEXPR_OP') {
    const { name, lexpr, rexpr } = node.A_Expr;
    return { kind: 'operation', operator: strings(name).join('.'), operands: termsIn([lexpr, rexpr]) };
  }
  if ('A_Expr' in node && node.A_Expr.kind === 'AEXPR_IN') {
    const { name, lexpr, rexpr } = node.A_Expr;
    const operator = strings(name)[0] === '=' ? 'IN' : 'NOT IN';
    return { kind: 'operation', operator, operands: termsIn([lexpr, as(rexpr, 'List')?.items]) };
  }
  if ('SubLink' in node && node.SubLink.subLinkType === 'EXPR_SUBLINK') return termOf(node.SubLink.subselect!);
  if ('ParamRef' in node) return { kind: 'unknown' };
  if ('SetToDefault' in node) return { kind: 'default' };
  return { kind: 'operation', operator: Object.keys(node)[0] ?? '', operands: Object.values(node).flatMap(termsIn) };
}

export function relationOf(relation: RangeVar | undefined): Relation {
  return {
    table: tableOf(relation),
    isQualified: relation?.schemaname !== undefined,
    alias: relation?.alias?.aliasname,
    columns: relation?.alias?.colnames && strings(relation.alias.colnames),
  };
}

export function relationsOf(node: Node | undefined): Relation[] {
  if (!node) return [];
  if ('RangeVar' in node) return [relationOf(node.RangeVar)];
  if ('JoinExpr' in node) {
    const { jointype, larg, rarg, quals, usingClause, isNatural, alias } = node.JoinExpr;
    const [left, right] = [relationsOf(larg), relationsOf(rarg)];
    const join: Join = {
      kind: JOIN_KINDS[jointype ?? ''] ?? 'inner',
      left: left.length,
      right: right.length,
      on: quals && termOf(quals),
      using: strings(usingClause),
      natural: isNatural,
    };
    const last = right.pop();
    const from = [...left, ...right, { ...last, joins: [...(last?.joins ?? []), join] }];
    // An alias hides the names inside the join, as a subquery does.
    return alias ? [{ term: { kind: 'subquery', query: { outputs: [], from } }, alias: alias.aliasname }] : from;
  }
  const { subquery = node, lateral } = as(node, 'RangeSubselect') ?? {};
  const { alias } = as(node, 'RangeSubselect') ?? as(node, 'RangeFunction') ?? {};
  return [
    { term: termOf(subquery), alias: alias?.aliasname, columns: alias?.colnames && strings(alias.colnames), lateral },
  ];
}

/** A CTE that writes is a change of its own, so here it only holds its name. */
export function ctesOf(clause: WithClause | undefined): NonNullable<Query['ctes']> {
  return allOf(clause?.ctes, 'CommonTableExpr').map(
    ({ ctename, ctequery, aliascolnames, search_clause, cycle_clause }) => ({
      name: ctename ?? '',
      query: queryOf(as(ctequery, 'SelectStmt') ?? {}),
      columns: aliascolnames && strings(aliascolnames),
      recursive: clause?.recursive,
      hasMore: Boolean(search_clause ?? cycle_clause),
    }),
  );
}

export function queryOf(select: SelectStmt): Query {
  const ctes = ctesOf(select.withClause);
  if (select.larg && select.rarg) {
    const first = queryOf(select.larg);
    return {
      ...first,
      ctes: [...ctes, ...(first.ctes ?? [])],
      combined: [...(first.combined ?? []), queryOf(select.rarg)],
    };
  }
  const { groupClause, havingClause, sortClause, distinctClause, windowClause, valuesLists } = select;
  return {
    ctes,
    outputs: allOf(select.targetList, 'ResTarget').map(({ name, val }) => ({
      term: termOf(val!),
      alias: name,
      text: resultName(val),
    })),
    from: (select.fromClause ?? []).flatMap(relationsOf),
    where: select.whereClause && termOf(select.whereClause),
    groupBy: groupClause && termsIn(groupClause),
    others: termsIn([havingClause, sortClause, distinctClause, windowClause, valuesLists]),
  };
}
