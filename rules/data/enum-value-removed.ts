import { type Alteration, alterationsWithRows } from '../../src/analysis/alterations.js';
import { is, liveSteps, stepsBefore } from '../../src/analysis/steps.js';
import type { Problem, Rule, RuleContext } from '../../src/engine/rule.js';
import { changeExample, migrationFile } from '../../src/generate/examples/migrations.js';
import type { Migration, Step } from '../../src/replay/history.js';
import { enumValues } from '../../src/schema/lookup.js';
import type { Column } from '../../src/schema/model.js';
import { sameName } from '../../src/schema/names.js';
import type { Expression } from '../../src/sql/change.js';
import { hasHole } from '../../src/sql/names.js';
import type { Dialect } from '../../src/support/database.js';
import { lines, listOf } from '../../src/support/prose.js';

/** The values that rows could hold when the migration began. The column may have been text in between. */
function storedValues(alteration: Alteration, column: Column): readonly string[] {
  const { run, step } = alteration;
  const original = alteration.original?.columns.find(({ id }) => id === column.id);
  if (!original || (original.type.custom && run.before.enums.get(original.type.name)?.uncertain)) return [];
  const renames = stepsBefore(run, step).filter((other) => is(other, 'renameEnumValue'));
  const stored = enumValues(run.before, original) ?? [];
  const current = enumValues(step.before, column) ?? stored;
  return stored
    .map((value) => renames.find(({ change }) => change.value === value)?.change.to ?? value)
    .filter((value) => current.includes(value));
}

/** Whether a filter or a conversion can be taken to deal with the rows that hold `value`. */
function handles(expression: Expression | undefined, value: string, dialect: Dialect): boolean {
  // PostgreSQL's `= ANY('{a,b}')` lists its values in one string.
  const valuesIn = (text: string) => (text.startsWith('{') ? text.split(/\s?[{},"]\s?/) : [text]);
  return (
    expression !== undefined &&
    (expression.strings.flatMap(valuesIn).some((other) => sameName(other, value, dialect)) ||
      hasHole(expression.text) ||
      /\bNOT\b|<>|!=|\bELSE\b|\bLIKE\b/i.test(expression.text))
  );
}

function unmovedValues(
  alteration: Alteration,
  from: Column,
  kept: readonly string[],
  migration: Migration,
  context: RuleContext,
): string[] {
  const { step } = alteration;
  const { dialect } = context.database;
  const rows = alteration.rows(migration, context);
  const using = is(step, 'setType') ? step.change.using : undefined;
  if (rows.isOpaque || rows.isEmpty(from.name) || kept.some(hasHole) || (using && using.functions.length > 0)) {
    return [];
  }
  const fills = rows.fills(from.name).filter(({ recent }) => recent);
  const isMoved = (value: string): boolean =>
    handles(using, value, dialect) ||
    fills.some(
      ({ step, value: written }) =>
        !step.change.where ||
        step.operation.repeated ||
        handles(step.change.where, value, dialect) ||
        (written.kind !== 'string' && handles(written, value, dialect)),
    ) ||
    rows.deletes([from.name]).some(({ change }) => !change.where || handles(change.where, value, dialect));
  return storedValues(alteration, from).filter(
    (value) => !kept.some((other) => sameName(other, value, dialect)) && !isMoved(value),
  );
}

function deletedLabels(step: Step): Problem[] {
  if (!is(step, 'dropEnumValue')) return [];
  return [
    {
      at: step.operation,
      severity: 'high',
      names: [step.change.name, step.change.value],
      message: `The value '${step.change.value}' of ${step.change.name} is deleted straight from pg_enum`,
      impact:
        'PostgreSQL does not check for rows or index entries that hold it, and reading one then fails with "invalid internal value for enum"',
      fix: 'Move the rows to another value, and leave the unused value in the type.',
    },
  ];
}

const tier = (values: string): string => `'customers', 'tier', { type: Sequelize.ENUM(${values}) }`;
const SHRINK = `await queryInterface.changeColumn(${tier(`'free', 'paid'`)});`;
const RESTORE = `await queryInterface.changeColumn(${tier(`'free', 'paid', 'trial'`)});`;

export const enumValueRemoved: Rule = {
  id: 'enum-value-removed',
  category: 'data',
  severity: 'critical',
  core: true,
  summary: 'An enum loses a value without its rows being moved first.',
  why: "A row that still holds the value makes the migration fail, or is emptied where MySQL is not strict. It is quiet after an UPDATE or DELETE that deals with the value. Deleting from PostgreSQL's `pg_enum` is high.",
  supersedes: ['table-rewrite', 'fails-on-existing-rows'],
  example: changeExample(
    'mysql',
    [SHRINK, RESTORE],
    [lines(`await queryInterface.bulkUpdate('customers', { tier: 'free' }, { tier: 'trial' });`, SHRINK), RESTORE],
    {
      'migrations/011-add-tier.js': migrationFile([
        `await queryInterface.addColumn('customers', 'tier', { type: Sequelize.ENUM('free', 'paid', 'trial'), defaultValue: 'trial' });`,
        `await queryInterface.removeColumn('customers', 'tier');`,
      ]),
    },
  ),
  *checkMigration(migration, context) {
    yield* liveSteps(migration.up).flatMap(deletedLabels);
    for (const alteration of alterationsWithRows(migration, context)) {
      const { step, table } = alteration;
      if (!is(step, 'setType', 'redefineColumn')) continue;
      for (const { from, to } of alteration.changedColumns) {
        const kept = enumValues(step.after, to);
        if (!kept?.[0] || (to.type.custom && step.after.enums.get(to.type.name)?.uncertain)) continue;
        const lost = unmovedValues(alteration, from, kept, migration, context);
        if (lost.length === 0) continue;
        const code = alteration.writer(context);
        const { ddl } = code;
        const name = ddl.name(from.name);
        const stored = storedValues(alteration, from);
        const staying = kept.find((value) => stored.includes(value)) ?? kept[0];
        const onPostgres = context.database.dialect === 'postgres';
        yield {
          at: step.operation,
          table,
          field: from.name,
          names: lost,
          message: `${table}.${from.name} loses ${listOf(lost.map((value) => `'${value}'`))} while rows may still hold ${lost.length > 1 ? 'them' : 'it'}`,
          impact: onPostgres
            ? 'one such row makes the migration fail'
            : "one such row makes the migration fail, or becomes '' where the server is not strict",
          errorCode: onPostgres ? '22P02' : 'WARN_DATA_TRUNCATED',
          fix: lines(
            'Move those rows to a value that stays. An unused value costs nothing, while taking it out rewrites the table:',
            code.query(
              `UPDATE ${ddl.table(table)} SET ${name} = ${ddl.string(staying)} WHERE ${name} IN (${ddl.strings(lost)})`,
            ),
          ),
        };
      }
    }
  },
};
