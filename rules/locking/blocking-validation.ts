import type { Alteration } from '../../src/analysis/alterations.js';
import { bySize, ONLINE_TOOL, waiting, workOf } from '../../src/analysis/locking/work.js';
import { nullFill } from '../../src/analysis/rows/null-fill.js';
import { is } from '../../src/analysis/steps.js';
import type { Problem, Rule, RuleContext } from '../../src/engine/rule.js';
import { changeExample, DROP_REFERRER_CHECK, raw } from '../../src/generate/examples/migrations.js';
import { addCheckOnline, addForeignKeyOnline, tighten } from '../../src/generate/recipes.js';
import type { Migration } from '../../src/replay/history.js';
import { columnsOf, lines } from '../../src/support/prose.js';

const TWO_STEPS = 'Add it as NOT VALID, and validate it in a separate statement outside that transaction';

function explain(
  alteration: Alteration,
  migration: Migration,
  context: RuleContext,
): Pick<Problem, 'severity' | 'field' | 'names' | 'cause' | 'fix' | 'fixIsCode'> & { doing: string } {
  const { step, table } = alteration;
  const [key] = alteration.addedForeignKeys;
  const [check] = alteration.addedChecks;
  const [changed] = alteration.changedColumns;
  const code = alteration.writer(context);
  const onPostgres = context.database.dialect === 'postgres';
  const adding = (columns: readonly string[]): string[] =>
    alteration.columnsAddedByCall(columns).map((column) => code.addColumn(table, column));
  if (is(step, 'validateConstraint')) {
    const validate = code.alter(table, `VALIDATE CONSTRAINT ${code.ddl.name(step.change.name)}`);
    return {
      names: [step.change.name],
      cause: 'validate',
      doing: `Validating ${step.change.name} in the transaction that locked ${table}`,
      fix: lines('Move the validation to a migration of its own:', validate),
    };
  }
  if (key) {
    const how = onPostgres
      ? TWO_STEPS
      : 'With the checks off the server adds the key in place, and trusts that there are no orphans';
    const fix = lines(`${how}:`, ...adding(key.columns), addForeignKeyOnline(code, table, key));
    return {
      doing: `Adding the foreign key on ${columnsOf(table, key.columns)}`,
      field: key.columns[0],
      names: key.columns,
      cause: 'foreign key',
      fix,
      fixIsCode: !onPostgres,
    };
  }
  if (check) {
    const { columns } = check.expression;
    const fix = onPostgres
      ? lines(`${TWO_STEPS}:`, ...adding(columns), addCheckOnline(code, table, check))
      : `If ${table} is large, ${ONLINE_TOOL}.`;
    return {
      doing: `Adding ${check.name ? `the check ${check.name}` : 'a check'} to ${table}`,
      field: columns[0],
      names: [check.name],
      cause: 'check',
      fix,
    };
  }
  if (!changed?.from.nullable || changed.to.nullable) {
    return {
      severity: 'medium',
      cause: 'recheck',
      doing: `Checking the constraints of ${table} again`,
      fix: 'Use a raw ALTER COLUMN that changes only what must change.',
    };
  }
  const { from, to } = changed;
  return {
    severity: nullFill(alteration, from, migration, context) === 'filled' ? 'medium' : 'high',
    doing: `Making ${table}.${to.name} NOT NULL`,
    field: to.name,
    cause: 'not null',
    fix: lines(
      'Prove it with a CHECK first, outside any transaction, and PostgreSQL 12 or later skips the scan:',
      tighten(code, table, to),
    ),
  };
}

const ADD_CHECK = 'ALTER TABLE customers ADD CONSTRAINT customers_referrer CHECK (referrer_id <> id)';

export const blockingValidation: Rule = {
  id: 'blocking-validation',
  category: 'locking',
  severity: 'high',
  core: true,
  summary: 'A foreign key, CHECK or NOT NULL is checked against every row under a lock.',
  why: 'PostgreSQL scans the table while writes wait, and MySQL copies it. It is medium for NOT NULL as the last step of add, backfill and tighten, and on a table known to be small; critical on a large one. NOT VALID followed by VALIDATE is quiet, unless both are in one transaction.',
  example: changeExample(
    'postgres',
    [raw(ADD_CHECK), DROP_REFERRER_CHECK],
    [
      lines(raw(`${ADD_CHECK} NOT VALID`), raw('ALTER TABLE customers VALIDATE CONSTRAINT customers_referrer')),
      DROP_REFERRER_CHECK,
    ],
  ),
  *checkMigration(migration, context) {
    for (const work of workOf('validation', migration, context)) {
      const { table, operation } = work.alteration;
      const [key] = work.alteration.addedForeignKeys;
      const { doing, severity = 'high', ...rest } = explain(work.alteration, migration, context);
      const copies = work.cost.work === 'rewrite';
      const parent = key && key.table !== table && !copies ? `; so do writes to ${key.table}` : '';
      yield {
        at: operation,
        severity: bySize(severity, table, context),
        table,
        message: `${doing} ${copies ? 'copies' : 'scans'} the table while ${work.cost.blocks} wait`,
        impact: waiting(work, copies ? 'the copy ends' : 'every row is checked', context) + parent,
        ...rest,
      };
    }
  },
};
