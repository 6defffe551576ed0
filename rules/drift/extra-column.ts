import {
  looksLike,
  type Mapped,
  mappedModels,
  placeOfPart,
  unmappedColumns,
} from '../../src/analysis/models/mapping.js';
import { errorCode } from '../../src/dialect/error-codes.js';
import type { Rule, RuleContext } from '../../src/engine/rule.js';
import { newMigrationWriter } from '../../src/generate/choose-writer.js';
import { CUSTOMER, NAME_COLUMN, tableFile } from '../../src/generate/examples/models.js';
import { jsKey } from '../../src/generate/javascript.js';
import { findColumn } from '../../src/schema/lookup.js';
import type { Column } from '../../src/schema/model.js';
import { hasTrigger, needsValue } from '../../src/schema/table-parts.js';
import { groupBy } from '../../src/support/group.js';
import { columnsOf, lines } from '../../src/support/prose.js';

function unfilledColumns(mapped: Mapped, context: RuleContext): Column[] {
  const { model, table } = mapped;
  // A misspelt attribute is one fault, which missing-column reports.
  const missing = model.attributes.filter(
    ({ field, virtual }) => !virtual && !findColumn(table, field, context.database.dialect),
  );
  return unmappedColumns(mapped, context).filter(
    (column) =>
      needsValue(column) &&
      !column.uncertain &&
      // MySQL gives a required ENUM its first value.
      !column.type.values &&
      !missing.some(({ field }) => looksLike(field, column.name)),
  );
}

export const extraColumn: Rule = {
  id: 'extra-column',
  category: 'drift',
  severity: 'high',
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
    const code = newMigrationWriter(context);
    for (const sharing of groupBy(mappedModels(context), ({ table }) => table).values()) {
      // Of several models on one table, some may only read.
      const verdicts = sharing.map((mapped) => (mapped.model.partial ? [] : unfilledColumns(mapped, context)));
      const [{ model, table }] = sharing;
      const columns = verdicts[0]!;
      if (verdicts.some(({ length }) => length === 0) || hasTrigger(table, context.history.schema)) continue;
      const names = columns.map(({ name }) => name);
      const canLoosen =
        context.database.dialect !== 'sqlite' && !names.some((name) => table.primaryKey?.columns.includes(name));
      yield {
        at: model.place,
        trace: columns.map(placeOfPart),
        table: table.name,
        field: names[0],
        errorCode: errorCode('omitted required column', context.database.dialect),
        names: [model.name, ...names],
        message: `${model.name} does not know ${columnsOf(table.name, names)}, which every row must have`,
        impact: `every insert through ${model.name} fails`,
        fix: lines(
          `Add it to the model${canLoosen ? ', or let it be NULL in a new migration' : ''}:`,
          ...columns.map((column) => `// ${jsKey(column.name)}: ${code.attribute(table.name, column)}`),
          ...(canLoosen
            ? columns.map((column) => code.changeColumn(table.name, column, { ...column, nullable: true }))
            : []),
        ),
      };
    }
  },
};
