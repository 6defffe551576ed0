import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, inject, it, onTestFinished } from 'vitest';
import { parse } from 'yaml';
import { PACKAGE_NAME } from '../../src/support/package.js';
import { run, temporaryProject, writeFiles } from '../support/cli.js';
import { shell } from '../support/installed.js';
import { repository } from '../support/repository.js';
import { addColumn, inFolder, SHOP, unawaited } from '../support/shop.js';
import { TOOLS, withTools } from '../support/tools.js';

const TSC = path.resolve('node_modules/typescript/bin/tsc');

/** The package as it is published, in a place from which its dependencies are found. */
const published = mkdtempSync(path.join(inject('build'), 'package-'));

beforeAll(() => {
  // Packing would run `prepare`, which builds again.
  const manifest = { ...JSON.parse(readFileSync('package.json', 'utf8')), scripts: undefined };
  writeFileSync(path.join(published, 'package.json'), JSON.stringify(manifest));
  cpSync(path.join(inject('build'), 'dist'), path.join(published, 'dist'), { recursive: true });
});
afterAll(() => rmSync(published, { recursive: true }));

describe('the types', () => {
  const USE = `import { scan, type Report } from '${PACKAGE_NAME}';
export const report: Promise<Report> = scan({ failOn: 'high' });
// @ts-expect-error
export const wrong = scan({ failOn: 'sometimes' });
`;

  beforeAll(() => {
    const outDir = path.join(published, 'dist/types');
    expect(run(process.execPath, [TSC, '--noCheck', '--outDir', outDir])).toMatchObject({ status: 0 });
  }, 300_000);

  it.each([
    ['node10', 'commonjs'],
    ['node16', 'node16'],
    ['bundler', 'esnext'],
  ])('resolve under %s', (moduleResolution, module) => {
    const compilerOptions = { moduleResolution, module, target: 'es2022', lib: ['es2022'], types: [], strict: true };
    const folder = temporaryProject({
      'package.json': '{ "type": "module" }',
      'tsconfig.json': JSON.stringify({ compilerOptions: { ...compilerOptions, skipDefaultLibCheck: true } }),
      'use.ts': USE,
    });
    mkdirSync(path.join(folder, 'node_modules'));
    symlinkSync(published, path.join(folder, 'node_modules', PACKAGE_NAME));
    expect(run(process.execPath, [TSC, '--noEmit'], folder)).toMatchObject({ status: 0, stdout: '' });
  });
});

const canInstall =
  TOOLS !== undefined && run('npm', ['ping', '--fetch-retries=0', '--fetch-timeout=10000']).status === 0;
if (!canInstall) {
  process.stderr.write(
    'SKIPPED: the packed tarball under npm, pnpm, Yarn, ESLint and Neovim. It needs GUARDIAN_TEST_TOOLS and a registry.\n',
  );
}

describe.runIf(canInstall)('the packed tarball', () => {
  const NEW = 'migrations/003-add-a.js';
  let tarball: string;
  let env: NodeJS.ProcessEnv;

  beforeAll(() => {
    tarball = path.join(published, shell('npm pack --silent', published).trim());
    env = {
      ...withTools(),
      npm_config_offline: 'false',
      npm_config_store_dir: path.join(TOOLS!, 'pnpm-store'),
      YARN_GLOBAL_FOLDER: path.join(TOOLS!, 'yarn'),
      YARN_NPM_REGISTRY_SERVER: shell('npm config get registry', published).trim(),
      YARN_ENABLE_IMMUTABLE_INSTALLS: 'false',
      YARN_ENABLE_TELEMETRY: 'false',
    };
  });

  it.each([
    ['npm', '.', 'npm install --prefer-offline --no-audit', 'npx guardian init --hook husky --ci && husky'],
    ['pnpm', '.', 'pnpm install --prefer-offline --no-frozen-lockfile', 'pnpm exec guardian init --hook --ci'],
    ["Yarn Plug'n'Play", 'my api', 'yarn install', 'yarn guardian init --hook --ci'],
  ])('blocks a bad commit, fails in CI and fixes it, under %s', { timeout: 300_000 }, (_, home, install, init) => {
    const manifest = JSON.stringify({ devDependencies: { [PACKAGE_NAME]: 'file:./guardian.tgz' } });
    const project = { ...SHOP, 'package.json': manifest, '.gitignore': 'node_modules\n.yarn\n.pnp.*\n*.tgz' };
    const repo = repository(inFolder(home, project));
    const folder = path.join(repo.folder, home);
    const inRepository = (script: string, more = {}) => run('sh', ['-ec', script], repo.folder, { ...env, ...more });
    repo.git('update-ref', 'refs/remotes/origin/main', 'HEAD');
    cpSync(tarball, path.join(folder, 'guardian.tgz'));
    expect(shell(`${install} && ${init}`, folder, env)).not.toContain(`Add ${PACKAGE_NAME}`);
    expect(existsSync(path.join(folder, '.pnp.cjs'))).toBe(install === 'yarn install');

    repo.stage(inFolder(home, { [NEW]: unawaited('a') }));
    const blocked = inRepository('git commit -m Bad');
    expect(blocked.stdout + blocked.stderr).toContain('[unawaited-operation]');
    expect(blocked.status).toBe(1);

    const workflow = parse(readFileSync(path.join(repo.folder, '.github/workflows/guardian.yml'), 'utf8'));
    const gate: string = workflow.jobs.guardian.steps.at(-1).run;
    const annotated = { status: 1, stdout: expect.stringMatching(/^::error file=/) };
    expect(inRepository(gate, { GITHUB_BASE_REF: 'main' })).toMatchObject(annotated);

    // These load the parts that are not in the bundle: both parsers, PostgreSQL's own, and what --fix edits with.
    const scan = (flags: string) => inRepository(gate.replace(/--since.*github/, flags));
    expect(scan('--dialect postgres --parser typescript-estree')).toMatchObject({ status: 1 });
    expect(scan('--fix --parser oxc')).toMatchObject({ status: 0 });
    expect(readFileSync(path.join(folder, NEW), 'utf8')).toBe(addColumn('a'));
    expect(inRepository('git add --all && git commit -m Good')).toMatchObject({ status: 0 });
  });

  describe('in an editor', () => {
    const LAST = 'migrations/002-add-note.js';
    const manual = readFileSync('docs/editors.md', 'utf8');
    const setUpIn = (language: string) => manual.split(`\`\`\`${language}\n`)[1].split('```')[0];
    const texts = { 'faulty.txt': unawaited('note'), 'mended.txt': addColumn('note') };

    let folder: string;

    // test/editor has the latest ESLint, and this the oldest that is supported.
    beforeAll(() => {
      const manifest = JSON.stringify({ devDependencies: { [PACKAGE_NAME]: `file:${tarball}`, eslint: '8.57' } });
      const setUps = { 'eslint.config.mjs': setUpIn('js'), 'init.lua': setUpIn('lua') };
      folder = realpathSync(mkdtempSync(path.join(os.tmpdir(), 'guardian editor ')));
      writeFiles(folder, { ...SHOP, ...texts, ...setUps, 'package.json': manifest });
      shell('npm install --prefer-offline --no-audit', folder, env);
      return () => rmSync(folder, { recursive: true });
    }, 300_000);

    it('ESLint shows an unsaved fault until it is mended, and sees another file change under --cache', () => {
      onTestFinished(() => writeFiles(folder, { [LAST]: SHOP[LAST] }));
      const lint = (text: string) =>
        run('sh', ['-c', `npx eslint --stdin --stdin-filename ${LAST} < ${text}`], folder, env);
      expect(lint('faulty.txt')).toMatchObject({
        status: 1,
        stdout: expect.stringContaining('guardian/unawaited-operation'),
      });
      expect(lint('mended.txt')).toMatchObject({ status: 0, stdout: expect.not.stringContaining('unawaited') });
      const cached = () => run('npx', ['eslint', '--cache', '--quiet', '.'], folder, env).status;
      expect(cached()).toBe(0);
      writeFiles(folder, { [LAST]: addColumn('other') });
      expect(cached()).toBe(1);
    });

    it('Neovim shows an unsaved fault until it is mended', () => {
      const script = `vim.cmd.edit('${LAST}')
        local function type_in(file, count)
          vim.api.nvim_buf_set_lines(0, 0, -1, false, vim.fn.readfile(file))
          vim.wait(60000, function() return #vim.diagnostic.get(0, { severity = 1 }) == count end)
          local found = vim.tbl_map(function(one) return one.code .. ':' .. one.lnum end, vim.diagnostic.get(0, { severity = 1 }))
          io.stdout:write(file .. '=' .. table.concat(found) .. ' ')
        end
        type_in('faulty.txt', 1)
        type_in('mended.txt', 0)`;
      writeFiles(folder, { 'edit.lua': script });
      const home = { XDG_STATE_HOME: temporaryProject(), XDG_DATA_HOME: temporaryProject() };
      const shown = shell(`nvim --headless -n -i NONE -u init.lua -c 'luafile edit.lua' -c 'qall!'`, folder, {
        ...env,
        ...home,
      });
      expect(shown).toBe('faulty.txt=unawaited-operation:2 mended.txt= ');
      expect(readFileSync(path.join(folder, LAST), 'utf8')).toBe(SHOP[LAST]);
    });
  });
});
