import type { ModelAttributeColumnOptions } from 'sequelize';
import { profileOf } from '../../dialect/profile.js';
import type { Project } from '../../discover/project.js';
import type { SqlParser } from '../../sql/change.js';
import {
  firstUnknown,
  isPlainObject,
  specialOf,
  UNKNOWN_TEXT,
  type Plain,
  type PlainObject,
} from '../../support/plain.js';
import type { Attribute, AttributeType, Reference } from '../model.js';
import { hasConstraint, type Assembled, type Assembly, type Link } from './assembly.js';
import { isUnknown } from './options.js';
import type { AttributeSketch } from './sketch.js';

export interface Describing {
  readonly project: Project;
  readonly assembly: Assembly;
  readonly parse: SqlParser;
}

interface RealType {
  readonly key?: string;
  readonly values?: readonly unknown[];
  readonly type?: RealType;
  toSql?(options: object): string;
}

/** A table's key in the schema, from any of Sequelize's ways to name it. */
export function tableKey(name: unknown, { database }: Project): string {
  if (typeof name !== 'object' || name === null) return String(name);
  const { tableName, schema, delimiter = '.' } = name as { tableName: string; schema?: string; delimiter?: string };
  const { hasSchemas, defaultSchema } = profileOf(database).names;
  if (!schema || (hasSchemas && schema === defaultSchema)) return tableName;
  return schema + (hasSchemas ? '.' : delimiter) + tableName;
}

function describeType(
  real: unknown,
  written: PlainObject | undefined,
  { assembly, parse }: Describing,
): AttributeType | undefined {
  if (written && assembly.typeOf(written) === undefined) return undefined;
  const type = typeof real === 'string' ? undefined : (real as RealType);
  const key = type?.key;
  if (written && firstUnknown([written.type, key === 'ENUM' ? written.values : null])) return { key };
  // A constant that no longer exists leaves `undefined` in the list, and nothing writes that.
  const values = (key === 'ARRAY' ? type?.type : type)?.values?.filter((value) => value !== undefined).map(String);
  if (key === 'VIRTUAL' || values?.join('') === '') return { key };
  if (values) return { key, values, column: { name: 'enum', args: [], values, array: key === 'ARRAY' || undefined } };
  let sql: string;
  try {
    sql = type?.toSql?.({}) ?? String(real);
  } catch {
    return { key };
  }
  const [change] = parse(`CREATE TABLE t (c ${sql})`)[0]?.changes ?? [];
  const column = change?.kind === 'createTable' ? change.columns[0]?.type : undefined;
  return { key, sql, column, values: column?.values };
}

/** Unknown when the two sides of an association disagree. */
function action(...candidates: Plain[]): string | undefined {
  const stated = candidates.filter((candidate) => candidate != null);
  const [first, other] = new Set(stated.map((each) => (typeof each === 'string' ? each.toUpperCase() : UNKNOWN_TEXT)));
  return other ? UNKNOWN_TEXT : first;
}

function referencedTable(target: Plain, { assembly, project }: Describing): string | undefined {
  const model = specialOf(target, 'model');
  if (model) {
    const real = assembly.sequelize.isDefined(model.name) ? assembly.sequelize.model(model.name) : undefined;
    return real && tableKey(real.getTableName(), project);
  }
  if (firstUnknown(target)) return undefined;
  return typeof target === 'string' || (isPlainObject(target) && target.tableName)
    ? tableKey(target, project)
    : undefined;
}

function describeReference(
  real: ModelAttributeColumnOptions,
  sketch: AttributeSketch | undefined,
  links: readonly Link[],
  describing: Describing,
): Reference | undefined {
  const keyed = links.filter(hasConstraint);
  const stated = (event: string) =>
    action(
      sketch?.options[event],
      ...keyed.flatMap(({ options }) => [
        options[event],
        isPlainObject(options.foreignKey) ? options.foreignKey[event] : null,
      ]),
    );
  // With `hooks`, Sequelize deletes the children itself, whatever the key says.
  const deletesItself = keyed.some(({ kind, options }) => kind !== 'belongsTo' && options.hooks && options.onDelete);
  const actions = {
    onDelete: deletesItself ? action(sketch?.options.onDelete) : stated('onDelete'),
    onUpdate: stated('onUpdate'),
  };
  const written = sketch?.options.references;
  if (sketch && written) {
    const { model, table: named, key = 'id' } = isPlainObject(written) ? written : { model: written, table: undefined };
    const table = referencedTable(model ?? named, describing);
    const place = sketch.referencePlace ?? sketch.place;
    return table && typeof key === 'string' ? { table, column: key, declared: true, ...actions, place } : undefined;
  }
  const [link] = keyed;
  if (!link || typeof real.references !== 'object') return undefined;
  const table = tableKey(real.references.model, describing.project);
  const place = (
    keyed.find(({ options }) => options.onDelete) ??
    keyed.find(({ kind }) => kind === 'belongsTo') ??
    link
  ).place;
  return { table, column: real.references.key ?? 'id', declared: false, ...actions, place };
}

function sourceOf({ real }: Assembled, name: string, isDeclared: boolean, links: readonly Link[]): Attribute['source'] {
  const timestamps = Object.values(Reflect.get(real, '_timestampAttributes') as object);
  if (timestamps.includes(name)) return 'timestamp';
  if (isDeclared) return 'declared';
  if (links.length > 0) return 'association';
  return name === Reflect.get(real, '_versionAttribute') ? 'version' : 'id';
}

/** Whether options or attributes that could not be read may rename the attribute's column, or take it away. */
function isUncertain(
  { sketch, real }: Assembled,
  name: string,
  source: Attribute['source'],
  own?: AttributeSketch,
): boolean {
  const lacks = (...keys: string[]) => isUnknown(sketch.options, sketch.defaults, ...keys);
  if (own?.uncertain || (!own && sketch.open)) return true;
  if (own?.options.field === undefined && /[A-Z]/.test(name) && lacks('underscored')) return true;
  if (own || source === 'association') return false;
  const role = Object.entries(Reflect.get(real, '_timestampAttributes') as object).find(
    ([, each]) => each === name,
  )?.[0];
  return role ? lacks('timestamps', role) : [...sketch.attributes.values()].some(({ uncertain }) => uncertain);
}

function validatorsOf(validate: Plain): Attribute['validators'] {
  if (isPlainObject(validate)) return new Map(Object.entries(validate));
  return new Map(validate ? [['', validate]] : []);
}

function keysOfLink({ real }: Link): unknown[] {
  return [real.foreignKey, Reflect.get(real, 'otherKey')];
}

function unnamedKey(name: string, links: readonly Link[]): Attribute['unnamedKey'] {
  const optionOf = ({ real }: Link) => (real.foreignKey === name ? 'foreignKey' : 'otherKey');
  return links.every((link) => link.options[optionOf(link)] === undefined) ? optionOf(links[0]!) : undefined;
}

export function describeAttributes(
  model: Assembled,
  held: readonly Link[],
  isOptional: (name: string) => boolean | undefined,
  describing: Describing,
): Attribute[] {
  return Object.entries(model.real.getAttributes()).map(([name, real]): Attribute => {
    const own = model.implicit ? undefined : model.sketch.attributes.get(name);
    const written = own?.options ?? {};
    const links = held.filter((link) => keysOfLink(link).includes(name));
    const source = sourceOf(model, name, own !== undefined, links);
    const type = describeType(real.type, own?.options, describing);
    const optionPlace = source === 'association' ? links[0]?.place : undefined;
    return {
      name,
      field: real.field ?? name,
      source,
      type,
      virtual: type?.key === 'VIRTUAL',
      allowNull: real.allowNull !== false && !real.primaryKey,
      statesNull: written.allowNull !== undefined,
      primaryKey: real.primaryKey === true,
      autoIncrement: Boolean(real.autoIncrement),
      hasDefault: (own ? written : real).defaultValue != null || source === 'timestamp' || source === 'version',
      defaultValue: written.defaultValue,
      optionalAtCreation: own && isOptional(name),
      validators: validatorsOf(written.validate),
      hasAccessor: Boolean(written.get ?? written.set),
      hasSetter: Boolean(written.set),
      parsesJson: own?.parsesJson ?? false,
      reference: describeReference(real, own, links, describing),
      unnamedKey: source === 'association' ? unnamedKey(name, links) : undefined,
      uncertain: isUncertain(model, name, source, own),
      place: own?.place ?? optionPlace ?? model.place,
    };
  });
}
