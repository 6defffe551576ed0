import {
  looksLike,
  type Mapped,
  modelsWithTables,
  storedAttributes,
  unmappedColumns,
} from '../../src/analysis/models/mapping.js';
import { presumedColumns } from '../../src/analysis/models/presumed-columns.js';
import { columnFor, keyFor, withActions } from '../../src/analysis/models/shapes.js';
import type { Attribute } from '../../src/application/model.js';
import { errorCode } from '../../src/dialect/error-codes.js';
import type { Problem, Rule, RuleContext } from '../../src/engine/rule.js';
import { newMigrationWriter } from '../../src/generate/choose-writer.js';
import { ADD_CITY, migrationFile, REMOVE_CITY } from '../../src/generate/examples/migrations.js';
import { CUSTOMERS, modelFile, NAME_ATTRIBUTE } from '../../src/generate/examples/models.js';
import { jsString } from '../../src/generate/javascript.js';
import { addForeignKeyOnline, backfill, placeholderFor, tighten } from '../../src/generate/recipes.js';
import type { CodeWriter } from '../../src/generate/writer.js';
import { findColumn } from '../../src/schema/lookup.js';
import { groupBy, uniqueBy } from '../../src/support/group.js';
import { lines, listOf } from '../../src/support/prose.js';

const SOURCES: Record<Attribute['source'], { readonly because: string; readonly otherwise?: string }> = {
  declared: { because: '' },
  id: {
    because: ', which Sequelize adds to a model without a primary key',
    otherwise: "Mark the table's key `primaryKey: true` in the model, or call removeAttribute('id').",
  },
  timestamp: { because: ', which Sequelize maintains', otherwise: 'Turn it off in the model' },
  version: { because: ', which the `version` option adds' },
  association: {
    because: ', which an association adds',
    otherwise: "Name the existing column in the association's `foreignKey`",
  },
};

/** A required column joins a table that has rows in three steps. */
function addition({ table }: Mapped, attribute: Attribute, code: CodeWriter, { history }: RuleContext): string {
  const column = columnFor(attribute, code.database.dialect);
  const isStaged = !column.nullable && !column.default;
  const key = attribute.reference && withActions(keyFor(table.name, attribute, attribute.reference), column.nullable);
  return lines(
    column.uncertain && code.comment(`Give ${column.name} the type that the model has.`),
    code.addColumn(table.name, isStaged ? { ...column, nullable: true, autoIncrement: false } : column),
    isStaged &&
      backfill(
        code,
        table.name,
        column.name,
        placeholderFor(code, history.schema, { ...table, foreignKeys: key ? [key] : [] }, column),
      ),
    isStaged && code.database.dialect !== 'sqlite' && tighten(code, table.name, { ...column, autoIncrement: false }),
    key && addForeignKeyOnline(code, table.name, key),
  );
}

function fixFor(mapped: Mapped, group: readonly [Attribute, ...Attribute[]], context: RuleContext): string {
  const [{ source }] = group;
  const spare = unmappedColumns(mapped, context);
  const twins = group.map(({ field }) => spare.find(({ name }) => looksLike(name, field))?.name);
  if (!twins.includes(undefined)) {
    const setting = ({ name }: Attribute, position: number) =>
      source === 'timestamp'
        ? `${name}: ${jsString(twins[position]!)}`
        : `${name}: { field: ${jsString(twins[position]!)} }`;
    return lines(
      `The table has ${listOf(twins.map(String))}. Say so in the model:`,
      `// ${group.map(setting).join(', ')}`,
    );
  }
  const { otherwise } = SOURCES[source];
  if (source === 'id' && otherwise) return otherwise;
  const code = newMigrationWriter(context);
  const sentence = otherwise ? `${otherwise}, or add it in a new migration:` : 'Add it in a new migration:';
  return lines(sentence, ...group.map((attribute) => addition(mapped, attribute, code, context)));
}

function problemFor(mapped: Mapped, group: readonly [Attribute, ...Attribute[]], context: RuleContext): Problem {
  const { model, table } = mapped;
  const [{ source, field, place }] = group;
  const removal = context.history.migrations
    .flatMap(({ up }) => up?.steps ?? [])
    .findLast(
      ({ change }) =>
        (change.kind === 'dropColumn' || change.kind === 'renameColumn') &&
        change.table === table.name &&
        change.column === field,
    );
  const columns = listOf(group.map((attribute) => `${table.name}.${attribute.field}`));
  const fate = removal
    ? `a migration ${removal.change.kind === 'dropColumn' ? 'drops' : 'renames'}`
    : 'no migration creates';
  const isImplicit = model.through === 'implicit';
  // The association goes through the table without this model, which may well be used nowhere.
  const isStrayJoinModel =
    source === 'id' && context.models.some((other) => other.through && other.table === model.table);
  return {
    at: place,
    trace: [removal?.operation.place ?? table.origin.place],
    severity: isImplicit || isStrayJoinModel ? 'high' : 'critical',
    table: table.name,
    field,
    errorCode: errorCode('unknown column', context.database.dialect),
    names: [model.name, ...group.map((attribute) => attribute.field)],
    message: `${model.name} reads ${columns}${SOURCES[source].because}, but ${fate} ${group.length > 1 ? 'them' : 'it'}`,
    impact: `Sequelize names every column in its queries, so ${isImplicit ? 'reads and writes through the association' : `reads and writes of ${model.name}`} fail`,
    fix: fixFor(mapped, group, context),
  };
}

export const missingColumn: Rule = {
  id: 'missing-column',
  category: 'drift',
  severity: 'critical',
  core: true,
  summary: 'A model reads a column that the migrations do not leave in its table.',
  why: 'Sequelize selects every attribute by name, so one missing column breaks each query on the model. That includes the `id`, the timestamps and the association keys that Sequelize adds by itself. It is high for the join table of a `belongsToMany` that has no model.',
  example: {
    dialect: 'mysql',
    files: { ...CUSTOMERS, ...modelFile('customer', [NAME_ATTRIBUTE, 'city: { type: DataTypes.STRING },']) },
    bad: {},
    good: {
      'migrations/020-add-city.js': migrationFile([ADD_CITY, REMOVE_CITY]),
    },
  },
  *checkProject(context) {
    const isPresumed = presumedColumns(context.history);
    for (const mapped of modelsWithTables(context)) {
      const missing = storedAttributes(mapped.model).filter(({ field }) => {
        const column = findColumn(mapped.table, field, context.database.dialect);
        return column ? isPresumed(column, mapped.table) : !mapped.table.uncertain;
      });
      // A timestamp that is also declared under its column's name is still one column.
      const timestampsFirst = missing.toSorted(
        (a, b) => Number(b.source === 'timestamp') - Number(a.source === 'timestamp'),
      );
      const causes = groupBy(
        uniqueBy(timestampsFirst, ({ field }) => field),
        (attribute) => (attribute.source === 'timestamp' ? attribute.place : attribute),
      );
      for (const group of causes.values()) yield problemFor(mapped, group, context);
    }
  },
};
