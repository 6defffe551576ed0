import type { ProjectOptions } from '../config/options.js';
import type { Settings } from '../config/settings.js';
import type { OpenProject, Project } from '../discover/project.js';
import { LimitExceeded } from '../evaluate/limits.js';
import type { TrackedFiles } from '../files/files.js';
import { workspaceOn } from '../parse/workspace.js';
import { memo } from '../support/memo.js';
import { keyOf, setUpOptions } from './keys.js';
import { Recent, type Work } from './recent.js';
import type { Session } from './session.js';

interface Discovery extends Work {
  readonly found: readonly { project: Project; settings: Settings; parsed: readonly string[] }[];
}

/** It must be the first work on these files, as it is taken to depend on all that they have been asked. */
export async function discoverOnce(
  session: Session,
  { files, home, options }: { files: TrackedFiles; home: string; options: ProjectOptions },
  discover: (isFirstScan: boolean) => Promise<OpenProject[]>,
): Promise<OpenProject[]> {
  const setUp = session.lasts && setUpOptions(files.root, options);
  if (!setUp) return discover(true);
  const recent = new Recent<Discovery>(session, keyOf('discovery', home, setUp));
  const known = recent.holdingIn(files);
  if (known) {
    files.adopt(known.questions);
    const workspaceWith = memo((settings: Settings) => workspaceOn(files, settings));
    return known.found.map(({ project, settings, parsed }) => {
      for (const file of parsed) workspaceWith(settings).parsed.add(file);
      return { project, workspace: workspaceWith(settings) };
    });
  }
  const limitsMet = LimitExceeded.count;
  const opened = await discover(recent.all.length === 0);
  recent.add({
    found: opened.map(({ project, workspace: { settings, parsed } }) => ({ project, settings, parsed: [...parsed] })),
    questions: files.questions(),
    ranOut: LimitExceeded.count > limitsMet,
  });
  return opened;
}
