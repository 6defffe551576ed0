// Replays the new migrations before they are written.
import type { Finding } from '../engine/finding.js';
import type { Rule } from '../engine/rule.js';
import { memoryFiles, type TrackedFiles } from '../files/files.js';
import { type TrackedWorkspace, workspaceOn } from '../parse/workspace.js';
import { replayFurther } from '../replay/replay.js';
import type { Analysis } from '../scan/analyse.js';
import { check } from '../scan/check.js';
import { RULES } from '../scan/registry.js';
import type { DeployedState } from '../scan/release.js';
import type { NewFile } from './files/write.js';

export function withFiles({ files, settings }: TrackedWorkspace, added: readonly NewFile[]): TrackedWorkspace {
  const own = memoryFiles(files.root, Object.fromEntries(added.map(({ path, text }) => [path, text])));
  const all: TrackedFiles = {
    ...files,
    state: undefined,
    opened: own.opened,
    read: (file) => own.read(file) ?? files.read(file),
    kind: (file) => own.kind(file) ?? files.kind(file),
  };
  return workspaceOn(all, settings);
}

/** The project as it is once it has these files, of which `migrations` follow its own. */
export async function withMigrations(
  analysis: Analysis,
  added: readonly NewFile[],
  migrations: readonly string[],
): Promise<Analysis> {
  const workspace = withFiles(analysis.workspace, added);
  const project = { ...analysis.project, migrations: [...analysis.project.migrations, ...migrations] };
  return { ...analysis, project, workspace, history: await replayFurther(project, workspace, analysis.history) };
}

/** What a scan would say of these migrations alone. */
export function findingsIn(analysis: Analysis, files: readonly string[], deployed?: DeployedState): readonly Finding[] {
  const rules = RULES.flatMap(({ checkMigration, checkProject, ...rule }): Rule[] =>
    checkMigration
      ? [{ ...rule, checkMigration: (one, context) => (files.includes(one.file) ? checkMigration(one, context) : []) }]
      : [],
  );
  const [checked] = check([analysis], analysis.workspace.settings.cwd, { deployed }, rules);
  return checked!.findings.filter(({ place }) => files.includes(place.file));
}
