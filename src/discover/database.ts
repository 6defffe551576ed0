import path from 'node:path';
import type { DatabaseSettings } from '../config/settings.js';
import { mergeSettings } from '../dialect/stated-settings.js';
import { DEFAULT_VERSIONS } from '../dialect/versions.js';
import { relativePath } from '../files/paths.js';
import { type Dialect, DIALECTS, isMysqlFamily } from '../support/database.js';
import { GuardianError } from '../support/errors.js';
import { type DatabaseService, databaseServices } from './compose.js';
import type { Connection } from './connection.js';
import {
  type AnyDialect,
  type Clue,
  dialectNamed,
  dialectOfDriver,
  familyOf,
  isFile,
  schemeOf,
} from './dialect-names.js';
import type { FoundHistory } from './histories.js';
import { pathBelow } from './layout.js';
import { isSql } from './migration-files.js';
import type { Package } from './package.js';
import type { Project } from './project.js';
import { findSettings } from './server-settings.js';

const CONFIG_FILE = /(?:config|database|sequelize|\bdb\b|settings).*\.(?:json5?|ya?ml|[cm]?[jt]s)(?:\.\w+)?$/i;
const STATED = /dialect["']?\s*[:=][^\n,]{0,80}?["'](\w+)["']|dialect: (\w+)$|["'](\w+):\/\//gim;
const POSTGRES_ONLY = /\.(?:JSONB|ARRAY|CITEXT|TSVECTOR)\b|CREATE EXTENSION|DROP TYPE/;
const MYSQL_ONLY = /^(?:(?!--).)*\b(?:AUTO_INCREMENT|ENGINE ?= ?InnoDB|(?:MODIFY|CHANGE) COLUMN)\b/im;

function isSupported(dialect: AnyDialect): dialect is Dialect {
  return (DIALECTS as readonly string[]).includes(dialect);
}

/** Those that production installs come first. */
function drivers({ manifests }: Package): Clue[] {
  const lists = manifests.map(({ file, dependencies, devOnly }) =>
    [...dependencies.keys()]
      .sort((a, b) => Number(devOnly.has(a)) - Number(devOnly.has(b)))
      .flatMap((name) => dialectOfDriver(name) ?? [])
      .map((dialect) => ({ dialect, file })),
  );
  return lists.find((list) => list.length > 0) ?? [];
}

function driverFor(home: Package, family: Dialect): Clue | undefined {
  return drivers(home).find(({ dialect }) => familyOf(dialect) === family);
}

/** Config files that a package such as `config` loads, which the evaluator cannot follow. */
function statedInConfigs(home: Package): Clue[] {
  const rank = (file: string) => [/prod/, /default/, /./].findIndex((kind) => kind.test(path.basename(file)));
  return home.files
    .filter((file) => CONFIG_FILE.test(pathBelow(home.root, file)) && !/test|\bci\b|e2e/.test(path.basename(file)))
    .sort((a, b) => rank(a) - rank(b))
    .flatMap((file) =>
      [...home.skim(file, STATED).matchAll(STATED)].flatMap(([, ...names]) => {
        const dialect = dialectNamed(names.join(''));
        return dialect ? [{ dialect, file }] : [];
      }),
    );
}

function hosting(home: Package): Clue[] {
  const file = path.join(home.root, 'app.json');
  return home.text(file).includes('heroku-postgresql') ? [{ dialect: 'postgres', file }] : [];
}

/** Each kind is worked out only when those before it have not settled the matter. */
function* clues(history: FoundHistory, connections: readonly Connection[], services: readonly Clue[]) {
  const { home, migrations } = history;
  for (const connection of connections) {
    const dialect = connection.dialect();
    if (dialect) yield { dialect, file: connection.file };
  }
  for (const { value, file } of home.variables) yield { dialect: schemeOf(value) ?? dialectNamed(value)!, file };
  yield* statedInConfigs(home);
  yield* services;
  yield* hosting(home);
  const telling = migrations.find((file) => home.skim(file, POSTGRES_ONLY));
  if (telling && driverFor(home, 'postgres')) yield { dialect: 'postgres' as const, file: telling };
}

/** A clue counts for more when the driver for it is installed: templates leave many a stale `dialect` behind. */
function chooseDialect(all: Iterable<Clue>, installed: readonly Clue[], stated: (clue: Clue) => boolean) {
  let first: Clue | undefined;
  for (const clue of all) {
    if (installed.length === 0 || installed.some(({ dialect }) => familyOf(dialect) === familyOf(clue.dialect))) {
      return clue;
    }
    if (stated(clue)) first ??= clue;
  }
  const usual = installed.find(({ dialect }) => isSupported(dialect) && !isFile(dialect));
  return first ?? usual ?? installed[0];
}

/** MySQL's driver also talks to MariaDB and the other way round, so the server has the last word. */
function serverBehind(clue: Clue, services: readonly DatabaseService[]): Clue {
  const family = familyOf(clue.dialect);
  const servers = services.filter(({ dialect, replaceable }) => familyOf(dialect) === family && !replaceable);
  return servers.some(({ dialect }) => dialect === clue.dialect) ? clue : (servers[0] ?? clue);
}

/** A `.sql` file cannot branch on the dialect, so one that only MySQL takes outweighs a developer's SQLite. */
function beyondSqlite(clue: Clue, { home, migrations }: FoundHistory): Clue {
  const driver = isFile(clue.dialect) && driverFor(home, 'mysql');
  const telling = driver && migrations.find((file) => isSql(file) && MYSQL_ONLY.test(home.text(file)));
  return driver && telling ? { dialect: driver.dialect, file: telling } : clue;
}

/** A template's `mysql` may outlive a move to PostgreSQL, which another clue and a migration then both show. */
function beyondTemplate(clue: Clue, all: Iterable<Clue>, { home, migrations }: FoundHistory): Clue {
  if (familyOf(clue.dialect) !== 'mysql' || !driverFor(home, 'postgres')) return clue;
  const isTelling = (text: string) => POSTGRES_ONLY.test(text) && !/dialect/i.test(text);
  if (!migrations.some((file) => isTelling(home.text(file)))) return clue;
  return [...all].find(({ dialect, file }) => dialect === 'postgres' && !migrations.includes(file)) ?? clue;
}

/** SQLite comes inside its driver. This is what the last `sqlite3` 5 holds; later ones have all that is modelled. */
function bundledVersion({ manifests }: Package, dialect: Dialect): string | undefined {
  const isOld = manifests.some(({ dependencies }) => /^[\^~=v]*[2-5](?:\.|$)/.test(dependencies.get('sqlite3') ?? ''));
  return isFile(dialect) && isOld ? '3.44' : undefined;
}

export function findDatabase(
  history: FoundHistory,
  settings: DatabaseSettings,
  running: readonly Connection[],
  application: readonly Connection[],
): Pick<Project, 'database' | 'dialectSource' | 'settingSources' | 'compose'> {
  const { home } = history;
  const services = databaseServices(home);
  const isStated = (clue: Clue) => !services.includes(clue as DatabaseService);
  const allClues = () => clues(history, [...running, ...application], services);
  const first = settings.dialect ? undefined : chooseDialect(allClues(), drivers(home), isStated);
  const isOfRunner = running.some(({ file }) => file === first?.file);
  const found = first && !isOfRunner ? beyondTemplate(first, allClues(), history) : first;
  const clue = found && serverBehind(beyondSqlite(found, history), services);
  const dialect = settings.dialect ?? clue?.dialect ?? 'mysql';
  if (!isSupported(dialect)) {
    throw new GuardianError(
      `${relativePath(home.workspace.settings.cwd, clue!.file)} shows that this project runs on ${dialect}, which guardian does not support.`,
      `If it also runs on one of ${DIALECTS.join(', ')}, name that with --dialect.`,
    );
  }
  const own = services.filter((service) => service.dialect === dialect);
  const tagged = own.find(({ pinned }) => pinned) ?? own.find((service) => service.version);
  const version = settings.dbVersion ?? tagged?.version ?? bundledVersion(home, dialect) ?? DEFAULT_VERSIONS[dialect];
  const [server] = own;
  // Where a variable picks MySQL or MariaDB, the service's options hold for both.
  const configured = server ?? services.find((service) => service.replaceable && isMysqlFamily(service.dialect));
  const sources = isMysqlFamily(dialect) ? findSettings(home, settings, configured) : [];
  const { database, files } = mergeSettings({ dialect, version }, sources);
  return {
    database,
    settingSources: files,
    dialectSource: settings.dialectSource ?? clue?.file,
    compose: server && { file: server.file, service: server.service, persistent: server.persistent },
  };
}
