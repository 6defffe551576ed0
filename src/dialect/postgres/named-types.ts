/** Finds types by their names. */
import { about, duplicate, rejected, type Said, unknown } from '../../schema/errors.js';
import { linked, linkedTables } from '../../schema/links.js';
import { columnsWhere, isOfType, type TableColumn } from '../../schema/lookup.js';
import type { Column } from '../../schema/model.js';
import { bareName } from '../../schema/names.js';
import type { Run } from '../../schema/run.js';
import { objectKey } from '../../schema/schema.js';
import { isUncertainName, mayBeUnlisted } from '../../schema/uncertainty.js';
import type { ColumnType } from '../../sql/change.js';
import { vectorTypeFault } from './extensions/vectors.js';
import { requireSchemaOf } from './schemas.js';
import { postgresType } from './types.js';

/** Types of the usual extensions, which an administrator may have installed outside any migration. */
const EXTENSION_TYPES =
  /^(citext|hstore|geometry|geography|raster|box[23]d|(half|sparse)?vec(tor)?|l(tree|query)|cube|earth|isbn\d*)$/;
const TYPELESS_EXTENSIONS = /uuid|crypto|trgm|unaccent|btree/;
const FOREIGN_TYPES = /^(datetime|(tiny|medium|long)(int|text|blob)|blob|double|string)$/;
const LONGEST_VARCHAR = 10_485_760;

/** Each table and view is also a type. */
export function typeExists({ schema }: Run, key: string): boolean {
  const { enums, tables, views, objects } = schema;
  return (
    enums.has(key) ||
    tables.has(key) ||
    views.has(key) ||
    objects.has(objectKey('type', key)) ||
    objects.has(objectKey('domain', key))
  );
}

export function typeKey(run: Run, name: string): string {
  const key = run.resolve(name, (key) => typeExists(run, key));
  // An extension's type is wherever that was installed, and not in the first schema of the path.
  return !typeExists(run, key) && EXTENSION_TYPES.test(name) ? name : key;
}

function checkModifier(run: Run, { name, args: [length] }: ColumnType): void {
  if (name === 'text' && length !== undefined) {
    run.refuse(rejected(['42601', 'type modifier is not allowed for type "text"']));
  }
  if (!name.startsWith('character') || typeof length !== 'number' || (length >= 1 && length <= LONGEST_VARCHAR)) return;
  const fault = length < 1 ? 'must be at least 1' : `cannot exceed ${LONGEST_VARCHAR}`;
  run.refuse(rejected(['22023', `length for type varchar ${fault}`]));
}

/** Whether a type that the schema does not list may exist all the same. */
function mayBeProvided({ schema }: Run, key: string): boolean {
  const name = bareName(key);
  // The server names each array type after its element, with `_` before it.
  if (key.startsWith('_') || EXTENSION_TYPES.test(name)) return true;
  const mayBringTypes = linked(schema, 'objects of kind', 'extension').some((key) => !TYPELESS_EXTENSIONS.test(key));
  if (mayBringTypes && !name.startsWith('enum_')) return true;
  // A dump may hold any enum or domain, but hardly one named like another server's type.
  return !FOREIGN_TYPES.test(key) && mayBeUnlisted(schema, key);
}

/** A type that must exist, under its key. */
export function resolveType(run: Run, written: ColumnType): ColumnType {
  const type = postgresType(written);
  if (!type.custom) {
    checkModifier(run, type);
    return type;
  }
  const name = typeKey(run, type.name);
  if (!typeExists(run, name)) {
    const said: Said = ['42704', `type "${type.name}${type.array ? '[]' : ''}" does not exist`];
    run.refuse(unknown(said, about('type', name)), mayBeProvided(run, name));
  }
  const fault = vectorTypeFault(type);
  if (fault) run.refuse(rejected(fault));
  return { ...type, name };
}

export function claimTypeName(run: Run, key: string): void {
  requireSchemaOf(run, key);
  if (!typeExists(run, key)) return;
  const holder = run.schema.enums.get(key) ?? run.schema.tables.get(key) ?? run.schema.views.get(key);
  const said = run.engine.wording.duplicateObject('type', key);
  run.refuse(duplicate(said, about('type', key)), holder ?? isUncertainName(run.schema, key));
}

/** The columns that have a type, or a default of it. */
export function usersOfType(run: Run, name: string): TableColumn[] {
  const uses = (column: Column) => isOfType(column.type, name) || isOfType(column.default?.cast, name);
  return columnsWhere(linkedTables(run.schema, 'tables using type', name), uses);
}
