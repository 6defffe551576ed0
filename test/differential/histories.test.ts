import { expect, test } from 'vitest';
import { groupBy } from '../../src/support/group.js';
import { describeOn, dialectOf, MYSQL_TARGETS } from '../support/servers.js';
import { compareHistory, recordHistory, type Topic, useInstalledCharset } from './history.js';
import { TARGETS } from './targets.js';

const COUNT = Number(process.env.GUARDIAN_HISTORIES ?? 15);
const FIRST_SEED = Number(process.env.GUARDIAN_FIRST_SEED ?? 1);

/** Histories on which guardian was once wrong. A change to the generator makes them other ones. */
const REGRESSIONS = { mysql: [7009, 7021], 'mysql-5.7': [7077], mariadb: [7003] };

for (const target of new Set([...TARGETS, ...MYSQL_TARGETS])) {
  describeOn(target, 'random histories', (server) => {
    const topics: Topic[] = dialectOf(target) === 'postgres' ? ['tables', 'dependents'] : ['tables'];
    test.each(topics)(
      `${COUNT} about %s agree with the database`,
      { timeout: 120_000 + COUNT * 10_000 },
      async (topic) => {
        const results = [];
        const database = await server.open();
        await useInstalledCharset(database);
        for (let seed = FIRST_SEED; seed < FIRST_SEED + COUNT; seed++) {
          const history = await recordHistory(seed, dialectOf(target), database, topic);
          results.push(await compareHistory(history, server.database?.version));
        }
        const sum = (key) => results.reduce((total, result) => total + result[key], 0);
        const disagreements = results.flatMap((result) => result.disagreement ?? []);
        const leftOut = groupBy(
          results.flatMap((result) => result.leftOut),
          (why) => why,
        );
        process.stderr.write(
          `${target}, ${topic}: ${COUNT - disagreements.length} of ${COUNT} histories agree; ${sum('migrations')} migrations, ` +
            `${sum('failures')} failed, ${sum('sameCode')} of those with the predicted error code\n` +
            Array.from(leftOut, ([why, { length }]) => `  left out, as ${why}: ${length}\n`).join(''),
        );
        expect(disagreements).toEqual([]);
        expect(sum('failures')).toBeGreaterThan(0);
      },
    );

    for (const seed of REGRESSIONS[target] ?? []) {
      test(`history ${seed} agrees`, async () => {
        const database = await server.open();
        await useInstalledCharset(database);
        const history = await recordHistory(seed, dialectOf(target), database);
        expect((await compareHistory(history, server.database.version)).disagreement).toBeUndefined();
      });
    }
  });
}
