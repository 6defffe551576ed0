import type { Rule } from '../../src/engine/rule.js';
import { ADD_CITY, changeExample, REMOVE_CITY } from '../../src/generate/examples/migrations.js';

export const syntaxError: Rule = {
  id: 'syntax-error',
  category: 'will-fail',
  severity: 'critical',
  core: false,
  summary: 'A migration file does not parse.',
  why: 'The runner cannot load the file, so neither it nor any later migration is applied. The other files are still scanned.',
  example: changeExample('mysql', [ADD_CITY.replace(' });', ' );'), REMOVE_CITY], [ADD_CITY, REMOVE_CITY]),
  *checkMigration({ syntaxError: error }) {
    if (!error) return;
    yield {
      at: error.place,
      message: `The file does not parse: ${error.message.replace(/\.$/, '')}`,
      impact: 'the runner stops at this file, and guardian could check nothing in it',
      fix: 'Correct the syntax here, then scan again.',
    };
  },
};
