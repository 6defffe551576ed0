import path from 'node:path';
import { releaseOf } from '../dialect/sequelize.js';
import { closedFolders } from '../discover/closed-folders.js';
import { relativePath } from '../files/paths.js';
import { type Migration, seedersOf } from '../replay/history.js';
import { strategyOf } from '../report/build.js';
import type { ReportProject } from '../report/report.js';
import { UNKNOWN_TEXT } from '../support/plain.js';
import { compareText } from '../support/text.js';
import type { Checked } from './check.js';
import { ownSchema } from './linked.js';

/** From the replay and not from the findings, which a comment or the config can hide. */
function isFullyRead({ syntaxError, unread, up, down }: Migration): boolean {
  const hasUnread = unread.length > 0 || up?.unread.length || down?.unread.length;
  return !syntaxError && !hasUnread && !up?.thrown?.deliberate;
}

function usesSync({ usage, history }: Checked): boolean {
  const builds = usage.syncCalls.filter(({ mode }) => mode !== 'drop');
  if (history.migrations.length === 0) return builds.length > 0;
  const inMigration = history.migrations.some(({ up }) => up?.operations.some(({ method }) => method === 'sync'));
  return inMigration || builds.some(({ inProduction }) => inProduction);
}

export function describeProject(checked: Checked, cwd: string): ReportProject {
  const { project, history, models, workspace, release } = checked;
  const { migrations } = history;
  const schema = ownSchema(checked);
  const { caveat } = releaseOf(project);
  const source = project.settings.dialectSource ?? project.dialectSource;
  const shown = (file: string) => relativePath(cwd, path.resolve(workspace.settings.cwd, file));
  const tables =
    migrations.length > 0
      ? Array.from(schema.tables.values()).flatMap(({ name, temporary, meta }) => (temporary || meta ? [] : name))
      : models.models.map(({ table }) => table);
  const seeders = seedersOf(history);
  const closed = closedFolders(workspace).map(({ folder, reason }) => ({ folder: shown(folder), reason }));
  const settingSources = Object.fromEntries(
    Object.entries(project.settingSources ?? {}).map(([name, file]) => [name, shown(file)]),
  );
  return {
    name: project.settings.name ?? shown(project.migrationFolders[0] ?? project.root),
    dialect: project.database.dialect,
    dbVersion: project.database.version,
    dialectSource:
      source && (workspace.files.kind(path.resolve(workspace.settings.cwd, source)) ? shown(source) : source),
    ...(project.database.stated && { settings: project.database.stated, settingSources }),
    ...(caveat && { sequelize: { major: project.sequelizeMajor, caveat } }),
    scope: {
      migrations: migrations.map(({ file }) => shown(file)),
      ...(seeders.length > 0 && { seeders: seeders.map(({ file }) => shown(file)) }),
      models: models.models.map(({ name }) => name).sort(compareText),
      tables: [...new Set(tables)].filter((name) => !name.includes(UNKNOWN_TEXT)).sort(compareText),
      strategy: strategyOf(migrations.length > 0, usesSync(checked)),
    },
    coverage: { migrations: migrations.length, fullyRead: migrations.filter(isFullyRead).length },
    ...(seeders.length > 0 && {
      seederCoverage: { seeders: seeders.length, fullyRead: seeders.filter(isFullyRead).length },
    }),
    ...(project.tenancy && { tenancy: project.tenancy.unit }),
    ...(project.buildsOn && { buildsOn: project.buildsOn }),
    ...(project.connection.searchPath && { searchPath: project.connection.searchPath }),
    unreadModels: models.unreadModels.length,
    assumedTables: history.assumedTables,
    ...(release && { deployed: { ref: release.ref, pending: Array.from(release.pending, shown) } }),
    ...(closed.length > 0 && { unreadFolders: closed }),
  };
}
