import { inModel, orLoosen } from '../../src/analysis/models/closing.js';
import { driftOf, unfilledColumns } from '../../src/analysis/models/drift.js';
import { placeOfPart } from '../../src/analysis/models/mapping.js';
import type { Rule } from '../../src/engine/rule.js';
import { CUSTOMER, NAME_COLUMN, tableFile } from '../../src/generate/examples/models.js';
import { attributeValue } from '../../src/generate/values.js';
import { hasTrigger } from '../../src/schema/table-parts.js';
import { groupBy } from '../../src/support/group.js';
import { columnsOf } from '../../src/support/prose.js';

export const extraColumn: Rule = {
  id: 'extra-column',
  category: 'drift',
  severity: 'critical',
  core: false,
  summary: 'A required column with no default is unknown to its model.',
  why: 'Sequelize leaves it out of every INSERT, and the database refuses the row. A nullable column is not reported, because that is how columns are retired, and neither is a table with a trigger, which may fill it.',
  example: {
    dialect: 'mysql',
    files: CUSTOMER,
    bad: tableFile(1, 'customers', [NAME_COLUMN, 'region: { type: Sequelize.STRING, allowNull: false },']),
    good: tableFile(1, 'customers', [NAME_COLUMN, 'region: { type: Sequelize.STRING },']),
  },
  *checkProject(context) {
    const { database, history } = context;
    for (const [table, sharing] of groupBy(driftOf(context), (drift) => drift.table)) {
      // Of several models on one table, some may only read.
      if (sharing.some((drift) => unfilledColumns(drift).length === 0) || hasTrigger(table, history.schema)) continue;
      const { model } = sharing[0];
      const columns = unfilledColumns(sharing[0]);
      const names = columns.map(({ name }) => name);
      const attributes = columns.map((column) =>
        inModel({ [column.name]: attributeValue(table.name, column, database, history.schema) }),
      );
      yield {
        at: model.place,
        trace: columns.map(placeOfPart),
        table: table.name,
        field: names[0],
        errorCode: database.errorCode('omitted required column'),
        names: [model.name, ...names],
        message: `${model.name} does not know ${columnsOf(table.name, names)}, which every row must have`,
        impact: `every insert through ${model.name} fails`,
        fix: orLoosen('Add it to the model', table, columns, database, attributes),
      };
    }
  },
};
