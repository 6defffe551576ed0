import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { expect, it, onTestFinished, vi } from 'vitest';
import { outcomeOf } from '../../src/scan/scan.js';
import { Session } from '../../src/session/session.js';
import { Storage } from '../../src/session/storage.js';
import { GuardianError } from '../../src/support/errors.js';
import { temporaryProject } from '../support/cli.js';
import { repository } from '../support/repository.js';
import { migration, SHOP } from '../support/shop.js';
import { edit, start } from './random-edits.js';

const numRuns = Number(process.env.GUARDIAN_EDIT_RUNS ?? 4);
const seed = Number(process.env.GUARDIAN_SEED ?? 1);

async function said(options) {
  try {
    return JSON.stringify((await outcomeOf(options)).report, null, 1);
  } catch (error) {
    if (error instanceof GuardianError) return error.message;
    throw error;
  } finally {
    options.session?.save();
  }
}

it.each([
  ['a whole scan', {}],
  ['--staged', { staged: true }],
])(
  '%s says the same cold, from the cache folder and in a running session',
  { timeout: numRuns * 20_000 },
  async (_, flags) => {
    // Files then count as settled, so that their signatures are trusted.
    const now = Date.now;
    vi.spyOn(Date, 'now').mockImplementation(() => now() + 60_000);
    onTestFinished(() => vi.restoreAllMocks());

    const holds = async (files, edits) => {
      const { folder: cwd, write, git } = repository();
      write(files);
      git('add', '--all');
      git('commit', '-m', 'Start');
      const [storage, running] = [new Storage(temporaryProject(), 'test'), new Session(undefined, true)];
      const at = (file) => path.join(cwd, file);
      for (const step of [{}, ...edits, {}]) {
        if (step.write) {
          const [file, text] = step.write;
          if (!flags.staged) running.unsaved.set(at(file), text);
          const unsaved = !flags.staged && (await said({ cwd, session: running }));
          running.unsaved.clear();
          write({ [file]: text });
          if (unsaved) expect(unsaved).toBe(await said({ cwd }));
        }
        if (step.remove) fs.rmSync(at(step.remove), { force: true });
        if (step.rename && fs.existsSync(at(step.rename[0]))) {
          fs.mkdirSync(path.dirname(at(step.rename[1])), { recursive: true });
          fs.renameSync(...step.rename.map(at));
        }
        if (flags.staged || step.commit) git('add', '--all');
        if (step.commit) git('commit', '--allow-empty', '-m', 'Step');
        const cold = await said({ cwd, ...flags });
        expect(await said({ cwd, ...flags, session: new Session(storage) })).toBe(cold);
        expect(await said({ cwd, ...flags, session: running })).toBe(cold);
      }
    };
    const edits = fc.array(edit, { minLength: 6, maxLength: 10 });
    await fc.assert(fc.asyncProperty(start, edits, holds), { seed, numRuns, endOnFailure: true });
  },
);

it('takes an unsaved text that undoes an edit for no change', async () => {
  const file = 'seeders/001-ghosts.js';
  const text = migration("await queryInterface.bulkInsert('ghosts', [{ id: 1 }]);");
  const config = { 'guardian.config.json': '{ "deployed": "main" }' };
  const { folder: cwd, write } = repository({ ...SHOP, ...config, [file]: text });
  const committed = await said({ cwd });
  write({ [file]: `${text}// Edited\n` });
  expect(await said({ cwd })).not.toBe(committed);
  const session = new Session(undefined, true);
  session.unsaved.set(path.join(cwd, file), text);
  expect(await said({ cwd, session })).toBe(committed);
});

it('keeps the committed files that an unsaved .gitignore names', async () => {
  const { folder: cwd } = repository({ ...SHOP, 'src/list.js': "Order.count({ where: { note: '' } });" });
  const session = new Session(undefined, true);
  session.unsaved.set(path.join(cwd, '.gitignore'), 'src\n');
  expect(await said({ cwd, session })).toContain('unindexed-query');
});
