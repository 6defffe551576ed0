import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SETUP } from '../replay/support.js';
import { scanFiles } from '../support/scan.js';
import { purePrograms, wildPrograms } from './programs.js';
import { resultOf } from './support.js';

// GUARDIAN_FUZZ_SECONDS lengthens the run, shared between the two tests; GUARDIAN_FUZZ_SEED varies it.
const seconds = Number(process.env.GUARDIAN_FUZZ_SECONDS ?? 0);
const seed = Number(process.env.GUARDIAN_FUZZ_SEED ?? 1);
const timeout = 300_000 + seconds * 1000;

async function holds(property, quickRuns) {
  const length =
    seconds > 0 ? { numRuns: Number.MAX_SAFE_INTEGER, interruptAfterTimeLimit: seconds * 500 } : { numRuns: quickRuns };
  const result = await fc.check(property, { seed, endOnFailure: true, ...length });
  if (seconds > 0) console.log(`${result.numRuns} programs`);
  expect(result.failed ? `${result.counterexample}\n${result.errorInstance?.stack}` : undefined).toBeUndefined();
}

test('the evaluator gives what Node gives', { timeout }, () =>
  holds(
    fc.asyncProperty(purePrograms, async (body) => {
      expect(resultOf(body)).toEqual(structuredClone(runInNewContext(`(() => { ${body} })()`)));
    }),
    500,
  ),
);

test('no program crashes a scan', { timeout }, () =>
  holds(
    fc.asyncProperty(
      fc.array(wildPrograms, { minLength: 1, maxLength: 5 }),
      fc.constantFrom('mysql', 'postgres', 'sqlite'),
      async (bodies, dialect) => {
        const files = bodies.map((body, index) => [
          `migrations/${index + 2}-wild.js`,
          `exports.up = exports.down = async function (qi, S) {\n${body}\n};`,
        ]);
        const report = await scanFiles({ 'migrations/1-setup.js': SETUP, ...Object.fromEntries(files) }, { dialect });
        expect(report.coverage.migrations).toBe(bodies.length + 1);
      },
    ),
    40,
  ),
);
