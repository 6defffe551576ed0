// Discovery finds a runner by its migrations. Before the first of them, its set-up alone says where they go.
import path from 'node:path';
import { declaredHistories } from '../../discover/histories.js';
import { chooseLaunch } from '../../discover/launch.js';
import { findPackages, type Package } from '../../discover/package.js';
import type { Project } from '../../discover/project.js';
import { impliedCliRunner } from '../../discover/cli-runner.js';
import type { Runner } from '../../discover/runner.js';
import { sourcesOfBuilt } from '../../evaluate/resolve.js';
import { ancestors, isInside } from '../../files/paths.js';
import type { Analysis } from '../../scan/analyse.js';

export const packageOf = ({ workspace, project }: Analysis): Package => findPackages(workspace, project.root)[0]!;

export function isModuleFolder({ workspace: { files } }: Package, folder: string): boolean {
  const manifests = ancestors(folder, files.root).map((above) =>
    files.json(path.join(above, 'package.json'), /^type$/),
  );
  return manifests.find(Boolean)?.type === 'module';
}

function endingFor(home: Package, runner: Runner, folder: string, isBuilt: boolean): string {
  if (isBuilt) return '.ts';
  if (runner.tool === 'cli') return isModuleFolder(home, folder) ? '.cjs' : '.js';
  const own = path.extname(runner.file);
  const endings = [own, '.js', '.ts', '.cjs', '.mjs'].flatMap((one) => [one, `.migration${one}`]);
  return endings.find((ending) => runner.takes?.(`20000101000000-first${ending}`)) ?? own;
}

/** The project as it will be found once it has a migration, and a file such as that. With no runner, sequelize-cli is taken. */
export function firstRunnerOf(home: Package, project: Project): { project: Project; like: string } {
  const { files } = home.workspace;
  const [named] = project.migrationFolders;
  const runners = declaredHistories(home).lost.filter(({ folder }) => folder && isInside(files.root, folder));
  const usual = named ?? path.join(project.root, 'migrations');
  const found = runners.filter(({ folder }) => !named || folder === named);
  const runner = found.find(({ tool }) => tool === 'umzug') ?? found[0] ?? impliedCliRunner(home, usual);
  const sources = sourcesOfBuilt(home.root, runner.folder!).filter((one) => one !== runner.folder);
  const isBuilt = sources.length > 0 && files.kind(path.join(home.root, 'tsconfig.json')) === 'file';
  const folder = (isBuilt && (sources.find((one) => files.kind(path.dirname(one))) ?? sources[0])) || runner.folder!;
  const like = path.join(folder, `first${endingFor(home, runner, folder, isBuilt)}`);
  const { launch } = chooseLaunch({ home, folders: [folder], migrations: [], runners: [runner] }, [runner], false);
  const isCli = runner.tool === 'cli';
  const calling = runner.trial?.([like], Boolean(project.connection.cls)).calling;
  const runnerFiles = isCli ? [] : [runner.file];
  return {
    like,
    project: {
      ...project,
      migrationFolders: [folder],
      runner: isCli ? 'cli' : runner.signature,
      runnerFiles,
      launch,
      calling,
    },
  };
}
