import { createRequire } from 'node:module';
import path from 'node:path';
import { ESLint } from 'eslint';
import { expect, it } from 'vitest';
import { CLI, guardian, OFFLINE, run, temporaryProject, writeFiles } from '../support/cli.js';
import { repository } from '../support/repository.js';
import { addColumn, inFolder, migration, orderModel, SHOP, unawaited } from '../support/shop.js';

const PLUGIN = path.join(path.dirname(CLI), 'eslint.cjs');
const plugin = createRequire(import.meta.url)(PLUGIN);
const LAST = 'migrations/002-add-note.js';
const MODEL = 'models/order.js';

function linterIn(cwd) {
  const eslint = new ESLint({ cwd, overrideConfigFile: true, overrideConfig: [plugin.configs.recommended] });
  const lint = async (file, text) => (await eslint.lintText(text, { filePath: path.join(cwd, file) }))[0].messages;
  const errors = async (file, text) =>
    (await lint(file, text)).flatMap((one) => (one.severity === 2 ? one.ruleId : []));
  return { eslint, lint, errors };
}

const applied = (text, { fix }) => text.slice(0, fix.range[0]) + fix.text + text.slice(fix.range[1]);

it('lints the unsaved text, and forgets it afterwards', async () => {
  const { lint, errors } = linterIn(temporaryProject(SHOP));
  expect(await lint(LAST, unawaited('other'))).toContainEqual(
    expect.objectContaining({
      ruleId: 'guardian/unawaited-operation',
      severity: 2,
      line: 3,
      column: 5,
      message: expect.stringMatching(/ \[unawaited-operation\]$/),
    }),
  );
  expect(await errors(MODEL, SHOP[MODEL])).toEqual([]);
  expect(await errors(LAST, SHOP[LAST])).toEqual([]);
  expect(await errors('migrations/003-unsaved.js', addColumn('note'))).toEqual(['guardian/duplicate-object']);
});

it('gives the findings of a scan, as errors where they would fail it', async () => {
  const narrow = "await queryInterface.changeColumn('orders', 'note', Sequelize.TEXT);";
  const cwd = temporaryProject({ ...SHOP, [LAST]: unawaited('note'), 'migrations/003-text.js': migration(narrow) });
  const { findings } = JSON.parse(guardian(['scan', '--format', 'json'], cwd).stdout);
  const expected = findings.map(
    ({ file, line, column, rule, severity }) =>
      `${file}:${line}:${column} guardian/${severity === 'critical' ? '' : 'warn/'}${rule}`,
  );
  const results = await linterIn(cwd).eslint.lintFiles('.');
  const linted = results.flatMap(({ filePath, messages }) =>
    messages.map(({ line, column, ruleId }) => `${path.relative(cwd, filePath)}:${line}:${column} ${ruleId}`),
  );
  expect(linted.sort()).toEqual(expected.sort());
  expect(new Set(findings.map(({ severity }) => severity)).size).toBeGreaterThan(1);
});

it('suggests the fix and a suppression, which both clear the finding', async () => {
  const { lint, errors } = linterIn(temporaryProject(SHOP));
  const text = unawaited('note').replaceAll('\n', '\r\n');
  const { suggestions, fix } = (await lint(LAST, text)).find(({ severity }) => severity === 2);
  expect(fix).toBeUndefined();
  expect(suggestions.map(({ desc }) => desc)).toEqual(['Await the call', 'Suppress unawaited-operation with a reason']);
  expect(applied(text, suggestions[0])).toBe(addColumn('note').replaceAll('\n', '\r\n'));
  expect(await errors(LAST, applied(text, suggestions[1]))).toEqual([]);
});

it('honours the baseline, and suggests no repair of a committed migration', async () => {
  const { folder } = repository({ ...SHOP, [LAST]: unawaited('note') });
  const { lint, errors } = linterIn(folder);
  const { suggestions } = (await lint(LAST, unawaited('note'))).find(({ severity }) => severity === 2);
  expect(suggestions).toHaveLength(1);
  guardian(['baseline'], folder);
  expect(await errors(LAST, unawaited('note'))).toEqual([]);
});

it('sees another file change between two texts, in a large project too', async () => {
  const many = Array.from({ length: 150 }, (_, index) => [`lib/${index}.js`, '']);
  for (const more of [{}, Object.fromEntries(many)]) {
    const cwd = temporaryProject({ ...SHOP, ...more });
    const { errors } = linterIn(cwd);
    expect(await errors(MODEL, SHOP[MODEL])).toEqual([]);
    writeFiles(cwd, { [LAST]: addColumn('other') });
    expect(await errors(MODEL, SHOP[MODEL])).toEqual(['guardian/missing-column']);
  }
});

it('says in the migrations when it cannot scan, and is silent where there is no project', async () => {
  const broken = linterIn(temporaryProject({ ...SHOP, 'guardian.config.json': '{ "failOn": "always" }' }));
  expect(await broken.lint(LAST, SHOP[LAST])).toMatchObject([
    { ruleId: 'guardian/scan-error', message: expect.stringContaining('failOn') },
  ]);
  expect(await linterIn(temporaryProject({ 'package.json': '{}' })).lint('index.js', 'let a;')).toEqual([]);
});

it('finds the project of each file in a workspace', async () => {
  const { errors } = linterIn(temporaryProject({ ...inFolder('api', SHOP), ...inFolder('examples/shop', SHOP) }));
  for (const folder of ['api', 'examples/shop']) {
    expect(await errors(`${folder}/${LAST}`, unawaited('note'))).toEqual(['guardian/unawaited-operation']);
  }
});

it('is right under --cache when another file changes the verdict', () => {
  const config = `module.exports = [require(${JSON.stringify(PLUGIN)}).configs.recommended];`;
  const cwd = temporaryProject({ ...SHOP, [MODEL]: orderModel('note', 'size'), 'eslint.config.cjs': config });
  const eslint = () =>
    run(process.execPath, [path.resolve('node_modules/eslint/bin/eslint.js'), '--cache'], cwd, OFFLINE);
  expect(eslint()).toMatchObject({ status: 1, stdout: expect.stringContaining('guardian/missing-column') });
  writeFiles(cwd, { 'migrations/003-size.js': addColumn('size') });
  expect(eslint().status).toBe(0);
  writeFiles(cwd, { 'migrations/003-size.js': addColumn('other') });
  expect(eslint().status).toBe(1);
});
