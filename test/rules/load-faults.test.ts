import { runInThisContext } from 'node:vm';
import { describe, expect, test } from 'vitest';
import { modelFile } from '../../src/generate/examples/models.js';
import { type Contents, scanFiles } from '../support/scan.js';
import { describeOn } from '../support/servers.js';

const tsconfig = (options: object) => ({
  'tsconfig.json': JSON.stringify({
    compilerOptions: { experimentalDecorators: true, emitDecoratorMetadata: true, ...options },
  }),
});
const source = (member: string) => `
import { AllowNull, BeforeCreate, BelongsTo, Column, DataType, ForeignKey, HasMany, IsEmail, Model, Table } from 'sequelize-typescript';
import type { CreationOptional } from 'sequelize';
import { Imported, type Settings } from '../imported';
enum Size { Small = 's' }
interface Shape { sides: number }
type Kind = 'a' | 'b';
type List = string[];
type Id = CreationOptional<number>;
@Table export class Owner extends Model {}
@Table export class Pet extends Model { ${member} }`;

async function found(rule: string, files: Contents, dialect: 'postgres' | 'mysql' = 'postgres') {
  const { findings } = await scanFiles(files, { dialect });
  return findings.filter((finding) => finding.rule === rule).map(({ severity, message }) => `${severity}: ${message}`);
}

/** A member of a model, and whether sequelize-typescript 2.1 throws at it when tsc compiles it with `strict`. */
const MEMBERS: [string, boolean][] = [
  ...[
    'string',
    'number',
    'boolean',
    'bigint',
    'Date',
    'Buffer',
    "'a' | 'b'",
    'Kind',
    'Id',
    'Size',
    'Imported',
    '1 | -1',
  ].map((type): [string, boolean] => [`@Column declare a: ${type};`, false]),
  ...[
    'string | null',
    'Date | undefined',
    'Imported | null',
    'string | number',
    'string[]',
    'List',
    'Settings',
    'Shape',
    'object',
    'any',
  ]
    .concat(['Record<string, string>', '{ b: 1 }', 'CreationOptional<number>', "Shape['sides']"])
    .map((type): [string, boolean] => [`@Column declare a: ${type};`, true]),
  ['@Column declare a?: string;', false],
  ["@Column a = 'text';", true],
  ['@Column({ allowNull: true }) declare a: string | null;', true],
  ['@Column({ type: DataType.JSON }) declare a: Shape | null;', false],
  ["@Column get a(): string { return ''; }", false],
  ['@AllowNull(false) @IsEmail @Column declare a: string;', false],
  ['@Column @AllowNull(false) declare a: string;', true],
  ['@IsEmail declare a: string;', true],
  ['@Column @ForeignKey(() => Owner) declare a: number; @BelongsTo(() => Owner) declare owner: Owner;', false],
  ["@BelongsTo(() => Owner, 'a') declare owner: Owner;", false],
  ['@Column declare ownerId: number; @BelongsTo(() => Owner) declare owner: Owner;', true],
  ['@HasMany(() => Owner) declare owners: Owner[];', true],
  ['@BeforeCreate static fill() {}', false],
  ['@BeforeCreate fill() {}', true],
  ['@BeforeCreate static beforeCreate() {}', true],
];

describe('model-fails-to-load', () => {
  const scan = (member: string, more: Contents) =>
    found('model-fails-to-load', {
      'models/pet.ts': source(member),
      'imported.ts': "export enum Imported { A = 'a' }\nexport interface Settings { a: 1 }",
      ...more,
    });

  test.each(MEMBERS)('%s', async (member, throws) => {
    expect(await scan(member, tsconfig({ strict: true }))).toEqual(
      throws ? [expect.stringMatching(/^critical: Pet\./)] : [],
    );
  });

  test.each([
    ['without strictNullChecks', tsconfig({ strict: true, strictNullChecks: false })],
    ['under SWC', { ...tsconfig({ strict: true }), '.swcrc': '{}' }],
    ['with no tsconfig', {}],
  ])('takes a union with null %s', async (_, files) => {
    expect(await scan('@Column declare a: string | null;', files)).toEqual([]);
  });

  test('is high for an imported enum under transpileOnly', async () => {
    const config = tsconfig({})['tsconfig.json'].replace('{', '{"ts-node":{"transpileOnly":true},');
    expect(await scan('@Column declare a: Imported;', { 'tsconfig.json': config })).toEqual([
      expect.stringMatching(/^high/),
    ]);
  });

  test('is high where no types are recorded', async () => {
    expect(await scan('@Column declare a: string;', tsconfig({ emitDecoratorMetadata: false }))).toEqual([
      'high: Pet.a states no column type, and tsconfig lacks emitDecoratorMetadata',
    ]);
  });
});

const LONG = 'a'.repeat(64);
/** The `indexes` of two models, and the finding if a second `sync()` on PostgreSQL does not get through. */
const INDEXES: [string, string, RegExp?][] = [
  ['shared', '[...shared]', /^critical.*share the object/],
  ['shared.map((index) => ({ ...index }))', 'shared'],
  ["[{ name: 'by_a', fields: ['a'] }]", "[{ name: 'by_a', fields: ['id'] }]", /^critical.*both call an index by_a/],
  [`[{ name: '${LONG}', fields: ['a'] }]`, '[]', /^critical.*longer than 63 bytes/],
];
const SHARED = "[{ fields: ['a'] }]";

describe('index-name-taken', () => {
  const model = (name: string, indexes: string) => {
    const [[file, text]] = Object.entries(modelFile(name, ['a: DataTypes.INTEGER,'], `indexes: ${indexes}`));
    return { [file]: `const shared = require('../shared');\n${text}` };
  };
  const project = (first: string, second: string, start = "require('./models').sequelize.sync();") => ({
    ...model('jam', first),
    ...model('pickle', second),
    'shared.js': `module.exports = ${SHARED};`,
    'server.js': start,
  });

  test.each(INDEXES)('%s and %s', async (first, second, expected) => {
    expect(await found('index-name-taken', project(first, second))).toEqual(
      expected ? [expect.stringMatching(expected)] : [],
    );
  });

  test('is quiet on MySQL, and where nothing syncs', async () => {
    expect(await found('index-name-taken', project('shared', 'shared'), 'mysql')).toEqual([]);
    expect(await found('index-name-taken', project('shared', 'shared', ''))).toEqual([]);
  });
});

describeOn('postgres', 'the names of indexes', (server) => {
  test.each(INDEXES)('%s and %s', async (first, second, expected) => {
    const { sequelize } = await server.open();
    const lists = runInThisContext(`((shared) => [${first}, ${second}])(${SHARED})`) as { fields: string[] }[][];
    for (const [at, indexes] of lists.entries()) sequelize.define(`m${at}`, { a: 'INTEGER' }, { indexes });
    const outcome = await sequelize
      .sync()
      .then(() => sequelize.sync())
      .then(() => 'runs', String);
    expect(outcome).toMatch(expected ? /already exists/ : 'runs');
  });
});
