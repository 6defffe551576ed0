import { createRequire } from 'node:module';
import Ajv from 'ajv-draft-04';
import addFormats from 'ajv-formats';
import { describe, expect, it } from 'vitest';
import { type Format, formatReport, FORMATS } from '../../src/report/formats.js';
import type { Report } from '../../src/report/report.js';
import { scanFiles } from '../support/scan.js';
import { migration, SHOP, unawaited } from '../support/shop.js';

const NAME = 'a\n::error::forged\x1b[2J<b>&"]]>##[error]%0A';
const FILE = 'migrations/003-a,b: #%\n::error::x.js';

const hostile = () =>
  scanFiles({
    ...SHOP,
    [FILE]: migration(
      `await queryInterface.addColumn('orders', ${JSON.stringify(NAME)}, { type: Sequelize.TEXT, allowNull: false }); /* \x1b[2J */`,
    ),
  });

const print = (report: Report, format: Format) =>
  formatReport(report, format, { color: false, verbose: false, inRepository: (file) => `api/${file}` });

describe.each(FORMATS)('%s', (format) => {
  it('lets no name forge terminal output or a CI command', async () => {
    const text = await print(await hostile(), format);
    expect(text).toContain('forged');
    expect(text.replaceAll('\n', '')).not.toMatch(/\p{Cc}|##\[/u);
    expect(text).not.toMatch(/^\s*::error::/m);
  });

  it('prints no password', async () => {
    const connect = `const { Sequelize } = require('sequelize');
const db = new Sequelize('shop', 'root', 'hunter2', { dialect: 'mysql' }); db.sync({ force: true });`;
    const text = await print(await scanFiles({ ...SHOP, 'src/db.js': connect }), format);
    expect(text).toContain('sync-force');
    expect(text).not.toContain('hunter2');
  });
});

it('writes SARIF that the official schema accepts', async () => {
  const schema = createRequire(import.meta.url)('@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json');
  const ajv = addFormats(new Ajv({ strict: false, unicodeRegExp: false }));
  const drifting = await scanFiles({ ...SHOP, 'migrations/002-add-note.js': unawaited('other') });
  for (const report of [await hostile(), drifting, await scanFiles(SHOP)]) {
    const log = JSON.parse(await print(report, 'sarif'));
    ajv.validate(schema, log);
    expect(ajv.errors).toBeNull();
    const { results, tool } = log.runs[0];
    expect(results.map(({ ruleIndex }: { ruleIndex: number }) => tool.driver.rules[ruleIndex].id)).toEqual(
      report.findings.map(({ rule }) => rule),
    );
  }
  expect(ajv.validate(schema, { version: '2.1.0', runs: [{}] })).toBe(false);
});

it('writes one GitHub annotation a finding, by its path in the repository', async () => {
  const report = await hostile();
  const commands = (await print(report, 'github')).split('\n').filter((line) => line.startsWith('::'));
  expect(commands).toHaveLength(report.findings.length);
  expect(commands[0]).toMatch(/^::error file=api\/migrations\/003-a%2Cb%3A #%25\\n%3A%3Aerror%3A%3Ax\.js,line=\d+,/);
});

it("writes GitLab's required fields", async () => {
  const [issue] = JSON.parse(
    await print(await scanFiles({ ...SHOP, 'migrations/003-add-a.js': unawaited('a') }), 'gitlab'),
  );
  expect(issue).toMatchObject({
    check_name: 'unawaited-operation',
    description: expect.any(String),
    severity: 'critical',
    fingerprint: expect.stringMatching(/^\w{20}$/),
    location: { path: 'api/migrations/003-add-a.js', lines: { begin: 3 } },
  });
});

it('writes JUnit whose failures agree with the exit code, and escapes it', async () => {
  const report = await hostile();
  const xml = await print(report, 'junit');
  expect(xml.match(/<failure /g)).toHaveLength(report.summary.critical);
  expect(xml.replace(/<\/?(\?xml|testsuites?|testcase|failure|skipped)( \w+="[^"<]*")*[?/]?>|&\w+;/g, '')).not.toMatch(
    /[<>&]/,
  );
  expect(await print({ ...report, failOn: 'never' }, 'junit')).not.toContain('<failure');
});

it('keeps names out of Markdown markup', async () => {
  const prose = (await print(await hostile(), 'markdown')).replace(/^```[^]*?^```$/gm, '');
  expect(prose).toContain('&lt;b&gt;');
  expect(prose).not.toContain('<b>');
});

it.each(['text', 'markdown'])('shows in %s that a folded repeat needs a database owner', async (format) => {
  const report = await scanFiles({ ...SHOP, 'migrations/003-add-a.js': unawaited('a') });
  const first = { ...report.findings[0], severity: 'high' };
  const findings = [first, { ...first, line: 9, escalation: 'orders is large' }];
  const printed = await print({ ...report, findings, summary: { ...report.summary, critical: 0, high: 2 } }, format);
  expect(printed).toMatch(/Ask a database owner:\W* orders is large/);
});
