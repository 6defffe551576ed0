// Names in a tenant history that lack the tenant's schema.
import { findIndex } from '../../dialect/postgres/relations.js';
import type { RuleContext } from '../../engine/rule.js';
import type { Fix } from '../../generate/plan.js';
import * as plan from '../../generate/steps.js';
import type { History, Step } from '../../replay/history.js';
import type { Schema } from '../../schema/model.js';
import { bareName, prefixOf } from '../../schema/names.js';
import { argumentOf } from '../../sequelize/signatures.js';
import { memo } from '../../support/memo.js';
import { isPlainObject, type Plain } from '../../support/plain.js';
import { isInTenant, TENANT } from '../../support/tenant.js';
import { escapeRegExp } from '../../support/text.js';
import type { NoEffect } from '../calls/mistakes.js';
import type { WrittenCall } from '../calls/written-call.js';
import type { Explainer } from '../failures/refused-call.js';

/** The tenant's schema as the migrations spell it. */
export const tenantSchema = memo(
  ({ schema }: History) =>
    prefixOf(schema.tables.values().find(({ name, meta }) => !meta && isInTenant(name))?.name ?? '').slice(0, -1) ||
    TENANT,
);

/** The key of what the tenant has under the name of something outside it. */
export function twinOf(
  key: string,
  { tables, views, enums, objects }: Schema,
  { history }: RuleContext,
): string | undefined {
  const twin = `${tenantSchema(history)}.${bareName(key)}`;
  const exists =
    [tables, views, enums].some((all) => all.has(twin)) || objects.values().some(({ name }) => name === twin);
  return exists && !isInTenant(key) ? twin : undefined;
}

function twinIndexOf(name: string, schema: Schema, { history }: RuleContext): string | undefined {
  const twin = `${tenantSchema(history)}.${name}`;
  return findIndex(schema, twin) && twin;
}

/** Whether the author wrote a schema for it. Sequelize writes `public` by itself. */
export function statesSchema(call: WrittenCall, key: string): boolean {
  if (key.includes('.')) return true;
  const table = argumentOf(call, 'table');
  if (table !== undefined) return Boolean(isPlainObject(table) && table.schema) || call.options.schema === 'public';
  return call.operation.sql.some((sql) => new RegExp(`\\bpublic"?\\."?${escapeRegExp(key)}\\b`, 'i').test(sql));
}

const BEFORE_NAME =
  'TABLE|EXISTS|INTO|UPDATE|FROM|JOIN|REFERENCES|ON|VIEW|TYPE|FUNCTION|PROCEDURE|SEQUENCE|DOMAIN|TRUNCATE|DROP\\s+INDEX';

function argumentsWithSchema(call: WrittenCall, name: string): Plain[] | undefined {
  const { method, args, database, context } = call;
  const schema = tenantSchema(context.history);
  if (method === 'query' && typeof args[0] === 'string') {
    const bare = new RegExp(
      `(?<=\\b(?:${BEFORE_NAME})\\s{1,9})(?=["\`]?${escapeRegExp(name)}(?![\\w."\`])|["\`]${escapeRegExp(name)}["\`](?!\\.))`,
      'gi',
    );
    const sql = args[0].replace(bare, `${database.quote.name(schema)}.`);
    return sql === args[0] ? undefined : args.with(0, sql);
  }
  const { references } = call.options;
  if (method === 'addConstraint' && isPlainObject(references) && references.table === name && args[0] !== name) {
    return call.with([1, 'references'], { table: { schema, tableName: name } });
  }
  const isNamed = argumentOf(call, 'table') === name && database.sequelize.schemaOption !== 'prefix';
  return isNamed && method !== 'renameTable' ? args.with(0, { schema, tableName: name }) : undefined;
}

export function fixWithSchema(call: WrittenCall, name: string, otherwise = ''): Fix {
  const args = argumentsWithSchema(call, name);
  const unit = call.context.project.tenancy?.unit ?? 'schema';
  return call.corrected(`Name ${name} with the tenant's ${unit}${args ? '' : ', in SQL'}${otherwise}.`, args);
}

/** A table, index, type or function that the tenant has, and that the call looks for elsewhere. */
export const forgottenSchema: Explainer = (call) => {
  const { error, operation, context, method, database } = call;
  const { tenancy, connection } = context.project;
  const name = error.kind === 'unknown' && error.object?.table === undefined ? error.object?.name : undefined;
  if (name === undefined || name.includes('.')) return undefined;
  const onPath = connection.searchPath
    ?.map((schema) => `${schema}.${name}`)
    .find((key) => operation.before.tables.has(key));
  if (onPath && method !== 'query') {
    const table = { schema: prefixOf(onPath).slice(0, -1), tableName: name };
    return {
      why: `it looks for ${name} in ${database.names.defaultSchema}, whatever the search_path`,
      fix: call.corrected('Name the table with its schema.', call.args.with(0, table)),
    };
  }
  const twin = tenancy && (error.object?.kind === 'index' ? twinIndexOf : twinOf)(name, operation.after, context);
  if (!twin) return undefined;
  return {
    why: `it names no ${tenancy.unit} for ${name}, and so misses ${twin}`,
    fix: fixWithSchema(call, name),
  };
};

/** A table of the default schema that the call looks for in another one. */
export const missedSharedTable: Explainer = (call) => {
  const { kind, name = '' } = (call.error.kind === 'unknown' && call.error.object) || {};
  const tableName = bareName(name);
  const { hasSchemas, defaultSchema: schema } = call.database.names;
  if (kind !== 'table' || !hasSchemas || tableName === name || !call.operation.before.tables.has(tableName)) {
    return undefined;
  }
  const attribute = call.attributes.find(
    ({ definition: { references } }) => isPlainObject(references) && references.model === tableName,
  );
  if (attribute) {
    const path = [...attribute.path, 'references'] as const;
    return {
      why: `Sequelize looks for the target of a reference in the table's own schema, and ${tableName} is in ${schema}`,
      fix: call.corrected('Name the target with its schema.', call.with(path, { model: { schema, tableName } })),
      path,
    };
  }
  const isOffPath = call.method === 'query' && !call.error.message.includes(name);
  return (
    isOffPath && {
      why: `${tableName} is in ${schema}, which is not on the search_path`,
      fix: `Write ${schema}.${tableName}, or add ${schema} to the path.`,
    }
  );
};

/** A DROP … IF EXISTS that names no schema finds nothing, and leaves what the tenant has. */
export function dropsBesideTenant({ change, before }: Step, call: WrittenCall): NoEffect {
  const { context, method } = call;
  const name = change.kind === 'dropTable' ? change.table : 'name' in change ? change.name : undefined;
  if (
    !context.project.tenancy ||
    name === undefined ||
    name.includes('.') ||
    !/^drop(?:Table|Index|Object)/.test(change.kind)
  ) {
    return undefined;
  }
  const isIndex = change.kind === 'dropIndex';
  // `removeIndex` on the tenant's table, and an ignored `schema` option, have findings of their own.
  if (isIndex ? isPlainObject(call.args[0]) : call.options.schema !== undefined) return undefined;
  const twinIn = (schema: Schema) => (isIndex ? twinIndexOf : twinOf)(name, schema, context);
  const twin = twinIn(before);
  if (!twin || !twinIn(context.history.schema)) return undefined;
  const isByName = method !== 'query' && change.kind !== 'dropTable';
  const kind = isIndex
    ? 'INDEX'
    : change.kind === 'dropObject' && /^(?:type|view|sequence)$/.test(change.object) && change.object.toUpperCase();
  return {
    names: [name],
    cause: 'outside the tenant',
    message: `Dropping ${name} does nothing: it names no ${context.project.tenancy.unit}, and so misses ${twin}`,
    impact: `IF EXISTS lets the step pass, and ${twin} stays`,
    fix:
      isByName && kind
        ? plan.fixInPlace(
            "Drop it in SQL, with the tenant's schema.",
            plan.sql(`DROP ${kind} ${call.database.quote.table(twin)}`),
          )
        : fixWithSchema(call, name),
  };
}
