import type { History, Migration, Step } from '../../replay/history.js';
import type { DatabaseError } from '../../schema/outcome.js';
import type { Change } from '../../sql/change.js';
import { memo } from '../../support/memo.js';
import type { Refused } from './refusals.js';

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
export function firstCreation({ error, context: { history } }: Refused): Creation | undefined {
  return error.object && firstCreations(history).get(keyOf(error.object));
}
