// What is left for a person to do once the first migrations are written.
import type { SyncCall } from '../../application/usage.js';
import { dependsOn } from '../../discover/manifest.js';
import { relativePath } from '../../files/paths.js';
import type { Analysis } from '../../scan/analyse.js';
import { listOf } from '../../support/prose.js';
import { shellWord } from '../../support/shell.js';
import { declaredHistories } from '../../discover/histories.js';
import { packageOf } from '../files/first-runner.js';

function howToRun(analysis: Analysis): string | undefined {
  const { project, history, workspace } = analysis;
  const home = packageOf(analysis);
  if (history.migrations.length > 0 || declaredHistories(home).lost.length > 0) return undefined;
  const folder = relativePath(project.root, project.migrationFolders[0]!);
  const command = `npx sequelize-cli db:migrate --url "$DATABASE_URL"${folder === 'migrations' ? '' : ` --migrations-path ${shellWord(folder)}`}`;
  const install = dependsOn(home.manifests, /^sequelize-cli$/) ? '' : 'npm install sequelize-cli && ';
  const where =
    project.root === workspace.settings.cwd ? '' : ` in ${relativePath(workspace.settings.cwd, project.root)}`;
  return `Nothing runs migrations yet. Run them${where} before the application starts: ${install}${command}`;
}

/** `left` are the tables that still have no migration. With `deployed`, the tables are as that release has them. */
export function adviceOn(analysis: Analysis, left: readonly string[], deployed: boolean): string[] {
  const shown = ({ place, byOption }: SyncCall) =>
    `${relativePath(analysis.workspace.settings.cwd, place.file)}:${place.line}${byOption ? ' (set `synchronize: false`)' : ''}`;
  const calls = analysis.usage.syncCalls.filter(({ mode }) => mode !== 'drop');
  const deployedCalls = calls.filter(({ inProduction }) => inProduction);
  const places = [...new Set((deployedCalls.length > 0 ? deployedCalls : calls).map(shown))].join(', ');
  return [
    'The first migrations build an empty database, and leave the tables of an existing one as they are.',
    !deployed &&
      'They take those tables to be as the models are now. If a model was edited since the last release, write them with --deployed REF, which gives that edit a migration of its own.',
    howToRun(analysis),
    places && left.length === 0 && `Then remove the call of sync() at ${places}.`,
    places && left.length > 0 && `Keep the call of sync() at ${places} until a migration creates ${listOf(left)} too.`,
  ].filter((note): note is string => Boolean(note));
}
