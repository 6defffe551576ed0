import type { Project } from '../discover/project.js';
import type { Workspace } from '../parse/workspace.js';
import type { Models } from './model.js';
import type { Usage } from './usage.js';
import { findQueries } from './usage/queries.js';
import { findSyncCalls } from './usage/sync-calls.js';

export function readUsage(project: Project, workspace: Workspace, { models }: Models): Usage {
  return { queries: findQueries(project, workspace, models), syncCalls: findSyncCalls(project, workspace, models) };
}
