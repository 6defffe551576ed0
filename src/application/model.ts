import type { DecoratorFault } from '../evaluate/sequelize/decorated-classes.js';
import type { EnumType, ForeignKey, Table } from '../schema/model.js';
import type { ColumnType } from '../sql/change.js';
import type { Place } from '../support/place.js';
import type { Plain, PlainObject } from '../support/plain.js';

export interface AttributeType {
  /** Sequelize's name for it, such as `STRING`. Undefined when it is written as SQL. */
  readonly key?: string;
  /** What Sequelize would write in CREATE TABLE. Undefined when a part of it is unknown. */
  readonly sql?: string;
  /** That SQL, parsed. */
  readonly column?: ColumnType;
  /** An enum's values, when all of them are known. */
  readonly values?: readonly string[];
}

/** What an attribute points at. */
export interface Reference {
  /** The table's key in the schema. */
  readonly table: string;
  readonly column: string;
  /** Written as `references`, rather than implied by an association. */
  readonly declared: boolean;
  /** In capitals, and only as the code states them: Sequelize's defaults are left out. May be UNKNOWN_TEXT. */
  readonly onDelete?: string;
  readonly onUpdate?: string;
  readonly place: Place;
}

export interface Attribute {
  readonly name: string;
  /** The column. */
  readonly field: string;
  /** Who adds it: the code, or Sequelize by itself. */
  readonly source: 'declared' | 'id' | 'timestamp' | 'version' | 'association';
  /** Undefined when it could not be read. */
  readonly type?: AttributeType;
  readonly virtual: boolean;
  readonly allowNull: boolean;
  /** The code says `allowNull`, one way or the other. */
  readonly statesNull: boolean;
  readonly primaryKey: boolean;
  readonly autoIncrement: boolean;
  /** Sequelize fills it when `create` does not. */
  readonly hasDefault: boolean;
  /** Its `defaultValue`, as far as that is known. */
  readonly defaultValue?: Plain;
  /** Its TypeScript type lets `create` leave it out. Undefined when the types do not single out attributes. */
  readonly optionalAtCreation?: boolean;
  /** The keys of `validate`, with their settings. */
  readonly validators: ReadonlyMap<string, Plain>;
  /** It has a getter or a setter, so the application's value may differ from the stored one. */
  readonly hasAccessor: boolean;
  readonly hasSetter: boolean;
  /** Its getter parses the stored text as JSON. */
  readonly parsesJson: boolean;
  readonly reference?: Reference;
  /** Sequelize made its name up, as its association does not give this option. */
  readonly unnamedKey?: 'foreignKey' | 'otherKey';
  /** Its column, its nullability or whether it is stored at all is uncertain: never claim anything from it. */
  readonly uncertain: boolean;
  readonly place: Place;
}

/** An entry of `indexes`, or a `unique` attribute or group of attributes. */
export interface DeclaredIndex {
  /** Only as the code states it. */
  readonly name?: string;
  /** Null for an expression. */
  readonly columns: readonly (string | null)[];
  readonly unique: boolean;
  /** The name that `sync()` gives an entry of `indexes`, where that is known. */
  readonly syncedName?: string;
  /** The entry of `indexes`, if it is one. */
  readonly options?: PlainObject;
  readonly place: Place;
}

/** A `unique` attribute or group, or a unique entry of `indexes`, with its fields as they are written. */
export interface UniqueKey {
  readonly kind: 'key' | 'index' | 'partial index';
  /** Null for one that is an object or an expression. */
  readonly fields: readonly (string | null)[];
}

export interface Association {
  readonly kind: 'belongsTo' | 'hasOne' | 'hasMany' | 'belongsToMany';
  /** The other model's name. */
  readonly target: string;
  readonly as: string;
  /** The model that holds the key: this one, the target, or the through model. */
  readonly keyModel: string;
  /** The key's attribute. */
  readonly foreignKey: string;
  /** False with `constraints: false`, which says that no key is meant to stand behind it. */
  readonly constraints: boolean;
  /** It has a `scope`, so it reaches only some of the rows that the key does. */
  readonly scoped: boolean;
  /** Sequelize refuses it, as an attribute has its name. */
  readonly collides: boolean;
  readonly place: Place;
}

/** Finder options, in which keys are attribute names. The default scope is named `defaultScope`. */
export interface ModelScope {
  readonly name: string;
  readonly where: Plain;
  readonly order: Plain;
  readonly place: Place;
}

/** A field of a model's class that is there at run time. */
export interface ClassField {
  readonly name: string;
  readonly hasValue: boolean;
  readonly isTypeScript: boolean;
  readonly place: Place;
}

/** What sequelize-typescript throws at. */
export interface LoadFault extends Pick<DecoratorFault, 'member' | 'detail'> {
  readonly cause: Exclude<DecoratorFault['cause'], 'implied type'> | 'no metadata';
  readonly place: Place;
}

/** A model as Sequelize understands it, implicit attributes and association keys included. */
export interface Model {
  readonly name: string;
  /** The name of its class, where that differs from `name`. */
  readonly className?: string;
  /** The table's key in the schema. */
  readonly table: string;
  /** Options that could not be read may give the table another name. */
  readonly uncertainTable?: boolean;
  readonly attributes: readonly Attribute[];
  readonly indexes: readonly DeclaredIndex[];
  /** In the order in which `upsert` tries them. Undefined unless all are known. */
  readonly uniqueKeys?: readonly UniqueKey[];
  /** The table that `sync()` would create. The origin of a column or key is where the model states it. */
  readonly wanted: Table;
  /** The keys that `sync()` makes in spite of `constraints: false`, because the association states an action. */
  readonly waivedKeys: readonly ForeignKey[];
  /** The enum types of its columns. */
  readonly enums: readonly EnumType[];
  readonly associations: readonly Association[];
  readonly scopes: readonly ModelScope[];
  readonly timestamps: boolean;
  /** As the options say it. It has an effect only with timestamps. */
  readonly paranoid: boolean;
  /** The columns in which Sequelize notes an update, and a deletion. */
  readonly updatedAt?: string;
  readonly deletedAt?: string;
  /** The class fields that hide an attribute or an association. */
  readonly shadowing: readonly ClassField[];
  readonly faults: readonly LoadFault[];
  /** `implicit`: Sequelize makes it from the name given as `through`. */
  readonly through?: 'declared' | 'implicit';
  /** A `beforeValidate` hook may fill in attributes. Later hooks run after `allowNull` has been checked. */
  readonly hasHooks: boolean;
  /** The attributes that a hook is seen to assign before an insert. */
  readonly setByHooks: readonly string[];
  /** It has validators over the whole row. */
  readonly hasValidators: boolean;
  /** Part of it could not be read, so it may have more attributes than are listed. */
  readonly partial: boolean;
  /** The application's loader passes it over, and no other file names its file. */
  readonly unused?: boolean;
  /** The class of another model extends its class. */
  readonly extended?: boolean;
  /** Where each of its options is written. */
  readonly optionPlaces: ReadonlyMap<string, Place>;
  readonly place: Place;
}

/** All that code can ask of a model while the models are being read. */
export type Outline = Omit<Model, 'wanted' | 'waivedKeys' | 'enums' | 'shadowing' | 'faults'>;

/** The attributes that certainly have a column. */
export function storedAttributes({ attributes }: Outline): Attribute[] {
  return attributes.filter(({ virtual, uncertain }) => !virtual && !uncertain);
}

/** Those behind a column of `wanted`. PostgreSQL folds the names that Sequelize is told not to quote. */
export function attributesOn(model: Outline, column: string): Attribute[] {
  return storedAttributes(model).filter(({ field }) => field === column || field.toLowerCase() === column);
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
