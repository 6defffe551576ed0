import { aboutMissing, cited, queriesThat } from '../../src/analysis/indexes/advice.js';
import { unindexedKeys } from '../../src/analysis/indexes/missing.js';
import { indexedTables } from '../../src/analysis/indexes/tables.js';
import type { Rule } from '../../src/engine/rule.js';
import { CUSTOMERS, referenceTo, tableFile } from '../../src/generate/examples/models.js';
import { columnsOf } from '../../src/support/prose.js';

const KEY = `customerId: { type: Sequelize.INTEGER, ${referenceTo('customers', 'CASCADE')} },`;
const orders = (index?: string) => tableFile(2, 'orders', [KEY], index);

export const unindexedForeignKey: Rule = {
  id: 'unindexed-foreign-key',
  category: 'indexes',
  severity: 'high',
  core: true,
  summary: 'No index starts with a foreign key.',
  why: "PostgreSQL and SQLite do not index a foreign key, so each delete of a parent row, and each lookup of its children, reads the whole child table. InnoDB adds the index itself when the constraint exists, so on MySQL and MariaDB this fires only for a model's reference with no constraint behind it, and is medium. It stays quiet on a table known to be small.",
  example: {
    dialect: 'postgres',
    files: CUSTOMERS,
    bad: orders(),
    good: orders(`await queryInterface.addIndex('orders', ['customerId']);`),
  },
  *checkProject(context) {
    const { indexesForeignKeys } = context.database.features;
    for (const missing of indexedTables(context).flatMap((indexed) => unindexedKeys(indexed, context))) {
      const { indexed, columns, target, constrained, origin, queries } = missing;
      const { name } = indexed;
      const scans = constrained
        ? `each delete from ${target}, and each lookup of its ${name}, reads all of ${name}`
        : `each lookup of the ${name} of a row of ${target} reads all of ${name}`;
      const evidence = queries.length > 0 ? `; ${queriesThat('filter', queries)} by it` : '';
      const note = indexesForeignKeys
        ? '. InnoDB adds an index itself when the constraint exists, and there is none'
        : '';
      yield {
        ...aboutMissing(missing, context),
        at: origin.place,
        trace: [...origin.trace, ...cited(queries)],
        severity: indexesForeignKeys || (!constrained && queries.length === 0) ? 'medium' : undefined,
        names: [...columns, target],
        message: `${columnsOf(name, columns)} refers to ${target} and has no index`,
        impact: scans + evidence + note,
      };
    }
  },
};
