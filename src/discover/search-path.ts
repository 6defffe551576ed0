// Where a connection looks for a table whose name has no schema.
import { profileOf } from '../dialect/profile.js';
import type { Inspector } from '../evaluate/inspector.js';
import { readMember } from '../evaluate/members.js';
import { Obj, Unknown, type Value } from '../evaluate/values.js';
import { isSpotOf, spotAt } from '../parse/spots.js';
import { schemasIn } from '../schema/search-path.js';
import { hasHole } from '../sql/names.js';
import { UNKNOWN_TEXT } from '../support/plain.js';
import { textOrEmpty } from '../support/read-text.js';
import { TENANT } from '../support/tenant.js';
import { isSql } from './migration-files.js';
import type { ConnectionOptions, Project } from './project.js';
import { asSet } from './runner-session.js';

const IN_OPTIONS = /search[_-]path=((?:\\ |[^\s&])+)/;
const IN_STATEMENT = /^\s*SET\s+(?:SESSION\s+)?search_path\s*(?:TO|=)\s*([^;]+)/i;

/** With a hole for what is known only at run time. */
function textOf(inspector: Inspector, value: Value): string | undefined {
  if (!(value instanceof Unknown)) return inspector.assumedText(value);
  const assumed = inspector.assumedText(value);
  // A template spells an unset variable out.
  return assumed && !assumed.includes('undefined') ? assumed : (value.traits.text ?? UNKNOWN_TEXT);
}

/** What the SET of an `afterConnect` hook in the connection's file gives. */
function setByHook(inspector: Inspector, file: string): string | undefined {
  const { files, sources } = inspector.machine.workspace;
  const text = textOrEmpty(files, file);
  const hook = text.indexOf('afterConnect');
  const offset =
    hook < 0 ? -1 : text.slice(hook).search(/SET\s+(?:SESSION\s+)?search_path|set_config\(\W+search_path/i);
  const source = offset < 0 ? undefined : sources.get(file);
  if (source?.status !== 'parsed') return undefined;
  let spot = spotAt(source, hook + offset);
  while (isSpotOf(spot.parent, 'TemplateLiteral', 'BinaryExpression')) spot = spot.parent;
  if (!isSpotOf(spot, 'Literal', 'TemplateLiteral', 'BinaryExpression')) return undefined;
  return IN_STATEMENT.exec(asSet(textOf(inspector, inspector.valueOf(spot))?.trim() ?? ''))?.[1];
}

/** The path that holds last: a query's own, a hook's, or the one that the driver connects with. Names may have holes. */
export function pathOptions(inspector: Inspector, file: string, options: Value, url: Value): ConnectionOptions {
  const own = (key: string, of = options) =>
    of instanceof Obj && of.props.has(key) ? readMember(inspector.machine, of, key) : undefined;
  const driver = inspector.assumed(own('dialectOptions'));
  const prepends = own('prependSearchPath', driver ?? null);
  const variable = inspector.assumedText(own('use_env_variable'));
  const urls = [url, own('url'), own('uri'), variable && inspector.machine.options.variables?.get(variable)];
  const decoded = urls.map((one) =>
    textOf(inspector, one)?.replace(/%([\da-f]{2})/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16))),
  );
  const given = [...decoded, textOf(inspector, own('options', driver ?? null))].flatMap(
    (text) => IN_OPTIONS.exec(text ?? '')?.[1]?.replaceAll('\\ ', '') ?? [],
  );
  const prepended = prepends ? textOf(inspector, own('searchPath')) : undefined;
  const path =
    (prepended?.toUpperCase() === 'DEFAULT' ? undefined : prepended) ?? setByHook(inspector, file) ?? given[0];
  const schema = textOf(inspector, own('schema'));
  const isRead = options instanceof Obj && !options.open && !(own('dialectOptions') instanceof Unknown);
  return {
    ...(path !== undefined && { searchPath: schemasIn(path) }),
    ...(schema !== undefined && { schema }),
    ...((prepends || isRead) && { prependsSearchPath: Boolean(prepends) }),
  };
}

/** The runner sets the path only in the transaction that it opens, so a call outside that has the usual one. */
function setsPathLocally({ calling, migrations }: Project): boolean {
  const statements = calling?.up?.statements.filter(({ sql }) => /search_path/i.test(sql)) ?? [];
  return statements.length > 0 && statements.every(({ inTransaction }) => inTransaction) && !migrations.some(isSql);
}

const isComputed = (name = '') => hasHole(name) || name.includes(TENANT);

/** A computed name is the tenant's in a tenant history. Any other history is replayed in the default schema. */
export function knownPath({ database, tenancy }: Project, path: readonly string[] | undefined): string[] | undefined {
  const { hasSchemas, defaultSchema } = profileOf(database).names;
  const names = path
    ?.filter((name) => name !== '$user')
    .map((name) => (!isComputed(name) ? name : tenancy?.unit === 'schema' ? TENANT : defaultSchema));
  return hasSchemas && names?.some((name) => name !== defaultSchema) ? [...new Set(names)] : undefined;
}

export function withKnownPaths(project: Project): Project {
  const { connection, settings, tenancy, metaTable } = project;
  const { defaultSchema } = profileOf(project.database).names;
  const hasOwnSchema = tenancy?.unit === 'schema';
  const found = knownPath(project, settings.searchPath ?? connection.searchPath);
  const leadsThere = found?.includes(TENANT) === true && settings.tenantOnConnection !== false;
  const isPointed = settings.tenantOnConnection ?? (tenancy?.isOnConnection && !setsPathLocally(project));
  const others = found?.filter((name) => name !== TENANT);
  const pointed = [TENANT, ...(others ?? [defaultSchema])];
  return {
    ...project,
    ...(hasOwnSchema && leadsThere && { tenancy: { ...tenancy, isOnConnection: true } }),
    metaTable: tenancy ? metaTable : metaTable.replace(`${TENANT}.`, ''),
    connection: {
      ...connection,
      schema: !isComputed(connection.schema) ? connection.schema : hasOwnSchema ? TENANT : undefined,
      searchPath: leadsThere ? found : hasOwnSchema && isPointed ? pointed : knownPath(project, others),
    },
  };
}
