import { declaredAt, definedTables } from '../../src/analysis/models/definitions.js';
import { storedAttributes } from '../../src/analysis/models/mapping.js';
import { typeInModel } from '../../src/analysis/models/model-code.js';
import type { Attribute } from '../../src/application/model.js';
import type { Problem, Rule, RuleContext } from '../../src/engine/rule.js';
import { newMigrationWriter } from '../../src/generate/choose-writer.js';
import { tableFile } from '../../src/generate/examples/models.js';
import { replaceColumn } from '../../src/generate/recipes.js';
import { findColumn, findTable } from '../../src/schema/lookup.js';
import type { Column } from '../../src/schema/model.js';
import { integerBytes, typeFamily } from '../../src/schema/type-change.js';
import type { ColumnType } from '../../src/sql/change.js';
import { type Dialect, DIALECT_NAMES, isMysqlFamily } from '../../src/support/database.js';
import { lines } from '../../src/support/prose.js';
import { snakeCase } from '../../src/support/snake-case.js';

const MONEY =
  /(?:^|_)(?:price|amount|cost|balance|subtotal|fee|salary|revenue|payout|refund)s?(?:_(?:usd|eur|gbp|net|gross|total|paid|due))?$|^(?:(?:grand|order|invoice)_)?total$/;
const BYTES = /(?:^|_)(?:bytes|file_?size|byte_size|content_length)(?:_|$)/;
const FILES = /(?:^|_)(?:files?|attachments?|uploads?|blobs?)$/;
const EPOCH_MILLISECONDS = /(?:^|_)(?:at|timestamp|epoch|ts)_(?:ms|millis|milliseconds)$/;
const JSON_NAME = /(?:^|_)json(?:_|$)/;
const BIGINT = { name: 'bigint', args: [] };
const POSTGRES_ONLY = new Map(
  Object.entries({
    ARRAY: 'JSON',
    JSONB: 'JSON',
    HSTORE: 'JSON',
    RANGE: 'JSON',
    CITEXT: 'TEXT',
    TSVECTOR: 'TEXT',
    CIDR: 'STRING',
    INET: 'STRING',
    MACADDR: 'STRING',
  }),
);

function misfit(
  table: string,
  column: Column,
  attribute: Attribute | undefined,
  dialect: Dialect,
): { cause: string; holds: string; impact: string; type: ColumnType } | undefined {
  const name = snakeCase(column.name);
  const family = typeFamily(column.type, dialect);
  const isNarrow = (integerBytes(column.type) ?? 8) <= 4;
  if (family === 'float' && MONEY.test(name)) {
    return {
      cause: 'money',
      holds: 'money',
      impact: 'binary fractions cannot hold cents exactly, so sums drift',
      type: { name: dialect === 'postgres' ? 'numeric' : 'decimal', args: [19, 4] },
    };
  }
  if (isNarrow && (BYTES.test(name) || (name === 'size' && FILES.test(snakeCase(table))))) {
    return {
      cause: 'bytes',
      holds: 'a size in bytes',
      impact: `a size over ${column.type.unsigned ? 4 : 2} GB is refused`,
      type: BIGINT,
    };
  }
  if (isNarrow && EPOCH_MILLISECONDS.test(name)) {
    return { cause: 'epoch', holds: 'epoch milliseconds', impact: 'no present-day time fits', type: BIGINT };
  }
  const isJson = JSON_NAME.test(name) || attribute?.parsesJson || /^(?:\{\}|\[\])$/.test(column.default?.value ?? '');
  if (family !== 'text' || !isJson) return undefined;
  return {
    cause: 'json',
    holds: 'JSON',
    impact: 'the database neither checks the JSON nor lets queries look inside it',
    type: { name: dialect === 'postgres' ? 'jsonb' : 'json', args: [] },
  };
}

/** In a migration such a type is a statement that fails, which another rule reports. */
function* lackedTypes({ models, history, database: { dialect }, project }: RuleContext): Iterable<Problem> {
  for (const model of isMysqlFamily(dialect) ? models.filter(({ unused }) => !unused) : []) {
    const table = findTable(history.schema, model.table, dialect);
    for (const { name, field, type, place } of storedAttributes(model)) {
      const instead = POSTGRES_ONLY.get(type?.key ?? '');
      if (!instead) continue;
      const column = table && findColumn(table, field, dialect);
      const isKnown = column && !column.uncertain;
      // From version 5, create and update bind their values, and the driver sends an array as JSON.
      const isBoundAsJson =
        isKnown && type?.key === 'ARRAY' && project.sequelizeMajor > 4 && typeFamily(column.type, dialect) === 'json';
      const works = isBoundAsJson || (isKnown && !/^(?:ARRAY|HSTORE|RANGE)$/.test(type?.key ?? ''));
      yield {
        at: place,
        severity: works || !project.dialectSource ? 'high' : 'critical',
        table: model.table,
        field,
        names: [type?.key],
        cause: 'dialect',
        message: `${model.name}.${name} is ${type?.key}, which ${DIALECT_NAMES[dialect]} does not have`,
        impact: works
          ? `sync() fails on it, and so do ${isBoundAsJson ? 'bulkCreate and ' : ''}the operators of that type`
          : 'the column cannot be created, nor its values written',
        fix: lines(`Use a type that ${DIALECT_NAMES[dialect]} has:`, `// type: DataTypes.${instead}`),
      };
    }
  }
}

export const unsuitableType: Rule = {
  id: 'unsuitable-type',
  category: 'models',
  severity: 'medium',
  core: true,
  summary: "A column's type does not suit what it holds.",
  why: 'Floating point rounds money, a 32-bit integer overflows on byte sizes and epoch milliseconds, and text does not check JSON. What a column holds is judged by its name, its default and its getter. It is critical for a model whose type the dialect lacks, such as ARRAY on MySQL, and high if a working column stands behind that attribute.',
  example: {
    dialect: 'mysql',
    bad: tableFile(1, 'products', ['price: { type: Sequelize.FLOAT },']),
    good: tableFile(1, 'products', ['price: { type: Sequelize.DECIMAL(10, 2) },']),
  },
  *checkProject(context) {
    const { dialect } = context.database;
    const code = newMigrationWriter(context);
    yield* lackedTypes(context);
    // SQLite stores a value the same way whatever type is declared.
    for (const { table, model, fromModel } of dialect === 'sqlite' ? [] : definedTables(context)) {
      for (const column of table.columns.filter(({ uncertain, type }) => !uncertain && !type.array)) {
        const attribute = model?.attributes.find(({ field }) => field === column.name);
        const found = misfit(table.name, column, attribute, dialect);
        if (!found) continue;
        const better = code.ddl.type(found.type);
        yield {
          ...declaredAt(column.changed ?? column.origin, table, column.name, context),
          trace: attribute && [attribute.place],
          table: table.name,
          field: column.name,
          cause: found.cause,
          message: `${table.name}.${column.name} keeps ${found.holds} as ${code.ddl.type(column.type)}`,
          impact: found.impact,
          fix: fromModel
            ? lines(`Use ${better}:`, typeInModel(code.type(found.type)))
            : lines(
                `Use ${code.type(found.type)} here or, if this migration has run, move to a new column:`,
                replaceColumn(code, table, column, { ...column, type: found.type, default: undefined }),
              ),
        };
      }
    }
  },
};
