import {
  isSyncedInProduction,
  type MappedColumn,
  mappedColumns,
  placeOfPart,
} from '../../src/analysis/models/mapping.js';
import { listedValues } from '../../src/analysis/models/validators.js';
import type { Rule, RuleContext } from '../../src/engine/rule.js';
import { newMigrationWriter } from '../../src/generate/choose-writer.js';
import { modelFile, tableFile } from '../../src/generate/examples/models.js';
import { jsString } from '../../src/generate/javascript.js';
import type { CodeWriter } from '../../src/generate/writer.js';
import { enumValues } from '../../src/schema/lookup.js';
import { bareName } from '../../src/schema/names.js';
import { isMysqlFamily } from '../../src/support/database.js';
import { lines, listOf } from '../../src/support/prose.js';

/** New values go last: MySQL copies the table for any other change. */
function addValues({ table, column }: MappedColumn, values: readonly string[], code: CodeWriter): string[] {
  const { type } = column;
  if (type.values) {
    return [
      code.changeColumn(table.name, column, { ...column, type: { ...type, values: [...type.values, ...values] } }),
    ];
  }
  return values.map((value) => code.query(code.ddl.addEnumValue(type.name, value)));
}

/** On PostgreSQL `sync()` adds an ENUM's missing values to the type that it would itself have named. */
function isCompletedBySync({ model, attribute, table, column }: MappedColumn, context: RuleContext): boolean {
  const isOwnType = bareName(column.type.name) === `enum_${bareName(table.name)}_${column.name}`;
  return isOwnType && attribute.type?.values !== undefined && isSyncedInProduction(model, context);
}

export const enumMismatch: Rule = {
  id: 'enum-mismatch',
  category: 'drift',
  severity: 'critical',
  core: true,
  summary: 'A model allows an enum value that its column refuses.',
  why: 'The write passes validation and fails in the database, often long after the deployment, when that value first occurs. The other way round it is medium: rows may hold a value that the model does not expect. It is quiet on PostgreSQL where `sync()` runs in production, which adds the values.',
  example: {
    dialect: 'mysql',
    files: modelFile('order', ["status: { type: DataTypes.ENUM('open', 'paid', 'refunded') },"]),
    bad: tableFile(1, 'orders', ["status: { type: Sequelize.ENUM('open', 'paid') },"]),
    good: tableFile(1, 'orders', ["status: { type: Sequelize.ENUM('open', 'paid', 'refunded') },"]),
  },
  *checkProject(context) {
    const { schema } = context.history;
    const isMysql = isMysqlFamily(context.database.dialect);
    for (const mapped of mappedColumns(context)) {
      const { model, attribute, table, column } = mapped;
      const type = column.type.custom ? schema.enums.get(column.type.name) : undefined;
      const declared = attribute.type?.values;
      const listed = listedValues(attribute)?.map(String);
      const own = declared && listed ? declared.filter((value) => listed.includes(value)) : (declared ?? listed);
      const stored = enumValues(schema, column);
      if (!own || !stored || type?.uncertain || column.type.name === 'set') continue;
      // MySQL matches a value by the column's collation, which usually ignores case.
      const fold = (value: string) => (isMysql ? value.trimEnd().toLowerCase() : value);
      const without = (all: readonly string[], others: readonly string[]) =>
        all.filter((value) => !others.map(fold).includes(fold(value)));
      const refused = isCompletedBySync(mapped, context) ? [] : without(own, stored);
      const unexpected = without(stored, own);
      const field = `${table.name}.${column.name}`;
      const where = { at: attribute.place, trace: [placeOfPart(column)], table: table.name, field: column.name };
      if (refused.length > 0) {
        yield {
          ...where,
          errorCode: isMysql ? 'WARN_DATA_TRUNCATED' : '22P02',
          names: [model.name, ...refused],
          cause: 'refused',
          message: `${model.name}.${attribute.name} allows ${listOf(refused.map(jsString))}, which ${field} refuses`,
          impact: 'writing such a value passes validation and fails in the database',
          fix: lines('Add it in a new migration:', ...addValues(mapped, refused, newMigrationWriter(context))),
        };
      } else if (unexpected.length > 0) {
        yield {
          ...where,
          severity: 'medium',
          names: [model.name, ...unexpected],
          cause: 'unlisted',
          message: `${field} can hold ${listOf(unexpected.map(jsString))}, which ${model.name}.${attribute.name} does not list`,
          impact: 'rows may have a value that the application does not expect',
          fix: lines(
            'Move such rows to another value, or list it in the model:',
            `// type: DataTypes.ENUM(${stored.map(jsString).join(', ')})`,
          ),
        };
      }
    }
  },
};
