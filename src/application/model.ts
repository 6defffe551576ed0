import type { Place } from '../support/place.js';

export interface Attribute {
  readonly name: string;
  /** The column. */
  readonly field: string;
  readonly virtual: boolean;
  readonly allowNull: boolean;
  readonly primaryKey: boolean;
  /** Sequelize fills it when `create` does not. */
  readonly hasDefault: boolean;
  readonly place: Place;
}

/** A model as Sequelize understands it, implicit attributes and association keys included. */
export interface Model {
  readonly name: string;
  /** The table's key in the schema. */
  readonly table: string;
  readonly attributes: readonly Attribute[];
  /** Part of it could not be read, so it may have more attributes than are listed. */
  readonly partial: boolean;
  readonly place: Place;
}

export interface UnreadModel {
  readonly name?: string;
  readonly why: string;
  readonly place: Place;
}

export interface Models {
  readonly models: readonly Model[];
  readonly unreadModels: readonly UnreadModel[];
}
