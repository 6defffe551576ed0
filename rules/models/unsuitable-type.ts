import { inModel } from '../../src/analysis/models/closing.js';
import { declaredAt, definedTables } from '../../src/analysis/models/definitions.js';
import { type Attribute, storedAttributes } from '../../src/application/model.js';
import type { ServerProfile } from '../../src/dialect/profile.js';
import { releaseOf } from '../../src/dialect/sequelize.js';
import type { Problem, Rule, RuleContext } from '../../src/engine/rule.js';
import { ddlOf } from '../../src/generate/ddl.js';
import { tableFile } from '../../src/generate/examples/models.js';
import { printValue } from '../../src/generate/print-value.js';
import { replaceColumn } from '../../src/generate/replace-column.js';
import * as plan from '../../src/generate/steps.js';
import { STYLES } from '../../src/generate/style.js';
import { typeValue } from '../../src/generate/values.js';
import { findColumn, findTable } from '../../src/schema/lookup.js';
import type { Column } from '../../src/schema/model.js';
import { integerBytes, typeFamily } from '../../src/schema/type-change.js';
import { snakeCase } from '../../src/support/snake-case.js';

const MONEY =
  /(?:^|_)(?:price|amount|cost|balance|subtotal|fee|salary|revenue|payout|refund)s?(?:_(?:usd|eur|gbp|net|gross|total|paid|due))?$|^(?:(?:grand|order|invoice)_)?total$/;
const BYTES = /(?:^|_)(?:bytes|file_?size|byte_size|content_length)(?:_|$)/;
const FILES = /(?:^|_)(?:files?|attachments?|uploads?|blobs?)$/;
const EPOCH_MILLISECONDS = /(?:^|_)(?:at|timestamp|epoch|ts)_(?:ms|millis|milliseconds)$/;
const JSON_NAME = /(?:^|_)json(?:_|$)/;
const BIGINT = { name: 'bigint', args: [] };
/** By the type to use where the server lacks them. */
const EXTENDED_TYPES = {
  JSON: ['ARRAY', 'JSONB', 'HSTORE', 'RANGE'],
  TEXT: ['CITEXT', 'TSVECTOR'],
  STRING: ['CIDR', 'INET', 'MACADDR'],
};

function betterType(table: string, column: Column, attribute: Attribute | undefined, database: ServerProfile) {
  const name = snakeCase(column.name);
  const family = typeFamily(column.type, database);
  const isNarrow = (integerBytes(column.type) ?? 8) <= 4;
  if (family === 'float' && MONEY.test(name)) {
    const type = database.types.resolve({ name: 'numeric', args: [19, 4] });
    return {
      cause: 'money',
      holds: 'money',
      impact: 'binary fractions cannot hold cents exactly, so sums drift',
      type,
    };
  }
  if (isNarrow && (BYTES.test(name) || (name === 'size' && FILES.test(snakeCase(table))))) {
    const impact = `a size over ${column.type.unsigned ? 4 : 2} GB is refused`;
    return { cause: 'bytes', holds: 'a size in bytes', impact, type: BIGINT };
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
    type: { name: database.features.extendedTypes ? 'jsonb' : 'json', args: [] },
  };
}

/** In a migration such a type is a statement that fails, which another rule reports. */
function* lackedTypes({ models, history, database, project }: RuleContext): Iterable<Problem> {
  for (const model of database.features.extendedTypes ? [] : models.filter(({ unused }) => !unused)) {
    const table = findTable(history.schema, model.table, database);
    for (const { name, field, type, place } of storedAttributes(model)) {
      const [instead] = Object.entries(EXTENDED_TYPES).find(([, keys]) => keys.includes(type?.key ?? '')) ?? [];
      if (!instead) continue;
      const column = table && findColumn(table, field, database);
      const isKnown = column && !column.uncertain;
      const isBoundAsJson =
        isKnown &&
        type?.key === 'ARRAY' &&
        releaseOf(project).bindsModelValues &&
        typeFamily(column.type, database) === 'json';
      const works = isBoundAsJson || (isKnown && !/^(?:ARRAY|HSTORE|RANGE)$/.test(type?.key ?? ''));
      yield {
        at: place,
        severity: works || !project.dialectSource ? 'high' : 'critical',
        table: model.table,
        field,
        names: [type?.key],
        cause: 'dialect',
        message: `${model.name}.${name} is ${type?.key}, which ${database.name} does not have`,
        impact: works
          ? `sync() fails on it, and so do ${isBoundAsJson ? 'bulkCreate and ' : ''}the operators of that type`
          : 'the column cannot be created, nor its values written',
        fix: plan.fix(`Use a type that ${database.name} has:`, plan.code(`// type: DataTypes.${instead}`)),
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
    const { database } = context;
    if (!database.features.enforcesTypes) return;
    const ddl = ddlOf(database);
    yield* lackedTypes(context);
    for (const { table, model, fromModel } of definedTables(context)) {
      for (const column of table.columns.filter(({ uncertain, type }) => !uncertain && !type.array)) {
        const attribute = model?.attributes.find(({ field }) => field === column.name);
        const found = betterType(table.name, column, attribute, database);
        if (!found) continue;
        const type = typeValue(found.type, database);
        yield {
          ...declaredAt(column.changed ?? column.origin, table, column.name, context),
          trace: attribute && [attribute.place],
          table: table.name,
          field: column.name,
          cause: found.cause,
          message: `${table.name}.${column.name} keeps ${found.holds} as ${ddl.type(column.type)}`,
          impact: found.impact,
          fix: fromModel
            ? plan.fix(`Use ${ddl.type(found.type)}:`, inModel({ type }))
            : plan.fix(
                `Use ${printValue(type, STYLES.cli)} here or, if this migration has run, move to a new column:`,
                replaceColumn(table, column, { ...column, type: found.type, default: undefined }, database),
              ),
        };
      }
    }
  },
};
