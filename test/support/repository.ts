import { guardian, run, temporaryProject, writeFiles } from './cli.js';
import { serious } from './shop.js';

type Contents = Readonly<Record<string, string | Buffer>>;

/** A real git repository on the branch main, with `committed` as its first commit when given. */
export function repository(committed?: Contents) {
  const folder = temporaryProject();
  function git(...args: string[]) {
    const { status, stdout, stderr } = run('git', args, folder);
    if (status !== 0) throw new Error(`git ${args.join(' ')}: ${stderr}`);
    return stdout;
  }
  const write = (contents: Contents) => writeFiles(folder, contents);
  function stage(contents: Contents) {
    write(contents);
    git('add', '--', ...Object.keys(contents));
  }
  function commit(contents: Contents) {
    stage(contents);
    git('commit', '-m', 'Change');
  }
  function scan(...args: string[]) {
    const { status, stdout, stderr } = guardian(['scan', '--format', 'json', ...args], folder);
    if (status === 2) throw new Error(stderr);
    const report = JSON.parse(stdout);
    return { status, report, found: serious(report) };
  }
  git('init', '--initial-branch', 'main');
  if (committed) commit(committed);
  return { folder, git, write, stage, commit, scan, tryCommit: () => run('git', ['commit', '-m', 'Change'], folder) };
}
