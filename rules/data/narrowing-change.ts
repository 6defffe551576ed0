import { risksOf, TYPE_RISKS } from '../../src/analysis/rows/risks.js';
import { losesOnlySign, usingOf, valuesLostToShrinking } from '../../src/analysis/rows/type-risks.js';
import type { Rule } from '../../src/engine/rule.js';
import { findRows } from '../../src/generate/clean-up.js';
import { ddlOf } from '../../src/generate/ddl.js';
import { changeExample, resizePhone } from '../../src/generate/examples/migrations.js';
import { replaceColumn } from '../../src/generate/replace-column.js';
import * as plan from '../../src/generate/steps.js';

const IMPACTS = {
  length: 'a longer value makes the migration fail, or is cut short where the server is not strict',
  range: 'a value out of the new range makes the migration fail, or is clamped where the server is not strict',
  sign: 'a negative value makes the migration fail, or becomes 0 where the server is not strict',
  scale: 'stored values are rounded with no error, and down cannot bring the digits back',
  precision:
    'values with more digits than the new type keeps are rounded with no error, and down cannot bring the digits back',
  'time of day': 'the time of day is dropped from every value, and down cannot bring it back',
  characters:
    'a character that the new set lacks makes the migration fail, or becomes ? where the server is not strict',
};

export const narrowingChange: Rule = {
  id: 'narrowing-change',
  category: 'data',
  severity: 'critical',
  core: true,
  summary: "A column's length, precision, scale, range or sign shrinks.",
  why: 'Values that no longer fit are rounded or cut, or make the migration fail. A bare `DECIMAL` on MySQL is `decimal(10,0)`, and a bare `STRING` holds 255 characters. A number that loses only its sign, an integer that becomes a fraction, a float that becomes a decimal with a scale, or a timestamp that keeps its milliseconds, is high, and so is a column that a loop has just rewritten row by row. It is quiet for a column that was just added, and after a step that rewrites the values to fit, or replaces or deletes those that do not.',
  supersedes: ['table-rewrite'],
  example: changeExample('mysql', [resizePhone(10), resizePhone(40)], [resizePhone(60), resizePhone(40)]),
  *checkMigration(migration, context) {
    let recoded;
    for (const risk of risksOf(migration, context, ...TYPE_RISKS)) {
      const { at, table, from, to, loses, alteration, database } = risk;
      const lost = valuesLostToShrinking(risk);
      // A conversion of the whole table is one cause.
      if (!loses || lost === 'none' || alteration === recoded) continue;
      if (loses === 'characters') recoded = alteration;
      const [old, next] = [from, to].map(({ type, encoding }) =>
        loses === 'characters' ? database.types.charsetOf?.(encoding) : ddlOf(database).type(type),
      );
      const cuts = loses === 'length' && usingOf(risk);
      yield {
        at,
        severity: lost === 'likely' ? 'critical' : 'high',
        table,
        field: from.name,
        names: [old, next],
        message: `${table}.${from.name} ${losesOnlySign(risk) ? 'loses its sign,' : 'shrinks'} from ${old} to ${next}`,
        impact: cuts ? 'longer values are cut short with no error, and down cannot bring them back' : IMPACTS[loses],
        fix: plan.fix(
          `Keep ${old} or a wider type. If it must shrink, mend the values that do not fit, and move to a new column:`,
          findRows(risk, database),
          replaceColumn(alteration.before, from, to, database),
        ),
      };
    }
  },
};
