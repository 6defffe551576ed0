import { existsSync } from 'node:fs';
import path from 'node:path';
import { CONFIG_FILE } from '../../config/config-file.js';
import { DEFAULT_VERSIONS } from '../../dialect/versions.js';
import type { Project } from '../../discover/project.js';
import { ancestors, relativePath } from '../../files/paths.js';
import { gitTopLevel } from '../../files/root.js';
import { saveFile } from '../../files/write.js';
import { defaultBranch } from '../../gate/deployed.js';
import type { OpenProject } from '../../discover/project.js';
import { PACKAGE_NAME } from '../../support/package.js';

/**
 * What discovery only assumed is left out, so that reports go on saying that it is assumed. So are the models that it
 * found: a list of today's files would miss tomorrow's.
 */
function entryOf({ migrationFolders, database, dialectSource, settings }: Project, folder: string) {
  const paths = (files: readonly string[]) => {
    const relative = files.map((file) => relativePath(folder, file));
    return relative.length > 1 ? relative : relative[0];
  };
  const knowsVersion = settings.dbVersion !== undefined || database.version !== DEFAULT_VERSIONS[database.dialect];
  return {
    migrations: paths(migrationFolders),
    models: paths(settings.models ?? []),
    dialect: dialectSource && database.dialect,
    dbVersion: knowsVersion ? database.version : undefined,
  };
}

function databaseKeys(entries: readonly ReturnType<typeof entryOf>[]): object | undefined {
  if (entries.length === 1) return entries[0];
  // A list of databases cannot name a project that has only models, so those are left to discovery.
  return entries.every(({ migrations }) => migrations) ? { databases: entries } : undefined;
}

/** Under Yarn Plug'n'Play a package is in an archive, where an editor does not look. */
function schemaReference(folder: string): string | undefined {
  if (process.versions.pnp) return undefined;
  const installed = ancestors(folder).map((above) => path.join(above, 'node_modules', PACKAGE_NAME));
  const home = installed.find((candidate) => existsSync(candidate)) ?? installed[0]!;
  return relativePath(folder, path.join(home, 'guardian.schema.json')).replace(/^(?!\.\.)/, './');
}

/** Only a remote's branch: what is merely committed here has not been released. */
function deployedBranch(folder: string): string | undefined {
  const root = gitTopLevel(folder);
  const branch = root && defaultBranch(root);
  return branch?.startsWith('origin/') ? branch : undefined;
}

export function writeConfig(projects: readonly OpenProject[], cwd: string): string {
  const existing = new Set(projects.flatMap(({ workspace }) => workspace.settings.configFile ?? []));
  if (existing.size > 0) {
    return `Kept the config in ${[...existing].map((file) => relativePath(cwd, file)).join(', ')}.`;
  }
  const folder = projects[0]!.workspace.settings.cwd;
  const entries = projects.map(({ project }) => entryOf(project, folder));
  const config = {
    $schema: schemaReference(folder),
    ...databaseKeys(entries),
    deployed: deployedBranch(folder),
    failOn: 'critical',
  };
  const file = path.join(folder, CONFIG_FILE);
  saveFile(file, `${JSON.stringify(config, undefined, 2)}\n`);
  const assumption = config.deployed
    ? ` It takes ${config.deployed} for the release in production: change "deployed" if that is another ref.`
    : '';
  return `Wrote ${relativePath(cwd, file)}.${assumption}`;
}
