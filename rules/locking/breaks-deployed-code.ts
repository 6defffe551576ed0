import { storedLosses } from '../../src/analysis/data/replacement.js';
import { accountOf } from '../../src/analysis/deployed/accounts.js';
import { type Breakage, breakagesOf } from '../../src/analysis/deployed/breakages.js';
import type { Rule, RuleContext } from '../../src/engine/rule.js';
import { ADD_PHONE, migrationFile, REMOVE_PHONE } from '../../src/generate/examples/migrations.js';
import { CUSTOMER, modelFile, NAME_ATTRIBUTE, NAME_COLUMN, tableFile } from '../../src/generate/examples/models.js';
import type { Migration } from '../../src/replay/history.js';

const MOST_CITED = 10;

function losesData({ kind, operation, name }: Breakage, migration: Migration, context: RuleContext): boolean {
  const losses =
    name === undefined ? storedLosses(migration, context, 'table') : storedLosses(migration, context, 'column');
  return (
    kind === 'removed' &&
    losses.some((loss) => loss.step.operation === operation && !loss.copy && (!('name' in loss) || loss.name === name))
  );
}

export const breaksDeployedCode: Rule = {
  id: 'breaks-deployed-code',
  category: 'locking',
  severity: 'critical',
  core: true,
  summary: 'A pending migration makes the deployed release fail.',
  why: 'The old code runs against the new schema until it is replaced. It fails when a table, view or column that its models or queries use is dropped or renamed, when a column that it does not write becomes required, when the unique index behind its ON CONFLICT goes or becomes partial, and when a column loses an enum value, a length or a range that its model allows, also to a CHECK. The rule needs `--deployed`, `--since` or `--staged`. It is high where the use is not certain: a bare `STRING` or `INTEGER` states no size, an optional attribute may always be set, and values may convert to another type. With `zeroDowntime: false` it is high if data is lost, and otherwise quiet.',
  supersedes: [
    'drop-column',
    'drop-table',
    'rename-column',
    'rename-table',
    'not-null-without-default',
    'not-null-without-backfill',
  ],
  example: {
    dialect: 'mysql',
    staged: true,
    files: {
      ...tableFile(1, 'customers', [NAME_COLUMN, 'phone: { type: Sequelize.STRING(40) },']),
      ...modelFile('customer', [NAME_ATTRIBUTE, 'phone: { type: DataTypes.STRING(40) },']),
    },
    bad: { ...CUSTOMER, 'migrations/020-remove-phone.js': migrationFile([REMOVE_PHONE, ADD_PHONE]) },
    good: CUSTOMER,
  },
  *checkMigration(migration, context) {
    const { zeroDowntime } = context.settings;
    for (const breakage of breakagesOf(migration, context)) {
      const { operation, table, name, uses } = breakage;
      const loses = losesData(breakage, migration, context);
      if (!zeroDowntime && !loses) continue;
      yield {
        at: operation,
        severity: zeroDowntime && uses[0]!.certain ? 'critical' : 'high',
        trace: uses.slice(0, MOST_CITED).map(({ place }) => place),
        table: table.name,
        field: breakage.kind === 'conflict' ? undefined : name,
        ...accountOf(breakage, loses, context),
      };
    }
  },
};
