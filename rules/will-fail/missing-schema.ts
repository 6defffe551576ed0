import { is, liveSteps } from '../../src/analysis/steps.js';
import type { Rule } from '../../src/engine/rule.js';
import { changeExample, raw } from '../../src/generate/examples/migrations.js';
import { linked } from '../../src/schema/links.js';
import { objectKey } from '../../src/schema/schema.js';
import { mayBeUnlisted } from '../../src/schema/uncertainty.js';
import { nearest } from '../../src/support/nearest.js';
import { lines } from '../../src/support/prose.js';

const SCHEMA = raw('CREATE SCHEMA audit');
const TABLE = raw('CREATE TABLE audit.events (id integer PRIMARY KEY)');
const DOWN = lines(raw('DROP TABLE audit.events'), raw('DROP SCHEMA audit'));

export const missingSchema: Rule = {
  id: 'missing-schema',
  category: 'will-fail',
  severity: 'critical',
  core: false,
  summary: 'A step puts something into a PostgreSQL schema that is created only later.',
  why:
    'On a new database the step fails with 3F000. It is high where the later statement has IF NOT EXISTS, as an ' +
    'administrator may have made the schema, and for a name that is a slip away from a schema of the history. Any other ' +
    'schema that no migration creates is taken to exist.',
  example: changeExample('postgres', [lines(TABLE, SCHEMA), DOWN], [lines(SCHEMA, TABLE), DOWN]),
  *checkProject({ history: { migrations }, database }) {
    const steps = database.names.hasSchemas ? migrations.flatMap(({ up }) => liveSteps(up)) : [];
    const creations = steps
      .filter((step) => is(step, 'createObject'))
      .filter(({ change }) => change.object === 'schema');
    for (const { before, after, operation, conditional } of creations.length > 0 ? steps : []) {
      if (before.links === after.links || conditional || operation.conditional) continue;
      const known = linked(before, 'schemas in use');
      const name = linked(after, 'schemas in use').find((one) => !known.includes(one));
      if (name === undefined || after.objects.has(objectKey('schema', name)) || mayBeUnlisted(before, name)) continue;
      const later = creations.find(({ change }) => change.name === name);
      const meant = nearest(
        name,
        creations.map(({ change }) => change.name),
      );
      if (!later && !meant) continue;
      const isCertain = later && !later.change.ifNotExists && !later.conditional && !later.operation.conditional;
      yield {
        at: operation,
        trace: later && [later.operation.place],
        severity: isCertain ? 'critical' : 'high',
        names: [name],
        message: `This step needs the schema ${name}, which ${later ? 'only a later step' : 'no migration'} creates`,
        impact: `${isCertain ? '' : 'unless it was made outside the migrations, '}the migration stops with "schema "${name}" does not exist"`,
        fix: later
          ? 'Create the schema before this step, with IF NOT EXISTS in both places.'
          : `Did you mean ${meant}?`,
        errorCode: '3F000',
      };
    }
  },
};
