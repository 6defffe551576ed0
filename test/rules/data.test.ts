import { describe, expect, it } from 'vitest';
import {
  ADD_CITY,
  ADD_PHONE,
  migrationFile,
  REMOVE_CITY,
  REMOVE_PHONE,
} from '../../src/generate/examples/migrations.js';
import { scanFiles } from '../support/scan.js';
import { findingsIn, headings, history, seriousRules } from './store.js';

const userModel = (attributes: string) => ({
  files: {
    'models/user.js': `module.exports = (sequelize, DataTypes) =>
      sequelize.define('User', { ${attributes} }, { tableName: 'users', timestamps: false });`,
  },
});

describe('drop-table', () => {
  const [mysql, postgres] = [headings('drop-table', 'mysql'), headings('drop-table', 'postgres')];
  const SWAP = (columns: string) => `await sql('CREATE TABLE orders_new AS SELECT ${columns} FROM orders');
    await qi.dropTable('orders'); await qi.renameTable('orders_new', 'orders');`;

  it('reports a drop, a truncate and what they cascade to', async () => {
    expect(await mysql(`await qi.dropTable('orders');`)).toEqual(['critical: Dropping orders deletes all its rows']);
    expect(await postgres(`await sql('TRUNCATE users CASCADE');`)).toEqual([
      'critical: Truncating users deletes all its rows, and all those of orders',
    ]);
    expect(
      await postgres(
        `await sql('CREATE SCHEMA old; CREATE TABLE old.logs (id int)');`,
        `await sql('DROP SCHEMA old CASCADE');`,
      ),
    ).toEqual(['critical: Dropping old.logs deletes all its rows']);
  });

  it('names the columns that a move leaves behind', async () => {
    const move = `await sql('CREATE TABLE archive AS SELECT user_id, code FROM orders'); await qi.dropTable('orders');`;
    expect(await mysql(move)).toEqual(['critical: Dropping orders loses note, which archive does not receive']);
  });

  it('is quiet for its own table, an absent one and a swap that keeps every column', async () => {
    expect(await mysql(`await qi.createTable('scratch', { id: T.INTEGER }); await qi.dropTable('scratch');`)).toEqual(
      [],
    );
    expect(await mysql(`await qi.dropTable('never_made');`)).toEqual([]);
    expect(await seriousRules('postgres', SWAP('*'))).not.toContain('drop-table');
    expect(
      await mysql(`await sql('CREATE TABLE archive AS SELECT * FROM orders');`, `await qi.dropTable('orders');`),
    ).toEqual([]);
  });

  it('is quiet for a swap that first clears the way for its copy, and after a copy with TABLE', async () => {
    expect(await postgres(`await sql('CREATE TABLE archive AS TABLE orders'); await qi.dropTable('orders');`)).toEqual(
      [],
    );
    expect(await seriousRules('postgres', `await qi.dropTable('orders_new'); ${SWAP('*')}`)).toEqual([]);
  });

  it.each([
    'CREATE TABLE archive AS SELECT * FROM orders WITH NO DATA',
    'CREATE TABLE archive AS SELECT * FROM orders WHERE 1 = 0',
    'CREATE TABLE archive AS SELECT * FROM orders LIMIT 0;',
    'CREATE TEMP TABLE archive AS SELECT * FROM orders',
    'CREATE TABLE buyers AS SELECT name FROM users WHERE EXISTS (SELECT * FROM orders)',
  ])('finds no rows kept by %s', async (copy) => {
    expect(await postgres(`await sql('${copy}'); await qi.dropTable('orders');`)).toEqual([
      'critical: Dropping orders deletes all its rows',
    ]);
  });

  it("does not count an earlier migration's temporary table as a copy", async () => {
    expect(
      await postgres(`await sql('CREATE TEMP TABLE held AS SELECT * FROM orders');`, `await qi.dropTable('orders');`),
    ).toEqual(['critical: Dropping orders deletes all its rows']);
  });

  it('counts a copy that is dropped again only if its rows move on', async () => {
    const through = (between: string) => `await sql('CREATE TABLE held AS SELECT * FROM orders');
      await qi.dropTable('orders'); ${between} await qi.dropTable('held');`;
    expect(await postgres(through(''))).toEqual(['critical: Dropping orders deletes all its rows']);
    expect(await postgres(through(`await sql('CREATE TABLE sales AS SELECT * FROM held');`))).toEqual([]);
  });

  it.each([
    `await sql('CREATE TABLE archive AS SELECT * FROM orders');`,
    `await sql('CREATE TABLE archive LIKE orders'); await sql('INSERT INTO archive SELECT * FROM orders');`,
  ])('does not rely on an old backup, unless a model keeps it up: %s', async (backup) => {
    const since = ['a', 'b', 'c'].map((name) => `await qi.addColumn('users', '${name}', T.INTEGER);`);
    const migrations = [backup, ...since, `await qi.dropTable('orders');`];
    expect(await mysql(...migrations)).toEqual(['critical: Dropping orders deletes all its rows']);
    const model = `module.exports = (sequelize) => sequelize.define('Sale', {}, { tableName: 'archive' });`;
    expect(await headings('drop-table', 'mysql', { files: { 'models/sale.js': model } })(...migrations)).toEqual([]);
  });

  it('leaves a column that a swap omits to drop-column', async () => {
    expect(await mysql(SWAP('id, user_id, code'))).toEqual([]);
    expect(await headings('drop-column', 'mysql')(SWAP('id, user_id, code'))).toEqual([
      'critical: Dropping orders.note deletes its values',
    ]);
  });

  it('claims nothing when the copied columns are only known at run time', async () => {
    expect(await mysql(SWAP("' + require('some-package').columns + '"))).toEqual([]);
  });

  it("does not take SQLite's rebuild for a drop", async () => {
    expect(await seriousRules('sqlite', `await qi.removeColumn('orders', 'note');`)).toEqual([
      'drop-column',
      'sqlite-rebuild',
    ]);
  });
});

describe('drop-column', () => {
  const mysql = headings('drop-column', 'mysql');
  const DROP = `await qi.removeColumn('users', 'phone');`;
  const COPY = `await qi.addColumn('users', 'mobile', T.STRING(40)); await sql('UPDATE users SET mobile = phone');`;

  it('is critical unless the models show that the column is unused', async () => {
    const heading = 'Dropping users.phone deletes its values';
    expect(await mysql(DROP)).toEqual([`critical: ${heading}`]);
    expect(await headings('drop-column', 'mysql', userModel('name: DataTypes.STRING(100)'))(DROP)).toEqual([
      `high: ${heading}`,
    ]);
    expect(
      await headings('drop-column', 'mysql', userModel(`tel: { type: DataTypes.STRING(40), field: 'phone' }`))(DROP),
    ).toEqual([`critical: ${heading}`]);
  });

  it('is milder the earlier the values were copied', async () => {
    expect(await mysql(COPY + DROP)).toEqual([
      'high: users.phone is dropped by the migration that copies it to users.mobile',
    ]);
    expect(await mysql(COPY, DROP)).toEqual([
      'medium: users.phone is dropped after its copy to users.mobile: deploy the code that stops using it first',
    ]);
  });

  it('does not count an old derived value, or a copy that is gone, as a copy', async () => {
    const critical = 'critical: Dropping users.phone deletes its values';
    expect(await mysql(COPY.replace('= phone', '= LEFT(phone, 2)'), DROP)).toEqual([critical]);
    expect(await mysql(COPY, `await qi.removeColumn('users', 'mobile');`, DROP)).toContain(critical);
  });

  it('is quiet for a swap under the same name, and for a column of the same change', async () => {
    expect(await seriousRules('postgres', `${COPY}${DROP}await qi.renameColumn('users', 'mobile', 'phone');`)).toEqual(
      [],
    );
    const scratch = [`await qi.addColumn('users', 'x', T.INTEGER);`, `await qi.removeColumn('users', 'x');`];
    expect(await mysql(scratch.join(''))).toEqual([]);
    expect(await headings('drop-column', 'mysql', { before: history([]) })(...scratch)).toEqual([]);
  });

  it('follows values through a temporary table that calls them otherwise', async () => {
    const held = `await sql('CREATE TEMPORARY TABLE held AS SELECT id, phone AS tel FROM users');`;
    const moved = `await sql('INSERT INTO orders (user_id, note) SELECT id, tel FROM held');`;
    expect(await mysql(held + DROP)).toEqual(['critical: Dropping users.phone deletes its values']);
    expect(await mysql(held + moved + DROP)).toEqual([expect.stringMatching(/^high: .* that copies it/)]);
  });

  it('does not take a column of the initial schema for one that the change adds', async () => {
    const before = {
      'guardian.config.json': JSON.stringify({ initialSchema: 'schema.sql' }),
      'schema.sql': 'CREATE TABLE customers (id int PRIMARY KEY, phone varchar(40));',
      'migrations/001-add-city.js': migrationFile([ADD_CITY, REMOVE_CITY]),
    };
    const after = { ...before, 'migrations/002-remove-phone.js': migrationFile([REMOVE_PHONE, ADD_PHONE]) };
    const { findings } = await scanFiles(after, { dialect: 'postgres', before });
    expect(findings).toContainEqual(expect.objectContaining({ rule: 'drop-column', severity: 'critical' }));
  });

  it('tells old columns from new ones across a SQLite rebuild', async () => {
    const sqlite = headings('drop-column', 'sqlite', { before: history([]) });
    const REBUILD = `await qi.changeColumn('users', 'name', T.STRING(200));`;
    const scratch = [`await qi.addColumn('users', 'x', T.INTEGER);`, REBUILD, `await qi.removeColumn('users', 'x');`];
    expect(await sqlite(REBUILD, DROP)).toEqual(['critical: Dropping users.phone deletes its values']);
    expect(await sqlite(scratch.join(''))).toEqual([]);
    expect(await sqlite(...scratch)).toEqual([]);
  });

  it('sees the column that DROP TYPE … CASCADE takes along', async () => {
    expect(await headings('drop-column', 'postgres')(`await sql('DROP TYPE enum_users_tier CASCADE');`)).toEqual([
      'critical: Dropping users.tier deletes its values',
    ]);
  });
});

describe('data-not-copied', () => {
  const mysql = headings('data-not-copied', 'mysql');
  const replace = (name: string) =>
    `await qi.removeColumn('users', 'phone'); await qi.addColumn('users', '${name}', T.STRING(40));`;

  it('reports a replacement, as the only finding', async () => {
    expect(await mysql(replace('phone'))).toEqual([
      'critical: users.phone is dropped and added again, and nothing copies its values',
    ]);
    expect(await mysql(replace('phoneNumber'))).toEqual([
      'critical: users.phone is replaced by phoneNumber, and nothing copies its values',
    ]);
    expect(await seriousRules('mysql', replace('phone'))).toEqual(['data-not-copied']);
    expect(
      await mysql(
        `await qi.dropTable('orders'); await qi.createTable('orders', { id: { type: T.INTEGER, primaryKey: true } });`,
      ),
    ).toEqual(['critical: orders is dropped and created again, and nothing copies its rows']);
  });

  it('reports a conversion and a swap that overwrite the values', async () => {
    const postgres = headings('data-not-copied', 'postgres');
    const SWAP = `await sql('UPDATE orders SET code = note, note = code');`;
    expect(await postgres(`await sql('ALTER TABLE orders ALTER code TYPE int USING NULL');`)).toEqual([
      'critical: orders.code is converted with USING NULL, which replaces every value',
    ]);
    expect(await mysql(SWAP)).toEqual(['critical: orders.code is overwritten before it is copied to note']);
    expect(await postgres(SWAP)).toEqual([]);
  });

  it('is quiet for an unrelated column, and for a copy made in JavaScript', async () => {
    expect(await mysql(replace('city'))).toEqual([]);
    const viaLoop = `const [rows] = await sql('SELECT id, phone FROM users'); ${replace('phone')}
      for (const row of rows) await qi.bulkUpdate('users', { phone: row.phone }, { id: row.id });`;
    expect(await seriousRules('mysql', viaLoop)).toEqual([]);
  });
});

describe('unfiltered-write', () => {
  const postgres = headings('unfiltered-write', 'postgres');

  it('reports an absent, empty or always true filter', async () => {
    const deletes = ['critical: A DELETE with no filter removes every row of orders'];
    expect(await postgres(`await qi.bulkDelete('orders', null);`)).toEqual(deletes);
    expect(await postgres(`await sql('DELETE FROM orders WHERE 1 = 1');`)).toEqual(deletes);
    expect(await postgres(`await qi.bulkUpdate('users', { tier: 'paid' }, {});`)).toEqual([
      'critical: An UPDATE with no filter overwrites users.tier in every row',
    ]);
  });

  it('is quiet for a computed value and for the first backfill of a new column', async () => {
    const backfill = [`await qi.addColumn('users', 'score', T.INTEGER);`, `await sql('UPDATE users SET score = 0');`];
    expect(await postgres(`await sql('UPDATE users SET phone = trim(phone)');`)).toEqual([]);
    expect(await postgres(backfill.join(''))).toEqual([]);
    expect(await postgres(...backfill)).toEqual([]);
  });

  it('reports a later release that overwrites a column which was filled already', async () => {
    const filled = `await qi.addColumn('users', 'score', T.INTEGER); await sql('UPDATE users SET score = id');`;
    expect(await postgres(filled, `await sql('UPDATE users SET score = 0');`)).toEqual([
      'critical: An UPDATE with no filter overwrites users.score in every row',
    ]);
  });
});

describe('narrowing-change', () => {
  const mysql = headings('narrowing-change', 'mysql');
  const change = (column: string, type: string) => `await qi.changeColumn('users', '${column}', { type: ${type} });`;

  it('reports each way to shrink, in place of the rewrite', async () => {
    expect(await mysql(change('phone', 'T.STRING(10)'))).toEqual([
      'critical: users.phone shrinks from varchar(40) to varchar(10)',
    ]);
    expect(await mysql(change('balance', 'T.DECIMAL'))).toEqual([
      'critical: users.balance shrinks from decimal(8,2) to decimal(10,0)',
    ]);
    expect(await mysql(change('invited_by', 'T.INTEGER.UNSIGNED'))).toEqual([
      'high: users.invited_by loses its sign, from int to int unsigned',
    ]);
    expect(await seriousRules('postgres', change('invited_by', 'T.SMALLINT'))).toEqual(['narrowing-change']);
  });

  it('is high when a number becomes another kind of fraction', async () => {
    expect(await mysql(change('invited_by', 'T.FLOAT'))).toEqual(['high: users.invited_by shrinks from int to float']);
  });

  it.each([
    ['UPDATE users SET phone = NULL WHERE CHAR_LENGTH(phone) > 10', 'phone', 'T.STRING(10)', []],
    ['DELETE FROM users WHERE LENGTH(phone) > 10', 'phone', 'T.STRING(10)', []],
    ['UPDATE users SET invited_by = 0 WHERE invited_by < 0', 'invited_by', 'T.INTEGER.UNSIGNED', []],
    ['UPDATE users SET invited_by = NULL WHERE invited_by > 32767', 'invited_by', 'T.SMALLINT', []],
    ['UPDATE users SET invited_by = 1 WHERE invited_by <> 0 AND id = 1', 'invited_by', 'T.SMALLINT', ['critical']],
    ['UPDATE users SET phone = 0 WHERE phone IS NULL', 'phone', 'T.STRING(10)', ['critical']],
    ['DELETE FROM users WHERE LENGTH(name) > 10', 'phone', 'T.STRING(10)', ['critical']],
    ['DELETE FROM users WHERE balance < 0', 'balance', 'T.DECIMAL(8, 0)', ['critical']],
  ])('judges whether %s deals with the values that do not fit', async (statement, column, type, severities) => {
    const found = await mysql(`await sql('${statement}');${change(column, type)}`);
    expect(found.map((heading) => heading.split(':')[0])).toEqual(severities);
  });

  it("takes an unstated character set for that of the server's version", async () => {
    const latin = `await sql('ALTER TABLE users MODIFY phone varchar(40) CHARACTER SET latin1');`;
    expect(await mysql(latin)).toEqual(['high: users.phone shrinks from utf8mb4 to latin1']);
    expect(await headings('narrowing-change', 'mysql', { dbVersion: '5.7' })(latin)).toEqual([]);
  });

  it('is high after a loop that rewrites the values', async () => {
    const loop = `const [rows] = await sql('SELECT id, phone FROM users');
      for (const { id, phone } of rows) await qi.bulkUpdate('users', { phone: phone.slice(0, 10) }, { id });`;
    expect(await mysql(loop + change('phone', 'T.STRING(10)'))).toEqual([
      'high: users.phone shrinks from varchar(40) to varchar(10)',
    ]);
  });

  it('is quiet once the values were made to fit, and on SQLite', async () => {
    expect(
      await mysql(`await sql('UPDATE users SET phone = LEFT(phone, 10)');${change('phone', 'T.STRING(10)')}`),
    ).toEqual([]);
    expect(await headings('narrowing-change', 'sqlite')(change('phone', 'T.STRING(10)'))).toEqual([]);
  });
});

describe('enum-value-removed', () => {
  const [mysql, postgres] = [headings('enum-value-removed', 'mysql'), headings('enum-value-removed', 'postgres')];
  const SHRINK = `await qi.changeColumn('users', 'tier', { type: T.ENUM('free', 'paid'), allowNull: false, defaultValue: 'free' });`;
  const swap = (using: string) => `await sql(\`ALTER TYPE enum_users_tier RENAME TO old_tier;
    CREATE TYPE enum_users_tier AS ENUM ('free', 'paid'); ALTER TABLE users ALTER COLUMN tier DROP DEFAULT;
    ALTER TABLE users ALTER COLUMN tier TYPE enum_users_tier USING ${using}; DROP TYPE old_tier\`);`;
  const move = (value: string) => `await qi.bulkUpdate('users', { tier: 'free' }, { tier: '${value}' });`;
  const lost = ["critical: users.tier loses 'trial' while rows may still hold it"];

  it('reports a value whose rows were not moved', async () => {
    expect(await mysql(SHRINK)).toEqual(lost);
    expect(await mysql(move('paid') + SHRINK)).toEqual(lost);
    expect(await mysql(SHRINK + move('paid'))).toEqual(lost);
    expect(await postgres(swap('tier::text::enum_users_tier'))).toEqual(lost);
  });

  it('compares the moved value as the server does', async () => {
    const viaArray = (values: string) => `await sql("UPDATE users SET tier = 'free' WHERE tier = ANY('{${values}}')");`;
    expect(await mysql(move('TRIAL') + SHRINK)).toEqual([]);
    expect(await postgres(viaArray('paid, trial') + swap('tier::text::enum_users_tier'))).toEqual([]);
    expect(await postgres(viaArray('paid') + swap('tier::text::enum_users_tier'))).toEqual(lost);
  });

  it('is quiet after a move, in the same or an earlier migration, or a conversion that maps it', async () => {
    expect(await mysql(move('trial') + SHRINK)).toEqual([]);
    expect(await mysql(move('trial'), SHRINK)).toEqual([]);
    expect(await postgres(swap("(CASE tier WHEN 'trial' THEN 'free' ELSE tier::text END)::enum_users_tier"))).toEqual(
      [],
    );
  });
});

describe('sqlite-rebuild', () => {
  const sqlite = headings('sqlite-rebuild', 'sqlite');
  const CHANGE = `await qi.changeColumn('users', 'phone', T.TEXT);`;

  it('reports child rows that go, and parts that are lost', async () => {
    expect(await sqlite(CHANGE)).toEqual(['critical: changeColumn rebuilds users and deletes the rows of orders']);
    expect(await sqlite(`await qi.renameColumn('orders', 'note', 'remark');`)).toEqual([
      'high: renameColumn rebuilds orders, which loses index orders_user_id and loses ON DELETE CASCADE on user_id',
    ]);
  });

  it('knows when foreign keys are really off', async () => {
    expect(
      await sqlite(`await sql('PRAGMA foreign_keys = OFF');${CHANGE}await sql('PRAGMA foreign_keys = ON');`),
    ).toEqual(['medium: changeColumn rebuilds users, which loses AUTOINCREMENT']);
    const inside = `await qi.sequelize.transaction(async (transaction) => {
      await sql('PRAGMA foreign_keys = OFF', { transaction }); await qi.changeColumn('users', 'phone', T.TEXT, { transaction }); });`;
    expect(await sqlite(inside)).toHaveLength(1);
  });

  it('reports a rebuild by hand with foreign keys on', async () => {
    const byHand = `await sql('CREATE TABLE copy AS SELECT * FROM users'); await sql('DROP TABLE users'); await sql('ALTER TABLE copy RENAME TO users');`;
    expect(await sqlite(byHand)).toEqual(['critical: Dropping users to rebuild it deletes the rows of orders']);
    expect(await sqlite(byHand.replaceAll('users', 'orders'))).toEqual([
      'high: Dropping orders to rebuild it loses index orders_user_id',
    ]);
  });
});

describe('not-null-without-default', () => {
  it('knows that a key refuses nothing while the checks are off', async () => {
    const add = `await qi.addColumn('orders', 'seller', { type: T.INTEGER, allowNull: false, references: { model: 'users' } });`;
    const found = headings('not-null-without-default', 'mariadb');
    const heading = 'orders.seller is added as NOT NULL with no default';
    expect(await found(add)).toEqual([`critical: ${heading}`]);
    expect(await found(`await sql('SET foreign_key_checks = 0');${add}`)).toEqual([`high: ${heading}`]);
  });

  it('is quiet for a table that is certainly emptied first, also by a cascade', async () => {
    const add = `await qi.addColumn('orders', 'total', { type: T.INTEGER, allowNull: false });`;
    const found = headings('not-null-without-default', 'postgres');
    const perhaps = 'DO $$ BEGIN IF EXISTS (SELECT 1 FROM users) THEN TRUNCATE orders; END IF; END $$';
    expect(await found(`await sql('TRUNCATE users CASCADE');${add}`)).toEqual([]);
    expect(await found(`await sql('${perhaps}');${add}`)).toHaveLength(1);
  });

  const add = (more = '', type = 'T.INTEGER') =>
    `await qi.addColumn('users', 'score', { type: ${type}, allowNull: false, ${more} });`;
  const heading = 'users.score is added as NOT NULL with no default';

  it('is critical where it fails, and high where MySQL fills it in', async () => {
    expect(await headings('not-null-without-default', 'postgres')(add())).toEqual([`critical: ${heading}`]);
    expect(await headings('not-null-without-default', 'mysql')(add())).toEqual([`high: ${heading}`]);
    expect(await headings('not-null-without-default', 'mysql')(add('unique: true'))).toEqual([`critical: ${heading}`]);
  });

  it.each([
    ['T.DATE', /^existing rows get a zero date, which MySQL's default sql_mode refuses, and/],
    ["'TIMESTAMP'", /^existing rows get a zero date, and/],
    ['T.TIME', /^existing rows get '00:00:00', and/],
    ['T.JSON', /^existing rows get 'null', and/],
    ["T.ENUM('a')", /^existing rows get the first value, and/],
    ['T.GEOMETRY', /^the migration fails as soon as users has a row/],
  ])('says what MySQL puts into a new %s', async (type, impact) => {
    const findings = await findingsIn('mysql', [add('', type)]);
    expect(findings.find(({ rule }) => rule === 'not-null-without-default').impact).toMatch(impact);
  });

  it('explains a default that is not stored, as the only finding', async () => {
    const findings = await findingsIn('postgres', [add('defaultValue: T.NOW', 'T.DATE')]);
    expect(findings.filter(({ severity }) => severity !== 'medium').map(({ impact }) => impact)).toEqual([
      'NOW is filled in by a model, and never stored in the database, so the migration fails as soon as users has a row',
    ]);
  });

  it('is quiet with a default, on a new table and on one that was just emptied', async () => {
    const postgres = headings('not-null-without-default', 'postgres');
    expect(await postgres(add('defaultValue: 0'))).toEqual([]);
    expect(await postgres(`await qi.createTable('tags', { id: T.INTEGER });${add().replace('users', 'tags')}`)).toEqual(
      [],
    );
    expect(await postgres(`await sql('DELETE FROM users');${add()}`)).toEqual([]);
  });
});

describe('not-null-without-backfill', () => {
  const postgres = headings('not-null-without-backfill', 'postgres');
  const TIGHTEN = `await qi.changeColumn('users', 'phone', { type: T.STRING(40), allowNull: false, defaultValue: '' });`;
  const fill = (where: string) => `await sql("UPDATE users SET phone = '' WHERE ${where}");`;

  it('reports no fill, a late fill and a partial fill', async () => {
    const unfilled = ['high: users.phone becomes NOT NULL, and nothing fills its NULLs first'];
    expect(await postgres(TIGHTEN)).toEqual(unfilled);
    expect(await postgres(fill('phone = NULL') + TIGHTEN)).toEqual(unfilled);
    expect(await postgres(TIGHTEN + fill('phone IS NULL'))).toEqual(unfilled);
    expect(await postgres(fill("tier = 'free'") + TIGHTEN)).toEqual([
      'high: users.phone becomes NOT NULL, and the UPDATE before it fills only some rows',
    ]);
  });

  it('follows a backfill across migrations and a rename', async () => {
    expect(await seriousRules('postgres', fill('phone IS NULL'), TIGHTEN)).toEqual([]);
    expect(await postgres(`await qi.bulkDelete('users', { phone: null });${TIGHTEN}`)).toEqual([]);
    expect(
      await postgres(
        fill('phone IS NULL'),
        `await qi.renameColumn('users', 'phone', 'tel');`,
        TIGHTEN.replace('phone', 'tel'),
      ),
    ).toEqual([]);
  });
});

describe('unique-on-existing-rows', () => {
  const mysql = headings('unique-on-existing-rows', 'mysql');
  const unique = (columns: string) => `await qi.addIndex('users', [${columns}], { unique: true });`;

  it('reports existing values, and a default that every row gets', async () => {
    expect(await mysql(unique("'name', 'phone'"))).toEqual([
      'high: users (name, phone) must become unique, and nothing removes duplicates first',
    ]);
    expect(
      await mysql(`await qi.addColumn('users', 'slug', { type: T.STRING, unique: true, defaultValue: '' });`),
    ).toEqual(['high: users.slug must become unique, and every existing row has the same value']);
    expect(
      await mysql(
        `await qi.addColumn('users', 'token', { type: T.UUID, unique: true, defaultValue: require('crypto').randomUUID() });`,
      ),
    ).toEqual(['high: users.token must become unique, and every existing row has the same value']);
    expect(
      await headings(
        'unique-on-existing-rows',
        'sqlite',
      )(`await qi.addConstraint('orders', { type: 'unique', fields: ['code'] });`),
    ).toHaveLength(1);
  });

  it('is quiet for an empty column, an implied key and after a clean-up', async () => {
    const ADD = `await qi.addColumn('users', 'slug', T.STRING);`;
    expect(await mysql(ADD + unique("'slug'"))).toEqual([]);
    expect(await mysql(unique("'id', 'phone'"))).toEqual([]);
    expect(
      await mysql(
        `await sql('DELETE a FROM users a JOIN users b ON a.phone = b.phone AND a.id > b.id');`,
        unique("'phone'"),
      ),
    ).toEqual([]);
  });

  it('takes a column from an earlier release to hold values', async () => {
    expect(await mysql(`await qi.addColumn('users', 'slug', T.STRING);`, unique("'slug'"))).toHaveLength(1);
  });
});

describe('foreign-key-on-existing-rows', () => {
  const postgres = headings('foreign-key-on-existing-rows', 'postgres');
  const KEY = 'ALTER TABLE users ADD CONSTRAINT inviter FOREIGN KEY (invited_by) REFERENCES users (id)';

  it('reports a key over existing values', async () => {
    expect(await postgres(`await sql('${KEY}');`)).toEqual([
      'high: users.invited_by must refer to users, and nothing removes orphans first',
    ]);
  });

  it('is quiet for NOT VALID, a new column, a replaced key and after a clean-up', async () => {
    expect(await postgres(`await sql('${KEY} NOT VALID');`)).toEqual([]);
    expect(
      await postgres(
        `await qi.addColumn('users', 'last_order', { type: T.INTEGER, references: { model: 'orders' } });`,
      ),
    ).toEqual([]);
    expect(
      await postgres(
        `await sql('ALTER TABLE orders DROP CONSTRAINT orders_user_id_fkey, ADD FOREIGN KEY (user_id) REFERENCES users (id)');`,
      ),
    ).toEqual([]);
    expect(
      await postgres(
        `await sql('DELETE FROM users WHERE invited_by NOT IN (SELECT id FROM users)'); await sql('${KEY}');`,
      ),
    ).toEqual([]);
  });
});

describe('fails-on-existing-rows', () => {
  const [mysql, postgres] = [
    headings('fails-on-existing-rows', 'mysql'),
    headings('fails-on-existing-rows', 'postgres'),
  ];

  it('reports a check and a conversion', async () => {
    expect(await postgres(`await sql('ALTER TABLE users ADD CHECK (balance >= 0)');`)).toEqual([
      'high: users.balance must pass CHECK (balance >= 0), and nothing mends the rows first',
    ]);
    expect(await mysql(`await qi.changeColumn('orders', 'code', T.INTEGER);`)).toEqual([
      'high: orders.code is converted from varchar(20) to int, and nothing mends its values first',
    ]);
    expect(await mysql(`await qi.changeColumn('users', 'invited_by', T.STRING);`)).toEqual([]);
  });

  it('reports writes that are checked only against rows', async () => {
    expect(await mysql(`await qi.bulkUpdate('users', { tier: 'gold' }, { tier: 'paid' });`)).toEqual([
      "high: An UPDATE sets users.tier to 'gold', but the column does not have that value",
    ]);
    expect(await postgres(`await qi.bulkUpdate('users', { name: null }, { name: '' });`)).toEqual([
      'high: An UPDATE sets users.name to NULL, but the column is NOT NULL',
    ]);
    expect(await postgres(`await sql('INSERT INTO users (phone) SELECT code FROM orders');`)).toEqual([
      'high: An INSERT … SELECT into users leaves out name, which may not be NULL',
    ]);
  });

  it('measures a value for a TEXT column in bytes', async () => {
    const write = (count: number) =>
      mysql(
        `await qi.addColumn('users', 'bio', T.TEXT('tiny'));`,
        `await qi.bulkUpdate('users', { bio: '${'é'.repeat(count)}' }, { id: 1 });`,
      );
    expect(await write(127)).toEqual([]);
    expect(await write(128)).toEqual([expect.stringMatching(/but the column holds only 255 bytes$/)]);
  });

  it('reports a delete of rows that others refer to, unless those go first', async () => {
    const notes = `await qi.createTable('notes', { order_id: { type: T.INTEGER, references: { model: 'orders' } } });`;
    const DELETE = `await qi.bulkDelete('orders', { code: 'test' });`;
    expect(await mysql(notes, DELETE)).toEqual(['high: A DELETE removes rows of orders that notes may still refer to']);
    expect(await mysql(notes, `await qi.bulkDelete('notes', { order_id: 1 });${DELETE}`)).toEqual([]);
  });
});

it('a timestamp that keeps its milliseconds shrinks less gravely', async () => {
  const shrunk = (digits: number) =>
    headings('narrowing-change', 'postgres')(
      `await qi.addColumn('users', 'seen', T.DATE);`,
      `await sql('ALTER TABLE users ALTER seen TYPE timestamptz(${digits})');`,
    );
  expect([...(await shrunk(3)), ...(await shrunk(0))].map((heading) => heading.split(':')[0])).toEqual([
    'high',
    'critical',
  ]);
});

it("a copy's rows are as old as the original's to a later migration of the change", async () => {
  const dropped = (fill: string) =>
    headings('drop-column', 'postgres', { before: history([]) })(
      `await sql('CREATE TABLE notes (id int, note text)'); ${fill}`,
      `await qi.removeColumn('notes', 'note');`,
    );
  expect(
    await dropped(`await sql('INSERT INTO notes SELECT id, note FROM orders'); await qi.dropTable('orders');`),
  ).toEqual(['critical: Dropping notes.note deletes its values']);
  expect(await dropped('')).toEqual([]);
});

it("one table's star copies nothing of the table that it is joined with", async () => {
  const dropped = (star: string) =>
    headings(
      'drop-table',
      'postgres',
    )(
      `await sql('CREATE TABLE kept AS SELECT ${star} FROM users u JOIN orders o ON o.user_id = u.id'); await qi.dropTable('orders');`,
    );
  expect([(await dropped('u.*')).length, (await dropped('o.*')).length]).toEqual([1, 0]);
});

it('a SQLite rebuild fires no key where the connection leaves them off', async () => {
  const cascades = async (options: object) => {
    const files = { 'config/config.json': JSON.stringify({ production: { dialect: 'sqlite', ...options } }) };
    const found = await headings('sqlite-rebuild', 'sqlite', { files })(`await qi.removeColumn('users', 'phone');`);
    return found.some((heading) => heading.includes('deletes the rows of orders'));
  };
  expect([await cascades({}), await cascades({ foreignKeys: false })]).toEqual([true, false]);
});

it('SQLite checks no new key where the connection leaves them off', async () => {
  const found = (options: object) => {
    const files = { 'config/config.json': JSON.stringify({ production: { dialect: 'sqlite', ...options } }) };
    return headings('foreign-key-on-existing-rows', 'sqlite', { files })(
      `await qi.addConstraint('users', { type: 'foreign key', fields: ['invited_by'], references: { table: 'orders', field: 'id' } });`,
    );
  };
  expect([(await found({})).length, (await found({ foreignKeys: false })).length]).toEqual([1, 0]);
});
