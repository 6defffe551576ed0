import type { Alteration } from '../../src/analysis/alterations.js';
import { bySize, duration, ONLINE_TOOL, waiting, workOf } from '../../src/analysis/locking/work.js';
import { is } from '../../src/analysis/steps.js';
import type { Problem, Rule, RuleContext } from '../../src/engine/rule.js';
import { changeExample, resizePhone } from '../../src/generate/examples/migrations.js';
import { backfill, replaceColumn, stage, tighten } from '../../src/generate/recipes.js';
import { sameType } from '../../src/schema/diff.js';
import { keysReferencing } from '../../src/schema/lookup.js';
import { compareTypes, typeFamily } from '../../src/schema/type-change.js';
import { excerpt, lines } from '../../src/support/prose.js';

function causeOf(
  alteration: Alteration,
  context: RuleContext,
): Pick<Problem, 'field' | 'names' | 'cause'> & { doing: string } {
  const { step, table, addedColumn, changedColumns, addedPrimaryKey } = alteration;
  const [changed] = changedColumns;
  if (addedColumn) {
    const computed =
      addedColumn.default && !addedColumn.autoIncrement ? ` with the default ${excerpt(addedColumn.default.text)}` : '';
    return { doing: `Adding ${table}.${addedColumn.name}${computed}`, field: addedColumn.name, cause: 'add' };
  }
  if (is(step, 'dropColumn')) {
    return { doing: `Dropping ${table}.${step.change.column}`, field: step.change.column, cause: 'drop' };
  }
  if (addedPrimaryKey || is(step, 'dropConstraint', 'dropIndex')) {
    return { doing: `Changing the primary key of ${table}`, cause: 'primary key' };
  }
  if (is(step, 'setTableOptions') || !changed) return { doing: `Altering ${table}` };
  const { from, to } = changed;
  const { ddl } = alteration.writer(context);
  const old = ddl.type(from.type);
  const next = ddl.type(to.type);
  const field = `${table}.${from.name}`;
  if (old === next && from.nullable !== to.nullable) {
    return {
      doing: `Making ${field} ${to.nullable ? 'nullable' : 'NOT NULL'}`,
      field: from.name,
      cause: to.nullable ? 'nullable' : 'not null',
    };
  }
  const { dialect } = context.database;
  const verb =
    compareTypes(from.type, to.type, dialect).kind === 'wider' && typeFamily(to.type, dialect) !== 'json'
      ? 'Widening'
      : 'Changing';
  const change = to.type.values ? "'s values" : ` from ${old} to ${next}`;
  const names = old === next || to.type.values ? [] : [old, next];
  return { doing: `${verb} ${field}${old === next ? '' : change}`, field: from.name, names, cause: 'type' };
}

function fixFor(alteration: Alteration, context: RuleContext): string {
  const { step, table, before, addedColumn: added, changedColumns } = alteration;
  const code = alteration.writer(context);
  const onPostgres = context.database.dialect === 'postgres';
  const window = onPostgres ? 'use a maintenance window' : ONLINE_TOOL;
  if (added?.default && !added.autoIncrement) {
    const bare = { ...added, nullable: true, default: undefined };
    const nullable = { ...added, nullable: true };
    return lines(
      'Add it with no default, set the default for new rows, and then fill the old ones:',
      stage(code, 1),
      code.addColumn(table, bare),
      code.alter(table, `ALTER COLUMN ${code.ddl.name(added.name)} SET DEFAULT ${code.ddl.defaultOf(added)}`),
      stage(code, 2),
      backfill(code, table, added.name, added.default.text),
      !added.nullable && lines(stage(code, 3), tighten(code, table, nullable)),
    );
  }
  const { from, to } = changedColumns.find((each) => !sameType(each.from.type, each.to.type)) ?? {};
  if (!from || !to) return `If ${table} is large, ${window}.`;
  const had = from.type.values;
  const has = to.type.values;
  if (had && has && had.every((value) => has.includes(value))) {
    const values = [...had, ...has.filter((value) => !had.includes(value))];
    return lines(
      'Keep the order of the values and put new ones last, which is instant:',
      code.changeColumn(table, from, { ...to, type: { ...to.type, values } }),
    );
  }
  if (onPostgres && from.type.custom && to.type.custom) {
    return `To add a value use ALTER TYPE … ADD VALUE, which is instant, and leave unused values in the type. Otherwise ${window}.`;
  }
  const isKey =
    before.primaryKey?.columns.includes(from.name) ||
    keysReferencing(step.before, table).some(({ key }) => key.references.includes(from.name));
  if (isKey) return `Other rows are found by ${from.name}, so it cannot simply move to a new column: ${window}.`;
  const using = is(step, 'setType') && step.change.using?.kind !== 'column' ? step.change.using?.text : undefined;
  return lines(`If ${table} is large, move to a new column:`, replaceColumn(code, before, from, to, using));
}

export const tableRewrite: Rule = {
  id: 'table-rewrite',
  category: 'locking',
  severity: 'high',
  core: true,
  summary: 'The table is copied while writes wait.',
  why: 'Most changes of type, and a default that differs for each row, make the server write every row again. In utf8mb4 that includes widening a VARCHAR past 63 characters. It is medium for a rebuild during which writes go on and on a table known to be small, and critical on a large one.',
  example: changeExample('mysql', [resizePhone(255), resizePhone(40)], [resizePhone(60), resizePhone(40)]),
  *checkMigration(migration, context) {
    for (const work of workOf('rewrite', migration, context)) {
      const { alteration, cost } = work;
      const { table } = alteration;
      const { doing, ...identity } = causeOf(alteration, context);
      const online = cost.blocks === 'nothing';
      yield {
        at: alteration.operation,
        severity: bySize(online ? 'medium' : 'high', table, context),
        table,
        ...identity,
        message: `${doing} ${online ? 'rebuilds' : 'copies'} the whole table`,
        impact: online
          ? `writes go on (${cost.lock}), but it needs disk space for a second copy and holds replicas back, ${duration(table, context)}`
          : waiting(work, 'the copy ends', context),
        fix: online
          ? `If ${table} is large, run it at a quiet time, and check the free disk space first.`
          : fixFor(alteration, context),
      };
    }
  },
};
