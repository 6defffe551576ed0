import type { Alteration } from '../../src/analysis/alterations.js';
import { orOnlineCopy } from '../../src/analysis/locking/online-copy.js';
import { blockedBy, workOf } from '../../src/analysis/locking/work.js';
import { INDEX_BY_PARTITION } from '../../src/dialect/postgres/partitions.js';
import type { Rule, RuleContext } from '../../src/engine/rule.js';
import { changeExample, INDEX_PHONE, REMOVE_PHONE_INDEX } from '../../src/generate/examples/migrations.js';
import * as plan from '../../src/generate/steps.js';
import { columnNames } from '../../src/schema/table-parts.js';
import { columnsOf } from '../../src/support/prose.js';

function fixFor(alteration: Alteration, { database: { locks } }: RuleContext): string | plan.Fix {
  const { table, operation, addedIndexes, addedPrimaryKey, addedColumn } = alteration;
  if (!locks.concurrentIndexes) {
    return 'The server cannot build this index while writes go on: use a maintenance window.';
  }
  if (alteration.before.options.partitioning) return INDEX_BY_PARTITION;
  const indexes = addedIndexes.filter((index) => index.unique || !index.constraint);
  if (indexes.length === 0 && !addedPrimaryKey) {
    return addedIndexes.length > 0
      ? 'PostgreSQL cannot add an exclusion constraint while writes go on: use a maintenance window.'
      : 'Drop the indexes on the column first, and build them again with concurrently: true after the change.';
  }
  return plan.fix(
    `Build it concurrently${operation.transaction ? ', in a migration of its own with no transaction' : ', outside any transaction'}:`,
    addedColumn && plan.addColumn(table, addedColumn),
    plan.online(indexes.map((index) => plan.addIndex(table, index))),
    plan.online(addedPrimaryKey && plan.addPrimaryKey(table, addedPrimaryKey)),
  );
}

export const blockingIndex: Rule = {
  id: 'blocking-index',
  category: 'locking',
  severity: 'high',
  core: true,
  summary: 'Building an index blocks writes.',
  why: 'PostgreSQL holds writes back for the whole build unless it is `concurrently`, and a UNIQUE or PRIMARY KEY constraint holds reads back too. MySQL does so for FULLTEXT and SPATIAL indexes. It is medium on a table known to be small, and critical on a large one.',
  example: changeExample(
    'postgres',
    [INDEX_PHONE, REMOVE_PHONE_INDEX],
    [`await queryInterface.addIndex('customers', ['phone'], { concurrently: true });`, REMOVE_PHONE_INDEX],
  ),
  *checkMigration(migration, context) {
    for (const work of workOf('index', migration, context)) {
      const { table, addedIndexes, addedPrimaryKey, changedColumns } = work.alteration;
      // That only declares the index, for those of the partitions to be attached to.
      if (work.alteration.before.options.partitioning && /\bON\s+ONLY\b/i.test(work.alteration.step.sql)) continue;
      const columns = addedIndexes[0] ? columnNames(addedIndexes[0]) : (addedPrimaryKey?.columns ?? []);
      const retyped = columns.length === 0 && changedColumns[0]?.to.name;
      const doing = retyped
        ? `Changing ${table}.${retyped} rebuilds its indexes, which`
        : `Indexing ${columns.length > 0 ? columnsOf(table, columns) : table}`;
      yield {
        ...blockedBy(work, 'the index is built', context),
        field: retyped || columns[0],
        names: columns,
        cause: retyped ? 'rebuilt' : 'built',
        message: `${doing} blocks ${work.cost.blocks}`,
        fix: orOnlineCopy(fixFor(work.alteration, context), work.alteration, migration, context),
      };
    }
  },
};
