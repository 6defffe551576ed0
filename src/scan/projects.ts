import path from 'node:path';
import { findConfig } from '../config/config-file.js';
import { loadSettings } from '../config/load.js';
import type { ProjectOptions } from '../config/options.js';
import { checkMigrationsOpen } from '../discover/closed-folders.js';
import { discover } from '../discover/discover.js';
import type { OpenProject, Project } from '../discover/project.js';
import type { TrackedFiles } from '../files/files.js';
import { isInside } from '../files/paths.js';
import { checkStartAfter } from '../gate/exclusions.js';
import { type TrackedWorkspace, workspaceOn } from '../parse/workspace.js';
import { uniqueBy } from '../support/group.js';
import { RULES } from './registry.js';

/** A folder that could not be entered is the better explanation when nothing was found. */
function discoverOpen(workspace: TrackedWorkspace): Project[] {
  try {
    return discover(workspace);
  } finally {
    checkMigrationsOpen(workspace);
  }
}

/** Discovers the projects in `home`. A package with a config of its own is opened with that one. */
export async function openProjects(files: TrackedFiles, home: string, options: ProjectOptions): Promise<OpenProject[]> {
  const ruleIds = RULES.map(({ id }) => id);
  const workspace = workspaceOn(files, await loadSettings(files, home, options, ruleIds));
  const projects = discoverOpen(workspace);
  const byPackage = new Map<string, OpenProject[]>();
  const opened: OpenProject[] = [];
  for (const project of projects) {
    const isFree = options.config === undefined && !(workspace.settings.configFile && project.settings.migrations);
    const config = isFree ? await findConfig(files, project.root) : undefined;
    const folder = config && path.dirname(config);
    if (folder && folder !== home && isInside(home, folder)) {
      if (!byPackage.has(folder)) byPackage.set(folder, await openProjects(files, folder, options));
      opened.push(...byPackage.get(folder)!);
    } else opened.push({ project, workspace });
  }
  checkStartAfter(opened.map(({ project }) => project).filter(({ isBackground }) => !isBackground));
  return uniqueBy(opened, projectIdentity);
}

export function projectIdentity({ project }: Pick<OpenProject, 'project'>): string {
  return JSON.stringify([project.migrationFolders[0] ?? project.root, project.settings.name]);
}
