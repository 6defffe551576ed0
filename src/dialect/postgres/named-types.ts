/** Finds, drops and renames types by their names. The values of an enum are in enums.ts. */
import { findObject } from '../../schema/apply/objects.js';
import { about, dependent, duplicate, rejected, type Said, unknown } from '../../schema/errors.js';
import { isLinked, linked, linkedTables } from '../../schema/links.js';
import { columnsWhere, isOfType, type TableColumn } from '../../schema/lookup.js';
import type { Column } from '../../schema/model.js';
import { bareName, renamedKey } from '../../schema/names.js';
import type { Run } from '../../schema/run.js';
import { objectKey, withEnum } from '../../schema/schema.js';
import { isUncertainName, mayBeUnlisted } from '../../schema/uncertainty.js';
import type { ChangeOf, ColumnType } from '../../sql/change.js';
import { releaseColumn } from './columns.js';
import { withSchemaOf } from './schemas.js';
import { postgresType, quoteKeyIfNeeded } from './types.js';
import { stillNeeded } from './wording.js';

/** Types of the usual extensions, which an administrator may have installed outside any migration. */
const EXTENSION_TYPES =
  /^(citext|hstore|geometry|geography|raster|box[23]d|(half|sparse)?vec(tor)?|l(tree|query)|cube|earth|isbn\d*)$/;
const TYPELESS_EXTENSIONS = /uuid|crypto|trgm|unaccent|btree/;
const FOREIGN_TYPES = /^(datetime|(tiny|medium|long)(int|text|blob)|blob|double|string)$/;
const LONGEST_VARCHAR = 10_485_760;

/** Each table and view is also a type. */
function typeExists({ schema }: Run, key: string): boolean {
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
  return run.resolve(name, (key) => typeExists(run, key));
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
  return { ...type, name };
}

export function claimTypeName(run: Run, key: string): void {
  run.schema = withSchemaOf(run.schema, key);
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

/** Refuses to drop a type that is in use, or with CASCADE drops the columns and defaults that use it. */
function releaseType(run: Run, name: string, cascade: boolean | undefined): void {
  for (const { table, column } of usersOfType(run, name)) {
    const draft = run.draft(table);
    const whole = isOfType(column.type, name);
    if (!cascade) {
      const explanation = `${whole ? 'the column' : 'the default of'} ${table.name}.${column.name} still has this type`;
      const remedy = whole ? 'Drop that column, or change its type, first.' : 'Drop that default first.';
      const details = { ...about('column', column.name, table.name), explanation, remedy };
      draft.refuse(dependent(stillNeeded(`type ${quoteKeyIfNeeded(name)}`), details), column);
    } else if (whole) {
      releaseColumn(draft, column, true);
      draft.remove('columns', ({ id }) => id === column.id);
    } else {
      draft.alter(column, { default: undefined });
    }
  }
}

/** Gives false when no enum has the name, so that it may be a type of another kind. */
export function dropEnum(run: Run, change: ChangeOf<'dropObject'>): boolean {
  const name = typeKey(run, change.name);
  if (run.schema.enums.has(name) || findObject(run, change) || isLinked(run.schema, 'tables using type', name)) {
    releaseType(run, name, change.cascade);
  }
  if (!run.schema.enums.has(name)) return false;
  run.schema = withEnum(run.schema, name, undefined);
  return true;
}

/** Carries a type's new name into its columns. Gives false when it is not an enum. */
export function renameEnum(run: Run, written: string, writtenTo: string): boolean {
  const name = typeKey(run, written);
  const to = renamedKey(written, name, writtenTo);
  claimTypeName(run, to);
  const swap = (type: ColumnType) => (isOfType(type, name) ? { ...type, name: to } : type);
  for (const { table, column } of usersOfType(run, name)) {
    const value = column.default?.cast ? { ...column.default, cast: swap(column.default.cast) } : column.default;
    run.draft(table).patch('columns', column, { type: swap(column.type), default: value });
  }
  const type = run.schema.enums.get(name);
  if (type) run.schema = withEnum(withEnum(run.schema, name, undefined), to, { ...type, name: to });
  return type !== undefined;
}
