import { describe, expect, it } from 'vitest';
import { scanFiles } from '../support/scan.js';
import { codeOf, findingsIn, headings, history, seriousRules } from './store.js';

const ADD = `await qi.addColumn('users', 'city', T.STRING);`;
const REMOVE = `await qi.removeColumn('users', 'city');`;
const INDEX = `await qi.addIndex('users', ['phone'], { concurrently: true });`;
const INSERT = `await qi.bulkInsert('users', [{ id: 900, name: 'System' }]);`;

describe('missing-down', () => {
  const postgres = headings('missing-down', 'postgres');

  it('is critical for a schema change, and writes the down', async () => {
    expect(await postgres([ADD, undefined])).toEqual([
      'critical: down is missing, so the schema changes of up cannot be rolled back',
    ]);
    expect(await postgres([ADD, 'return Promise.resolve();'])).toEqual([
      'critical: down is empty, so the schema changes of up cannot be rolled back',
    ]);
    const [finding] = (await findingsIn('postgres', [[ADD, '']])).filter(({ rule }) => rule === 'missing-down');
    expect(finding.fix).toBe(
      "These statements undo the schema changes of up:\nawait queryInterface.removeColumn('users', 'city');",
    );
  });

  it('writes no down for an extension, which others may rely on', async () => {
    const findings = await findingsIn('postgres', [[`await sql('CREATE EXTENSION citext');`, '']]);
    expect(findings.find(({ rule }) => rule === 'missing-down')?.fix).toMatch(/^Undo the changes in down/);
  });

  it('states the character set that a column had from its table', async () => {
    const findings = await findingsIn('mysql', [
      [`await sql('CREATE TABLE memos (body varchar(9)) CHARSET latin1');`, `await qi.dropTable('memos');`],
      [`await sql('ALTER TABLE memos CONVERT TO CHARACTER SET utf8mb4');`, undefined],
    ]);
    expect(findings.find(({ rule }) => rule === 'missing-down')).toMatchObject({
      severity: 'critical',
      fix: expect.stringContaining('varchar(9) CHARACTER SET latin1'),
    });
  });

  it('is medium for rows, an enum value and a down that refuses', async () => {
    expect(await postgres([INSERT, ''])).toEqual([
      'medium: down is empty, so the row changes of up cannot be rolled back',
    ]);
    expect(await postgres([`await sql("ALTER TYPE enum_users_tier ADD VALUE 'gold'");`, ''])).toEqual([
      'medium: down is empty, so the changes of up cannot be rolled back',
    ]);
    expect(await postgres([`await qi.changeColumn('users', 'phone', T.TEXT);`, ''])).toEqual([
      'medium: down is empty, so the changes of up cannot be rolled back',
    ]);
    expect(await postgres(ADD)).toEqual(['medium: down throws, so the schema changes of up cannot be rolled back']);
  });

  it('takes a down that only reads before it throws for one that refuses', async () => {
    const throwing = (first) => [ADD, `${first} throw new Error('Restore a backup.');`];
    const downFails = headings('down-fails', 'postgres');
    const reads = throwing(`await sql('SELECT id FROM users');`);
    expect(await postgres(reads)).toEqual(['medium: down throws, so the schema changes of up cannot be rolled back']);
    expect(await downFails(reads)).toEqual([]);
    expect(await postgres(throwing(REMOVE))).toEqual([]);
    expect(await downFails(throwing(REMOVE))).toEqual(['high: down fails: Restore a backup']);
  });

  it.each([
    ['postgres', "COMMENT ON COLUMN users.secret IS 'A hash'", 'medium'],
    ['postgres', 'ALTER TABLE users ALTER COLUMN secret TYPE text', 'critical'],
    ['postgres', 'ALTER TABLE users RENAME COLUMN hash TO secret', 'critical'],
    ['mysql', 'ALTER TABLE users MODIFY secret TEXT', 'critical'],
  ])('does not take a column that a dump made for one that up adds: %s, %s', async (dialect, sql, severity) => {
    const up = `exports.up = (qi) => qi.sequelize.query(${JSON.stringify(sql)});`;
    const { findings } = await scanFiles({ 'migrations/1-change-secret.js': up }, { dialect });
    const finding = findings.find(({ rule }) => rule === 'missing-down');
    expect(finding.severity).toBe(severity);
    expect(finding.fix).not.toContain('removeColumn');
  });

  it('is quiet when up changes nothing', async () => {
    expect(await postgres([`await sql('SELECT 1');`, ''])).toEqual([]);
  });
});

describe.each(['mysql', 'postgres'] as const)('a recipe on %s, with the downs that missing-down writes', (dialect) => {
  it.each([
    ['not-null-without-default', `await qi.addColumn('users', 'score', { type: T.INTEGER, allowNull: false });`],
    ['rename-column', `await qi.renameColumn('users', 'name', 'full_name');`],
    ['drop-column', `await qi.removeColumn('users', 'name');`],
  ])('passes for %s', async (rule, up) => {
    const { fix } = (await findingsIn(dialect, [up])).find((finding) => finding.rule === rule)!;
    const stages = codeOf(fix).split(/^(?=\/\/ Migration \d)/m);
    const bare = stages.map((stage) => [stage, undefined] as const);
    const findings = await findingsIn(dialect, bare);
    const downs = Object.keys(history(bare))
      .slice(1)
      .map((file) => findings.find((finding) => finding.file === file && finding.rule === 'missing-down')!);
    expect(stages.length).toBeGreaterThan(1);
    expect(
      await seriousRules(dialect, ...stages.map((stage, position) => [stage, codeOf(downs[position].fix)] as const)),
    ).toEqual([]);
  });
});

describe('down-fails', () => {
  const postgres = headings('down-fails', 'postgres');

  it('gives the first error, and nothing that follows from it', async () => {
    const typo = [ADD, `await qi.removeColumn('users', 'town'); await qi.removeColumn('users', 'village');`] as const;
    expect(await postgres(typo)).toEqual(['critical: down fails: column "town" of relation "users" does not exist']);
    expect(await seriousRules('postgres', typo)).toEqual(['down-fails']);
    expect(await postgres([ADD, `await queryInterfac.removeColumn('users', 'city');`])).toEqual([
      'critical: down fails: queryInterfac is not defined',
    ]);
  });

  it('is high when only rows make it fail', async () => {
    const restore = [
      `await qi.removeColumn('users', 'name');`,
      `await qi.addColumn('users', 'name', { type: T.STRING(100), allowNull: false });`,
    ] as const;
    expect(await postgres(restore)).toEqual([
      'high: down fails once users has a row: it adds name as NOT NULL with no default',
    ]);
    expect(await headings('down-fails', 'mysql')(restore)).toEqual([]);
  });

  it('claims nothing after unread code, from a conditional call, or when up itself fails', async () => {
    const wrong = `await qi.removeColumn('users', 'town');`;
    expect(await postgres([`await require('some-package')(queryInterface);`, wrong])).toEqual([]);
    expect(await postgres([ADD, `if (process.env.CLEAN) ${wrong} ${REMOVE}`])).toEqual([]);
    expect(await postgres([`await qi.addColumn('users', 'phone', T.STRING);`, wrong])).toEqual([]);
  });
});

describe('down-mismatch', () => {
  const postgres = headings('down-mismatch', 'postgres');

  it('is critical for a table or column too many or too few', async () => {
    expect(await postgres([`${ADD}await qi.addColumn('users', 'zip', T.STRING);`, REMOVE])).toEqual([
      'critical: down leaves column users.zip behind',
    ]);
    expect(await postgres([ADD, `${REMOVE}await qi.dropTable('orders');`])).toEqual([
      'critical: down ends without table orders',
    ]);
  });

  it('is high for another definition, and medium for a leftover type', async () => {
    const resize = (more: string) => `await qi.changeColumn('users', 'name', { type: ${more} });`;
    expect(await postgres([resize('T.TEXT, allowNull: false'), resize('T.STRING')])).toEqual([
      'high: down leaves column users.name as character varying(255) instead of character varying(100), nullable',
    ]);
    expect(await postgres([`await qi.addColumn('users', 'city', T.ENUM('a'));`, REMOVE])).toEqual([
      'medium: down leaves type enum_users_city behind',
    ]);
  });

  it.for([
    ['ALTER TABLE users ADD CONSTRAINT named CHECK (id > 0)', 'high: down leaves check named behind'],
    ['ALTER TABLE orders DROP CONSTRAINT orders_pkey', 'high: down ends without the primary key of orders'],
    ['CREATE SEQUENCE tickets', 'medium: down leaves sequence tickets behind'],
  ])('names what %s has changed', async ([statement, heading]) => {
    expect(await postgres([ADD, `${REMOVE}await sql('${statement}');`])).toEqual([heading]);
  });

  it('tells an index with another name from one with another definition', async () => {
    const index = (name: string, more = '') => `await sql('CREATE INDEX ${name} ON users (phone)${more}');`;
    const drop = `await sql('DROP INDEX IF EXISTS a');`;
    const after = async (down: string) =>
      (
        await findingsIn('postgres', [
          [index('a'), drop],
          [drop, down],
        ])
      ).flatMap(({ rule, message }) => (rule === 'down-mismatch' ? message : []));
    expect(await after(index('a', ' INCLUDE (name)'))).toEqual(['down leaves index a with another definition']);
    expect(await after(index('b'))).toEqual(['down leaves index a named b instead of a']);
  });

  it('ignores column order and extensions', async () => {
    expect(
      await postgres([
        `await qi.removeColumn('users', 'phone');`,
        `await qi.addColumn('users', 'phone', T.STRING(40));`,
      ]),
    ).toEqual([]);
    expect(await postgres([`await sql('CREATE EXTENSION IF NOT EXISTS pg_trgm');${ADD}`, REMOVE])).toEqual([]);
  });

  it('judges a table that no migration creates only by what up added', async () => {
    const USE = `await qi.addIndex('legacy', ['b']);`;
    expect(
      await postgres(USE, [`await qi.removeColumn('legacy', 'a');`, `await qi.addColumn('legacy', 'a', T.TEXT);`]),
    ).toEqual([]);
    const retype = (type: string) => `await qi.changeColumn('legacy', 'a', ${type});`;
    expect(await headings('down-mismatch', 'mysql')(USE, [retype('T.DOUBLE'), retype('T.FLOAT')])).toEqual([]);
    expect(await postgres(USE, [`await qi.addColumn('legacy', 'extra', T.TEXT);${ADD}`, REMOVE])).toEqual([
      'critical: down leaves column legacy.extra behind',
    ]);
  });
});

describe('down-mismatch, for a column that comes back', () => {
  it.for([
    ['datetime ON UPDATE CURRENT_TIMESTAMP', 'datetime', 'without ON UPDATE CURRENT_TIMESTAMP'],
    ['char(36) BINARY', 'char(36)', 'with another character set or collation'],
    ['text CHARACTER SET latin1', 'text CHARACTER SET utf8mb4', 'with another character set or collation'],
    ['boolean', 'tinyint', 'as tinyint instead of tinyint(1)'],
    ['text CHARACTER SET utf8mb4', 'text', undefined],
    ['text COLLATE utf8mb4_bin', 'text BINARY', undefined],
  ])('compares %s with %s', async ([before, after, lost]) => {
    const add = (type) => `await sql('ALTER TABLE users ADD extra ${type}');`;
    const drop = `await qi.removeColumn('users', 'extra');`;
    const findings = await findingsIn('mysql', [
      [add(before), drop],
      [drop, add(after)],
    ]);
    const messages = findings.filter(({ rule }) => rule === 'down-mismatch').map(({ message }) => message);
    expect(messages).toEqual(lost ? [`down leaves column users.extra ${lost}`] : []);
  });
});

describe('not-reapplicable', () => {
  const postgres = headings('not-reapplicable', 'postgres');

  it('takes the place of a mismatch that makes up fail', async () => {
    expect(await postgres([ADD + INDEX, REMOVE])).toEqual([
      'high: up fails after down, which leaves index users_phone behind',
    ]);
    expect(await seriousRules('postgres', [ADD + INDEX, REMOVE])).toEqual(['not-reapplicable']);
  });

  it('sees inserted rows that stay', async () => {
    expect(await postgres([ADD + INSERT, REMOVE])).toEqual([
      'high: up fails after down: the rows that it inserts stay, and users.id is unique',
    ]);
    expect(await postgres([INSERT, `await qi.bulkDelete('users', { id: 900 });`])).toEqual([]);
  });
});

describe('down-destroys-data', () => {
  const mysql = headings('down-destroys-data', 'mysql');
  const RESET = `await sql('UPDATE users SET phone = NULL');`;

  it('reports a delete or an update that reaches further than up did', async () => {
    expect(await mysql([INSERT, `await qi.bulkDelete('users', null, {});`])).toEqual([
      'critical: down deletes every row of users, not only those that up wrote',
    ]);
    expect(await mysql([`await qi.bulkUpdate('users', { phone: '' }, { phone: null });`, RESET])).toEqual([
      'critical: down overwrites users.phone in every row, not only in those that up wrote',
    ]);
  });

  it('names the inserted rows by their values, leaving out only timestamps', async () => {
    const create = `await qi.createTable('exports', { createdAt: T.DATE, sent_at: T.DATE, format: T.STRING });`;
    const insert = `await qi.bulkInsert('exports', [{ createdAt: '2024-01-01', sent_at: '2024-01-01', format: 'pdf' }]);`;
    const findings = await findingsIn('mysql', [create, [insert, `await qi.bulkDelete('exports', null);`]]);
    expect(findings.find(({ rule }) => rule === 'down-destroys-data')?.fix).toContain("WHERE `format` IN ('pdf')");
  });

  it('reports a rename that is undone by a drop, and a SQLite rebuild', async () => {
    const rename = [
      `await qi.renameColumn('users', 'phone', 'tel');`,
      `await qi.removeColumn('users', 'tel'); await qi.addColumn('users', 'phone', T.STRING(40));`,
    ] as const;
    expect(await mysql(rename)).toEqual(['critical: down drops users.phone and makes it again, empty']);
    expect(await headings('down-destroys-data', 'sqlite')([ADD, REMOVE])).toEqual([
      'critical: down rebuilds users, which fires the ON DELETE actions of orders',
    ]);
  });

  it('is quiet for what up made or wrote whole', async () => {
    const tags = [
      `await qi.createTable('tags', { id: T.INTEGER });`,
      `await qi.bulkDelete('tags', null); await qi.dropTable('tags');`,
    ] as const;
    expect(await mysql(tags)).toEqual([]);
    const restore = `await qi.addColumn('users', 'phone', T.STRING(40)); await sql("UPDATE users SET phone = ''");`;
    expect(await mysql([`await qi.removeColumn('users', 'phone');`, restore])).toEqual([]);
    expect(await mysql([`await sql('UPDATE users SET phone = name');`, RESET])).toEqual([]);
  });
});
