// The SQL that `Model.sync()` sends to an empty database. `sync()` itself stops at the first model that fails.
import type { Model, ModelStatic } from 'sequelize';

type Options = Readonly<Record<string, unknown>>;

interface Generator {
  attributesToSQL(attributes: Options, options: Options): Options;
  createTableQuery(table: unknown, attributes: Options, options: Options): string;
  addIndexQuery(table: unknown, options: Options, attributes?: undefined, prefix?: unknown): string;
}

function generatorOf({ sequelize }: ModelStatic<Model>): Generator {
  return sequelize!.getQueryInterface().queryGenerator as Generator;
}

/** Like its sibling, throws what Sequelize throws. `attributes` stand in for the model's own, and each has its `field`. */
export function createTableSql(model: ModelStatic<Model>, attributes: Options, options: Options): string {
  const generator = generatorOf(model);
  const table = model.getTableName();
  const columns = generator.attributesToSQL(attributes, { table, context: 'createTable' });
  return generator.createTableQuery(table, columns, options);
}

export function addIndexSql(model: ModelStatic<Model>, index: Options): string {
  const table = model.getTableName();
  return generatorOf(model).addIndexQuery(table, index, undefined, table);
}
