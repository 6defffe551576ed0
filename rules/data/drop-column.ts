import { replacingColumn, storedLosses } from '../../src/analysis/data/replacement.js';
import type { LossOf } from '../../src/analysis/rows/losses.js';
import { is } from '../../src/analysis/steps.js';
import type { Problem, Rule, RuleContext } from '../../src/engine/rule.js';
import { writerFor } from '../../src/generate/choose-writer.js';
import { ADD_PHONE, changeExample, REMOVE_PHONE } from '../../src/generate/examples/migrations.js';
import { acknowledge, stage } from '../../src/generate/recipes.js';
import type { CodeWriter } from '../../src/generate/writer.js';
import type { Migration } from '../../src/replay/history.js';
import type { Table } from '../../src/schema/model.js';
import { sameName } from '../../src/schema/names.js';
import { hasColumn } from '../../src/schema/table-parts.js';
import { lines } from '../../src/support/prose.js';

/** The models were all read, and none maps the column. */
function isUnused(table: Table, column: string, { history, models, unreadModels, database }: RuleContext): boolean {
  const today =
    history.schema.tables.get(table.name) ?? history.schema.tables.values().find(({ id }) => id === table.id);
  const own = models.filter((model) => model.table === (today ?? table).name);
  if (own.length === 0) return !today && models.length > 0 && unreadModels.length === 0;
  return own.every(
    ({ partial, attributes }) =>
      !partial && !attributes.some(({ field, virtual }) => !virtual && sameName(field, column, database.dialect)),
  );
}

function recipe({ table, name, column }: LossOf<'column'>, code: CodeWriter, reason: string): string {
  const keyed = table.primaryKey?.columns.includes(name);
  const required = column && !column.nullable && !column.default && !keyed && code.database.dialect !== 'sqlite';
  const drop = lines(acknowledge(code, 'drop-column', reason), code.removeColumn(table.name, name));
  if (!required) {
    return lines(`First deploy code that no longer uses ${name}. Then drop it in a later release, and say so:`, drop);
  }
  return lines(
    `Let ${name} be NULL, deploy code that no longer uses it, and drop it in a later release:`,
    stage(code, 1),
    code.changeColumn(table.name, column, { ...column, nullable: true }),
    stage(code, 2, `after deploying code without ${name}`),
    drop,
  );
}

function judge(
  loss: LossOf<'column'>,
  migration: Migration,
  context: RuleContext,
): Pick<Problem, 'severity' | 'message' | 'impact'> {
  const { table, name, column, copy } = loss;
  const field = `${table.name}.${name}`;
  const breaks = `deployed code that still selects ${name} fails as soon as it is gone`;
  if (copy) {
    const target = copy.column ? `${copy.table}.${copy.column}` : copy.table;
    return copy.migration === migration
      ? {
          severity: 'high',
          message: `${field} is dropped by the migration that copies it to ${target}`,
          impact: breaks,
        }
      : {
          severity: 'medium',
          message: `${field} is dropped after its copy to ${target}: deploy the code that stops using it first`,
          impact: breaks,
        };
  }
  const swapped = migration.up?.steps.some(
    (step) => is(step, 'renameColumn') && step.table === table.name && step.change.to === name,
  );
  if (swapped) {
    return {
      severity: 'high',
      message: `${field} is replaced by a column with other values`,
      impact: 'down cannot bring the old values back, and deployed code may not expect the new ones',
    };
  }
  if (column?.generated) {
    return { severity: 'high', message: `The generated column ${field} is dropped`, impact: breaks };
  }
  if (isUnused(table, name, context)) {
    const impact = `its values are lost for good. The models no longer use it, but that code must be deployed first: ${breaks}`;
    return { severity: 'high', message: `Dropping ${field} deletes its values`, impact };
  }
  return { message: `Dropping ${field} deletes its values`, impact: `down cannot bring them back, and ${breaks}` };
}

export const dropColumn: Rule = {
  id: 'drop-column',
  category: 'data',
  severity: 'critical',
  core: true,
  summary: '`up` drops a column.',
  why: 'Its values are gone for good, and Sequelize names every column in its queries, so code that is still deployed fails. It is high when the models no longer use the column or the same migration copies its values or swaps another column in, and medium when an earlier migration copied them.',
  example: changeExample(
    'mysql',
    [REMOVE_PHONE, ADD_PHONE],
    [lines('// guardian-ignore drop-column -- unused since the last release', REMOVE_PHONE), ADD_PHONE],
  ),
  *checkMigration(migration, context) {
    for (const loss of storedLosses(migration, context)) {
      if (loss.kind !== 'column' || replacingColumn(loss, migration.up!, context)) continue;
      const { step, table, name, column, copy } = loss;
      // The name lives on with the same values: a swap, which deployed code does not notice.
      const stays = hasColumn(migration.after.tables.get(table.name), name);
      if (stays && (copy || column?.generated)) continue;
      const code = writerFor(migration.up, context.database, step.before);
      yield {
        at: step.operation,
        table: table.name,
        field: name,
        cause: copy ? 'copied' : 'lost',
        ...judge(loss, migration, context),
        fix: recipe(loss, code, `no deployed code uses ${table.name}.${name}`),
      };
    }
  },
};
