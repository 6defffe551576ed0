// Names that the replay resolves as their author meant them, and PostgreSQL does not.
import { mayNameExtensionPart } from '../../dialect/postgres/extensions/known.js';
import { hasExtension, needsOf } from '../../dialect/postgres/extensions/needs.js';
import type { Problem, RuleContext } from '../../engine/rule.js';
import type { History, Run, Step } from '../../replay/history.js';
import { linked } from '../../schema/links.js';
import type { Schema } from '../../schema/model.js';
import { bareName, prefixOf } from '../../schema/names.js';
import { memo } from '../../support/memo.js';
import { TENANT } from '../../support/tenant.js';
import { escapeRegExp } from '../../support/text.js';
import { WrittenCall } from '../calls/written-call.js';
import { is, liveSteps } from '../steps.js';

const stepsOf = ({ migrations }: History) => migrations.flatMap(({ up }) => liveSteps(up));

/** `"a.b"` is a table of the default schema, with a dot in its name. */
const isQuotedWhole = ({ sql }: Step, key: string) => sql.includes(`"${key}"`);

/** For each table that was created under a key with a dot, whether that was quoted as one name. Undefined if both ways. */
const spellings = memo((history: History) => {
  const found = new Map<string, boolean | undefined>();
  for (const step of stepsOf(history)) {
    const key = is(step, 'createTable') ? step.change.table : is(step, 'renameTable') ? step.change.to : '';
    if (!key.includes('.')) continue;
    const isWhole = isQuotedWhole(step, key);
    found.set(key, found.has(key) && found.get(key) !== isWhole ? undefined : isWhole);
  }
  return found;
});

function dottedName(step: Step, context: RuleContext): Problem | undefined {
  const { table: key, sql, operation } = step;
  if (!key?.includes('.') || is(step, 'createTable', 'dropTable')) return undefined;
  const [schema, tableName] = [prefixOf(key).slice(0, -1), bareName(key)];
  const isApart = new RegExp(`${escapeRegExp(schema)}(?:"\\."?|\\.")${escapeRegExp(tableName)}(?!\\w)`).test(sql);
  const wasWhole = spellings(context.history).get(key);
  const isWhole = isQuotedWhole(step, key);
  if (wasWhole === undefined || isWhole === wasWhole || isWhole === isApart) return undefined;
  const call = new WrittenCall(operation, context);
  const args = isWhole && call.args[0] === key ? call.args.with(0, { schema, tableName }) : undefined;
  return {
    at: operation,
    table: key,
    cause: 'dotted name',
    errorCode: '42P01',
    message: `"${key}" is one name, of a table outside the schema ${schema}: the table was created ${wasWhole ? 'under that name' : 'in that schema'}`,
    impact: `the migration stops with "relation "${key}" does not exist"`,
    fix: isWhole
      ? call.corrected(args ? 'Give the schema apart from the name.' : 'Quote the schema and the name apart.', args)
      : 'Create the table with { schema, tableName }, or quote the whole name here too.',
  };
}

/** The schema into which each extension is installed by this history. */
const extensionHomes = memo((history: History) => {
  const homes = new Map<string, string>();
  for (const step of stepsOf(history)) {
    const name = /^\s*(?:CREATE|ALTER)\s+EXTENSION\s+(?:IF\s+NOT\s+EXISTS\s+)?"?([\w-]+)/i.exec(step.sql)?.[1];
    const stated = name && /\bSCHEMA\s+"?([^\s";]+)/i.exec(step.sql)?.[1];
    const home = stated ?? (is(step, 'createObject') ? (step.path?.[0] ?? 'public') : undefined);
    if (name && home) homes.set(name, home);
  }
  return homes;
});

/** The extensions that were created with a schema of their own. */
function installedApart(schema: Schema): string[] {
  const extensions = linked(schema, 'objects of kind', 'extension').map((key) => schema.objects.get(key)!);
  return extensions.flatMap(({ name, sql = '' }) => (/\bSCHEMA\b/i.test(sql) ? name : []));
}

function offThePath(step: Step, context: RuleContext): Problem | undefined {
  const { path = ['public'], sql, change, before, operation } = step;
  const apart = step.path ? undefined : installedApart(before);
  if ((apart ?? path).length === 0 || !mayNameExtensionPart(sql)) return undefined;
  const { history, database } = context;
  for (const { extension, kind, name, said } of needsOf(change, before, database)) {
    const isQualified = new RegExp(`\\.\\s*"?${escapeRegExp(bareName(name))}\\b`, 'i').test(sql);
    if (kind === 'index method' || isQualified || !hasExtension(before, extension)) continue;
    if (apart && !apart.includes(extension)) continue;
    const home = extensionHomes(history).get(extension);
    // Wherever another history has installed it, that is not in each tenant's schema.
    const isFound = home ? [...path, 'pg_catalog'].includes(home) : path.some((one) => !one.includes(TENANT));
    if (isFound) continue;
    return {
      at: operation,
      table: step.table,
      names: [extension],
      cause: 'off the path',
      // The role may have a path of its own, as on Supabase.
      severity: step.path ? undefined : 'high',
      errorCode: said[0],
      message: `The ${kind} ${name} is not found: the search_path is ${path.join(', ')}, and the extension ${extension} is ${home ? `in ${home}` : 'in another schema'}`,
      impact: `the migration stops with "${said[1]}"`,
      fix: `Add ${home ?? "the extension's schema"} to the search_path, or write the ${kind} with that schema.${step.path ? '' : ' If the role has it on its path, state "searchPath" in the config.'}`,
    };
  }
  return undefined;
}

export function misplacedNames(run: Run | undefined, context: RuleContext): Problem[] {
  if (!context.database.names.hasSchemas) return [];
  return liveSteps(run).flatMap((step) => {
    const problem = dottedName(step, context) ?? offThePath(step, context);
    return problem && step.operation.handlers.every(({ swallows }) => swallows === 'none') ? problem : [];
  });
}
