// The upserts for which a schema has no unique index.
import { upsertThrough } from '../../application/upserts.js';
import type { Upsert } from '../../application/usage.js';
import type { RuleContext } from '../../engine/rule.js';
import type { Operation } from '../../replay/history.js';
import { conflictMismatch, type Mismatch } from '../../schema/conflicts.js';
import { findTable } from '../../schema/lookup.js';
import type { Schema, Table } from '../../schema/model.js';
import type { ConflictTarget } from '../../sql/change.js';
import { isPlainObject, MORE_KEYS } from '../../support/plain.js';
import { releaseOf } from '../../dialect/sequelize.js';
import { isSyncedInProduction } from './mapping.js';

export interface Refused {
  readonly table: Table;
  readonly target: ConflictTarget;
  readonly mismatch: Mismatch;
  /** Otherwise the values are not known, and with the primary key among them it runs. */
  readonly isAlways: boolean;
}

/** The table, if it is certain, with the indexes that `sync()` adds to it. */
export function upsertedTable({ table: name }: Upsert, schema: Schema, context: RuleContext): Table | undefined {
  const table = findTable(schema, name, context.database);
  if (!table || table.uncertain) return undefined;
  const synced = context.models.filter((model) => model.table === name && isSyncedInProduction(model, context));
  return { ...table, indexes: [...table.indexes, ...synced.flatMap(({ wanted }) => wanted.indexes)] };
}

export function refusalOf(upsert: Upsert, schema: Schema, context: RuleContext): Refused | undefined {
  const table = upsertedTable(upsert, schema, context);
  if (!table) return undefined;
  const mismatches = upsert.targets.map((target) => conflictMismatch(table, target, context.database));
  // Of several targets the last is the primary key, and nothing tells which of the others is meant.
  const [mismatch, ...others] = mismatches.length > 1 ? mismatches.slice(0, -1) : mismatches;
  if (!mismatch || others.includes(undefined)) return undefined;
  return { table, target: upsert.targets[0]!, mismatch, isAlways: mismatches.at(-1) !== undefined };
}

/** A migration's or seeder's call through a model of the application. */
export function upsertIn(operation: Operation, { models, project, database }: RuleContext): Upsert | undefined {
  const { method, args, model: called, place, conditional } = operation;
  if (method !== 'upsert' && method !== 'bulkCreate') return undefined;
  const model = models.find(({ name }) => called?.application && name === called.name);
  const [rows, options = {}] = args;
  if (!model || !isPlainObject(options) || !database.sequelize.needsUpsertKeys) return undefined;
  if (!releaseOf(project).isBundled || project.connection.quoteIdentifiers === false) return undefined;
  const keys = [rows].flat().flatMap((row) => (isPlainObject(row) ? Object.keys(row) : MORE_KEYS));
  const upsert = keys.length > 0 ? upsertThrough(model, { method, keys, options }, () => undefined) : undefined;
  return upsert && { ...upsert, certain: !conditional, place };
}
