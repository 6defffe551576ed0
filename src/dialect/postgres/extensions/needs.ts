/** What a change, or a part of the schema, takes from extensions. */
import type { ExtensionNeed } from '../../../schema/engine.js';
import type { Said } from '../../../schema/errors.js';
import { linked } from '../../../schema/links.js';
import type { Schema } from '../../../schema/model.js';
import { bareName } from '../../../schema/names.js';
import type { Effect } from '../../../schema/outcome.js';
import { objectKey } from '../../../schema/schema.js';
import { isUncertainName } from '../../../schema/uncertainty.js';
import type { Database } from '../../../support/database.js';
import { extensionOf, mayNameExtensionPart, type Provided, requirementOf } from './known.js';

/** A function's body is not resolved until it runs, and an origin holds only places. */
const NOT_FOLLOWED = new Set(['body', 'origin', 'changed']);

/** Types, calls and index parts lie at many depths of changes and tables, and have the same fields at each. */
function* namesIn(part: unknown): Iterable<[Provided, string]> {
  if (typeof part !== 'object' || part === null) return;
  const { custom, kind, name, method, operatorClass } = part as Record<string, unknown>;
  if (typeof name === 'string' && (custom || kind === 'call')) yield [custom ? 'type' : 'function', name];
  if (typeof method === 'string') yield ['index method', method];
  if (typeof operatorClass === 'string') yield ['operator class', operatorClass];
  for (const [key, inner] of Object.entries(part)) if (!NOT_FOLLOWED.has(key)) yield* namesIn(inner);
}

/** A migration has made something of that name, which is then what the name means. */
function isOwn(schema: Schema, kind: Provided, name: string): boolean {
  const isCalledSo = (key: string) => bareName(schema.objects.get(key)!.name) === bareName(name);
  if (isUncertainName(schema, name)) return true;
  if (kind === 'function') return linked(schema, 'objects of kind', kind).some(isCalledSo);
  const types = ['type', 'domain'].flatMap((object) => linked(schema, 'objects of kind', object));
  return schema.enums.has(name) || schema.tables.has(name) || types.some(isCalledSo);
}

function errorOf(kind: Provided, name: string): Said {
  if (kind === 'function') return ['42883', `function ${name}() does not exist`];
  return ['42704', `${kind === 'index method' ? 'access method' : kind} "${name}" does not exist`];
}

export function needsOf(part: object, schema: Schema, database: Database): ExtensionNeed[] {
  return Array.from(namesIn(part)).flatMap(([kind, name]) => {
    const extension = extensionOf(kind, name, database);
    return extension && !isOwn(schema, kind, name) ? { extension, kind, name, said: errorOf(kind, name) } : [];
  });
}

export function hasExtension(schema: Schema, name: string): boolean {
  return schema.objects.has(objectKey('extension', name));
}

export function isLacking({ extension }: ExtensionNeed, schema: Schema): boolean {
  return !hasExtension(schema, extension) && !isUncertainName(schema, extension);
}

/** What an effect uses of extensions that the schema before it certainly does not list. */
export function lackingExtensions({ change, sql, before }: Effect, database: Database): ExtensionNeed[] {
  const isNew = change.kind === 'createObject' && change.object === 'extension' && !/\bcascade\b/i.test(sql);
  const required = isNew ? requirementOf(change.name) : undefined;
  const said: Said = ['42704', `required extension "${required}" is not installed`];
  const needs = isNew && required ? [{ extension: required, kind: 'extension', name: change.name, said }] : [];
  if (mayNameExtensionPart(sql)) needs.push(...needsOf(change, before, database));
  return needs.filter((need) => isLacking(need, before));
}
