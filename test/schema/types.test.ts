import { expect, test } from 'vitest';
import { defaultProfile } from '../../src/dialect/profile.js';
import { compareTypes } from '../../src/schema/type-change.js';
import { simulate } from './support.js';

async function typesOf(dialect, ...written) {
  const { schema } = await simulate(dialect, `CREATE TABLE t (${written.map((type, at) => `c${at} ${type}`)})`);
  return schema.tables.get('t').columns.map(({ type }) => type);
}

test.each([
  ['mysql', 'INTEGER(11) UNSIGNED', 'int unsigned'],
  ['mariadb', 'INTEGER UNSIGNED', 'int(10) unsigned'],
  ['mysql', 'BOOLEAN', 'tinyint(1)'],
  ['mysql', 'NUMERIC', 'decimal(10,0)'],
  ['mysql', 'FLOAT(30)', 'double'],
  ['mysql', 'TEXT(70000)', 'mediumtext'],
  ['mysql', 'JSON', 'json'],
  ['mariadb', 'JSON', 'longtext'],
  ['postgres', 'timestamptz(3)', 'timestamp(3) with time zone'],
  ['postgres', 'varchar(9)[]', 'character varying(9)[]'],
  ['postgres', 'bigserial', 'bigint'],
  ['sqlite', 'VARCHAR(255)', 'varchar(255)'],
])('%s spells %s as %s', async (dialect, written, spelled) => {
  const [type] = await typesOf(dialect, written);
  expect(defaultProfile(dialect).types.format(type)).toBe(spelled);
});

test.each([
  ['mysql', 'int(11)', 'int(5)', 'same'],
  ['mysql', 'int', 'bigint', 'wider'],
  ['mysql', 'int', 'int unsigned', 'sign'],
  ['mysql', 'int unsigned', 'int', 'range'],
  ['mysql', 'int unsigned', 'bigint', 'wider'],
  ['mysql', 'text', 'varchar(255)', 'length'],
  ['mysql', 'varchar(255)', 'text', 'wider'],
  ['mysql', 'decimal(10,2)', 'decimal(10,4)', 'range'],
  ['mysql', 'decimal(10,2)', 'bigint', 'scale'],
  ['mysql', 'double', 'float', 'precision'],
  ['mysql', 'datetime(6)', 'datetime', 'precision'],
  ['mysql', "enum('a','b')", "enum('a')", 'values'],
  ['postgres', 'timestamptz', 'date', 'time of day'],
  ['postgres', 'integer', 'double precision', 'wider'],
  ['postgres', 'text', 'varchar', 'wider'],
  ['postgres', 'text', 'integer', 'other family'],
  ['postgres', 'text', 'text[]', 'other family'],
  ['sqlite', 'varchar(255)', 'varchar(10)', 'same'],
])('on %s, %s to %s: %s', async (dialect, from, to, verdict) => {
  const [old, next] = await typesOf(dialect, from, to);
  const change = compareTypes(old, next, defaultProfile(dialect));
  expect(change.loses ?? change.kind).toBe(verdict);
});
