import { describe, expect, it } from 'vitest';
import { DIALECTS, type Dialect } from '../../../src/support/database.js';
import { describeOn, TEST_DIALECTS } from '../../support/servers.js';
import { planned, rehearse } from './rehearse.js';
import { SCENARIOS } from './scenarios.js';

const isLong = Boolean(process.env.GUARDIAN_HISTORIES);
/** MariaDB takes MySQL's steps, so a short run gives it every fourth. */
const scenariosOn = (dialect: Dialect) =>
  Object.entries(SCENARIOS)
    .filter(([, { only }]) => only?.includes(dialect) ?? true)
    .filter((_, at) => isLong || dialect !== 'mariadb' || at % 4 === 0);

describe.each(DIALECTS)('the plan for %s', (dialect) => {
  it.each(scenariosOn(dialect))('to %s passes a scan, and can be taken up halfway', async (_, scenario) => {
    const plan = await planned(scenario, dialect);
    expect(plan.refused.map(({ reason }) => reason)).toEqual([]);
    expect(await plan.faults(), plan.shown).toEqual([]);
    const later = await plan.resumed();
    expect(later.refused.map(({ reason }) => reason)).toEqual([]);
    expect(later.stages).not.toContain('expand');
    expect(later.texts.length).toBe(plan.contract.length);
  });
});

for (const dialect of TEST_DIALECTS) {
  describeOn(dialect, 'the recipes', (server) => {
    it.each(scenariosOn(dialect))('%s', (_, scenario) => rehearse(scenario, dialect, server));
    it.runIf(isLong).each(scenariosOn(dialect))('%s while the application is stopped', (_, scenario) =>
      rehearse(scenario, dialect, server, false),
    );
  });
}
