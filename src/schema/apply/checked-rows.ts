/** A CHECK that the constants of an inserted row certainly break. */
import type { TableDraft } from '../draft.js';
import { about, rejected } from '../errors.js';
import { isLiteral } from '../literals.js';
import type { Check, Column } from '../model.js';
import { integerRange } from '../type-change.js';
import type { Expression } from '../../sql/change.js';
import { type Cell, cellOf, evaluate, readCondition } from '../../sql/conditions.js';
import type { Term } from '../../sql/syntax.js';
import { memo } from '../../support/memo.js';
import type { ServerProfile } from '../../dialect/profile.js';

const testsFor = memo((database: ServerProfile) =>
  memo(({ expression }: Check) => readCondition(expression.text, database)),
);

/** Only where the column stores the constant as it is written. */
function storedCell(column: Column | undefined, given: Expression | undefined): Cell {
  if (!column || column.uncertain || column.generated || column.type.array) return undefined;
  const value = given && given.kind !== 'default' ? given : column.default;
  if (!value) return column.autoIncrement || column.type.custom ? undefined : null;
  if (value.kind === 'null') return column.autoIncrement ? undefined : null;
  if (!isLiteral(value) || (given && value.cast)) return undefined;
  const [cell, { type }] = [cellOf(value.value), column];
  if (/^(?:text|character varying|varchar)$/.test(type.name)) {
    return typeof cell === 'string' && !type.collation ? cell : undefined;
  }
  const isExact = type.name === 'boolean' || type.name === 'numeric' || integerRange(type) !== undefined;
  return isExact && Number.isInteger(cell) ? cell : undefined;
}

export function checkRow(table: TableDraft, row: ReadonlyMap<string, Expression>): void {
  const { wording } = table.run.engine;
  if (!wording.brokenCheck) return;
  const facts = (term: Term) =>
    term.kind === 'column' ? storedCell(table.find(term.name), row.get(term.name)) : undefined;
  for (const check of table.now.checks) {
    const test = !check.notEnforced && testsFor(table.run.database)(check);
    if (!test || evaluate(test, facts) !== 0) continue;
    const given = check.expression.columns.map((name) => `${name} = ${row.get(name)?.text ?? 'DEFAULT'}`);
    table.refuse(
      rejected(wording.brokenCheck(table.name, check), {
        ...about('constraint', check.name ?? '', table.name),
        explanation: `a row with ${given.join(' and ')} breaks CHECK (${check.expression.text})`,
        remedy: 'Correct the value, or change the check first.',
      }),
    );
  }
}
