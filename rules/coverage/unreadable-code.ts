import type { Problem, Rule } from '../../src/engine/rule.js';
import type { Thrown, Unread } from '../../src/replay/history.js';
import { UNKNOWN_TEXT } from '../../src/support/plain.js';
import { ADD_CITY, changeExample, REMOVE_CITY } from '../shared/examples/migrations.js';
import { excerpt, lines } from '../shared/prose.js';

const VERIFIED = lines('npx guardian verify', '// guardian-ignore unreadable-code -- checked with guardian verify');
const FIX = lines(
  'Write the step with names and SQL that stand in the code, or check it on a real database and say so.',
  VERIFIED,
);

function problemOf({ place, trace, why, mayChangeSchema, sql }: Unread, part: string): Problem {
  return {
    at: place,
    trace,
    severity: mayChangeSchema ? 'high' : 'medium',
    message: `Part of ${part} could not be read: ${why.replaceAll(UNKNOWN_TEXT, '…')}`,
    impact: mayChangeSchema
      ? 'this step is not checked, and no failure is predicted for what it may have changed'
      : 'what this step does to rows is not checked',
    fix: FIX,
    sql: sql?.replaceAll(UNKNOWN_TEXT, '…'),
  };
}

/** The replay may have got here only because its environment is unset, so no failure is claimed. */
function ownThrow({ place, trace, message }: Thrown): Problem {
  return {
    at: place,
    trace,
    message: `Part of \`up\` could not be read: it ends at a throw (${excerpt(message)})`,
    impact: 'where it throws for real the runner stops, and where it does not, what follows is not checked',
    fix: lines('Remove the throw, or check on a real database that it is not reached, and say so.', VERIFIED),
  };
}

export const unreadableCode: Rule = {
  id: 'unreadable-code',
  category: 'coverage',
  severity: 'high',
  core: false,
  summary: 'Code that may reach the database could not be read.',
  why:
    'Guardian never calls unread code safe. The usual causes are SQL built from query results, and a package that is handed ' +
    'the query interface. What the code may have touched becomes uncertain, so no failure is claimed from it. ' +
    'It also fires where `up` reaches a `throw` of its own. Medium when it can only touch rows, and for a model.',
  example: changeExample(
    'mysql',
    ["await require('schema-kit').addAddress(queryInterface);", REMOVE_CITY],
    [ADD_CITY, REMOVE_CITY],
  ),
  *checkMigration({ unread, up, down }) {
    for (const part of unread) yield problemOf(part, 'the migration');
    for (const part of up?.unread ?? []) yield problemOf(part, '`up`');
    if (up?.thrown?.deliberate) yield ownThrow(up.thrown);
    for (const part of down?.unread ?? []) yield problemOf(part, '`down`');
  },
  *checkProject({ history, unreadModels }) {
    for (const part of history.unreadDump) yield problemOf(part, 'the initial schema');
    for (const { name, why, place } of unreadModels) {
      yield {
        at: place,
        severity: 'medium',
        message: `${name ? `The model ${name}` : 'A model'} could not be read: ${why}`,
        impact: 'it is not compared with the migrations',
        fix: 'Write its attributes and options as values that stand in the code, or in a file of the project that it imports.',
      };
    }
  },
};
