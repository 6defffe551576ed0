import { removalOf } from '../../src/analysis/models/mapping.js';
import { viewLacking } from '../../src/analysis/models/views.js';
import type { SchemaReference } from '../../src/application/usage.js';
import type { Problem, Rule, RuleContext } from '../../src/engine/rule.js';
import { CUSTOMER, CUSTOMERS } from '../../src/generate/examples/models.js';
import { findColumn, findRelation, findTable } from '../../src/schema/lookup.js';
import type { Table, View } from '../../src/schema/model.js';
import { groupBy } from '../../src/support/group.js';
import { nearest } from '../../src/support/nearest.js';

const finder = (column: string) => ({
  'services/customers.js': `const { customer } = require('../models');\n\nexports.list = () => customer.findAll({ order: [['${column}', 'ASC']] });\n`,
});

type Relation = Table | View;

/** The table or view, if it surely lacks the column. A column that a model stores is for `missing-column` to report. */
function tableLacking({ table: name, column = '' }: SchemaReference, context: RuleContext): Relation | undefined {
  const { history, database, models } = context;
  const table = findTable(history.schema, name, database);
  if (table && (table.uncertain || table.assumed || findColumn(table, column, database))) return undefined;
  const relation = table ?? viewLacking(name, column, context);
  const own = relation
    ? models.filter((model) => findRelation(history.schema, model.table, database) === relation)
    : [];
  return own.some(({ wanted }) => findColumn(wanted, column, database)) ? undefined : relation;
}

function problemFor(
  { column = '', certain, place }: SchemaReference,
  tables: Relation[],
  context: RuleContext,
): Problem {
  const { database, models, history } = context;
  const removals = tables.map((table) => ({ table, ...removalOf(history, table.name, column) }));
  const { table, clause, ...removal } = removals.find((each) => each.place) ?? removals[0]!;
  const names = tables.flatMap(({ columns = [] }) => columns.map(({ name }) => name));
  const renamed = names.find((name) => name === removal.to);
  const meant = renamed ?? nearest(column, names);
  const isVirtual = models.some(
    (model) => model.table === table.name && model.attributes.some(({ name, virtual }) => virtual && name === column),
  );
  const otherwise = isVirtual
    ? `${column} is a virtual attribute: name the columns that it is computed from.`
    : `Take ${column} out of the query, or ${removal.place ? 'keep the column' : 'add the column in a new migration'}.`;
  return {
    at: place,
    trace: [removal.place ?? table.origin.place],
    severity: certain ? 'critical' : 'high',
    table: table.name,
    field: column,
    errorCode: database.errorCode('unknown column'),
    message: `A query names ${tables.length > 1 ? column : `${table.name}.${column}`}, which ${clause}`,
    impact: certain || tables.length > 1 ? 'the query fails' : `the query fails, if it runs on ${table.name}`,
    fix:
      meant && !isVirtual
        ? `${renamed ? 'The column is now' : 'The nearest column is'} ${meant}: name that one.`
        : otherwise,
  };
}

export const unknownColumnInQuery: Rule = {
  id: 'unknown-column-in-query',
  category: 'drift',
  severity: 'critical',
  core: true,
  summary: 'A query of the application names a column that the migrations do not leave in its table.',
  why: "Sequelize sends a name that is no attribute to the database as it is, so the query fails only when it runs. Guardian reads the options of finders and scopes, and raw SQL. It is high where only a variable's name tells the model or the connection, and for a column of a join that none of the tables has. A column that a model has too is left to `missing-column`.",
  example: {
    dialect: 'mysql',
    files: {
      ...CUSTOMERS,
      ...CUSTOMER,
      'models/index.js': `const { Sequelize, DataTypes } = require('sequelize');\n\nconst sequelize = new Sequelize(process.env.DATABASE_URL);\nexports.customer = require('./customer')(sequelize, DataTypes);\n`,
    },
    bad: finder('surname'),
    good: finder('name'),
  },
  *checkProject(context) {
    const columns = context.references.filter(({ column }) => column !== undefined);
    // A column of a join is listed for each table that may have it, and is missing only if all of them lack it.
    const candidates = groupBy(columns, (each) =>
      each.certain ? each : `${each.place.start} ${each.place.file} ${each.column}`,
    );
    for (const group of candidates.values()) {
      const tables = group.flatMap((reference) => tableLacking(reference, context) ?? []);
      if (tables.length === group.length) yield problemFor(group[0], tables, context);
    }
  },
};
