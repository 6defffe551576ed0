import path from 'node:path';
import { guessOf } from '../evaluate/coerce.js';
import { Machine } from '../evaluate/machine.js';
import { readMember } from '../evaluate/members.js';
import type { Value } from '../evaluate/values.js';
import { relativePath } from '../files/paths.js';
import type { Workspace } from '../parse/workspace.js';
import { DEFAULT_VERSIONS, DIALECTS } from '../support/database.js';
import { NothingFound } from '../support/errors.js';
import { textOrEmpty } from '../support/read-text.js';
import { listMigrations } from './migration-files.js';
import type { Project } from './project.js';

const USUAL = ['.', 'src', 'db', 'database', 'lib', 'server', 'src/db', 'src/database', 'src/server', 'models'];

export function discover(workspace: Workspace): Project[] {
  const { files } = workspace;
  const root = workspace.settings.cwd;
  const machine = new Machine(workspace, { cwd: root });
  const rc = path.join(root, '.sequelizerc');
  const options = files.kind(rc) ? machine.modules.load(rc) : undefined;
  const member = (value: Value, key: string) => guessOf(readMember(machine, value, key))?.value;
  const folderOf = (name: string) =>
    [member(options, `${name}-path`), ...USUAL.map((parent) => `${parent}/${name}`)]
      .flatMap((folder) => (typeof folder === 'string' ? [path.resolve(root, folder)] : []))
      .filter((folder) => files.kind(folder) === 'directory')
      .slice(0, 1);
  const manifest = textOrEmpty(files, path.join(root, 'package.json'));
  const driver = /"mysql2?"/.test(manifest)
    ? 'mysql'
    : /"pg"/.test(manifest)
      ? 'postgres'
      : DIALECTS.find((name) => manifest.includes(`"${name}`));
  return workspace.settings.databases.map((settings) => {
    const named = settings.migrations ?? folderOf('migrations');
    const isFolder = (file: string) => files.kind(file) === 'directory';
    const migrations = named.flatMap((file) => (isFolder(file) ? listMigrations(files, file) : [file]));
    const modelPaths = settings.models ?? folderOf('models');
    if (migrations.length + modelPaths.length === 0) {
      throw new NothingFound(
        'No Sequelize migrations or models were found.',
        'Name them with --migrations or --models.',
      );
    }
    const dialect = settings.dialect ?? driver ?? 'mysql';
    const migrationFolders = named.map((file) => (isFolder(file) ? file : path.dirname(file)));
    return {
      name: settings.name ?? relativePath(root, migrationFolders[0] ?? root),
      root,
      migrationFolders,
      migrations,
      modelPaths,
      database: { dialect, version: settings.dbVersion ?? DEFAULT_VERSIONS[dialect] },
      settings,
      dialectSource: settings.dialectSource ?? (driver && path.join(root, 'package.json')),
      sequelizeMajor: /"sequelize": *"\D*5/.test(manifest) ? 5 : 6,
      connection: {},
      metaTable: settings.metaTable ?? 'SequelizeMeta',
      runnerFiles: [],
    };
  });
}
