import { firstCreation, objectName } from '../../src/analysis/failures/objects.js';
import { refusal, refusedCalls } from '../../src/analysis/failures/refusals.js';
import type { Rule } from '../../src/engine/rule.js';
import {
  ADD_CITY,
  changeExample,
  INDEX_CITY,
  migrationFile,
  REMOVE_CITY,
} from '../../src/generate/examples/migrations.js';
import type { Migration } from '../../src/replay/history.js';
import { startOfFile } from '../../src/support/place.js';

/** A counter or a version at the start of a name. Longer numbers are dates, which sort well as text. */
const COUNTER = /^(\D{0,12})(\d{1,5}(?:\.\d{1,5})*)(?!\d)/;
const padded = (counter: string) => counter.replace(/\d+/g, (digits) => digits.padStart(5, '0'));

/** `earlier` runs first only because its number has more digits. */
function overtakes(earlier: Migration, later: Migration): boolean {
  const [a, b] = [COUNTER.exec(earlier.name), COUNTER.exec(later.name)];
  // A leading zero shows a number put in between on purpose: 0031 between 003 and 004.
  if (!a || !b || a[1] !== b[1] || /^0\d/.test(a[2]!)) return false;
  return earlier.name < later.name && padded(a[0]) > padded(b[0]);
}

const PAD = 'Pad the numbers with zeros, and rename the applied files in the table of applied migrations too.';
const INDEXING = migrationFile([INDEX_CITY, `await queryInterface.removeIndex('customers', ['city']);`]);
const { files, good } = changeExample('mysql', [ADD_CITY, REMOVE_CITY], [ADD_CITY, REMOVE_CITY]);

export const migrationOrder: Rule = {
  id: 'migration-order',
  category: 'will-fail',
  severity: 'critical',
  core: true,
  summary: 'A migration needs what a later file creates, or unpadded numbers sort in another order than meant.',
  why:
    'Runners sort names as text, so 10 comes before 9, and a merged branch can land before what it needs. Such a history ' +
    'works where the files arrived one by one, and breaks on a new database. High when nothing fails.',
  example: {
    dialect: 'mysql',
    files: { ...files, ...good },
    bad: { 'migrations/015-index-city.js': INDEXING },
    good: { 'migrations/030-index-city.js': INDEXING },
  },
  *checkProject(context) {
    const { migrations } = context.history;
    let explained = false;
    for (const migration of migrations) {
      for (const refused of refusedCalls(migration, context, 'unknown')) {
        const { object } = refused.error;
        const creation = firstCreation(refused);
        if (!object || !creation || creation.migration.index <= migration.index) continue;
        const unpadded = overtakes(migration, creation.migration);
        explained ||= unpadded;
        yield refusal(refused, {
          why: `the ${objectName(object)} is created only by ${creation.migration.name}, which runs later`,
          fix: unpadded
            ? PAD
            : `Rename ${migration.name} so that it sorts after ${creation.migration.name}, or move this step there.`,
          trace: [creation.step.operation.place],
        });
      }
    }
    const pairs = migrations.slice(1).flatMap((later, position) => {
      const earlier = migrations[position]!;
      return overtakes(earlier, later) ? [{ earlier, later }] : [];
    });
    const [first] = pairs;
    if (explained || !first) return;
    yield {
      at: startOfFile(first.later.file),
      trace: pairs.flatMap(({ earlier, later }) => [earlier, later]).map(({ file }) => startOfFile(file)),
      severity: 'high',
      names: [first.earlier.name],
      cause: 'unpadded',
      message: `${first.earlier.name} runs before ${first.later.name}, because names are sorted as text`,
      impact:
        'a new database applies the files in another order than the existing ones did, and may end with another schema',
      fix: PAD,
    };
  },
};
