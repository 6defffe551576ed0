import { strayAttributeKeys } from '../../src/analysis/arguments/attribute-keys.js';
import { strayOptionKeys } from '../../src/analysis/arguments/option-keys.js';
import { succeedingCalls, tableSite } from '../../src/analysis/calls/sites.js';
import type { Rule } from '../../src/engine/rule.js';
import { callCode } from '../../src/generate/calls.js';
import { writerAt } from '../../src/generate/choose-writer.js';
import { changeExample, REMOVE_CITY } from '../../src/generate/examples/migrations.js';
import { locate } from '../../src/replay/operation.js';
import { groupBy } from '../../src/support/group.js';
import { columnsOf, lines, listOf } from '../../src/support/prose.js';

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
  example: changeExample(
    'mysql',
    [`await queryInterface.addColumn('customers', 'city', { type: Sequelize.STRING, default: 'Oslo' });`, REMOVE_CITY],
    [
      `await queryInterface.addColumn('customers', 'city', { type: Sequelize.STRING, defaultValue: 'Oslo' });`,
      REMOVE_CITY,
    ],
  ),
  *checkMigration(migration, context) {
    for (const operation of succeedingCalls(migration)) {
      const strays = [...strayAttributeKeys(operation, context), ...strayOptionKeys(operation, context)];
      const harmful = strays.filter(({ impact }) => impact);
      // Harmless keys get one note a call, or are mended in passing by the fix for a harmful one.
      const groups = groupBy(harmful.length > 0 ? harmful : strays, ({ cause, impact }) => impact && cause);
      for (const group of groups.values()) {
        const [first] = group;
        const table = tableSite(operation, context)?.table.name;
        const code = writerAt(operation, migration.up, context);
        const distinct = (texts: (string | undefined)[]) => [...new Set(texts)].filter((text) => text !== undefined);
        const keys = distinct(group.map(({ key, label }) => label ?? `\`${key}\``));
        const reasons = distinct(group.map(({ cause }) => cause));
        const columns = distinct(group.map(({ column }) => column));
        const named = table && group.every(({ column }) => column) ? columns : [];
        const subject = table && (named.length > 0 ? columnsOf(table, named) : table);
        const repaired = strays.reduce((args, { repair }) => repair?.(args) ?? args, operation.args);
        const statements = distinct(group.map((stray) => first.impact && stray.statements?.(code)));
        yield {
          at: operation,
          place: locate(operation, ...first.path),
          severity: first.impact ? 'high' : 'medium',
          table,
          field: columns.length === 1 ? columns[0] : undefined,
          names: [operation.method, ...distinct(group.map(({ key }) => key)), ...named],
          message: `${operation.method} ignores ${listOf(keys)}${subject ? ` on ${subject}` : ''}${reasons.length === 1 ? `: ${first.why}` : ''}`,
          impact:
            distinct(group.map(({ impact }) => impact)).join('; ') ||
            'it has no effect, which misleads whoever reads the migration',
          fix: lines(
            distinct(
              group.map(({ key, label = key, advice }) => (reasons.length > 1 ? `${label}: ${advice}` : advice)),
            ).join(' '),
            ...(statements.length > 0
              ? statements
              : [repaired !== operation.args && callCode(code, operation, repaired)]),
          ),
        };
      }
    }
  },
};
