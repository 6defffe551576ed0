/** What stands around PostgreSQL's tables, as lines of text: from the catalog, and from guardian's replay. */
import type { ServerProfile } from '../../src/dialect/profile.js';
import type { Connection } from '../../src/live/connection.js';
import { type Dependent, readsOf } from '../../src/schema/dependents.js';
import type { OtherObject, Schema } from '../../src/schema/model.js';
import { columnsOf } from '../../src/schema/parts.js';
import type { Definition } from '../support/catalog/builder.js';

const key = (schema: string, name: string) =>
  `concat(nullif((SELECT nspname FROM pg_namespace WHERE oid = ${schema}), 'public') || '.', ${name})`;
const OWNER = key('c.relnamespace', 'c.relname');

/** The columns that the server has recorded as its dependencies. */
const uses = (
  catalog: string,
  oid: string,
) => `concat('uses ', (SELECT string_agg(name, ',' ORDER BY name COLLATE "C") FROM (
  SELECT DISTINCT ${key('r.relnamespace', 'r.relname')} || '.' || attname AS name FROM pg_depend JOIN pg_class r ON r.oid = refobjid
  JOIN pg_attribute ON attrelid = refobjid AND attnum = refobjsubid WHERE classid = '${catalog}'::regclass AND objid = ${oid}) used))`;

const AROUND = `WITH c AS (SELECT * FROM pg_class WHERE oid >= 16384 AND relkind IN ('r', 'v', 'm'))
  SELECT 'schema' AS kind, NULL AS table, nspname::text AS name, '' AS text FROM pg_namespace WHERE nspname !~ '^(pg_|public|information_schema)'
  UNION ALL SELECT 'function', NULL, ${key('pronamespace', 'proname')}, '' FROM pg_proc WHERE oid >= 16384
  UNION ALL SELECT CASE relkind WHEN 'm' THEN 'materialized view' ELSE 'view' END, NULL, ${OWNER},
    concat(CASE WHEN NOT relispopulated THEN 'empty ' END, ${uses('pg_rewrite', 'w.oid')}) FROM c JOIN pg_rewrite w ON ev_class = c.oid
  UNION ALL SELECT 'column', ${OWNER}, attname, attnum || ' ' || format_type(atttypid, atttypmod)
    FROM c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0 WHERE relkind <> 'r'
  UNION ALL SELECT 'trigger', ${OWNER}, tgname, concat_ws(' ', tgtype, tgenabled, ${key('pronamespace', 'proname')}, ${uses('pg_trigger', 't.oid')})
    FROM c JOIN pg_trigger t ON tgrelid = c.oid AND NOT tgisinternal JOIN pg_proc p ON p.oid = tgfoid
  UNION ALL SELECT 'policy', ${OWNER}, polname, concat_ws(' ', polcmd, polpermissive::text, ${uses('pg_policy', 'p.oid')})
    FROM c JOIN pg_policy p ON polrelid = c.oid
  UNION ALL SELECT 'rowSecurity', ${OWNER}, 'ENABLE', '' FROM c WHERE relrowsecurity
  UNION ALL SELECT 'rowSecurity', ${OWNER}, 'FORCE', '' FROM c WHERE relforcerowsecurity
  UNION ALL SELECT 'index', ${OWNER}, x.relname, concat_ws(' ', (indpred IS NOT NULL)::text, ${uses('pg_class', 'x.oid')})
    FROM c JOIN pg_index ON indrelid = c.oid JOIN pg_class x ON x.oid = indexrelid WHERE indpred IS NOT NULL OR c.relkind = 'm'
  ORDER BY 1, 2, 3`;

export const readAround = (connection: Connection) => connection.query<Definition>(AROUND);

export const factOf = ({ kind, table, name, text }: Definition) => `${kind} ${name} of ${table ?? 'no table'}: ${text}`;

const usesText = (names: string[]) => `uses ${[...new Set(names)].sort()}`;
const usesOf = (dependent: Dependent) =>
  usesText(readsOf(dependent).flatMap(({ columns }) => columns.map(({ table, column }) => `${table}.${column}`)));

const BITS = { BEFORE: 2, INSERT: 4, DELETE: 8, UPDATE: 16, TRUNCATE: 32, 'INSTEAD OF': 64, AFTER: 0 };
const COMMANDS = { ALL: '*', SELECT: 'r', INSERT: 'a', UPDATE: 'w', DELETE: 'd' };

function textOf(object: OtherObject): string {
  const { trigger, policy, runs } = object;
  if (policy) return `${COMMANDS[policy.command]} ${policy.permissive} ${usesOf(object)}`;
  if (!trigger) return '';
  const type = [trigger.timing, ...trigger.events].reduce(
    (sum, word) => sum + BITS[word],
    trigger.perStatement ? 0 : 1,
  );
  return `${type} ${object.isDisabled ? 'D' : 'O'} ${runs} ${usesOf(object)}`;
}

export function predictedAround({ tables, views, objects }: Schema, { types }: ServerProfile): Definition[] {
  const indexes = [...tables.values(), ...views.values()].flatMap(({ name: table, indexes: all = [] }) =>
    all
      .filter(({ where }) => where ?? views.has(table))
      .map(({ name, parts, where, include = [] }) => {
        const computed = [where, ...parts.map(({ expression }) => expression)].flatMap((one) => one?.columns ?? []);
        const used = [...columnsOf(parts), ...include, ...computed].map((column) => `${table}.${column}`);
        return { kind: 'index', table, name, text: `${Boolean(where)} ${usesText(used)}` };
      }),
  );
  return [
    ...indexes,
    ...objects.values().flatMap((object) => (object.kind === 'sequence' ? [] : { ...object, text: textOf(object) })),
    ...views.values().flatMap((view) => [
      {
        kind: view.materialized ? 'materialized view' : 'view',
        name: view.name,
        text: (view.isEmpty ? 'empty ' : '') + usesOf(view),
      },
      ...(view.columns ?? []).map(({ name, type }, at) => ({
        kind: 'column',
        table: view.name,
        name,
        text: `${at + 1} ${type && types.format(type)}`,
      })),
    ]),
  ];
}
