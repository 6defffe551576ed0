import type { Grants } from '../dialect/client.js';
import { isDenied } from '../dialect/denied.js';
import { quirksOf } from '../dialect/sequelize.js';
import { migrationKey } from '../discover/migration-files.js';
import { nameInRecord } from '../discover/recorded-name.js';
import type { Migration } from '../replay/history.js';
import type { Schema } from '../schema/model.js';
import { bareName } from '../schema/names.js';
import { GuardianError, messageOf } from '../support/errors.js';
import type { Connection } from './connection.js';
import type { Release } from './release.js';

/** What the runner has recorded, and where. */
export interface AppliedRecord {
  /** The table, or the JSON file as reports show it. */
  readonly source: string;
  /** Undefined for a file. */
  readonly column?: string;
  /** Undefined when there is no such table or file. */
  readonly names?: readonly string[];
  /** Its columns that say when a migration was recorded. */
  readonly timestamps?: readonly string[];
  /** Other tables that name these migrations, when none of them is clearly the one. */
  readonly candidates?: readonly string[];
}

const NO_SUCH_TABLE = /^(42P01|3F000|ER_NO_SUCH_TABLE|ER_BAD_DB_ERROR)\b|no such table/;
const LIKELY_NAME = /meta|migrat|umzug|changelog|version/i;
const MOST_COLUMNS = 8;
const SAMPLE_ROWS = 200;

/** The names in a JSON storage, or undefined when the file is not there. */
function readAppliedFile(file: string, { workspace, relative }: Release): string[] | undefined {
  try {
    const text = workspace.files.read(file);
    const names: unknown = text === undefined ? undefined : JSON.parse(text || '[]');
    if (names === undefined || (Array.isArray(names) && names.every((name) => typeof name === 'string'))) return names;
    throw new Error('it is not a list of names');
  } catch (error) {
    throw new GuardianError(
      `Cannot read the applied migrations in ${relative(file)}: ${messageOf(error)}`,
      'Copy it again from where the migrations run, or correct metaFile in the config.',
    );
  }
}

type Row = Record<string, unknown>;

/** Undefined when the table does not exist. */
async function rowsOf({ query }: Connection, quoted: string, limit = ''): Promise<Row[] | undefined> {
  try {
    return await query(`SELECT * FROM ${quoted}${limit}`);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (NO_SUCH_TABLE.test(`${code} ${message}`)) return undefined;
    throw error;
  }
}

function columnNaming(rows: readonly Row[], { project }: Release): string | undefined {
  const keys = new Set(project.migrations.map(migrationKey));
  const names = (column: string) => rows.some((row) => keys.has(migrationKey(String(row[column]))));
  return [project.metaColumn, ...Object.keys(rows[0] ?? {})].find(names);
}

async function readTable(connection: Connection, release: Release, table: string): Promise<AppliedRecord | undefined> {
  const { quote } = connection.server;
  let rows = await rowsOf(connection, quote.table(table));
  // Sequelize's mariadb dialect takes a schema for a database, where its mysql one puts it into the table's name.
  if (!rows && quirksOf(release.project.database).schemaOption === 'database' && table.includes('.')) {
    rows = await rowsOf(connection, [table.split('.')[0]!, bareName(table)].map(quote.name).join('.'));
  }
  if (!rows) return undefined;
  const column = columnNaming(rows, release) ?? release.project.metaColumn;
  const timestamps = Object.keys(rows[0] ?? {}).filter((name) => /^(created|updated)_?at$/i.test(name));
  return {
    source: table,
    column,
    timestamps,
    names: rows.flatMap((row) => (row[column] == null ? [] : String(row[column]))),
  };
}

/** The runner's options may come from its environment, or from code that was not read. Its table still names the files. */
async function tablesNaming(connection: Connection, release: Release, { tables }: Schema): Promise<string[]> {
  const found: string[] = [];
  for (const { name, columns } of tables.values()) {
    if (!LIKELY_NAME.test(name) || columns.length > MOST_COLUMNS) continue;
    const sample = rowsOf(connection, connection.server.quote.table(name), ` LIMIT ${SAMPLE_ROWS}`);
    if (columnNaming((await sample.catch(() => undefined)) ?? [], release)) found.push(name);
  }
  return found;
}

export async function readApplied(
  connection: Connection,
  release: Release,
  catalog: Schema,
  grants: Grants,
): Promise<AppliedRecord> {
  const { metaTable, metaFile, settings } = release.project;
  const inFile = metaFile === undefined ? undefined : readAppliedFile(metaFile, release);
  const source = metaFile === undefined ? metaTable : release.relative(metaFile);
  if (inFile || settings.metaFile !== undefined) return { source, names: inFile };

  let refusal: unknown;
  const expected = await readTable(connection, release, metaTable).catch((error: unknown) => {
    if (!isDenied(error)) throw error;
    refusal = error;
  });
  if (expected?.names?.length) return expected;
  // An empty table is the record of a new database, and MySQL denies a table whether or not it exists.
  const candidates = expected || settings.metaTable ? [] : await tablesNaming(connection, release, catalog);
  const found = candidates.length === 1 ? await readTable(connection, release, candidates[0]!) : expected;
  if (found && (metaFile === undefined || found.names?.length)) return found;
  if (refusal === undefined || metaFile !== undefined) return { source, candidates };
  throw new GuardianError(
    `Cannot read ${metaTable}: ${messageOf(refusal)}`,
    `Run as an administrator: ${grants.toRead(metaTable, refusal)};\nIf the runner uses another table, set metaTable in the config.`,
  );
}

const extensionOf = (name: string) => name.slice(migrationKey(name).length);

/** The name by which the runner knows a migration. What it recorded for one of the same language shows that best. */
export function nameToRecord(
  { name }: Migration,
  { project, history }: Release,
  recorded: readonly string[] = [],
): string {
  const records = new Map(recorded.map((record) => [migrationKey(record), record]));
  const like = history.migrations.findLast(
    (other) => extensionOf(other.name) === extensionOf(name) && records.has(migrationKey(other.name)),
  );
  const key = like && migrationKey(like.name);
  if (key) return records.get(key)!.replace(key, () => migrationKey(name));
  return nameInRecord(name, project);
}
