import { describe, expect, test } from 'vitest';
import { waitsFor } from '../../src/replay/operation.js';
import { replayBody } from './support.js';

const ROWS = "const [rows] = await qi.sequelize.query('SELECT id FROM pets');";

describe('what up waits for', () => {
  test.each([
    ["await add('a');", undefined],
    ["return add('a');", undefined],
    ["const p = add('a'); await p;", undefined],
    ["await Promise.all(['a', 'b'].map((c) => add(c)));", undefined],
    ["await ['a', 'b'].reduce((p, c) => p.then(() => add(c)), Promise.resolve());", undefined],
    ["await new Promise((resolve, reject) => { add('a').then(resolve, reject); });", undefined],
    ["await require('bluebird').each(['a', 'b'], (c) => add(c));", undefined],
    [
      `${ROWS} const all = []; for (const row of rows) all.push(qi.bulkDelete('pets', { id: row.id })); await Promise.all(all);`,
      undefined,
    ],
    [
      `${ROWS} let p = Promise.resolve(); rows.forEach((row) => { p = p.then(() => qi.bulkDelete('pets', { id: row.id })); }); return p;`,
      undefined,
    ],
    ["qi.addColumn('pets', 'a', S.TEXT); await add('b');", 'no await'],
    ["add('a');", 'outer call'],
    ["return [add('a')];", 'returned array'],
    ["await ['a'].map((c) => add(c));", 'returned array'],
    ["return add('a').then(() => { add('b'); });", 'then callback'],
    ["['a'].forEach(async (c) => { await add(c); });", 'forEach'],
    [`${ROWS} rows.forEach(async (row) => { await qi.bulkDelete('pets', { id: row.id }); });`, 'forEach'],
    ["const t = await qi.sequelize.transaction(); await add('a', { transaction: t }); t.commit();", 'no await'],
  ])('%s', async (body, cause) => {
    const { operations } = await replayBody(body);
    expect(operations.flatMap(({ unawaited }) => unawaited?.cause ?? [])).toEqual(cause ? [cause] : []);
  });

  test('calls in one Promise.all wait for what came before, and not for each other', async () => {
    const { operations } = await replayBody("await add('a'); await Promise.all([add('b'), add('c')]);");
    const [a, b, c] = operations;
    expect([waitsFor(b, a), waitsFor(c, a), waitsFor(c, b)]).toEqual([true, true, false]);
  });
});

describe('branches', () => {
  test('a guard is answered from the replay', async () => {
    const { columns, operations } = await replayBody(
      "const d = await qi.describeTable('pets'); for (const c of ['name', 'a']) if (!d[c]) await add(c);",
    );
    expect(columns).toEqual(['a']);
    expect(operations.at(-1)).toMatchObject({ guarded: true, conditional: false });
  });

  test.each([
    `${ROWS} if (rows.length > 0) await add('a'); else await add('b');`,
    `await add('b'); ${ROWS} if (rows.length === 0) return; await add('a');`,
    "if (process.env.EXTRA) await add('a'); await add('b');",
    `${ROWS} let seen = false; for (const row of rows) seen = true; if (seen) await add('a'); await add('b');`,
  ])('the arm that an empty database skips is linted and left out: %s', async (body) => {
    const { columns, operations } = await replayBody(body);
    expect(columns).toEqual(['b']);
    expect(operations.filter(({ assumedSkipped }) => assumedSkipped).map(({ args }) => args[1])).toEqual(['a']);
  });

  test.each([
    ['mysql2', 'mysql'],
    ['mariadb', 'mariadb'],
  ])('on MariaDB through the %s driver, getDialect() is %s', async (driver, name) => {
    const files = { 'package.json': JSON.stringify({ dependencies: { sequelize: '6', [driver]: '3' } }) };
    expect((await replayBody('await add(qi.sequelize.getDialect());', { dialect: 'mariadb', files })).columns).toEqual([
      name,
    ]);
  });

  test('an arm that only throws is not the one taken', async () => {
    const { columns, thrown } = await replayBody(
      `${ROWS} if (!rows.length) throw new Error('no pets'); await add('a');`,
    );
    expect([columns, thrown]).toEqual([['a'], undefined]);
  });

  test('a failure under a condition that nobody can tell is not claimed', async () => {
    const { operations } = await replayBody("if (require('flags').on) await add('name');");
    expect(operations.map(({ conditional, failure }) => [conditional, failure])).toEqual([[true, undefined]]);
  });

  test.each([
    `while (true) { ${ROWS} if (rows.length === 0) break; await qi.bulkDelete('pets', { id: 1 }); }`,
    `let count; do { [, { rowCount: count }] = await qi.sequelize.query('DELETE FROM pets WHERE id = 1'); } while (count > 0);`,
  ])('a loop over batches is linted once: %s', async (body) => {
    const { steps, unread } = await replayBody(body);
    expect(steps.filter(({ change }) => change.kind === 'delete').map(({ operation }) => operation.repeated)).toEqual([
      true,
    ]);
    expect(unread).toEqual([]);
  });
});

describe('failures', () => {
  test('after a fatal one the replay goes on', async () => {
    const { operations, columns } = await replayBody("await add('name'); await add('a');");
    expect([operations.map(({ failure }) => failure?.outcome), columns]).toEqual([['fatal', undefined], ['a']]);
  });

  test('a caught one runs the handler, with the real message', async () => {
    const body =
      "try { await add('name'); await add('a'); } catch (e) { if (!/already exists/.test(e.message)) throw e; await add('b'); }";
    const { operations, columns } = await replayBody(body);
    expect([operations[0].failure.outcome, columns]).toEqual(['caught', ['b']]);
  });

  test('one that a handler wraps is still the cause', async () => {
    const { operations, thrown } = await replayBody(
      "try { await add('name'); } catch (e) { throw new Error('failed'); }",
    );
    expect([operations[0].failure.outcome, thrown]).toEqual(['fatal', undefined]);
  });

  test.each([
    ['console.error(e);', 'all'],
    ["if (e.original.code !== '42701') throw e;", 'some'],
    ['console.error(e); throw e;', 'none'],
    ['return Promise.reject(e);', 'none'],
    ['process.exit(1);', 'none'],
  ])('the handler `%s` swallows %s', async (handler, swallows) => {
    const { operations } = await replayBody(`try { await add('a'); } catch (e) { ${handler} }`);
    expect(operations[0].handlers.map((found) => found.swallows)).toEqual([swallows]);
  });

  test('a try does not cover a promise that is returned without await', async () => {
    expect((await replayBody("try { return add('a'); } catch {}")).operations[0].handlers).toEqual([]);
  });

  test('Promise.all without an array is a run-time error', async () => {
    const { thrown, columns } = await replayBody("await Promise.all(add('a'), add('b'));");
    expect([thrown.message, columns]).toEqual(['Promise.all is given a promise, which is not iterable', ['a', 'b']]);
  });

  test('a method that does not exist leaves its table uncertain', async () => {
    const { thrown, operations } = await replayBody(
      "await qi.addColum('pets', 'a', S.TEXT); await qi.addIndex('pets', ['a']);",
    );
    expect([thrown.remedy, operations[0].failure]).toEqual(['Call queryInterface.addColumn.', undefined]);
  });

  test('a run-time error is reported once, and what follows is read', async () => {
    const { thrown, columns, unread } = await replayBody(
      "await qi.addColumn('pets', 'a', DataTypes.TEXT); await add('b');",
    );
    expect(thrown).toMatchObject({ message: 'DataTypes is not defined', deliberate: false, place: { line: 3 } });
    expect([columns, unread]).toEqual([['a', 'b'], []]);
  });
});

describe('transactions', () => {
  const BEGIN = "const transaction = await qi.sequelize.transaction(); await add('a', { transaction });";

  test.each([
    ['postgres', []],
    ['sqlite', []],
    ['mysql', ['a']],
  ])('a rollback on %s leaves %j', async (dialect, left) => {
    expect((await replayBody(`${BEGIN} await transaction.rollback();`, { dialect })).columns).toEqual(left);
  });

  test('a caught error aborts the whole transaction on PostgreSQL', async () => {
    const { transactions, columns } = await replayBody(
      `${BEGIN} await add('name', { transaction }).catch(() => {}); await transaction.commit();`,
    );
    expect([transactions[0].ending, columns]).toEqual(['aborted', []]);
  });

  test.each(['new S(process.env.OTHER_URL)', "(require('settings').url ? new S('a') : new S('b'))"])(
    'a connection that the migration opens may lead elsewhere: %s',
    async (connection) => {
      const other = `await ${connection}.query('SELECT code FROM pets');`;
      const { operations } = await replayBody(`${BEGIN} ${other} await transaction.commit();`);
      expect(operations[1]).toMatchObject({ method: 'query', failure: undefined, openTransaction: undefined });
    },
  );

  test('a savepoint confines the error', async () => {
    const nested =
      "await qi.sequelize.transaction({ transaction }, (inner) => add('name', { transaction: inner })).catch(() => {});";
    const { transactions, columns } = await replayBody(`${BEGIN} ${nested} await transaction.commit();`);
    expect([transactions.map(({ ending }) => ending), columns]).toEqual([['committed'], ['a']]);
  });

  test('a return that depends on rows leaks it', async () => {
    const { transactions } = await replayBody(`${BEGIN} ${ROWS} if (rows.length) return; await transaction.commit();`);
    expect(transactions[0]).toMatchObject({ ending: 'committed', variable: 'transaction', leak: { path: 'return' } });
  });
});
