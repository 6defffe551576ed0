import type { Release } from '../live/release.js';
import { shellWord } from '../support/shell.js';
import { named } from './runbook.js';
import type { Deployment } from './select.js';

export const BACKUP_FILE = 'backup.sql';

/** The database's own programs. Credentials stay in the environment: the shell's, or the container's. */
interface DatabaseTools {
  /** What has to be set first, in prose. */
  readonly needs: string;
  readonly console: string;
  readonly backup: string;
  /** Loads the backup into a new database, `restored`. */
  readonly restore: readonly string[];
}

const SET_URL = 'Set `DATABASE_URL` to the URL of the database.';

const SQLITE_TOOLS: DatabaseTools = {
  needs: 'Set `DB_FILE` to the path of the database file, and `DATABASE_URL` to `sqlite:$DB_FILE`.',
  console: 'sqlite3 "$DB_FILE"',
  backup: `sqlite3 "$DB_FILE" .dump > ${BACKUP_FILE}`,
  restore: [`sqlite3 restored < ${BACKUP_FILE}`],
};

/** Runs a command in the database's container, if it has one. */
function onServer({ project: { compose }, relative }: Release, command: string, exec = 'exec -T'): string {
  if (!compose) return command;
  return `docker compose -f ${shellWord(relative(compose.file))} ${exec} ${shellWord(compose.service)} sh -c ${shellWord(command)}`;
}

function postgresTools(release: Release): DatabaseTools {
  const target = release.project.compose
    ? '-U "${POSTGRES_USER:-postgres}" -d "${POSTGRES_DB:-${POSTGRES_USER:-postgres}}"'
    : '-d "$DATABASE_URL"';
  return {
    needs: `${SET_URL} It must not be a pooler's: \`pg_dump\` changes its session, which a pooler would hand on to the application.`,
    console: onServer(release, `psql ${target}`, 'exec'),
    backup: `${onServer(release, `pg_dump ${target}`)} > ${BACKUP_FILE}`,
    restore: [
      onServer(release, `psql ${target} -c "CREATE DATABASE restored"`),
      `${onServer(release, `psql ${target} -v ON_ERROR_STOP=1 -c "\\connect restored" -f -`)} < ${BACKUP_FILE}`,
    ],
  };
}

function mysqlTools(release: Release, mariadb: boolean): DatabaseTools {
  const { compose } = release.project;
  const client = mariadb ? 'mariadb' : 'mysql';
  const dump = mariadb ? 'mariadb-dump' : 'mysqldump';
  // With GTIDs, a dump would otherwise need RELOAD, and load only into a server that has run nothing.
  const flags = `--single-transaction --routines --hex-blob --no-tablespaces${mariadb ? '' : ' --set-gtid-purged=OFF'}`;
  const variable = (name: string) => (mariadb ? `"\${MARIADB_${name}:-$MYSQL_${name}}"` : `"$MYSQL_${name}"`);
  const { password, login, name } = compose
    ? { password: variable('ROOT_PASSWORD'), login: '-u root', name: variable('DATABASE') }
    : { password: '"$DB_PASSWORD"', login: '-h "$DB_HOST" -P "$DB_PORT" -u "$DB_USER"', name: '"$DB_NAME"' };
  const run = (program: string, rest: string, exec?: string) =>
    onServer(release, `MYSQL_PWD=${password} ${program} ${login} ${rest}`, exec);
  return {
    needs:
      'Set `DATABASE_URL` to the URL of the database, and `DB_HOST`, `DB_PORT`, `DB_USER`, `DB_PASSWORD` and `DB_NAME` to its parts.',
    console: run(client, name, 'exec'),
    backup: `${run(dump, `${flags} ${name}`)} > ${BACKUP_FILE}`,
    restore: [run(client, '-e "CREATE DATABASE restored"'), `${run(client, 'restored')} < ${BACKUP_FILE}`],
  };
}

export function databaseTools({ release, server }: Deployment): DatabaseTools {
  const { compose, database } = release.project;
  const { dialect } = server ?? database;
  if (dialect === 'sqlite') return SQLITE_TOOLS;
  const tools = dialect === 'postgres' ? postgresTools(release) : mysqlTools(release, dialect === 'mariadb');
  if (!compose) return tools;
  const needs = `${SET_URL} The \`docker compose\` commands take their credentials from the environment of the service ${named(compose.service)}. Run them where that service is the production database: on a developer's machine they would back up the wrong one.`;
  return { ...tools, needs };
}
