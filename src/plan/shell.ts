import path from 'node:path';
import type { Release } from '../live/release.js';
import type { Migration } from '../replay/history.js';
import { shellWord } from '../support/shell.js';
import { type Block, named, sh, text } from './runbook.js';
import type { PlanOptions } from './select.js';

export const BACKUP_FILE = 'backup.sql';

/** The database's own programs. Credentials stay in the environment: the shell's, or the container's. */
export interface DatabaseTools {
  /** What has to be set first, in prose. */
  readonly needs: string;
  readonly console: string;
  readonly backup: string;
  /** Loads the backup into a new database, `restored`. */
  readonly restore: readonly string[];
}

export function databaseTools({ project, relative }: Release): DatabaseTools {
  const { compose, database } = project;
  const url = 'Set `DATABASE_URL` to the URL of the database.';
  if (database.dialect === 'sqlite') {
    return {
      needs: 'Set `DB_FILE` to the path of the database file, and `DATABASE_URL` to `sqlite:$DB_FILE`.',
      console: 'sqlite3 "$DB_FILE"',
      backup: `sqlite3 "$DB_FILE" .dump > ${BACKUP_FILE}`,
      restore: [`sqlite3 restored < ${BACKUP_FILE}`],
    };
  }
  const run = (command: string, terminal = false) => {
    if (!compose) return command;
    const exec = [
      'docker compose -f',
      shellWord(relative(compose.file)),
      terminal ? 'exec' : 'exec -T',
      shellWord(compose.service),
    ];
    return `${exec.join(' ')} sh -c ${shellWord(command)}`;
  };
  const inContainer =
    compose &&
    `${url} The \`docker compose\` commands take their credentials from the environment of the service ${named(compose.service)}. Run them where that service is the production database: on a developer's machine they would back up the wrong one.`;
  if (database.dialect === 'postgres') {
    const target = compose
      ? '-U "${POSTGRES_USER:-postgres}" -d "${POSTGRES_DB:-${POSTGRES_USER:-postgres}}"'
      : '-d "$DATABASE_URL"';
    return {
      needs: inContainer ?? url,
      console: run(`psql ${target}`, true),
      backup: `${run(`pg_dump ${target}`)} > ${BACKUP_FILE}`,
      restore: [
        run(`psql ${target} -c "CREATE DATABASE restored"`),
        `${run(`psql ${target} -v ON_ERROR_STOP=1 -c "\\connect restored" -f -`)} < ${BACKUP_FILE}`,
      ],
    };
  }
  const mariadb = database.dialect === 'mariadb';
  const variable = (name: string) => (mariadb ? `"\${MARIADB_${name}:-$MYSQL_${name}}"` : `"$MYSQL_${name}"`);
  const [client, dump] = mariadb ? ['mariadb', 'mariadb-dump'] : ['mysql', 'mysqldump'];
  const [password, login, name] = compose
    ? [variable('ROOT_PASSWORD'), '-u root', variable('DATABASE')]
    : ['"$DB_PASSWORD"', '-h "$DB_HOST" -P "$DB_PORT" -u "$DB_USER"', '"$DB_NAME"'];
  const command = (program: string, rest: string) => `MYSQL_PWD=${password} ${program} ${login} ${rest}`;
  return {
    needs:
      inContainer ??
      'Set `DATABASE_URL` to the URL of the database, and `DB_HOST`, `DB_PORT`, `DB_USER`, `DB_PASSWORD` and `DB_NAME` to its parts.',
    console: run(command(client, name), true),
    backup: `${run(command(dump, `--single-transaction --routines --hex-blob --no-tablespaces ${name}`))} > ${BACKUP_FILE}`,
    restore: [
      run(command(client, '-e "CREATE DATABASE restored"')),
      `${run(command(client, 'restored'))} < ${BACKUP_FILE}`,
    ],
  };
}

/** A guardian command with the flags that made this project what it is. */
export function guardianCommand(options: PlanOptions, ...words: string[]): string {
  const flags = Object.entries({
    config: options.config,
    migrations: options.migrations,
    dialect: options.dialect,
    'db-version': options.dbVersion,
  });
  const given = flags.flatMap(([flag, values]) => [values ?? []].flat().flatMap((value) => [`--${flag}`, value]));
  return ['npx guardian', ...[...words, ...given].map(shellWord)].join(' ');
}

/** A package script is preferred to a bare command, as it carries the project's own flags. */
function findScript({ project, workspace }: Release, wanted: RegExp): string | undefined {
  let scripts: object;
  try {
    scripts = JSON.parse(workspace.files.read(path.join(project.root, 'package.json')) ?? '{}').scripts ?? {};
  } catch {
    return undefined;
  }
  const fitting = Object.entries(scripts).filter(
    ([name, command]) =>
      wanted.test(command) &&
      !/[;&|]/.test(command) &&
      !/\b(test|dev|development|local|staging|seed)\b/i.test(`${name} ${command}`),
  );
  const [name] = fitting.find(([candidate]) => /prod/.test(candidate)) ?? fitting[0] ?? [];
  return name && `npm run ${shellWord(name)}`;
}

function inProject({ project, relative }: Release, commands: readonly string[]): Block {
  const folder = relative(project.root);
  const lines = commands.map((command) => `NODE_ENV=production ${command}`);
  const chain = lines.join(' &&\n');
  return sh(folder === '' || folder === '.' ? chain : `(cd ${shellWord(folder)} && ${chain})`);
}

function runsWithUmzug({ project }: Release): boolean {
  return project.runnerFiles.length > 0 || project.runner?.startsWith('umzug') === true;
}

function throughUmzug({ project, relative }: Release, code: string): Block[] {
  const [runner] = project.runnerFiles;
  return [
    text(`Through the project's Umzug instance${runner ? `, in ${named(relative(runner))}` : ''}:`),
    { kind: 'js', code },
  ];
}

export function migrateCommand(release: Release): Block[] {
  if (runsWithUmzug(release)) return throughUmzug(release, 'await umzug.up();');
  return [inProject(release, [findScript(release, /db:migrate(?![:\w])/) ?? 'npx sequelize-cli db:migrate'])];
}

export function undoCommand(release: Release, migrations: readonly Migration[]): Block[] {
  const names = migrations.map(({ name }) => name).reverse();
  const compiled = names.some((name) => /\.[cm]?ts$/.test(name))
    ? [text(`If the compiled files were run, use their names, as ${named(release.project.metaTable)} has them.`)]
    : [];
  if (runsWithUmzug(release))
    return [...throughUmzug(release, `await umzug.down({ migrations: ${JSON.stringify(names)} });`), ...compiled];
  const script = findScript(release, /db:migrate:undo(?![:\w])/);
  const undo = script ? `${script} --` : 'npx sequelize-cli db:migrate:undo';
  return [
    inProject(
      release,
      names.map((name) => `${undo} --name ${shellWord(name)}`),
    ),
    ...compiled,
  ];
}
