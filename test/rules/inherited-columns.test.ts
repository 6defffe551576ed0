import { expect, test } from 'vitest';
import { scanFiles } from '../support/scan.js';

test.each([
  ['postgres', "COMMENT ON COLUMN users.secret IS 'A hash'", 'medium'],
  ['postgres', 'ALTER TABLE users ALTER COLUMN secret TYPE text', 'critical'],
  ['postgres', 'ALTER TABLE users RENAME COLUMN hash TO secret', 'critical'],
  ['mysql', 'ALTER TABLE users MODIFY secret TEXT', 'critical'],
])('a column that a dump made is not taken for one that up adds: %s, %s', async (dialect, sql, severity) => {
  const up = `exports.up = (qi) => qi.sequelize.query(${JSON.stringify(sql)});`;
  const { findings } = await scanFiles({ 'migrations/1-change-secret.js': up }, { dialect });
  const finding = findings.find(({ rule }) => rule === 'missing-down');
  expect(finding.severity).toBe(severity);
  expect(finding.fix).not.toContain('removeColumn');
});
