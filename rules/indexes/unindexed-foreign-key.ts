import { addIndexFix, cited, queriesThat } from '../../src/analysis/indexes/advice.js';
import { bareKeys, filterOf } from '../../src/analysis/indexes/needs.js';
import { indexedTables, leadsIndex } from '../../src/analysis/indexes/tables.js';
import type { Rule } from '../../src/engine/rule.js';
import { changeExample } from '../../src/generate/examples/migrations.js';
import { isMysqlFamily } from '../../src/support/database.js';
import { columnsOf } from '../../src/support/prose.js';

const CREATE = `await queryInterface.createTable('orders', {
  id: { type: Sequelize.INTEGER, primaryKey: true, autoIncrement: true },
  customer_id: {
    type: Sequelize.INTEGER,
    references: { model: 'customers', key: 'id' },
    onDelete: 'CASCADE',
    onUpdate: 'CASCADE',
  },
});`;
const DROP = `await queryInterface.dropTable('orders');`;

export const unindexedForeignKey: Rule = {
  id: 'unindexed-foreign-key',
  category: 'indexes',
  severity: 'high',
  core: true,
  summary: 'No index starts with a foreign key.',
  why: "PostgreSQL and SQLite do not index a foreign key, so each delete of a parent row, and each lookup of its children, reads the whole child table. InnoDB adds the index itself when the constraint exists, so on MySQL and MariaDB this fires only for a model's reference with no constraint behind it, and is medium. It stays quiet on a table known to be small.",
  example: changeExample(
    'postgres',
    [CREATE, DROP],
    [`${CREATE}\nawait queryInterface.addIndex('orders', ['customer_id']);`, DROP],
  ),
  *checkProject(context) {
    const isMysql = isMysqlFamily(context.database.dialect);
    for (const indexed of indexedTables(context)) {
      for (const { columns, target, constrained, place, trace } of bareKeys(indexed, context)) {
        const { name } = indexed;
        const queries = indexed.queries.filter(
          (query) =>
            columns.every((column) => filterOf(query).includes(column) && !query.constants.includes(column)) &&
            !leadsIndex(indexed, filterOf(query)),
        );
        const harm = constrained
          ? `each delete from ${target}, and each lookup of its ${name}, reads all of ${name}`
          : `each lookup of the ${name} of a row of ${target} reads all of ${name}`;
        const evidence = queries.length > 0 ? `; ${queriesThat('filter', queries)} by it` : '';
        const note = isMysql ? '. InnoDB adds an index itself when the constraint exists, and there is none' : '';
        yield {
          at: place,
          trace: [...trace, ...cited(queries)],
          severity: isMysql || (!constrained && queries.length === 0) ? 'medium' : undefined,
          table: name,
          field: columns[0],
          names: [...columns, target],
          message: `${columnsOf(name, columns)} refers to ${target} and has no index`,
          impact: harm + evidence + note,
          fix: addIndexFix(indexed, columns, context),
        };
      }
    }
  },
};
