// The models as a schema, from the SQL that Sequelize writes for each.
import type { Attribute, Model } from '../../application/model.js';
import type { ServerProfile } from '../../dialect/profile.js';
import type { RuleContext } from '../../engine/rule.js';
import { applyLeniently } from '../../schema/lenient.js';
import type { Column, EnumType, Origin, Schema, Table } from '../../schema/model.js';
import { blankTable, EMPTY_SCHEMA, Ids, wasLearned, withEnum, withTable } from '../../schema/schema.js';
import { memo } from '../../support/memo.js';
import type { Place } from '../../support/place.js';

/** What one model asks for. Each part has the place where the model states it as its origin. */
export interface ModelTable {
  readonly table: Table;
  readonly enums: readonly EnumType[];
}

/** Above those of any history, so that no part of a model passes for a renamed one of the migrations. */
const FIRST_ID = 2 ** 29;

const originAt = (place: Place): Origin => ({ place, trace: [] });

/** PostgreSQL folds the names that Sequelize is told not to quote. */
export function isColumnOf({ field }: Attribute, { name }: Pick<Column, 'name'>): boolean {
  return name === field || name === field.toLowerCase();
}

function build(model: Model, database: ServerProfile, ids: Ids): ModelTable {
  const [built = blankTable(ids.next(), model.table, originAt(model.place))] = applyLeniently(
    model.statements ?? [],
    database,
    ids,
  ).tables.values();
  const attributesOf = (name = '') => model.attributes.filter((each) => !each.virtual && isColumnOf(each, { name }));
  const enums: EnumType[] = [];
  // An index may name a column that the model does not have.
  const columns = built.columns
    .filter((column) => !wasLearned(column))
    .map((column) => {
      const { place = model.place, type } = attributesOf(column.name)[0] ?? {};
      const origin = originAt(place);
      if (column.type.custom && type?.values) enums.push({ name: column.type.name, values: type.values, origin });
      return { ...column, origin, uncertain: !type?.column };
    });
  const foreignKeys = built.foreignKeys.map((key) => {
    const { reference } = attributesOf(key.columns[0]).find((each) => each.reference) ?? {};
    return reference ? { ...key, origin: originAt(reference.place) } : key;
  });
  return { table: { ...built, name: model.table, columns, foreignKeys, uncertain: model.partial }, enums };
}

const builderFor = memo(({ database }: RuleContext) => {
  const ids = new Ids(FIRST_ID);
  return memo((model: Model) => build(model, database, ids));
});

/** Each model is built by itself and when it is asked for, so two of them may share a table. */
export function tableOfModel(model: Model, context: RuleContext): ModelTable {
  return builderFor(context)(model);
}

/** `base` with the tables and enum types of these models in the place of its own. */
export function schemaOfModels(models: readonly Model[], context: RuleContext, base = EMPTY_SCHEMA): Schema {
  return models.reduce((schema, model) => {
    const { table, enums } = tableOfModel(model, context);
    return enums.reduce((result, type) => withEnum(result, type.name, type), withTable(schema, table.name, table));
  }, base);
}
