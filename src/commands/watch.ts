import { print } from '../files/descriptor.js';
import { askGit } from '../files/git.js';
import { gitTopLevel } from '../files/root.js';
import { outcomeOf } from '../scan/scan.js';
import { resolveOptions } from '../scan/targets.js';
import { FolderWatcher } from '../session/folder-watcher.js';
import type { Session } from '../session/session.js';
import { GuardianError } from '../support/errors.js';
import { describeFailure } from './failure.js';
import { emit } from './output.js';
import { withProgress } from './progress.js';
import { formatOutcome, type ScanFlags } from './scan.js';

const CLEAR_SCREEN = '\x1b[2J\x1b[3J\x1b[H';
const WAITING = 'Watching for changes. Press Ctrl+C to stop.\n';

/** Staging, committing and switching branches all write there. */
function gitFolderOf(cwd: string): string[] {
  const top = gitTopLevel(cwd);
  return [(top && askGit(top, ['rev-parse', '--absolute-git-dir'])) || []].flat();
}

/** Prints the report, and again whenever it changes. It ends only with the process. */
export async function watchCommand(paths: readonly string[], flags: ScanFlags & { session: Session }): Promise<never> {
  const { session } = flags;
  const { cwd } = resolveOptions(flags);
  const always = [cwd, ...gitFolderOf(cwd)];
  let last: string | undefined;

  function show(text: string, write: (text: string) => void): void {
    if (text === last) return;
    last = text;
    if (process.stdout.isTTY && flags.output === undefined) print(CLEAR_SCREEN);
    write(text);
    process.stderr.write(WAITING);
  }

  async function scan(): Promise<void> {
    try {
      const outcome = await withProgress((onProgress) => outcomeOf({ ...flags, paths, onProgress }));
      show(await formatOutcome(outcome, flags), (text) => emit(text, flags));
    } catch (error) {
      // At the start it is more likely a flag than a file that is being edited.
      if (!(error instanceof GuardianError) || last === undefined) throw error;
      show(describeFailure(error), (text) => process.stderr.write(text));
    }
    session.save();
  }

  let wake = () => {};
  const watcher = new FolderWatcher(() => wake());
  try {
    for (;;) {
      const changed = new Promise<void>((resolve) => (wake = resolve));
      await scan();
      // What changed in a folder before it was watched would go unseen.
      if (!watcher.watch([...always, ...session.folders])) await changed;
    }
  } finally {
    watcher.stop();
  }
}
