import { nameOf, namesOf } from '../../src/analysis/calls/summary.js';
import { runsOf } from '../../src/analysis/steps.js';
import { implicitCommits } from '../../src/analysis/transactions/atomicity.js';
import type { Rule } from '../../src/engine/rule.js';
import {
  ADD_CITY,
  ADD_CITY_WITH_TRANSACTION,
  changeExample,
  inTransaction,
  REMOVE_CITY,
} from '../../src/generate/examples/migrations.js';

export const transactionAroundMysqlDdl: Rule = {
  id: 'transaction-around-mysql-ddl',
  category: 'async',
  severity: 'medium',
  core: true,
  summary: 'A transaction wraps DDL on MySQL or MariaDB.',
  why: 'The server commits before and after each DDL statement, and every later statement commits on its own, so a rollback undoes nothing. It is high when existing rows are changed and a later step could still fail. A transaction that only holds one connection for a session setting is quiet, and so is the runner’s where no rows change.',
  example: changeExample('mysql', [inTransaction(ADD_CITY_WITH_TRANSACTION), REMOVE_CITY], [ADD_CITY, REMOVE_CITY]),
  *checkMigration(migration, context) {
    for (const run of runsOf(migration)) {
      for (const { transaction, ddl, exposed, holdsSetting } of implicitCommits(run, context)) {
        if (!exposed && (holdsSetting || transaction.runner || run.direction === 'down')) continue;
        const commits = `${context.database.name} commits at ${nameOf(ddl.operation)}`;
        yield {
          at: transaction.place,
          trace: [...transaction.trace, ddl.operation.place, ...(exposed ? [exposed.operation.place] : [])],
          severity: exposed ? 'high' : 'medium',
          table: (exposed ?? ddl).table,
          names: namesOf(ddl.operation),
          cause: exposed ? 'rows' : 'idle',
          message: exposed
            ? `${commits}, so the transaction does not protect the changes to the rows of ${exposed.table}`
            : `${commits}, so the transaction protects nothing`,
          impact:
            'if a later step fails, the rollback leaves the earlier ones in effect, and the migration is half applied',
          fix: exposed
            ? 'Move the changes to rows into a migration of their own, with the transaction and no DDL.'
            : 'Drop the transaction. Give each step a migration of its own, or guard it with describeTable or showIndex.',
        };
      }
    }
  },
};
