import { ignoredAttributeKeys } from '../../src/analysis/arguments/attribute-keys.js';
import { ignoredOptionKeys } from '../../src/analysis/arguments/option-keys.js';
import { succeedingCalls } from '../../src/analysis/calls/written-call.js';
import type { Rule } from '../../src/engine/rule.js';
import { ADD_CITY, changeExample, REMOVE_CITY } from '../../src/generate/examples/migrations.js';
import { groupBy } from '../../src/support/group.js';
import { columnsOf, listOf } from '../../src/support/prose.js';

const NO_LOSS = 'it has no effect, which misleads whoever reads the migration';
const addCity = (key: string) => ADD_CITY.replace(' })', `, ${key}: 'Oslo' })`);

export const ignoredOption: Rule = {
  id: 'ignored-option',
  category: 'ignored',
  severity: 'high',
  core: false,
  summary: 'A key is misspelled, misplaced, or not supported by this call or dialect.',
  why:
    'Sequelize passes over any key that it does not read, so `required: true`, `default: 0` or `indexes` in createTable ' +
    'succeed and do nothing. Medium when the schema is the same either way, as with `validate`. Quiet once a later ' +
    'migration has made up for it.',
  supersedes: ['foreign-key-actions'],
  example: changeExample('mysql', [addCity('default'), REMOVE_CITY], [addCity('defaultValue'), REMOVE_CITY]),
  *checkMigration(migration, context) {
    for (const call of succeedingCalls(migration, context)) {
      const all = [...ignoredAttributeKeys(call), ...ignoredOptionKeys(call)];
      const serious = all.filter(({ impact }) => impact);
      // Keys that lose nothing get one note a call, or are mended in passing by the fix for one that does.
      for (const group of groupBy(serious.length > 0 ? serious : all, (key) => key.impact && key.cause).values()) {
        const [first] = group;
        const distinct = (text: (key: typeof first) => string) => [...new Set(group.map(text))].filter(Boolean);
        const table = call.tableSite()?.table.name;
        const hasOneCause = group.every(({ cause }) => cause === first.cause);
        const columns = distinct(({ column = '' }) => column);
        const named = table && group.every(({ column }) => column) ? columns : [];
        const on = table ? ` on ${named.length > 0 ? columnsOf(table, named) : table}` : '';
        const advice = distinct(({ key, label = key, advice }) => (hasOneCause ? advice : `${label}: ${advice}`));
        const steps = first.impact ? group.flatMap(({ steps = [] }) => steps) : [];
        const args = all.reduce((repaired, { repair }) => repair?.(repaired) ?? repaired, call.args);
        yield {
          ...call.at(first.path),
          severity: first.impact ? 'high' : 'medium',
          table,
          field: columns.length === 1 ? columns[0] : undefined,
          names: [call.method, ...distinct(({ key }) => key), ...named],
          message: `${call.method} ignores ${listOf(distinct(({ key, label }) => label ?? `\`${key}\``))}${on}${hasOneCause ? `: ${first.why}` : ''}`,
          impact: distinct(({ impact = '' }) => impact).join('; ') || NO_LOSS,
          fix: call.corrected(advice.join(' '), steps.length > 0 || args === call.args ? undefined : args, steps),
        };
      }
    }
  },
};
