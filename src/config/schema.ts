import * as z from 'zod/mini';
import { DIALECTS } from '../support/database.js';
import { ENVIRONMENTS, FAIL_LEVELS, PARSERS, PRESETS, SEVERITIES, TENANCIES, VERSION_PATTERN } from './settings.js';

function option<Schema extends z.ZodMiniType>(schema: Schema, description: string) {
  const optional = z.optional(schema);
  z.globalRegistry.add(optional, { description });
  return optional;
}

const text = z.string('a string').check(z.minLength(1, 'a string that is not empty'));
const oneOrMore = z.union([text, z.array(text).check(z.minLength(1))], 'a string or a list of strings');
const count = z.int('a whole number').check(z.gte(0, 'zero or more'));
const VERSION = 'dotted numbers in a string, such as "8.0.36"';

const flag = z.boolean('true or false');

/** Whether the server knows a name is checked once the dialect is known. */
const server = {
  charset: option(text, 'MySQL and MariaDB: the default character set of the database, such as "utf8mb4".'),
  collation: option(text, 'MySQL and MariaDB: the default collation of the database, such as "utf8mb4_unicode_ci".'),
  sqlMode: option(
    z.union([z.string(), z.array(text)], 'a list of modes, or a string with commas between them'),
    'MySQL and MariaDB: the sql_mode of the server. "" is no mode.',
  ),
  lowerCaseTableNames: option(z.literal([0, 1, 2]), 'MySQL and MariaDB: the lower_case_table_names of the server.'),
  binaryLog: option(flag, 'MySQL and MariaDB: the binary log is on.'),
  trustFunctionCreators: option(flag, 'MySQL and MariaDB: log_bin_trust_function_creators is on.'),
};

const database = {
  migrations: option(oneOrMore, 'The folders that hold the migrations, relative to this file.'),
  seeders: option(
    z.union([text, z.array(text)], 'a string or a list of strings'),
    'The folders that hold the seeders, relative to this file. With [] none is read.',
  ),
  models: option(oneOrMore, 'The folders or files that hold the models, relative to this file.'),
  dialect: option(z.enum(DIALECTS), 'The database that the migrations run on.'),
  dbVersion: option(
    z.union([z.string().check(z.regex(VERSION_PATTERN, VERSION)), z.number().check(z.gt(0, VERSION))], VERSION),
    'The version of the production server, such as "8.0.36".',
  ),
  ...server,
  extensions: option(
    z.array(text, 'a list of names'),
    'PostgreSQL: the extensions that are installed outside the migrations.',
  ),
  initialSchema: option(text, 'A SQL dump of the schema that the first migration starts from.'),
  startAfter: option(text, 'A migration. Findings in it and in those before it are not reported.'),
  metaTable: option(text, 'The table in which the runner records applied migrations.'),
  metaFile: option(text, 'The JSON file in which the runner records them instead, relative to this file.'),
  tenancy: option(z.enum(TENANCIES), 'The history runs once for each tenant, which has a schema or a database.'),
  tenantQuery: option(text, "A SELECT whose first column holds the name of each tenant's schema or database."),
  tenantVariable: option(
    z.string('a string').check(z.regex(/^[A-Za-z_]\w*$/, 'the name of an environment variable')),
    "The environment variable that holds the name of the tenant's schema or database.",
  ),
  tenantOnConnection: option(flag, "The runner points its connection at the tenant, so a bare name is the tenant's."),
  searchPath: option(oneOrMore, 'PostgreSQL: the schemas in the search_path of the connection, in order.'),
  buildsOn: option(
    z.union([text, z.array(text)], 'a name or a list of names'),
    'The entries of databases that run before this one on the same database, by name or migrations folder.',
  ),
  rowCounts: option(z.record(z.string(), count), 'Rows in production, by table.'),
  replicated: option(flag, 'The database has replicas, so any DDL needs escalation.'),
};

export function configSchema(ruleIds: readonly string[]) {
  const level = z.optional(z.enum([...SEVERITIES, 'off']));
  return z.strictObject({
    $schema: z.optional(z.string()),
    ...database,
    databases: option(
      z
        .array(z.strictObject({ name: option(text, 'Its name in reports.'), ...database, migrations: oneOrMore }))
        .check(z.minLength(1, 'a list of at least one database')),
      'Several databases, each with its own migrations. Keys at the top level are their defaults.',
    ),
    preset: option(z.enum(PRESETS), '"strict" raises the medium findings of the core rules to high.'),
    rules: option(
      z.strictObject(Object.fromEntries(ruleIds.map((id) => [id, level]))),
      'A severity, or "off", by rule.',
    ),
    deployed: option(text, 'The git ref of the release in production, such as "origin/main".'),
    zeroDowntime: option(flag, 'False when the application is stopped while migrations run.'),
    failOn: option(z.enum(FAIL_LEVELS), 'The lowest severity that makes a scan exit with 1.'),
    ignore: option(oneOrMore, 'Globs of files whose findings are not reported. They are still replayed.'),
    largeTableRows: option(count, 'A table with more rows than this is large.'),
    smallTableRows: option(count, 'A table with at most this many rows is small.'),
    env: option(z.enum(ENVIRONMENTS), '"development" turns off the locking rules and plain sync().'),
    variables: option(z.record(z.string(), z.string('a string')), 'process.env as the scanned code sees it.'),
    parser: option(z.enum(PARSERS), 'The JavaScript and TypeScript parser.'),
  });
}

export type Config = z.infer<ReturnType<typeof configSchema>>;

export const statsSchema = z.object({
  rowCounts: z.record(z.string(), z.record(z.string(), count)),
  settings: z.optional(z.record(z.string(), z.object({ ...server, sqlMode: z.optional(z.array(text)) }))),
});

const entries = z.array(z.object({ project: text, file: text, rule: text, message: z.string(), fingerprint: text }));

export const baselineSchema = z.object({ version: z.number(), findings: entries, version1: z.optional(entries) });

/** What guardian.schema.json holds. */
export function configJsonSchema(ruleIds: readonly string[]): object {
  return {
    title: 'guardian.config.json',
    allowComments: true,
    allowTrailingCommas: true,
    ...z.toJSONSchema(configSchema(ruleIds), { target: 'draft-7' }),
  };
}
