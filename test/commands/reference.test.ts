import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { RULES } from '../../rules/index.js';
import { DATABASE_ERRORS, findErrors } from '../../src/report/reference/database-errors.js';
import { guardian } from '../support/cli.js';

it('has a current docs/rules.md (`guardian rules --format markdown --output docs/rules.md` renews it)', () => {
  const page = readFileSync(new URL('../../docs/rules.md', import.meta.url), 'utf8');
  expect(page === guardian(['rules', '--format', 'markdown']).stdout).toBe(true);
});

it('lists every rule, and explains one with its examples', () => {
  const { stdout } = guardian(['rules']);
  expect(RULES.filter(({ id }) => !stdout.includes(`  ${id} `))).toEqual([]);
  expect(guardian(['explain', 'drop-column']).stdout).toMatch(
    /^drop-column \(data, critical\)[^]*Bad: [^]*removeColumn[^]*Good: /,
  );
});

it('explains an error that is pasted without quotes', () => {
  const { stdout } = guardian(['explain', ...'Lock wait timeout exceeded; try restarting transaction'.split(' ')]);
  expect(stdout).toMatch(/Cause: [^]*Remedy: [^]*missing-transaction-option/);
});

it('names only rules that exist', () => {
  expect(DATABASE_ERRORS.flatMap(({ rules }) => rules).filter((id) => !RULES.some((rule) => rule.id === id))).toEqual(
    [],
  );
});

it.each([
  ['ER_DUP_FIELDNAME', 'duplicate-object'],
  ['ERROR: column "note" of relation "orders" already exists', 'duplicate-object'],
  ['er_bad_null_error', 'not-null-without-default'],
  ['column "a" of relation "t" contains null values', 'not-null-without-default'],
  ['23502', 'not-null-without-default'],
  ['ER_ROW_IS_REFERENCED_2', 'foreign-key-actions'],
  ['update or delete on table "a" violates foreign key constraint "k" on table "b"', 'foreign-key-actions'],
  ['ER_NO_REFERENCED_ROW', 'foreign-key-on-existing-rows'],
  ['insert or update on table "b" violates foreign key constraint "k"', 'foreign-key-on-existing-rows'],
  ['ER_DUP_ENTRY', 'unique-on-existing-rows'],
  ["Duplicate entry '1060' for key 'PRIMARY'", 'unique-on-existing-rows'],
  [
    'duplicate key value violates unique constraint "u"\nDETAIL: Key (a)=(1) already exists.',
    'unique-on-existing-rows',
  ],
  ['1205', 'missing-transaction-option'],
  ['canceling statement due to lock timeout', 'missing-transaction-option'],
  ['cannot drop … other objects depend on it', 'dependent-object'],
])('knows %s', (query, rule) => {
  expect(findErrors(query).map(({ rules }) => rules[0])).toEqual([rule]);
});
