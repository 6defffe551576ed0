import type { Rule } from '../../src/engine/rule.js';
import { migrationFile, raw } from '../../src/generate/examples/migrations.js';
import { CUSTOMER, CUSTOMERS } from '../../src/generate/examples/models.js';
import { lacksRefreshIndex } from '../../src/schema/dependents.js';
import { lines } from '../../src/support/prose.js';

const VIEW = raw('CREATE MATERIALIZED VIEW names AS SELECT id, name FROM customers');
const creating = (up: string) => ({
  'migrations/020-create-names.js': migrationFile([up, raw('DROP MATERIALIZED VIEW names')]),
});

export const refreshWithoutIndex: Rule = {
  id: 'refresh-without-index',
  category: 'drift',
  severity: 'critical',
  core: false,
  summary: 'The application refreshes a materialized view concurrently, and the migrations leave it no unique index.',
  why: "PostgreSQL matches the old rows to the new by a unique index on plain columns, without WHERE. A view that is dropped and created again has lost it. It is high where only a variable's name tells the connection.",
  example: {
    dialect: 'postgres',
    files: {
      ...CUSTOMERS,
      ...CUSTOMER,
      'jobs/refresh.js': `const { sequelize } = require('../models');\n\nexports.run = () => sequelize.query('REFRESH MATERIALIZED VIEW CONCURRENTLY names');\n`,
    },
    bad: creating(VIEW),
    good: creating(lines(VIEW, raw('CREATE UNIQUE INDEX names_id ON names (id)'))),
  },
  *checkProject({ references, history: { schema } }) {
    for (const { table, isConcurrentRefresh, certain, place } of references) {
      const view = isConcurrentRefresh && schema.views.get(table);
      if (!view || !lacksRefreshIndex(schema, view)) continue;
      yield {
        at: place,
        trace: [view.origin.place],
        severity: certain ? 'critical' : 'high',
        table,
        errorCode: '55000',
        message: `A query refreshes ${table} concurrently, but that has no unique index on plain columns without WHERE`,
        impact: 'every refresh fails, and the view keeps its old rows',
        fix: `Create a unique index on ${table} in a new migration, or leave out CONCURRENTLY.`,
      };
    }
  },
};
