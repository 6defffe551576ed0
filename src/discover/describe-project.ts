import path from 'node:path';
import type { DatabaseSettings } from '../config/settings.js';
import { profileOf } from '../dialect/profile.js';
import { releaseOf } from '../dialect/sequelize.js';
import { relativePath } from '../files/paths.js';
import { TENANT } from '../support/tenant.js';
import { withoutIdleTransaction } from './calling.js';
import { impliedCliRunner } from './cli-runner.js';
import { applicationConnections, type Connection } from './connection.js';
import { findDatabase } from './database.js';
import type { FoundHistory } from './histories.js';
import { chooseLaunch, withScriptOf } from './launch.js';
import { dependsOn, sequelizeMajor } from './manifest.js';
import { usesOtherTool } from './migration-folders.js';
import type { Package } from './package.js';
import type { ConnectionOptions, Launch, Project, SeederSet } from './project.js';
import { choiceOfRunner } from './runner-choice.js';
import { describeTenancy } from './runner-tenancy.js';
import type { Runner } from './runner.js';
import { moduleName } from './scripts.js';
import { recordOf } from './storage.js';

export interface Parts {
  readonly history: FoundHistory;
  readonly settings: DatabaseSettings;
  readonly modelPaths: readonly string[];
  readonly seeders: readonly SeederSet[];
  /** The packages whose code uses the database, its own first. */
  readonly users: readonly Package[];
}

function takesContext({ home, migrations }: FoundHistory): boolean {
  return migrations.slice(0, 1).some((file) => /\(\s*\{\s*context\b/.test(home.text(file)));
}

/** Two runners that call `up` differently leave it to each migration's parameters. */
function signatureOf(history: FoundHistory): Project['runner'] {
  const [signature, ...others] = new Set(history.runners.flatMap((runner) => runner.signature ?? []));
  // A script that only generates files with sequelize-cli does not show that it runs them.
  const isAmbiguous = signature === 'cli' && takesContext(history);
  return others.length > 0 || isAmbiguous ? undefined : signature;
}

/** Migrations run on their runner's connection, and models on the application's. */
function optionsOf(running: readonly Connection[], application: readonly Connection[]): ConnectionOptions {
  const options = running.map((connection) => connection.options());
  const multiple = options.map((own) => own?.multipleStatements);
  return {
    ...options.find(Boolean),
    multipleStatements: multiple.includes(true) || (multiple.includes(undefined) ? undefined : multiple[0]),
    define: [...application, ...running].map((connection) => connection.define()).find(Boolean),
  };
}

function pathsOf(
  running: Connection | undefined,
  application: Connection | undefined,
  users: readonly Package[],
): ConnectionOptions {
  const paths = running?.paths() ?? {};
  if (!application || application === running) return paths;
  const { root } = users.find(({ files }) => files.includes(application.file))!;
  return { ...paths, ofApplication: { root, file: application.file } };
}

/** Where the options cannot be read, the setting is off if nothing spells it, unless the config is kept out of git. */
function assumeMultipleStatements({ home, runners }: FoundHistory, running: readonly Connection[]): false | undefined {
  if (runners[0]?.signature === 'cli' && running.length === 0) return undefined;
  return home.spells('multipleStatements') ? undefined : false;
}

function usesCls({ home }: FoundHistory, files: readonly string[]): boolean {
  return files.some((file) => home.skim(file, '.useCLS('));
}

/** A runner inside the application has its CLS. One with a script of its own has to import the file that sets it up. */
function reachesCls({ home }: FoundHistory, { file, script, program }: Launch): boolean {
  const isImported = (other: string) => home.text(file!).includes(`/${path.basename(moduleName(other))}`);
  return home.sourcesMatching(/\.useCLS\(/, 'useCLS').some((other) => !(script ?? program) || isImported(other));
}

export function describeProject({ history, settings, modelPaths, seeders, users }: Parts): Project {
  const { home, folders } = history;
  const { migrations, unlisted } = choiceOfRunner(history, settings.migrations);
  const { files, settings: global } = home.workspace;
  const runners: readonly Runner[] =
    history.runners.length > 0 ? history.runners : folders.slice(0, 1).map((folder) => impliedCliRunner(home, folder));
  const application = users.map(applicationConnections).find((found) => found.length > 0) ?? [];
  const runsWithCli = history.runners[0]?.tool === 'cli';
  const own = runners[0]?.connections() ?? [];
  const running = own.length > 0 || runsWithCli ? own : application;
  const runnerFiles = runsWithCli ? [] : [...new Set(history.runners.map(({ file }) => file))];
  const connectionFiles = running.map(({ file }) => file);
  const listed = new Set([...history.migrations, ...migrations, ...seeders.flatMap((set) => set.files)]);
  const isApplication = (file: string) => !listed.has(file);
  const server = findDatabase(history, settings, running, application);
  const options = optionsOf(running, application);
  // Another runner may have a connection that allows them.
  const isSettled = options.multipleStatements === true || runners.length < 2;
  const needsOption = profileOf(server.database).statements.several === 'by option';
  const multipleStatements =
    (isSettled ? options.multipleStatements : undefined) ??
    (needsOption ? assumeMultipleStatements(history, running) : undefined);
  const operatorsAliases = options.operatorsAliases ?? home.spells('operatorsAliases');
  const major = sequelizeMajor(files, home.manifests);
  const { runner: deployer, launch } = chooseLaunch(history, runners, takesContext(history));
  const recording = deployer === runners[0] ? running : [...(deployer?.connections() ?? []), ...application];
  // A `.sequelizerc` may serve only to generate files, so it is the deploying runner whose set-up counts.
  const deployerFiles = deployer?.tool === 'umzug' ? [deployer, ...recording].map(({ file }) => file) : [];
  const hasCls = releaseOf({ sequelizeMajor: major }).passesTransactionsOn
    ? options.cls !== false
    : usesCls(history, [...runnerFiles, ...connectionFiles, ...deployerFiles]);
  const tried = (withCls: boolean) => (migrations.length > 0 && deployer?.trial?.(migrations, withCls)) || {};
  const first = tried(hasCls);
  const cls = hasCls || (first.calling?.up?.transaction !== undefined && reachesCls(history, launch));
  const { tenancy: deployed, calling, storage, program } = cls === hasCls ? first : tried(cls);
  // A script that migrates one schema may stand beside the one that goes through the tenants.
  const others = deployed || migrations.length === 0 ? [] : history.runners.filter((other) => other !== deployer);
  const tenancy = deployed ?? others.map((other) => other.trial?.(migrations, cls).tenancy).find(Boolean);
  const paths = profileOf(server.database).names.hasSchemas ? pathsOf(running[0], application[0], users) : {};
  const schema = tenancy?.kinds.includes('option') ? TENANT : (options.schema ?? paths.schema);
  const record = recordOf(
    { ...deployer?.storage, ...storage },
    { schema: recording[0]?.options()?.schema, define: recording[0]?.define() },
    { ...server, sequelizeMajor: major, settings },
  );
  return {
    name: settings.name ?? relativePath(global.cwd, folders[0] ?? home.root),
    root: home.root,
    migrationFolders: folders,
    migrations,
    unlisted,
    seeders,
    modelPaths: modelPaths.filter(isApplication),
    sourceFiles: users.flatMap(({ sourceFiles }) => sourceFiles).filter(isApplication),
    usesOtherTool: migrations.length === 0 && usesOtherTool(home),
    ...server,
    settings,
    sequelizeMajor: major,
    reachesMariadbAsMysql:
      server.database.dialect === 'mariadb' &&
      dependsOn(home.manifests, /^mysql2$/) &&
      !dependsOn(home.manifests, /^mariadb$/),
    runner: signatureOf(history),
    connection: {
      ...options,
      ...paths,
      schema,
      ...(tenancy?.kinds.includes('define') && { modelSchema: TENANT }),
      multipleStatements,
      operatorsAliases,
      cls,
    },
    ...record,
    launch: withScriptOf(program, launch, history, deployer),
    runnerFiles,
    calling: calling && withoutIdleTransaction(calling, cls),
    tenancy: tenancy && describeTenancy(tenancy, profileOf(server.database)),
  };
}
