// GUARDIAN_FUZZ_SECONDS=1200 npx vitest run test/sql/fuzz.test.ts keeps going for that long.
import { expect, test } from 'vitest';
import { answerCondition, answerQuery } from '../../src/dialect/catalog/answer.js';
import { profileOf } from '../../src/dialect/profile.js';
import { DEFAULT_VERSIONS } from '../../src/dialect/versions.js';
import { EMPTY_SCHEMA } from '../../src/schema/schema.js';
import type { Statement } from '../../src/sql/change.js';
import { DIALECTS } from '../../src/support/database.js';
import { UNKNOWN_TEXT } from '../../src/support/plain.js';
import { Random } from '../differential/random.js';
import { mutate } from './mutate.js';
import { parserFor } from './support.js';

const SECONDS = Number(process.env.GUARDIAN_FUZZ_SECONDS ?? 0);
const QUICK_SEEDS = 1500;

function faultOf(text: string, statements: readonly Statement[]): string | undefined {
  for (const { sql, offset, changes, invalid } of statements) {
    if (!text.startsWith(sql, offset)) return 'a statement is not at its offset';
    if (changes.length === 0 && !/ALGORITHM|LOCK|MERGE/i.test(sql)) return 'a statement has no change';
    const [first] = changes;
    if (first?.kind === 'unreadable' && first.cause === 'parser') return first.why;
    if (invalid && sql.includes(UNKNOWN_TEXT)) return 'a statement with a hole is called invalid';
  }
  return undefined;
}

test('no mangled SQL makes a parser or the catalog throw', { timeout: (SECONDS + 120) * 1000 }, async () => {
  const parsers = await Promise.all(DIALECTS.map((dialect) => parserFor(dialect)));
  const faults = [];
  const deadline = Date.now() + SECONDS * 1000;
  let [seed, slowest] = [0, 0];
  for (; faults.length < 10 && (seed < QUICK_SEEDS || Date.now() < deadline); seed++) {
    for (const [position, dialect] of DIALECTS.entries()) {
      const text = mutate(new Random(seed * DIALECTS.length + position), dialect);
      const database = { dialect, version: DEFAULT_VERSIONS[dialect] };
      const started = performance.now();
      try {
        const fault = faultOf(text, parsers[position](text));
        if (fault) throw new Error(fault);
        answerQuery(text, EMPTY_SCHEMA, profileOf(database));
        answerCondition(`EXISTS (${text})`, EMPTY_SCHEMA, profileOf(database));
      } catch (error) {
        faults.push({ seed, dialect, text: text.slice(0, 400), error: (error as Error).stack?.slice(0, 400) });
      }
      slowest = Math.max(slowest, performance.now() - started);
    }
    if (seed % 1000 === 0) await new Promise(setImmediate);
  }
  if (SECONDS > 0) process.stdout.write(`${seed * DIALECTS.length} texts, the slowest in ${Math.round(slowest)} ms\n`);
  expect(faults).toEqual([]);
});
