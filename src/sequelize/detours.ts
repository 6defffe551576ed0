// Calls that must not simply be handed to Sequelize, because of what its look-ups would find.
import type { ServerProfile } from '../dialect/profile.js';
import { releaseOf } from '../dialect/sequelize.js';
import type { Project } from '../discover/project.js';
import { findColumn } from '../schema/lookup.js';
import type { DatabaseError } from '../schema/outcome.js';
import { UNKNOWN_TEXT, type PlainObject } from '../support/plain.js';
import { Refusal, type CatalogReader } from './catalog.js';

interface DetourCall {
  readonly method: string;
  /** As Sequelize would get them. */
  readonly args: readonly unknown[];
  readonly options: PlainObject;
  readonly catalog: CatalogReader;
  readonly project: Project;
  readonly database: ServerProfile;
  quoteTable(table: unknown): string;
}

function missing(kind: 'column' | 'constraint', name: string, table: string, message: string): Refusal {
  const error: DatabaseError = { kind: 'unknown', code: '', message, object: { kind, name, table } };
  return new Refusal(error);
}

/**
 * The statements to send in place of the call, or undefined to let Sequelize run it. A look-up that certainly fails
 * throws what is missing. One that cannot be answered gives way to the plain statement with the same meaning.
 */
export function detour(call: DetourCall): string[] | undefined {
  switch (call.method) {
    case 'addColumn':
    case 'removeColumn':
    case 'changeColumn':
    case 'renameColumn':
      return columnDetour(call);
    case 'removeConstraint':
      return constraintDetour(call);
    case 'removeIndex':
      return asks(call, 'ifExists') && !hasNamed(call.catalog.indexes(call.args[0]), 'name', call) ? [] : undefined;
    case 'createSchema':
      return call.database.sequelize.createsSchemas ? undefined : [];
    default:
      return undefined;
  }
}

function asks({ project, options }: DetourCall, guard: 'ifExists' | 'ifNotExists'): boolean {
  return releaseOf(project).hasGuards && options[guard] === true;
}

function hasNamed(rows: unknown[], key: string, { args: [, name] }: DetourCall): boolean {
  return typeof name !== 'string' || rows.some((row) => (row as Record<string, unknown>)[key] === name);
}

function columnDetour(call: DetourCall): string[] | undefined {
  const { method, args, catalog, database } = call;
  const { rebuildsTables } = database.sequelize;
  const [tableName, name, newName] = args;
  if (!tableName || typeof name !== 'string') return undefined;
  const table = catalog.table(tableName);
  const column = table && findColumn(table, name, database);
  if (method === 'addColumn') return column && asks(call, 'ifNotExists') ? [] : undefined;
  if (table && !column && asks(call, 'ifExists')) return [];
  if (method !== 'renameColumn' && !rebuildsTables) return undefined;

  const quote = (identifier: unknown) => database.quote.name(String(identifier));
  const isKnown = column?.name === name && !column.uncertain;
  const isUncertain = catalog.uncertain || column?.uncertain || name.includes(UNKNOWN_TEXT);
  if (isUncertain && (!isKnown || rebuildsTables)) {
    const alter = `ALTER TABLE ${call.quoteTable(tableName)}`;
    if (method === 'renameColumn') return [`${alter} RENAME COLUMN ${quote(name)} TO ${quote(newName)};`];
    if (method === 'removeColumn') return [`${alter} DROP COLUMN ${quote(name)};`];
    return isKnown ? undefined : [];
  }
  if (!table || isKnown || method === 'removeColumn') return undefined;
  throw missing('column', name, table.name, `Table ${table.name} doesn't have the column ${name}`);
}

function constraintDetour(call: DetourCall): string[] | undefined {
  const { catalog, args, database } = call;
  const { constraintsIgnoreCase, looksUpConstraints, rebuildsTables } = database.sequelize;
  const [tableName, name] = args;
  if (!tableName || typeof name !== 'string') return undefined;
  const found = catalog.constraints(tableName, name);
  if (constraintsIgnoreCase ? found.length > 0 : hasNamed(found, 'constraintName', call)) return undefined;
  if (asks(call, 'ifExists')) return [];
  if (!looksUpConstraints) return undefined;
  if (catalog.uncertain || name.includes(UNKNOWN_TEXT)) {
    const statement = `ALTER TABLE ${call.quoteTable(tableName)} DROP CONSTRAINT ${database.quote.name(name)};`;
    return rebuildsTables ? [] : [statement];
  }
  // Throws when the table itself is what is missing.
  catalog.columns(tableName);
  const table = catalog.table(tableName)?.name ?? '';
  throw missing('constraint', name, table, `Constraint ${name} on table ${table} does not exist`);
}
