import { alterationsWithRows } from '../../src/analysis/alterations.js';
import type { RowHistory } from '../../src/analysis/rows/history.js';
import { is } from '../../src/analysis/steps.js';
import { statedCharset } from '../../src/dialect/mysql/types.js';
import type { Rule } from '../../src/engine/rule.js';
import { changeExample, resizePhone } from '../../src/generate/examples/migrations.js';
import { lookFirst, replaceColumn } from '../../src/generate/recipes.js';
import type { CodeWriter } from '../../src/generate/writer.js';
import type { Column } from '../../src/schema/model.js';
import { compareTypes, integerRange, type Loss, maximumLength, typeFamily } from '../../src/schema/type-change.js';
import type { Expression } from '../../src/sql/change.js';
import { type Dialect, isMysqlFamily } from '../../src/support/database.js';
import { lines } from '../../src/support/prose.js';

type Shrinkage = Exclude<Loss, 'values'> | 'characters';

const IMPACTS: Record<Shrinkage, string> = {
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

/** What the filter of a statement looks like that picks the values that would not fit. */
const OUT_OF_BOUNDS = /<(?!>)|(?<!<)>|\bBETWEEN\b/i;
const MISFIT_FILTERS: Partial<Record<Shrinkage, RegExp>> = {
  length: /LENGTH\s*\(/i,
  range: OUT_OF_BOUNDS,
  sign: OUT_OF_BOUNDS,
};

/** A recent step has rewritten the values, or has replaced or deleted those that would not fit. */
function wasFitted(rows: RowHistory, name: string, loses: Shrinkage): boolean {
  const picksMisfits = (where: Expression | undefined, column: string) =>
    where?.columns.includes(column) && MISFIT_FILTERS[loses]?.test(where.text);
  return (
    rows
      .fills(name)
      .some(
        ({ recent, value, column, step: { change } }) =>
          recent && (!change.where || value.columns.includes(column) || picksMisfits(change.where, column)),
      ) || rows.deletes([name]).some(({ change }) => picksMisfits(change.where, name))
  );
}

function charsetOf({ encoding = {} }: Column): string {
  return statedCharset(encoding) ?? 'utf8mb4';
}

function shrinkage(from: Column, to: Column, dialect: Dialect): Shrinkage | undefined {
  const change = compareTypes(from.type, to.type, dialect);
  if (change.kind === 'narrower') return change.loses === 'values' ? undefined : change.loses;
  if (!isMysqlFamily(dialect) || typeFamily(from.type, dialect) !== 'text') return undefined;
  return charsetOf(from) === 'utf8mb4' && /^(utf8mb3|latin\d|ascii)$/.test(charsetOf(to)) ? 'characters' : undefined;
}

/** A number that becomes another kind of fraction loses only extreme values, and an unstated character set is a guess. */
function isDoubtful(from: Column, to: Column, loses: Shrinkage, dialect: Dialect): boolean {
  if (loses === 'characters') return !statedCharset(from.encoding ?? {});
  const old = typeFamily(from.type, dialect);
  const next = typeFamily(to.type, dialect);
  // JavaScript's dates end at the millisecond.
  if (next === 'timestamp' && loses === 'precision') return Number(to.type.args[0]) >= 3;
  if (old === 'integer') return next === 'float' || next === 'decimal';
  return old === 'float' && next === 'decimal' && Number(to.type.args[1]) > 0;
}

/** A condition that holds for the values that do not fit. */
function misfits(code: CodeWriter, to: Column, loses: Shrinkage): string | undefined {
  const name = code.ddl.name(to.name);
  const range = integerRange(to.type);
  const [digits = 0, scale = 0] = to.type.args.map(Number);
  const decimal = typeFamily(to.type, code.database.dialect) === 'decimal';
  if (loses === 'length' && !to.type.array) {
    return `CHAR_LENGTH(${name}) > ${maximumLength(to.type, code.database.dialect)}`;
  }
  if (loses === 'sign') return `${name} < 0`;
  if (loses === 'range' && range) return `${name} NOT BETWEEN ${range.min} AND ${range.max}`;
  if (loses === 'range' && decimal) return `ABS(${name}) >= 1e${digits - scale}`;
  if (loses === 'scale') return `${name} <> ROUND(CAST(${name} AS DECIMAL(65, 30)), ${decimal ? scale : 0})`;
  return undefined;
}

export const narrowingChange: Rule = {
  id: 'narrowing-change',
  category: 'data',
  severity: 'critical',
  core: true,
  summary: "A column's length, precision, scale, range or sign shrinks.",
  why: 'Values that no longer fit are rounded or cut, or make the migration fail. A bare `DECIMAL` on MySQL is `decimal(10,0)`, and a bare `STRING` holds 255 characters. An integer that becomes a fraction, a float that becomes a decimal with a scale, or a timestamp that keeps its milliseconds, is high, and so is a column that a loop has just rewritten row by row. It is quiet for a column that was just added, and after a step that rewrites the values to fit, or replaces or deletes those that do not.',
  supersedes: ['table-rewrite'],
  example: changeExample('mysql', [resizePhone(10), resizePhone(40)], [resizePhone(60), resizePhone(40)]),
  *checkMigration(migration, context) {
    const { dialect } = context.database;
    for (const alteration of alterationsWithRows(migration, context)) {
      const { step, before, table } = alteration;
      for (const { from, to } of alteration.changedColumns) {
        const loses = shrinkage(from, to, dialect);
        if (!loses) continue;
        const rows = alteration.rows(migration, context);
        if (wasFitted(rows, from.name, loses) || rows.addition(from.name)?.fresh) continue;
        const mayBeFitted = rows.fills(from.name).some(({ recent, step }) => recent && step.operation.repeated);
        const code = alteration.writer(context);
        const [old, next] = [from, to].map((column) =>
          loses === 'characters' ? charsetOf(column) : code.ddl.type(column.type),
        );
        const condition = misfits(code, { ...to, name: from.name }, loses);
        const cuts = loses === 'length' && is(step, 'setType') && step.change.using;
        yield {
          at: step.operation,
          severity: mayBeFitted || isDoubtful(from, to, loses, dialect) ? 'high' : 'critical',
          table,
          field: from.name,
          names: [old, next],
          message: `${table}.${from.name} shrinks from ${old} to ${next}`,
          impact: cuts ? 'longer values are cut short with no error, and down cannot bring them back' : IMPACTS[loses],
          fix: lines(
            `Keep ${old} or a wider type. If it must shrink, mend the values that do not fit, and move to a new column:`,
            condition && lookFirst(code, `SELECT * FROM ${code.ddl.table(table)} WHERE ${condition}`),
            replaceColumn(code, before, from, to),
          ),
        };
        // A conversion of the whole table is one cause.
        if (loses === 'characters') break;
      }
    }
  },
};
