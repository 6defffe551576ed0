import type { Node, SelectStmt } from 'libpg-query';
import { allOf, as, strings } from './nodes.js';

const NAMELESS = '?column?';
const FIXED = new Map(
  Object.entries({
    CoalesceExpr: 'coalesce',
    A_ArrayExpr: 'array',
    RowExpr: 'row',
    GroupingFunc: 'grouping',
    A_Const: NAMELESS,
    BoolExpr: NAMELESS,
    NullTest: NAMELESS,
    BooleanTest: NAMELESS,
  }),
);

function firstName(select: SelectStmt | undefined): string | undefined {
  if (select?.larg) return firstName(select.larg);
  const [first] = allOf(select?.targetList, 'ResTarget');
  return first && (first.name ?? resultName(first.val));
}

/** The name that a term insists on. A cast or CASE names only what has none. */
function ownName(node: Node | undefined): string | undefined {
  if (!node) return NAMELESS;
  if ('ColumnRef' in node) return as(node.ColumnRef.fields?.at(-1), 'String')?.sval;
  if ('FuncCall' in node) return strings(node.FuncCall.funcname).at(-1);
  if ('TypeCast' in node) return ownName(node.TypeCast.arg);
  if ('CollateClause' in node) return ownName(node.CollateClause.arg);
  if ('CaseExpr' in node) return ownName(node.CaseExpr.defresult);
  if ('A_Expr' in node) return node.A_Expr.kind === 'AEXPR_NULLIF' ? 'nullif' : NAMELESS;
  if ('MinMaxExpr' in node) return node.MinMaxExpr.op === 'IS_LEAST' ? 'least' : 'greatest';
  if ('SQLValueFunction' in node) return node.SQLValueFunction.op!.replace(/^SVFOP_|_N$/g, '').toLowerCase();
  if (!('SubLink' in node)) return FIXED.get(Object.keys(node)[0] ?? '');
  const { subLinkType, subselect } = node.SubLink;
  if (subLinkType === 'EXISTS_SUBLINK') return 'exists';
  if (subLinkType === 'ARRAY_SUBLINK') return 'array';
  const name = subLinkType === 'EXPR_SUBLINK' ? firstName(as(subselect, 'SelectStmt')) : undefined;
  return name === NAMELESS ? undefined : name;
}

/** What the server calls a result column without an alias. Undefined where we do not know. */
export function resultName(node: Node | undefined): string | undefined {
  const name = ownName(node);
  if (name !== NAMELESS || !node) return name;
  if ('TypeCast' in node) return strings(node.TypeCast.typeName?.names).at(-1);
  if ('CollateClause' in node) return resultName(node.CollateClause.arg);
  return 'CaseExpr' in node ? 'case' : name;
}
