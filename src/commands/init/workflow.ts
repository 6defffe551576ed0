import { existsSync } from 'node:fs';
import path from 'node:path';
import { stringify } from 'yaml';
import { writeAtomically } from '../../files/write.js';
import { shellWord } from '../../support/shell.js';
import type { Repository } from './repository.js';

export type CiKind = 'github' | 'gitlab';

const NODE_VERSION = 22;
const GITLAB_PIPELINE = '.gitlab-ci.yml';
const NPM = { install: 'npm ci', run: 'npx --no-install' };

const PACKAGE_MANAGERS: Record<string, typeof NPM> = {
  'package-lock.json': NPM,
  'pnpm-lock.yaml': { install: 'corepack enable && pnpm install --frozen-lockfile', run: 'pnpm exec' },
  'yarn.lock': { install: 'corepack enable && yarn install', run: 'yarn run --silent' },
};

/** Shell commands that start at the top of the repository. They use the project's own copy of guardian. */
interface Commands {
  readonly install: string;
  scan(flags: string): string;
}

function commandsFor(repository: Repository): Commands {
  const lockFile = repository.find(...Object.keys(PACKAGE_MANAGERS));
  const { install, run } = lockFile ? PACKAGE_MANAGERS[path.basename(lockFile)]! : { ...NPM, install: 'npm install' };
  const inFolder = (folder: string, command: string) =>
    folder === repository.top ? command : `(cd ${shellWord(repository.fromTop(folder))} && ${command})`;
  return {
    install: inFolder(lockFile ? path.dirname(lockFile) : repository.cwd, install),
    scan: (flags) => inFolder(repository.cwd, `${run} guardian scan ${flags}`),
  };
}

function githubWorkflow({ install, scan }: Commands) {
  const since = '--since "origin/$GITHUB_BASE_REF"';
  const steps = [
    { uses: 'actions/checkout@v4', with: { 'fetch-depth': 0 } },
    { uses: 'actions/setup-node@v4', with: { 'node-version': NODE_VERSION } },
    { run: install },
    { name: 'Write the summary', run: scan(`${since} --fail-on never --format markdown >> "$GITHUB_STEP_SUMMARY"`) },
    { name: 'Check the migrations and models', run: scan(`${since} --format github`) },
  ];
  const jobs = { guardian: { 'runs-on': 'ubuntu-latest', steps } };
  return { name: 'guardian', on: ['pull_request'], permissions: { contents: 'read' }, jobs };
}

function gitlabJob({ install, scan }: Commands) {
  const since = '--since "$CI_MERGE_REQUEST_DIFF_BASE_SHA"';
  const report = 'gl-code-quality-report.json';
  const guardian = {
    image: `node:${NODE_VERSION}`,
    rules: [{ if: '$CI_PIPELINE_SOURCE == "merge_request_event"' }],
    variables: { GIT_DEPTH: 0 },
    script: [
      install,
      // A merge request's pipeline fetches no branch, and the config may name one. The scan says if it is missing.
      'git fetch --tags origin || true',
      scan(`${since} --fail-on never --format gitlab --output "$CI_PROJECT_DIR/${report}"`),
      scan(since),
    ],
    artifacts: { when: 'always', reports: { codequality: report } },
  };
  return { guardian };
}

/** `wanted` is true for a flag with no value. Returns what was done, as a sentence. */
export function writeWorkflow(repository: Repository, wanted: CiKind | true): string {
  const write = (name: string, workflow: (commands: Commands) => object, advice = '') => {
    const file = path.join(repository.top, name);
    if (existsSync(file)) return `Kept ${repository.shown(file)}, which exists already.`;
    writeAtomically(file, stringify(workflow(commandsFor(repository)), { lineWidth: 0 }));
    return `Wrote ${repository.shown(file)}.${advice}`;
  };
  const hasPipeline = existsSync(path.join(repository.top, GITLAB_PIPELINE));
  const isGitlab = wanted === true ? hasPipeline : wanted === 'gitlab';
  if (!isGitlab) return write('.github/workflows/guardian.yml', githubWorkflow);
  if (!hasPipeline) return write(GITLAB_PIPELINE, gitlabJob);
  const included = '.gitlab/guardian.yml';
  return write(included, gitlabJob, ` Add it to ${GITLAB_PIPELINE} with \`include: [{ local: ${included} }]\`.`);
}
