import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { profileOf } from '../../src/dialect/profile.js';
import { jsKey, jsString } from '../../src/generate/javascript.js';
import { printPlan } from '../../src/generate/print.js';
import { STYLES } from '../../src/generate/style.js';
import { planTransition } from '../../src/generate/transition.js';
import type { Dialect } from '../../src/support/database.js';
import { findingsIn, history } from '../rules/store.js';
import { analyseContents } from '../support/scan.js';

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

async function undo(dialect: Dialect, up: string, style = STYLES.cli, earlier = '') {
  const { history: replayed, project } = await analyseContents(history([earlier, up]), { dialect });
  const { before, after } = replayed.migrations[2];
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

  it('leaves it to InnoDB to drop its own index for a successor', async () => {
    const earlier = `await sql('ALTER TABLE users ADD INDEX by_inviter (invited_by), ADD CONSTRAINT inviter FOREIGN KEY (invited_by) REFERENCES users (id)');`;
    const up = `await sql('ALTER TABLE users DROP FOREIGN KEY inviter, DROP INDEX by_inviter');
      await sql('ALTER TABLE users ADD CONSTRAINT inviter FOREIGN KEY (invited_by) REFERENCES users (id)');`;
    expect((await undo('mysql', up, STYLES.sql, earlier)).code).toBe(
      'CREATE INDEX `by_inviter` ON `users` (`invited_by`);',
    );
  });

  it("drops a check in MySQL's own words, as a key may share its name", async () => {
    const up = `await sql('ALTER TABLE users ADD CONSTRAINT positive CHECK (balance > 0)');`;
    expect((await undo('mysql', up, STYLES.sql)).code).toBe('ALTER TABLE `users` DROP CHECK `positive`;');
    expect((await undo('mariadb', up, STYLES.sql)).code).toBe('ALTER TABLE `users` DROP CONSTRAINT `positive`;');
  });

  it('lets keys follow a table that gets its name back', async () => {
    const earlier = `await qi.createTable('tags', { user_id: { type: T.INTEGER, references: { model: 'users', key: 'id' } } });`;
    const { code } = await undo('mysql', `await qi.renameTable('tags', 'labels');`, STYLES.sql, earlier);
    expect(code).toBe('ALTER TABLE `labels` RENAME TO `tags`;');
  });

  it('offers no code where up only adds an extension', async () => {
    const findings = await findingsIn('postgres', [[`await sql('CREATE EXTENSION citext');`, undefined]]);
    expect(findings.find(({ rule }) => rule === 'missing-down')?.fix).toMatch(/^Undo the changes in down\./);
  });
});
