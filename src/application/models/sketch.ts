// A model as it is written, in plain data, before Sequelize adds its part.
import { assumedValueOf } from '../../evaluate/coerce.js';
import { toPlain } from '../../evaluate/plain.js';
import { ownKeys, ownValue } from '../../evaluate/properties.js';
import type { ModelDefinition } from '../../evaluate/sequelize/models.js';
import { placeOfSite } from '../../evaluate/sites.js';
import { Closure, isCallable, Obj, Unknown, type Value } from '../../evaluate/values.js';
import { textOf } from '../../parse/nodes.js';
import { type Place, placeOfSpan } from '../../support/place.js';
import { firstUnknown, isPlainObject, MORE_KEYS, type Plain, type PlainObject } from '../../support/plain.js';
import { counted } from '../../support/text.js';
import { type ModelOptions, readOptions, SHAPING_OPTIONS } from './options.js';

export interface AttributeSketch {
  /** Always in the long form, `{ type }`. */
  readonly options: PlainObject;
  readonly uncertain: boolean;
  readonly parsesJson: boolean;
  readonly place: Place;
  readonly referencePlace?: Place;
}

export interface Sketch {
  readonly definition: ModelDefinition;
  readonly name: string;
  readonly attributes: ReadonlyMap<string, AttributeSketch>;
  readonly options: ModelOptions;
  readonly defaults: ModelOptions;
  /** It may have more attributes. */
  readonly open: boolean;
  readonly place: Place;
}

/** Why a model cannot be read, as a clause. */
export class UnreadableModel extends Error {}

/** As many columns as MySQL takes. PostgreSQL and SQLite take fewer. */
const MOST_ATTRIBUTES = 4096;

const ATTRIBUTE_KEYS = [
  ...['type', 'values', 'field', 'columnName', 'allowNull', 'primaryKey', 'autoIncrement', 'unique'],
  ...[
    'defaultValue',
    'references',
    'onDelete',
    'onUpdate',
    'validate',
    'get',
    'set',
    'comment',
    'autoIncrementIdentity',
  ],
];

/** The object that a value is, or would be with an unset environment. */
export function objectOf(value: Value): Obj | undefined {
  const assumed = assumedValueOf(value)?.value;
  return assumed instanceof Obj ? assumed : undefined;
}

export function memberOf(value: Value, key: string): Value {
  const object = objectOf(value);
  return object && ownValue(object, key);
}

export function keyPlace(value: Value, key: string): Place | undefined {
  const span = objectOf(value)?.spans?.get(key);
  return span && placeOfSpan(span);
}

/** Only these keys of an object: the others, such as hooks and includes, can lead through the whole application. */
export function pick(value: Value, keys: readonly string[]): Plain {
  const object = objectOf(value);
  if (!object) return toPlain(value);
  const picked: PlainObject = object.open ? { [MORE_KEYS]: toPlain(object.open) } : {};
  for (const key of keys) if (object.props.has(key)) picked[key] = toPlain(ownValue(object, key));
  return picked;
}

/** Those of these options that are stated and known. */
export function known(options: PlainObject, keys: readonly string[]): PlainObject {
  const stated = keys.filter((key) => options[key] !== undefined && !firstUnknown(options[key]));
  return Object.fromEntries(stated.map((key) => [key, options[key]]));
}

function parsesJson(getter: Value): boolean {
  const text = getter instanceof Closure ? textOf(getter.scope.source, getter.node) : '';
  return text.includes('JSON.parse') && !/crypt/i.test(text);
}

function sketchAttribute(written: Value, place: Place): AttributeSketch {
  const picked = objectOf(written) && !isCallable(written) ? pick(written, ATTRIBUTE_KEYS) : undefined;
  const options = isPlainObject(picked) ? picked : { type: toPlain(written) };
  options.field ??= options.columnName;
  const isTypeUnknown =
    !isPlainObject(options.type) && firstUnknown(options.type) && !objectOf(memberOf(written, 'type') ?? written);
  const unknown = firstUnknown([options.field, options.allowNull, options.primaryKey, options[MORE_KEYS]]);
  return {
    options,
    uncertain: Boolean(isTypeUnknown || unknown),
    parsesJson: parsesJson(memberOf(written, 'get')),
    place,
    referencePlace: keyPlace(written, 'references'),
  };
}

export function sketchOf(definition: ModelDefinition, defaults: ModelOptions): Sketch {
  const place = placeOfSite(definition.site);
  const name = assumedValueOf(definition.name)?.value;
  const written = objectOf(definition.attributes ?? new Obj());
  const options = readOptions(pick(definition.options, SHAPING_OPTIONS));
  const because = (part: string, value: Value) => `${part} ${value instanceof Unknown ? value.why : 'not plain data'}`;
  if (typeof name !== 'string' || name === '') throw new UnreadableModel(because('its name is', definition.name));
  if (!written || written.lookup) throw new UnreadableModel(because('its attributes are', definition.attributes));
  const unknownName = options.unknown.get('tableName');
  if (unknownName) throw new UnreadableModel(`the name of its table is ${unknownName}`);

  const keys = ownKeys(written);
  if (keys.length > MOST_ATTRIBUTES) {
    throw new UnreadableModel(`it has more than ${counted(MOST_ATTRIBUTES, 'attribute')}`);
  }

  const attributes = new Map(
    keys.map((key) => [key, sketchAttribute(ownValue(written, key), keyPlace(written, key) ?? place)]),
  );
  return { definition, name, attributes, options, defaults, open: written.open !== undefined, place };
}
