import { expect, test } from 'vitest';
import { describeOn } from '../support/servers.js';
import { simulate } from './support.js';

const TABLE = 'CREATE TABLE t (id INT)';
const add = (name: string) => `ALTER TABLE t ADD COLUMN ${name} INT;`;
const [A, B, C] = ['a', 'b', 'c'].map(add);
const block = (body: string) => `DO $$ BEGIN ${body} END $$`;
const atomic = (body: string) => `BEGIN NOT ATOMIC ${body} END`;
const called = (body: string) => [`CREATE PROCEDURE p() ${body}`, 'CALL p()'];

type Jump = [statements: string[], added: string];

/** `run` gives the statements that run a block: MySQL has none outside a routine. */
const leaves = (run: (body: string) => string[]): Jump[] => [
  [run(`part: BEGIN ${A} LEAVE Part; ${B} END part; ${C}`), 'a c'],
  [run(`whole: BEGIN part: BEGIN LEAVE whole; ${A} END; ${B} END; ${C}`), 'c'],
  [run(`turn: LOOP LEAVE turn; END LOOP; ${A}`), 'a'],
  [run(`part: BEGIN DECLARE CONTINUE HANDLER FOR SQLEXCEPTION BEGIN END; LEAVE part; ${A} END; ${B}`), 'b'],
  [called(`whole: BEGIN part: BEGIN LEAVE part; END; ${A} LEAVE whole; ${B} END`), 'a'],
];

/** Statements, and the columns that they add. */
const JUMPS: Record<'postgres' | 'mysql' | 'mariadb', Jump[]> = {
  postgres: [
    [[block(`<<part>> BEGIN ${A} EXIT part; ${B} END; ${C}`)], 'a c'],
    [[block(`<<part>> BEGIN EXIT part WHEN 1 = 2; ${A} EXIT part WHEN 1 = 1; ${B} END; ${C}`)], 'a c'],
    [[block(`<<part>> BEGIN <<part>> BEGIN EXIT part; ${A} END; ${B} END; ${C}`)], 'b c'],
    [[block(`<<part>> BEGIN ${A} RETURN; END; ${B}`)], 'a'],
  ],
  mysql: leaves((body) => called(`BEGIN ${body} END`)),
  mariadb: leaves((body) => [atomic(body)]),
};

for (const dialect of ['postgres', 'mysql', 'mariadb'] as const) {
  test.each(JUMPS[dialect])('%s', async (statements, added) => {
    const database = await simulate(dialect, TABLE);
    const effects = statements.flatMap((sql) => database.run(sql));
    const certain = effects.flatMap(({ change, conditional }) =>
      change.kind === 'addColumn' ? (conditional ? '?' : change.column.name) : [],
    );
    expect(certain.join(' ')).toBe(added);
  });

  describeOn(dialect, 'jumps', (server) => {
    test('land where they do on the server', async () => {
      for (const [statements, added] of JUMPS[dialect]) {
        const { connection, queryInterface } = await server.open();
        for (const sql of [TABLE, ...statements]) await connection.query(sql);
        expect.soft(Object.keys(await queryInterface.describeTable('t')).sort()).toEqual([...added.split(' '), 'id']);
      }
    });
  });
}

test('a LEAVE that may be taken makes only the rest of its block uncertain', async () => {
  const database = await simulate('mariadb', TABLE);
  const maybe = 'IF RAND() > 0.5 THEN LEAVE part; END IF;';
  const missing = 'ALTER TABLE nowhere ADD COLUMN a INT;';
  expect(database.code(atomic(`part: BEGIN ${maybe} END; ${missing}`))).toBe('ER_NO_SUCH_TABLE');
  expect(database.code(atomic(`part: BEGIN ${maybe} ${missing} END;`))).toBeUndefined();
});
