import { chmodSync, existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { parse, stringify } from 'yaml';
import { shellWord } from '../../src/support/shell.js';
import { CLI, guardian, run, temporaryProject } from '../support/cli.js';
import { repository } from '../support/repository.js';
import { addColumn, inFolder, SHOP, unawaited } from '../support/shop.js';

type Repository = ReturnType<typeof repository>;

const NEW = 'migrations/003-add a.js';
const OUR_FILE = (name: string) => fileURLToPath(new URL(`../../${name}`, import.meta.url));
const GUARDIAN = [process.execPath, CLI].map(shellWord).join(' ');
const read = (repo: Repository, file: string) => readFileSync(path.join(repo.folder, file), 'utf8');

function install(repo: Repository, file: string, command: string) {
  repo.write({ [file]: `#!/bin/sh\nexec ${command}\n` });
  chmodSync(path.join(repo.folder, file), 0o755);
}

/** The fault is staged while its repair is not; then the repair is staged while the fault is back on disk. */
function expectBlockedThenAllowed(repo: Repository, file = NEW, tryCommit = repo.tryCommit) {
  repo.stage({ [file]: unawaited('a') });
  repo.write({ [file]: addColumn('a') });
  const blocked = tryCommit();
  expect(blocked.stdout + blocked.stderr).toContain('[unawaited-operation]');
  expect(blocked.status).toBe(1);
  repo.stage({ [file]: addColumn('a') });
  repo.write({ [file]: unawaited('a') });
  expect(tryCommit()).toMatchObject({ status: 0 });
  expect(repo.git('show', `HEAD:${file}`)).toBe(addColumn('a'));
}

describe('the hook that init installs', () => {
  it('guards a first commit', () => {
    const repo = repository();
    repo.stage(SHOP);
    expect(guardian(['init', '--hook'], repo.folder).status).toBe(0);
    expectBlockedThenAllowed(repo);
  });

  it('guards a package in a subfolder with a space, through its installed copy', () => {
    const repo = repository({ ...inFolder('my api', SHOP), '.gitignore': 'node_modules' });
    install(repo, 'my api/node_modules/.bin/guardian', `${GUARDIAN} "$@"`);
    guardian(['init', '--hook', '--cwd', 'my api'], repo.folder);
    expect(read(repo, '.git/hooks/pre-commit')).toContain(
      `'./my api/node_modules/.bin/guardian' scan --staged --cwd 'my api'`,
    );
    expectBlockedThenAllowed(repo, `my api/${NEW}`);
  });

  it('sees what `git commit -a` is about to commit', () => {
    const repo = repository(SHOP);
    guardian(['init', '--hook'], repo.folder);
    repo.write({ 'migrations/002-add-note.js': unawaited('note') });
    expect(run('git', ['commit', '-am', 'Change'], repo.folder).stderr).toContain('[unawaited-operation]');
  });

  it('never overwrites a hook', () => {
    const repo = repository(SHOP);
    install(repo, '.git/hooks/pre-commit', 'true');
    expect(guardian(['init', '--hook'], repo.folder).stdout).toContain('No hook was installed');
    expect(read(repo, '.git/hooks/pre-commit')).toBe('#!/bin/sh\nexec true\n');
  });

  it('joins a husky hook, once', () => {
    const repo = repository({ ...SHOP, '.husky/pre-commit': 'echo mine\n' });
    guardian(['init', '--hook'], repo.folder);
    guardian(['init', '--hook'], repo.folder);
    expect(read(repo, '.husky/pre-commit')).toMatch(/^echo mine\n.* scan --staged\n$/);
    install(repo, '.git/hooks/pre-commit', 'sh -e .husky/pre-commit');
    expectBlockedThenAllowed(repo);
  });

  it('joins a lefthook config, and keeps its comments', () => {
    const mine = '# ours\npre-commit:\n  commands:\n    lint:\n      run: eslint\n';
    const repo = repository({ ...SHOP, 'lefthook.yml': mine });
    guardian(['init', '--hook'], repo.folder);
    expect(read(repo, 'lefthook.yml').startsWith(mine)).toBe(true);
    expect(parse(read(repo, 'lefthook.yml'))['pre-commit'].commands.guardian.run).toMatch(/ scan --staged$/);
    expect(existsSync(path.join(repo.folder, '.git/hooks/pre-commit'))).toBe(false);
  });
});

it('works through lint-staged', () => {
  const repo = repository({ ...SHOP, '.lintstagedrc.json': JSON.stringify({ '*': `${GUARDIAN} scan --hook` }) });
  const lintStaged = [process.execPath, OUR_FILE('node_modules/lint-staged/bin/lint-staged.js')];
  install(repo, '.git/hooks/pre-commit', lintStaged.map(shellWord).join(' '));
  repo.stage({ 'README.md': '' });
  expectBlockedThenAllowed(repo);
});

it('works through pre-commit, on a commit, a deletion and all files', ({ skip }) => {
  const env = { PRE_COMMIT_HOME: temporaryProject() };
  if (run('pre-commit', ['--version'], undefined, env).status !== 0) skip('pre-commit is not installed');
  // The shipped hook, with this build in place of the copy that pre-commit would install.
  const [shipped] = parse(readFileSync(OUR_FILE('.pre-commit-hooks.yaml'), 'utf8'));
  const hook = { ...shipped, language: 'system', entry: shipped.entry.replace('guardian', GUARDIAN) };
  const repo = repository({
    ...SHOP,
    '.pre-commit-config.yaml': stringify({ repos: [{ repo: 'local', hooks: [hook] }] }),
  });
  run('pre-commit', ['install'], repo.folder, env);
  const commit = () => run('git', ['commit', '-m', 'Change'], repo.folder, env);
  expectBlockedThenAllowed(repo, NEW, commit);
  expect(run('pre-commit', ['run', '--all-files'], repo.folder, env).stdout).toContain('[unawaited-operation]');
  repo.git('rm', 'migrations/002-add-note.js');
  expect(commit().stderr).toContain('[missing-column]');
});

describe('in CI', () => {
  function pullRequest(prefix = '') {
    const repo = repository(prefix ? inFolder(prefix, SHOP) : SHOP);
    repo.git('update-ref', 'refs/remotes/origin/main', 'HEAD');
    repo.commit({ [path.posix.join(prefix, NEW)]: unawaited('a') });
    const env = { GITHUB_BASE_REF: 'main', GITHUB_STEP_SUMMARY: path.join(repo.folder, 'summary.md') };
    const bash = (script: string, more = {}) =>
      run('bash', ['-eo', 'pipefail', '-c', script.replaceAll('npx --no-install guardian', GUARDIAN)], repo.folder, {
        ...env,
        ...more,
      });
    return { repo, bash };
  }

  it("the action's script annotates, summarises and fails", () => {
    const { repo, bash } = pullRequest('my api');
    const script = parse(readFileSync(OUR_FILE('action.yml'), 'utf8')).runs.steps.at(-1).run;
    const inputs = {
      GITHUB_ACTION_PATH: path.resolve(CLI, '../..'),
      DIRECTORY: 'my api',
      SINCE: 'origin/main',
      SARIF_FILE: 'out.sarif',
    };
    expect(bash(script, inputs)).toMatchObject({
      status: 1,
      stdout: expect.stringContaining(`::error file=my api/${NEW},line=3,`),
    });
    expect(read(repo, 'summary.md')).toContain('Risk level: CRITICAL');
    expect(JSON.parse(read(repo, 'out.sarif')).version).toBe('2.1.0');
    expect(bash(script, { ...inputs, FAIL_ON: 'never' }).status).toBe(0);
  });

  it('the GitHub workflow of init does too', () => {
    const { repo, bash } = pullRequest('my api');
    guardian(['init', '--ci', '--cwd', 'my api'], repo.folder);
    const [summary, gate] = parse(read(repo, '.github/workflows/guardian.yml')).jobs.guardian.steps.slice(-2);
    expect(bash(summary.run).status).toBe(0);
    expect(bash(gate.run)).toMatchObject({ status: 1, stdout: expect.stringContaining(`::error file=my api/${NEW}`) });
    expect(read(repo, 'summary.md')).toContain('unawaited-operation');
  });

  it('the GitLab job of init writes its report and fails', () => {
    const { repo, bash } = pullRequest();
    guardian(['init', '--ci', 'gitlab'], repo.folder);
    const { script, artifacts } = parse(read(repo, '.gitlab-ci.yml')).guardian;
    const variables = { CI_MERGE_REQUEST_DIFF_BASE_SHA: 'origin/main', CI_PROJECT_DIR: repo.folder };
    expect(bash(script.slice(1).join('\n'), variables).status).toBe(1);
    expect(JSON.parse(read(repo, artifacts.reports.codequality))[0].check_name).toBe('unawaited-operation');
  });
});
