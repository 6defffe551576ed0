import type { Problem, RuleContext } from '../../engine/rule.js';
import { findRows } from '../../generate/clean-up.js';
import { ddlOf } from '../../generate/ddl.js';
import { replaceColumn } from '../../generate/replace-column.js';
import * as plan from '../../generate/steps.js';
import type { Migration } from '../../replay/history.js';
import { shapeChange } from '../../schema/type-shape.js';
import { columnsOf, excerpt } from '../../support/prose.js';
import { mayBreakCheck } from '../rows/constraint-risks.js';
import { risksOf, TYPE_RISKS } from '../rows/risks.js';
import { mayNotConvert } from '../rows/type-risks.js';

/** The alterations that pass on an empty table, and may not on one with rows. */
export function* refusedAlterations(migration: Migration, context: RuleContext): Iterable<Problem> {
  const { database } = context;
  for (const risk of risksOf(migration, context, 'check').filter(mayBreakCheck)) {
    const { at, table, check } = risk;
    const { columns, text } = check.expression;
    yield {
      at,
      table,
      field: columns[0],
      names: [text],
      cause: 'check',
      message: `${columns.length > 0 ? columnsOf(table, columns) : table} must pass CHECK (${excerpt(text)}), and nothing mends the rows first`,
      impact: 'the migration fails if one row does not pass',
      fix: plan.fix(
        'Mend or delete the rows that do not pass, and then add the check:',
        findRows(risk, database),
        database.locks.choosesAlgorithm &&
          plan.acknowledge('fails-on-existing-rows, blocking-validation', 'that query finds none, and writes may wait'),
        database.syntax.altersConstraints && plan.online(plan.addCheck(table, check)),
      ),
    };
  }
  for (const risk of risksOf(migration, context, ...TYPE_RISKS).filter(mayNotConvert)) {
    const { at, table, from, to } = risk;
    const types = [from, to].map(({ type }) => ddlOf(database).type(type));
    const where = { at, table, field: from.name, names: types, cause: 'conversion' };
    const converts = `${table}.${from.name} is converted from ${types[0]} to ${types[1]}`;
    const shape = shapeChange(from.type, to.type);
    if (shape?.from !== undefined) {
      const column = { ...to, name: `${from.name}_new`, nullable: true, default: undefined };
      yield {
        ...where,
        message: `${converts}, and its stored values keep their ${shape.what}`,
        impact: `the migration fails as soon as one row has a value there: no cast changes a value's ${shape.what}`,
        fix: plan.fix(
          `Add a second column, compute its values anew, and drop ${from.name} once no release reads it:`,
          plan.addColumn(table, column),
        ),
      };
      continue;
    }
    yield {
      ...where,
      message: `${converts}, and nothing mends its values first`,
      impact: 'the migration fails if one value does not convert, and the table is rewritten while writes wait',
      fix: plan.fix(
        'Convert into a new column, where a bad value stops only the backfill:',
        findRows(risk, database),
        replaceColumn(risk.alteration.before, from, to, database),
      ),
    };
  }
  for (const { at, table, column, computed } of risksOf(migration, context, 'refused-default')) {
    yield {
      at,
      table,
      field: column.name,
      cause: 'default',
      message: `${database.name} cannot add ${table}.${column.name} with ${computed ? 'a computed default' : 'both a reference and a default'} to a table with rows`,
      impact: `the migration fails as soon as ${table} has a row`,
      errorCode: database.errorCode('refused default'),
      fix: plan.fix(
        'Add it with no default, fill it, and let the model supply the value:',
        plan.addColumn(table, { ...column, nullable: true, default: undefined }),
        plan.backfill(table, column.name, column.default!.text),
      ),
    };
  }
}
