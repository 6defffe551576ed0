import { DataTypes } from 'sequelize';
import { expect, it } from 'vitest';
import type { DecisionFlags } from '../../src/autogenerate/decisions.js';
import { groupBy } from '../../src/support/group.js';
import { describeOn, TEST_DIALECTS, type TestDatabase, type TestDialect, type TestServer } from '../support/servers.js';
import { type Files, generateIn, load, run } from './project.js';
import { type Entity, type Field, keyOf, migrationCode, modelsCode, randomModels, SAMPLES } from './random-models.js';

const FIRST = Number(process.env.GUARDIAN_FIRST_SEED ?? 1);
const COUNT = Number(process.env.GUARDIAN_HISTORIES ?? 4);
/** These once found a fault. */
const KEPT_SEEDS: Record<TestDialect, number[]> = {
  postgres: [115, 234],
  mysql: [105, 439],
  mariadb: [174],
  sqlite: [81, 1418],
};

/** The message holds what was found, which a reporter may cut short. */
function expectSame(found: unknown, wanted: unknown, what: string): void {
  expect(found, `${what}: ${JSON.stringify(found)}, not ${JSON.stringify(wanted)}`).toEqual(wanted);
}

const MYSQL_DETAILS = `
  SELECT CONCAT(table_name, '.', column_name, ' says ', column_comment) AS fact
    FROM information_schema.columns WHERE table_schema = DATABASE() AND column_comment <> ''
  UNION ALL SELECT CONCAT(table_name, ' -> ', referenced_table_name, ' on update ', update_rule)
    FROM information_schema.referential_constraints WHERE constraint_schema = DATABASE() AND update_rule = 'CASCADE'`;
/** Comments and the update actions of keys, which the catalog of the tests leaves out. */
const DETAILS: Record<TestDialect, string> = {
  mysql: MYSQL_DETAILS,
  mariadb: MYSQL_DETAILS,
  postgres: `
    SELECT attrelid::regclass || '.' || attname || ' says ' || description AS fact
      FROM pg_description JOIN pg_attribute ON attrelid = objoid AND attnum = objsubid
    UNION ALL SELECT conrelid::regclass || ' -> ' || confrelid::regclass || ' on update cascade'
      FROM pg_constraint WHERE confupdtype = 'c'`,
  sqlite: `SELECT name || '.' || "from" || ' on update cascade' AS fact
    FROM sqlite_master, pragma_foreign_key_list(name) WHERE type = 'table' AND on_update = 'CASCADE'`,
};

/** All of a schema but the names that a server makes up. */
async function factsOf({ catalog, connection }: TestDatabase): Promise<string[]> {
  const { tables, enums, definitions } = await catalog();
  const details = await connection.query<{ fact: string }>(DETAILS[connection.dialect]);
  const facts = Object.entries(tables).flatMap(([table, { columns, primaryKey, indexes, foreignKeys }]) => [
    `${table} key ${primaryKey}`,
    ...Object.entries(columns).map(
      ([name, column]) => `${table}.${name} ${JSON.stringify(column).replace(/nextval.*/, 'serial')}`,
    ),
    ...indexes.map((index) => `${table} ${index.unique ? 'unique' : 'index'} ${index.columns}`),
    ...foreignKeys.map(
      (key) =>
        `${table} ${key.columns} -> ${key.table} ${key.references} ${key.onDelete.replace('RESTRICT', 'NO ACTION')}`,
    ),
  ]);
  const others = definitions.map(({ kind, table, text }) => `${kind} ${table} ${text.replace(/["`]/g, '')}`);
  const types = Object.entries(enums).map(([name, values]) => `type ${name} ${values}`);
  return [...new Set([...facts, ...others, ...types, ...details.map(({ fact }) => fact)])].sort();
}

function differences(got: readonly string[], wanted: readonly string[]): string[] {
  const lacking = wanted.filter((fact) => !got.includes(fact)).map((fact) => `lacks ${fact}`);
  return [...lacking, ...got.filter((fact) => !wanted.includes(fact)).map((fact) => `has ${fact}`)];
}

/** By the id of a table, its rows; in a row, the values by the id of their column. */
type Rows = Map<number, Map<number, string | null>[]>;

/** Writes one row into each of `entities` that has rows, as the release with these models would. */
async function insert({ connection }: TestDatabase, entities: readonly Entity[], rows: Rows): Promise<void> {
  const { quote } = connection.server;
  for (const entity of entities) {
    const own = rows.get(entity.id);
    if (!own) continue;
    const row = own.length + 1;
    const valueOf = ({ was, required, key, ...field }: Field) => {
      const { type, values } = was ?? field;
      if (!required && (row === 2 || (row === 4 && field.id % 2 === 0) || (key && !rows.get(key.to.id)?.length))) {
        return null;
      }
      return key ? '1' : (values?.[row % values.length] ?? SAMPLES[type]!(row));
    };
    const stamps = entity.timestamps ? ['createdAt', 'updatedAt'] : [];
    const names = [...entity.fields.map(({ name }) => name), ...stamps].map(quote.name);
    const values = [...entity.fields.map(valueOf), ...stamps.map(() => '2024-01-01 00:00:00')];
    const literals = values.map((value) => (value === null ? 'NULL' : quote.string(value)));
    const list = names.length > 0 ? `(${names}) VALUES (${literals})` : `(id) VALUES (${row})`;
    await connection.query(`INSERT INTO ${quote.table(keyOf(entity))} ${list}`);
    own.push(new Map(entity.fields.map((field) => [field.id, valueOf(field)])));
  }
}

/** One spelling for what the servers print in several. */
function plain(value: unknown): string | null {
  const text =
    value === null
      ? null
      : String(value)
          .replace(/^true$/, '1')
          .replace(/^false$/, '0');
  return text && (/^-?[\d.]+$/.test(text) ? String(Number(text)) : text.replace(/(?<=:00:00)[.+ ].*/, ''));
}

async function expectRows({ connection }: TestDatabase, entities: readonly Entity[], rows: Rows): Promise<void> {
  const { quote } = connection.server;
  const text = /mysql|maria/.test(connection.dialect) ? 'CHAR' : 'TEXT';
  for (const entity of entities) {
    for (const field of rows.has(entity.id) ? entity.fields : []) {
      const sql = `SELECT CAST(${quote.name(field.name)} AS ${text}) AS value FROM ${quote.table(keyOf(entity))} ORDER BY id`;
      const stored = (await connection.query<{ value: string | null }>(sql)).map(({ value }) => plain(value));
      const wanted = rows.get(entity.id)!.map((row) => {
        const value = row.get(field.id);
        if (value != null) return plain(field.map?.[value] ?? value);
        // MySQL's TEXT takes no default from Sequelize.
        const isDefaulted = field.required || (value === undefined && !(text === 'CHAR' && field.type === 'TEXT'));
        return isDefaulted ? plain(field.fill ?? field.default ?? null) : null;
      });
      expectSame(stored, wanted, `${keyOf(entity)}.${field.name}`);
    }
  }
}

/** Around a cycle `sync()` adds the keys by altering each column, which fails or loses some. They are added here. */
async function sync({ sequelize, queryInterface, connection }: TestDatabase): Promise<unknown> {
  if (connection.dialect === 'sqlite' || sequelize.modelManager.getModelsTopoSortedByForeignKey()) {
    return sequelize.sync();
  }
  const models = Object.values(sequelize.models);
  for (const model of models) await model.sync({ withoutForeignKeyConstraints: true } as object);
  for (const model of models) {
    for (const { field, references, onDelete, onUpdate } of Object.values(model.getAttributes())) {
      if (typeof references !== 'object') continue;
      const target = { table: references.model as string, field: 'id' };
      const key = {
        fields: [field!],
        name: `${model.name}_${field}`,
        references: target,
        onDelete: onDelete!,
        onUpdate: onUpdate!,
      };
      await queryInterface.addConstraint(model.getTableName(), { type: 'foreign key', ...key });
    }
  }
  return undefined;
}

async function synced(server: TestServer, entities: readonly Entity[]): Promise<string[]> {
  const database = await server.open();
  load(modelsCode(entities))(database.sequelize, DataTypes);
  if (entities.some(({ schema }) => schema)) await database.sequelize.query('CREATE SCHEMA sales');
  try {
    await sync(database);
    return await factsOf(database);
  } finally {
    await database.close();
  }
}

/** Every other seed gets its second step as a team would: from a later run, once the first step is deployed. */
async function generateSteps(
  files: Files,
  flags: DecisionFlags,
  seed: number,
  options: Parameters<typeof generateIn>[1],
) {
  const generate = async (...args: Parameters<typeof generateIn>) => {
    const proposal = await generateIn(args[0], { ...options, ...args[1] }, args[2]);
    expectSame([...proposal.questions, ...proposal.refusals, ...proposal.skipped], [], 'left out');
    return proposal;
  };
  if (flags.rename || flags.fill || flags.map) {
    const { questions, files: none } = await generateIn(files, {
      ...options,
      ...flags,
      rename: [],
      fill: [],
      map: [],
      drop: [],
    });
    expect([questions.length > 0, none]).toEqual([true, []]);
  }
  const { written: first, unrecorded } = await generate(files, flags);
  const between = { ...files, ...first };
  const again = Object.fromEntries(
    Array.from(
      groupBy(unrecorded, ({ flag }) => flag),
      ([flag, own]) => [flag, own.map(({ text }) => text)],
    ),
  );
  expectSame((await generate(between, flags)).written, {}, 'a second run');
  let second: Files;
  if (seed % 2 === 0) second = (await generate(between, again, between)).written;
  else {
    const all = Object.entries((await generate(files, { ...flags, allSteps: true })).written);
    const count = Object.keys(first).length;
    expect(all.slice(0, count).map(([, text]) => text)).toEqual(Object.values(first));
    // The two runs may lie in different seconds.
    second = Object.fromEntries(all.slice(count).map(([name, text]) => [name.replace(/\/2/, '/3'), text]));
  }
  expectSame((await generate({ ...between, ...second }, { ...flags, allSteps: true })).written, {}, 'a last run');
  return { first, second };
}

for (const dialect of TEST_DIALECTS) {
  describeOn(dialect, 'generated migrations', (server) => {
    const seeds = [...new Set([...Array.from({ length: COUNT }, (_, at) => FIRST + at), ...KEPT_SEEDS[dialect]])];
    it.each(seeds)(
      'build what sync() does, keep every value, and can be undone: seed %i',
      { timeout: 60_000 },
      async (seed) => {
        const { before, after, flags, made } = randomModels(seed, dialect);
        const history = { 'migrations/20240101000000-start.js': migrationCode(before) };
        const files = {
          ...history,
          'package.json': '{"dependencies":{"sequelize":"6"}}',
          'models/all.js': modelsCode(after),
        };
        const shown: unknown[] = [made, flags, ...Object.values(files)];
        const database = await server.open();
        try {
          const wanted = await synced(server, after);
          const { first, second } = await generateSteps(files, flags, seed, {
            dialect,
            dbVersion: server.database?.version,
          });
          shown.push(...Object.entries({ ...first, ...second }).flat());
          const rows: Rows = new Map(before.map(({ id }) => [id, []]));
          await run(database, history, 'up');
          await insert(database, before, rows);
          await insert(database, before, rows);
          const start = await factsOf(database);
          await run(database, first, 'up');
          await insert(database, before, rows);
          await insert(database, after, rows);
          await run(database, second, 'up');
          expectSame(differences(await factsOf(database), wanted), [], 'after up');
          await expectRows(database, after, rows);
          await run(database, { ...first, ...second }, 'down');
          expectSame(differences(await factsOf(database), start), [], 'after down');
        } catch (error) {
          const { remedy = '', files: unproved = [] } = error as { remedy?: string; files?: { text: string }[] };
          const parts = [...shown, ...unproved.map(({ text }) => text)].map((part) =>
            typeof part === 'string' ? part : JSON.stringify(part),
          );
          throw new Error([(error as Error).message, remedy, ...parts].join('\n'), { cause: error });
        } finally {
          await database.close();
        }
      },
    );
  });
}
