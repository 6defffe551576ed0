// The table that a model asks for, in the schema's terms.
import type { Attribute, DeclaredIndex, Model, Reference } from '../../application/model.js';
import { expression } from '../../generate/ddl.js';
import { constraintName } from '../../generate/recipes.js';
import type { Column, ForeignKey, Index, Origin, Table } from '../../schema/model.js';
import { partsOf } from '../../schema/parts.js';
import { primaryKeyName } from '../../schema/table-parts.js';
import { catalogType } from '../../schema/type-names.js';
import type { Expression, ReferentialAction } from '../../sql/change.js';
import { type Dialect, quoteString } from '../../support/database.js';
import type { Place } from '../../support/place.js';
import { storedAttributes } from './mapping.js';

const ACTIONS: readonly ReferentialAction[] = ['CASCADE', 'SET NULL', 'RESTRICT', 'NO ACTION', 'SET DEFAULT'];
const UNKNOWN_TYPE = { name: 'text', args: [] };

const originAt = (place: Place): Origin => ({ place, trace: [] });

export function actionOf(stated: string | undefined): ReferentialAction | undefined {
  return ACTIONS.find((action) => action === stated);
}

/** Only a constant: Sequelize computes any other default itself. */
function defaultOf({ defaultValue: value }: Attribute, dialect: Dialect): Expression | undefined {
  if (typeof value === 'string') return expression(quoteString(dialect, value), { kind: 'string', value });
  if (typeof value !== 'number' && typeof value !== 'boolean') return undefined;
  return expression(String(value), { kind: typeof value === 'number' ? 'number' : 'boolean', value: String(value) });
}

export function columnFor(attribute: Attribute, dialect: Dialect): Column {
  const type = attribute.type?.column;
  const takesDefault = dialect === 'postgres' || !/text|blob|json/.test(type?.name ?? 'text');
  return {
    id: 0,
    name: attribute.field,
    type: type ? catalogType(type, dialect) : UNKNOWN_TYPE,
    nullable: attribute.allowNull,
    default: takesDefault ? defaultOf(attribute, dialect) : undefined,
    autoIncrement: attribute.autoIncrement,
    uncertain: !type,
    origin: originAt(attribute.place),
  };
}

export function indexFor(
  table: string,
  { name, columns, unique, method, place }: Omit<DeclaredIndex, 'partial' | 'listed'>,
): Index {
  const named = columns.filter((column) => column !== null);
  return {
    name: name ?? constraintName(table, named, unique ? 'key' : 'idx'),
    parts: partsOf(named),
    unique,
    method,
    origin: originAt(place),
  };
}

export function keyFor(table: string, { field }: Attribute, reference: Reference): ForeignKey {
  return {
    name: constraintName(table, [field], 'fkey'),
    columns: [field],
    table: reference.table,
    references: [reference.column],
    onDelete: actionOf(reference.onDelete),
    onUpdate: actionOf(reference.onUpdate),
    origin: originAt(reference.place),
  };
}

/** Fills in the actions that a key does not state with ones that delete no row. */
export function withActions(key: ForeignKey, nullable: boolean): ForeignKey {
  return {
    ...key,
    onDelete: key.onDelete ?? (nullable ? 'SET NULL' : 'RESTRICT'),
    onUpdate: key.onUpdate ?? 'CASCADE',
  };
}

export function tableFor(model: Model, dialect: Dialect): Table {
  const attributes = storedAttributes(model);
  const origin = originAt(model.place);
  const columns = attributes.filter(({ primaryKey }) => primaryKey).map(({ field }) => field);
  return {
    id: 0,
    name: model.table,
    columns: attributes.map((attribute) => columnFor(attribute, dialect)),
    primaryKey: columns.length > 0 ? { name: primaryKeyName(model.table, dialect), columns, origin } : undefined,
    indexes: model.indexes
      .filter((index) => !index.columns.includes(null))
      .map((index) => indexFor(model.table, index)),
    foreignKeys: attributes.flatMap((attribute) =>
      attribute.reference ? [keyFor(model.table, attribute, attribute.reference)] : [],
    ),
    checks: [],
    options: {},
    uncertain: model.partial,
    origin,
  };
}
