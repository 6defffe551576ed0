import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { profileOf } from '../../src/dialect/profile.js';
import { jsKey, jsString } from '../../src/generate/javascript.js';
import { printPlan } from '../../src/generate/print.js';
import { STYLES } from '../../src/generate/style.js';
import { planTransition } from '../../src/generate/transition.js';
import type { Dialect } from '../../src/support/database.js';
import { analyseContents } from '../support/scan.js';
import { history } from '../rules/store.js';

const awkward = fc.string({ unit: fc.constantFrom(...`'"\`\\\${}\n\r\u2028\u001b\u202ea é`, '\ud800', '__proto__') });

describe('JavaScript literals', () => {
  it('give back any text, from one line', () => {
    fc.assert(
      fc.property(awkward, (text) => {
        expect(runInNewContext(jsString(text))).toBe(text);
        expect(runInNewContext(`Object.keys({ ${jsKey(text)}: 1 })[0]`)).toBe(text);
        expect(jsString(text)).not.toMatch(/[\p{Cc}\u2028\u202e]/u);
      }),
      { seed: 1, numRuns: 200 },
    );
  });
});

async function undo(dialect: Dialect, up: string, style = STYLES.cli) {
  const { history: replayed, project } = await analyseContents(history([up]), { dialect });
  const { before, after } = replayed.migrations[1];
  const database = profileOf(project.database);
  return printPlan(planTransition(after, before, database), { database, schema: before, style });
}

describe('the printer', () => {
  const DROP = `await qi.removeColumn('users', 'balance');`;

  it("uses the caller's names and transaction", async () => {
    const style = {
      queryInterface: 'db',
      sequelize: 'db.sequelize',
      types: 'Types',
      literal: 'literal',
      transaction: 't',
    };
    expect(await undo('mysql', DROP, style)).toEqual({
      code: "await db.addColumn('users', 'balance', { type: Types.DECIMAL(8, 2), allowNull: true, after: 'invited_by' }, { transaction: t });",
      gaps: [],
    });
  });

  it('writes plain SQL for a .sql file', async () => {
    expect((await undo('postgres', DROP, STYLES.sql)).code).toBe(
      'ALTER TABLE "users" ADD COLUMN "balance" numeric(8,2);',
    );
  });

  it('says what it cannot write', async () => {
    const { gaps } = await undo('sqlite', `await qi.changeColumn('users', 'phone', T.TEXT);`);
    expect(gaps).toEqual(['SQLite changes users.phone only by rebuilding the table']);
  });
});
