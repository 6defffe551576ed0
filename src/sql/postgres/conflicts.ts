/** The ON CONFLICT clause of an INSERT. */
import type { InsertStmt } from 'libpg-query';
import type { ChangeOf } from '../change.js';
import { describeConflictUpdate } from '../describe.js';
import type { Context } from './context.js';
import { indexPartOf } from './definitions.js';
import { allOf, tableOf } from './nodes.js';
import { termOf } from './queries.js';

export function conflictClause(
  { relation, onConflictClause }: InsertStmt,
  context: Context,
): Pick<ChangeOf<'insert'>, 'conflictTarget' | 'conflictUpdate'> {
  const { infer, targetList, whereClause } = onConflictClause!;
  const table = tableOf(relation);
  const conflictTarget = infer && {
    constraint: infer.conname,
    parts: allOf(infer.indexElems, 'IndexElem').map((element) => indexPartOf(element, table, context)),
    where: infer.whereClause && context.expression(infer.whereClause).text,
  };
  if (!targetList) return { conflictTarget };
  if (!infer) {
    context.refusal ??= {
      message: 'ON CONFLICT DO UPDATE requires inference specification or constraint name',
      remedy: 'Name the columns of a unique index: ON CONFLICT (…) DO UPDATE.',
    };
  }
  const targets = allOf(targetList, 'ResTarget');
  const assigned = targets.map(({ name = '' }) => name);
  const values = [...targets.map(({ val }) => val!), ...(whereClause ? [whereClause] : [])].map(termOf);
  const label = relation?.alias?.aliasname ?? table;
  return { conflictTarget, conflictUpdate: describeConflictUpdate(assigned, values, label, context) };
}
