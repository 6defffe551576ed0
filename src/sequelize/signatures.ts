import type { ServerProfile } from '../dialect/profile.js';
import {
  isPlainObject,
  mapValues,
  MORE_KEYS,
  type Plain,
  type PlainObject,
  specialOf,
  UNKNOWN_TEXT,
} from '../support/plain.js';
import { TENANT } from '../support/tenant.js';

/** The parameters of `query` and of every QueryInterface method that a migration can call, in Sequelize 6. */
const SIGNATURES = new Map<string, readonly string[]>(
  Object.entries({
    query: 'sql options',
    createDatabase: 'database options',
    dropDatabase: 'database options',
    databaseVersion: 'options',
    createSchema: 'schema options',
    dropSchema: 'schema options',
    dropAllSchemas: 'options',
    showAllSchemas: 'options',
    createTable: 'table attributes options',
    dropTable: 'table options',
    dropAllTables: 'options',
    renameTable: 'table newName options',
    showAllTables: 'options',
    tableExists: 'table options',
    describeTable: 'table options',
    assertTableHasColumn: 'table column options',
    addColumn: 'table column attribute options',
    changeColumn: 'table column attribute options',
    removeColumn: 'table column options',
    renameColumn: 'table column newName options',
    addIndex: 'table fields options',
    removeIndex: 'table name options',
    showIndex: 'table options',
    addConstraint: 'table options',
    removeConstraint: 'table name options',
    showConstraint: 'table name options',
    getForeignKeysForTables: 'tables options',
    getForeignKeyReferencesForTable: 'table options',
    insert: 'instance table values options',
    upsert: 'table values updates where options',
    update: 'instance table values where options',
    delete: 'instance table where options',
    increment: 'model table where amounts values options',
    decrement: 'model table where amounts values options',
    select: 'model table options',
    rawSelect: 'table options selector',
    bulkInsert: 'table rows options types',
    bulkUpdate: 'table values where options types',
    bulkDelete: 'table where options',
    createTrigger: 'table name timing events function parameters clauses options',
    dropTrigger: 'table name options',
    renameTrigger: 'table name newName options',
    createFunction: 'name parameters returnType language body clauses options',
    dropFunction: 'name parameters options',
    renameFunction: 'name parameters newName options',
    ensureEnums: 'table attributes options',
    dropEnum: 'name options',
    dropAllEnums: 'options',
    pgListEnums: 'table options',
  }).map(([method, parameters]) => [method, parameters.split(' ')]),
);

const ENUM_METHODS = new Set(['dropEnum', 'dropAllEnums', 'pgListEnums']);

/** A position among a call's arguments, then keys and positions inside that argument. */
export type Path = readonly [number, ...(string | number)[]];

export function methodsOf({ sequelize }: ServerProfile): string[] {
  return [...SIGNATURES.keys()].filter((method) => sequelize.hasObjectMethods || !ENUM_METHODS.has(method));
}

export function parametersOf(method: string, args: readonly Plain[]): readonly string[] {
  const fieldsInOptions = method === 'addIndex' && !Array.isArray(args[1]) && !specialOf(args[1], 'unknown');
  return fieldsInOptions ? ['table', 'options'] : (SIGNATURES.get(method) ?? []);
}

export interface Call {
  readonly method: string;
  readonly args: readonly Plain[];
}

/** Where a parameter stands in a call, or -1. */
export function positionOf({ method, args }: Call, parameter: string): number {
  return parametersOf(method, args).indexOf(parameter);
}

export function argumentOf({ method, args }: Call, parameter: string): Plain {
  const position = parametersOf(method, args).indexOf(parameter);
  return position < 0 ? undefined : args[position];
}

export function optionsOf(call: Call): PlainObject {
  const options = argumentOf(call, 'options');
  return isPlainObject(options) ? options : {};
}

/** The schema's key for a table given as a name or as `{ tableName, schema }`. */
export function tableKey(table: unknown, { sequelize, names }: ServerProfile, defaultSchema?: unknown): string {
  const given = typeof table === 'object' && table !== null ? (table as Record<string, unknown>) : { tableName: table };
  const name = typeof given.tableName === 'string' ? given.tableName : UNKNOWN_TEXT;
  const schema = given.schema ?? defaultSchema;
  if (typeof schema !== 'string' || schema === '') return name;
  if (sequelize.schemaOption === 'database' && schema !== TENANT) return name;
  if (names.hasSchemas) return schema === names.defaultSchema ? name : `${schema}.${name}`;
  const delimiter = typeof given.delimiter === 'string' && sequelize.readsDelimiter ? given.delimiter : '.';
  return schema + delimiter + name;
}

const SOME_OBJECT = { [MORE_KEYS]: true };
const SHAPES = new Map<string, Plain>([
  ['options', SOME_OBJECT],
  ['types', undefined],
  ['attributes', SOME_OBJECT],
  ['values', SOME_OBJECT],
  ['where', SOME_OBJECT],
  ['rows', [SOME_OBJECT]],
  ['fields', [UNKNOWN_TEXT]],
]);

/** A data type of the project's own is an object, or extends ABSTRACT, and its SQL comes from code that is not run. */
function withKnownType(attribute: Plain): Plain {
  const isAbstract = (type: Plain) => specialOf(type, 'dataType')?.chain[0]?.name === 'ABSTRACT';
  if (!isPlainObject(attribute)) return isAbstract(attribute) ? UNKNOWN_TEXT : attribute;
  return isPlainObject(attribute.type) || isAbstract(attribute.type) ? { ...attribute, type: UNKNOWN_TEXT } : attribute;
}

/** Gives each unknown argument the shape that its parameter needs, so that the rest of the call is still read. */
export function withShapes({ method, args }: Call): Plain[] {
  const parameters = parametersOf(method, args);
  const shaped = (value: Plain, parameter = ''): Plain =>
    specialOf(value, 'unknown') && SHAPES.has(parameter) ? SHAPES.get(parameter) : value;
  return args.map((argument, position) => {
    const parameter = parameters[position];
    if (parameter === 'attribute') return withKnownType(argument);
    if (parameter === 'attributes' && isPlainObject(argument)) return mapValues(argument, withKnownType);
    if (parameter === 'rows' && Array.isArray(argument)) return argument.map((row) => shaped(row, 'values'));
    if (parameter === 'options' && isPlainObject(argument) && argument.where) {
      return { ...argument, where: shaped(argument.where, 'where') };
    }
    return shaped(argument, parameter);
  });
}
