// The object that a server's error is about: what the history and the schema know of it.
import type { History, Migration, Step } from '../../replay/history.js';
import { findColumn, findTable } from '../../schema/lookup.js';
import type { Origin } from '../../schema/model.js';
import type { DatabaseError } from '../../schema/outcome.js';
import type { Change } from '../../sql/change.js';
import { memo } from '../../support/memo.js';
import type { RefusedCall } from './refused-call.js';

interface Creation {
  readonly migration: Migration;
  readonly step: Step;
}

/** The names that a change brings into being. */
function created(change: Change): string[] {
  switch (change.kind) {
    case 'createTable':
      return [`relation ${change.table}`, ...change.columns.map(({ name }) => `column ${change.table} ${name}`)];
    case 'renameTable':
      return [`relation ${change.to}`];
    case 'createView':
      return [`relation ${change.name}`];
    case 'addColumn':
      return [`column ${change.table} ${change.column.name}`];
    case 'renameColumn':
      return [`column ${change.table} ${change.to}`];
    case 'redefineColumn':
      return change.column === change.definition.name ? [] : [`column ${change.table} ${change.definition.name}`];
    case 'createIndex':
      return [`part ${change.index.name}`];
    case 'addConstraint':
      return [`part ${change.constraint.name}`];
    case 'createEnum':
      return [`type ${change.name}`];
    case 'addEnumValue':
      return [`value ${change.value}`];
    case 'createObject':
      return [`${change.object === 'schema' ? 'schema' : 'other'} ${change.name}`];
    default:
      return [];
  }
}

function keyOf({ kind, name, table }: NonNullable<DatabaseError['object']>): string {
  if (kind === 'column') return `column ${table} ${name}`;
  if (kind === 'table' || kind === 'view') return `relation ${name}`;
  return `${kind === 'index' || kind === 'constraint' ? 'part' : kind} ${name}`;
}

const firstCreations = memo(({ migrations }: History) => {
  const creations = new Map<string, Creation>();
  for (const migration of migrations) {
    for (const step of migration.up?.steps ?? []) {
      for (const key of created(step.change)) if (!creations.has(key)) creations.set(key, { migration, step });
    }
  }
  return creations;
});

/** The first step of the history that creates what a failing call misses. */
export function firstCreation({ error, context: { history } }: RefusedCall): Creation | undefined {
  return error.object && firstCreations(history).get(keyOf(error.object));
}

/** `column users.email`, `index by_name on users`. */
export function objectName({ kind, name, table }: NonNullable<DatabaseError['object']>): string {
  if (kind === 'column' && table) return `column ${table}.${name}`;
  return `${kind === 'other' ? '' : `${kind} `}${name}${table && kind !== 'table' ? ` on ${table}` : ''}`;
}

/** The parts of its kind that its table has before the call, the primary key aside. */
export function partsLike(call: RefusedCall): readonly { name: string | null; origin: Origin }[] {
  const table = call.tableBefore(call.error.object?.table);
  if (!table) return [];
  return call.error.object?.kind === 'column'
    ? table.columns
    : [...table.indexes, ...table.foreignKeys, ...table.checks];
}

/** The foreign keys that a call adds in the schema as its author meant it, each with its first column and that one's target. */
export function addedKeys({ operation: { before, after }, database }: RefusedCall) {
  const tables = after.tables.changedKeys(before.tables).flatMap((name) => after.tables.get(name) ?? []);
  return tables.flatMap((table) =>
    table.foreignKeys.flatMap((key) => {
      const parent = findTable(after, key.table, database);
      const column = findColumn(table, key.columns[0] ?? '', database);
      const target = parent && findColumn(parent, key.references[0] ?? '', database);
      const isOld = before.tables.get(table.name)?.foreignKeys.includes(key);
      return !isOld && column && target ? { table, key, column, parent, target } : [];
    }),
  );
}
