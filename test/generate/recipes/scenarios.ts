import { enclose } from '../../../src/dialect/quote.js';
import type { ColumnShape } from '../../../src/generate/plan.js';
import type { Edit } from '../../../src/generate/recipes/index.js';
import type { Table } from '../../../src/schema/model.js';
import type { Dialect } from '../../../src/support/database.js';

type Replacement = readonly [from: string, to: string];
/** A query without its SELECT, and each row with its values joined by spaces. */
type Values = Record<string, string[]>;

export interface Scenario {
  readonly only?: readonly Dialect[];
  /** What makes the first schema of BASE, and the wanted one of that. */
  readonly before?: readonly Replacement[];
  readonly after?: readonly Replacement[];
  readonly handMade?: string;
  readonly handMadeAfter?: string;
  edits(wanted: {
    table(name: string): Table;
    column(table: string, name: string): { table: string; column: ColumnShape };
  }): Edit[];
  readonly rows?: readonly string[];
  /** What each release writes between the steps. */
  readonly old?: readonly string[];
  readonly next?: readonly string[];
  readonly between?: Values;
  readonly values?: Values;
  readonly beforeDown?: readonly string[];
  readonly undone?: Values;
}

const ID = 'id: { type: T.INTEGER, primaryKey: true, autoIncrement: true, allowNull: false }';
const OWNER = `owner: { type: T.INTEGER, references: { model: 'people', key: 'id' }, onDelete: 'SET NULL', onUpdate: 'CASCADE' }`;
const MAIL = 'mail: { type: T.STRING(60), allowNull: false, unique: true }';
const NICK = 'nick: T.STRING(20)';
const POINTS = 'points: { type: T.INTEGER, allowNull: false, defaultValue: 0 }';
const KIND = `kind: { type: T.ENUM('cat', 'dog', 'fish'), allowNull: false, defaultValue: 'cat' }`;
const END = '// more';

export const BASE = `await qi.createTable('people', { ${ID}, ${MAIL}, ${NICK}, ${POINTS} });
await qi.createTable('pets', { ${ID}, ${OWNER}, ${KIND}, tag: T.STRING(10) });
await qi.addIndex('pets', ['tag']);
${END}`;

export const ROWS = [
  `INSERT INTO people (mail, nick, points) VALUES ('a', 'ann', 5), ('b', NULL, 0)`,
  `INSERT INTO pets (owner, kind, tag) VALUES (1, 'fish', '12'), (2, 'dog', NULL)`,
];

const adding = (column: string): Replacement[] => [[NICK, `${NICK}, ${column}`]];
const more = (code: string): Replacement => [END, `${code}\n${END}`];
const changing =
  (table: string, name: string, rest = {}): Scenario['edits'] =>
  ({ column }) => [{ kind: 'changeColumn', ...column(table, name), ...rest }];
const added =
  (name: string, fill?: string): Scenario['edits'] =>
  ({ column }) => [{ kind: 'addColumn', ...column('people', name), fill }];
const renaming = (table: string, from: string, to: string): Edit => ({ kind: 'renameColumn', table, from, to });
const OLD_PERSON = [`INSERT INTO people (mail, nick) VALUES ('c', 'cy')`];
const PETS_KEPT = { 'owner FROM pets ORDER BY id': ['1', '2'] };
const ODD = 'it\'s "a" `b` ${c} $1 $$ $& :key0 ? \\ 名';
const ODD_NAME = ODD.replace('名', 'x');
const CHECK = (column: string) =>
  `await qi.addConstraint('people', { type: 'check', name: 'sane', fields: ['${column}'], where: { ${column}: { [T.Op.gte]: 0 } } });`;
const SERVERS: Dialect[] = ['postgres', 'mysql', 'mariadb'];
const pairs = (a: string, b: string) =>
  more(
    `await qi.createTable('walks', { ${a}: { type: T.INTEGER, primaryKey: true, references: { model: 'pets', key: 'id' }, onDelete: 'CASCADE' }, ${b}: { type: T.STRING(8), primaryKey: true } });`,
  );

export const SCENARIOS: Record<string, Scenario> = {
  'add a required column with a constant': {
    after: adding('lang: { type: T.STRING(5), allowNull: false }'),
    edits: added('lang', "'en'"),
    old: OLD_PERSON,
    next: [`INSERT INTO people (mail, lang) VALUES ('d', 'de')`],
    values: { 'lang FROM people ORDER BY id': ['en', 'en', 'en', 'de'], ...PETS_KEPT },
  },
  'add a required column from another': {
    after: adding('login: { type: T.TEXT, allowNull: false }'),
    edits: added('login', 'UPPER(mail)'),
    old: OLD_PERSON,
    values: { 'login FROM people ORDER BY id': ['A', 'B', 'C'] },
  },
  'add an enum and a time that defaults to now': {
    after: adding(
      `mood: T.ENUM('up', 'down'), seen: { type: T.DATE, allowNull: false, defaultValue: T.literal('CURRENT_TIMESTAMP') }`,
    ),
    edits: (wanted) => [...added('mood')(wanted), ...added('seen')(wanted)],
    old: OLD_PERSON,
    values: { 'COUNT(seen) FROM people': ['3'] },
  },
  'keep odd text as it is': {
    after: adding('motto: { type: T.STRING(80), allowNull: false }'),
    only: ['postgres', 'sqlite'],
    edits: added('motto', `TRIM('${ODD.replaceAll("'", "''")}')`),
    values: { 'motto FROM people': [ODD, ODD] },
  },
  'add a column with a foreign key': {
    after: adding(`boss: { type: T.INTEGER, references: { model: 'people', key: 'id' }, onDelete: 'SET NULL' }`),
    edits: (wanted) => [
      ...added('boss')(wanted),
      { kind: 'addForeignKey', table: 'people', key: wanted.table('people').foreignKeys[0]! },
    ],
    values: PETS_KEPT,
  },
  'create tables in a cycle': {
    after: [
      more(`await qi.createTable('vets', { ${ID}, code: { type: T.STRING(4), unique: true }, size: T.ENUM('s', 'l'), head: T.INTEGER });
        await qi.createTable('staff', { ${ID}, vet: { type: T.INTEGER, references: { model: 'vets', key: 'id' } } });
        await qi.addConstraint('vets', { type: 'foreign key', fields: ['head'], references: { table: 'staff', field: 'id' } });
        await qi.addIndex('staff', ['vet', 'id']);`),
    ],
    only: SERVERS,
    edits: ({ table }) => [{ kind: 'createTables', tables: [table('vets'), table('staff')] }],
  },
  'rename an optional column that has a default': {
    before: [[NICK, `nick: { type: T.STRING(20), defaultValue: 'anon' }`]],
    after: [['nick:', 'alias:']],
    edits: () => [renaming('people', 'nick', 'alias')],
    old: [...OLD_PERSON, `UPDATE people SET nick = 'Ann' WHERE id = 1`],
    next: [
      `INSERT INTO people (mail, alias) VALUES ('d', NULL), ('e', 'eve')`,
      `UPDATE people SET alias = 'CY' WHERE id = 3`,
    ],
    between: { 'nick, alias FROM people ORDER BY id': ['Ann Ann', 'null null', 'CY CY', 'null null', 'eve eve'] },
    values: { 'alias FROM people ORDER BY id': ['Ann', 'null', 'CY', 'null', 'eve'] },
    undone: { 'nick FROM people ORDER BY id': ['Ann', 'null', 'CY', 'null', 'eve'] },
  },
  'rename and widen a required, unique column': {
    after: [['mail: { type: T.STRING(60)', 'email: { type: T.STRING(61)']],
    edits: (wanted) => [renaming('people', 'mail', 'email'), ...changing('people', 'email')(wanted)],
    old: OLD_PERSON,
    next: [`INSERT INTO people (email) VALUES ('d')`],
    values: { 'email FROM people ORDER BY id': ['a', 'b', 'c', 'd'], ...PETS_KEPT },
    undone: { 'mail FROM people ORDER BY id': ['a', 'b', 'c', 'd'], ...PETS_KEPT },
  },
  'rename a foreign key and an enum': {
    after: [
      ['owner:', 'keeper:'],
      ['kind:', 'sort:'],
    ],
    edits: () => [renaming('pets', 'owner', 'keeper'), renaming('pets', 'kind', 'sort')],
    old: ['INSERT INTO pets (owner) VALUES (1)', 'DELETE FROM people WHERE id = 2'],
    next: [`INSERT INTO pets (keeper, sort) VALUES (1, 'dog')`],
    values: { 'keeper, sort FROM pets ORDER BY id': ['1 fish', 'null dog', '1 cat', '1 dog'] },
  },
  'rename the columns of a primary key': {
    before: [pairs('pet', 'park')],
    after: [
      ['pet:', 'pet_id:'],
      ['park:', 'park_id:'],
    ],
    edits: () => [renaming('walks', 'pet', 'pet_id'), renaming('walks', 'park', 'park_id')],
    rows: [...ROWS, `INSERT INTO walks VALUES (1, 'n'), (1, 's')`],
    old: [`INSERT INTO walks (pet, park) VALUES (2, 'n')`],
    next: [`INSERT INTO walks (pet_id, park_id) VALUES (2, 's')`],
    values: { 'pet_id, park_id FROM walks ORDER BY 1, 2': ['1 n', '1 s', '2 n', '2 s'] },
    undone: { 'pet, park FROM walks ORDER BY 1, 2': ['1 n', '1 s', '2 n', '2 s'] },
  },
  'rename a column that has a check': {
    only: SERVERS,
    handMade: CHECK('points'),
    handMadeAfter: CHECK('score'),
    after: [['points:', 'score:']],
    edits: () => [renaming('people', 'points', 'score')],
    old: OLD_PERSON,
    values: { 'score FROM people ORDER BY id': ['5', '0', '0'] },
  },
  'rename a table and add to it': {
    after: [
      [`createTable('people'`, `createTable('folk'`],
      [`model: 'people'`, `model: 'folk'`],
      ...adding('city: T.STRING(9)'),
    ],
    edits: ({ column }) => [
      { kind: 'renameTable', from: 'people', to: 'folk' },
      { kind: 'addColumn', ...column('folk', 'city') },
    ],
    old: [...OLD_PERSON, `UPDATE people SET nick = 'bo' WHERE id = 2`],
    next: [`INSERT INTO folk (mail, city) VALUES ('d', 'Rome')`, 'DELETE FROM folk WHERE id = 1'],
    between: { 'id, nick FROM people ORDER BY id': ['2 bo', '3 cy', '4 null'] },
    values: {
      'id, nick FROM folk ORDER BY id': ['2 bo', '3 cy', '4 null'],
      'owner FROM pets ORDER BY id': ['null', '2'],
    },
    undone: { 'mail FROM people ORDER BY id': ['b', 'c', 'd'] },
  },
  'drop a required, unique column': {
    after: [[`${MAIL},`, '']],
    edits: () => [{ kind: 'dropColumn', table: 'people', column: 'mail' }],
    old: OLD_PERSON,
    next: [`INSERT INTO people (nick) VALUES ('dee')`],
    values: PETS_KEPT,
  },
  'drop a foreign key and an enum with their columns': {
    after: [[`${OWNER}, ${KIND},`, '']],
    edits: () => ['owner', 'kind'].map((column) => ({ kind: 'dropColumn', table: 'pets', column })),
    old: ['INSERT INTO pets (owner) VALUES (1)'],
  },
  'drop a parent and its child': {
    after: [[BASE, '']],
    edits: () => [{ kind: 'dropTables', tables: ['people', 'pets'] }],
    old: OLD_PERSON,
  },
  'require a column under a view and a trigger': {
    only: ['sqlite'],
    handMade: `await sql('CREATE VIEW nicks AS SELECT nick FROM people');
      await sql("CREATE TRIGGER greet AFTER INSERT ON people BEGIN INSERT INTO pets (tag) VALUES (NEW.nick); END");`,
    after: [[NICK, 'nick: { type: T.STRING(20), allowNull: false }']],
    edits: changing('people', 'nick', { fill: "'anon'" }),
    rows: [`INSERT INTO people (mail) VALUES ('a'), ('b')`, 'DELETE FROM people WHERE id = 2'],
    beforeDown: OLD_PERSON,
    undone: {
      'id FROM people': ['1', '3'],
      '* FROM nicks': ['anon', 'cy'],
      'tag FROM pets WHERE tag IS NOT NULL': ['cy'],
    },
  },
  'require a column under a trigger that a rename has rewritten': {
    only: ['sqlite'],
    handMade: `await sql("CREATE TRIGGER greet AFTER INSERT ON people BEGIN INSERT INTO pets (tag) VALUES (NEW.nick); END");
      await sql('ALTER TABLE pets RENAME COLUMN tag TO label');`,
    after: [[NICK, 'nick: { type: T.STRING(20), allowNull: false }']],
    edits: changing('people', 'nick', { fill: "'anon'" }),
    rows: [`INSERT INTO people (mail) VALUES ('a')`],
    beforeDown: OLD_PERSON,
    undone: { 'label FROM pets WHERE label IS NOT NULL': ['cy'] },
  },
  'tighten one column and loosen another': {
    after: [
      [NICK, 'nick: { type: T.STRING(20), allowNull: false }'],
      ['STRING(60), allowNull: false', 'STRING(60)'],
      ['defaultValue: 0', 'defaultValue: 7'],
    ],
    edits: (wanted) =>
      ['nick', 'mail', 'points'].flatMap((name) =>
        changing('people', name, name === 'nick' ? { fill: "'anon'" } : {})(wanted),
      ),
    old: [`INSERT INTO people (mail, points) VALUES ('c', 0)`],
    next: [`INSERT INTO people (nick) VALUES ('dee')`],
    values: { 'nick, points FROM people ORDER BY id': ['ann 5', 'anon 0', 'anon 0', 'dee 7'], ...PETS_KEPT },
  },
  'add and remove enum values, the default among them': {
    after: [[KIND, `kind: { type: T.ENUM('bird', 'dog', 'fish', 'newt'), allowNull: false, defaultValue: 'bird' }`]],
    edits: changing('pets', 'kind', { map: new Map([['cat', 'dog']]) }),
    old: [`INSERT INTO pets (kind) VALUES ('cat')`],
    next: [`INSERT INTO pets (kind) VALUES ('newt')`],
    values: { 'kind FROM pets ORDER BY id': ['fish', 'dog', 'dog', 'newt'] },
    beforeDown: [`DELETE FROM pets WHERE kind = 'newt'`],
  },
  'turn an indexed text into a number': {
    after: [['tag: T.STRING(10)', 'tag: T.INTEGER']],
    edits: changing('pets', 'tag'),
    old: [`INSERT INTO pets (tag) VALUES ('7')`],
    values: { 'tag + 1 FROM pets ORDER BY id': ['13', 'null', '8'] },
    undone: { 'tag FROM pets ORDER BY id': ['12', 'null', '7'] },
  },
  'turn an enum into a text, and a text into an enum': {
    after: [
      [`T.ENUM('cat', 'dog', 'fish')`, 'T.STRING(12)'],
      [NICK, `nick: T.ENUM('ann', 'cy')`],
    ],
    edits: (wanted) => [...changing('pets', 'kind')(wanted), ...changing('people', 'nick')(wanted)],
    old: OLD_PERSON,
    next: [`INSERT INTO pets (kind) VALUES ('newt')`],
    values: {
      'kind FROM pets ORDER BY id': ['fish', 'dog', 'newt'],
      'nick FROM people ORDER BY id': ['ann', 'null', 'cy'],
    },
    beforeDown: [`DELETE FROM pets WHERE kind = 'newt'`],
  },
  'widen a number under a view': {
    handMade: `await sql('CREATE VIEW ranks AS SELECT id, points FROM people');`,
    after: [['points: { type: T.INTEGER', 'points: { type: T.BIGINT']],
    edits: changing('people', 'points'),
    old: OLD_PERSON,
    next: ['UPDATE people SET points = 5000000000 WHERE id = 2'],
    values: { 'points FROM ranks ORDER BY id': ['5', '5000000000', '0'] },
    beforeDown: ['UPDATE people SET points = 1 WHERE id = 2'],
    undone: { 'points FROM ranks ORDER BY id': ['5', '1', '0'] },
  },
  'shorten a unique text': {
    after: [['STRING(60)', 'STRING(30)']],
    edits: changing('people', 'mail'),
    old: OLD_PERSON,
    values: { 'mail FROM people ORDER BY id': ['a', 'b', 'c'] },
    undone: { 'mail FROM people ORDER BY id': ['a', 'b', 'c'] },
  },
  'widen a key that another table refers to': {
    only: SERVERS,
    after: [
      [`'people', { id: { type: T.INTEGER`, `'people', { id: { type: T.BIGINT`],
      ['owner: { type: T.INTEGER', 'owner: { type: T.BIGINT'],
    ],
    edits: (wanted) => [...changing('people', 'id')(wanted), ...changing('pets', 'owner')(wanted)],
    old: [...OLD_PERSON, 'DELETE FROM people WHERE id = 2'],
    values: { 'id FROM people ORDER BY id': ['1', '3'], 'owner FROM pets ORDER BY id': ['1', 'null'] },
    beforeDown: [`INSERT INTO people (mail) VALUES ('d')`],
    undone: { 'id FROM people ORDER BY id': ['1', '3', '4'], 'owner FROM pets ORDER BY id': ['1', 'null'] },
  },
  'add, replace and drop indexes': {
    before: [more(`await qi.addIndex('people', ['nick'], { name: 'found' });`)],
    after: [
      [`['nick'],`, `['nick', 'points'],`],
      [`addIndex('pets', ['tag'])`, `addIndex('pets', ['owner', 'tag'], { unique: true })`],
    ],
    edits: ({ table }) => [
      {
        kind: 'addIndex',
        table: 'people',
        index: table('people').indexes.find(({ name }) => name === 'found')!,
        replaces: 'found',
      },
      { kind: 'addIndex', table: 'pets', index: table('pets').indexes.find(({ unique }) => unique)! },
      { kind: 'dropIndex', table: 'pets', name: 'pets_tag' },
    ],
  },
  'change what a delete does': {
    after: [["'SET NULL'", "'CASCADE'"]],
    edits: ({ table }) => [{ kind: 'addForeignKey', table: 'pets', key: table('pets').foreignKeys[0]! }],
    next: ['DELETE FROM people WHERE id = 2'],
    values: { 'id FROM pets': ['1'] },
  },
  'give an enum value another name': {
    after: [["'fish')", "'carp')"]],
    edits: changing('pets', 'kind', { map: new Map([['fish', 'carp']]) }),
    only: SERVERS,
    values: { 'kind FROM pets ORDER BY id': ['carp', 'dog'] },
    undone: { 'kind FROM pets ORDER BY id': ['fish', 'dog'] },
  },
  'remove an enum value under a partial index and a view': {
    only: ['postgres'],
    handMade: `await sql("CREATE INDEX dogs ON pets (tag) WHERE kind = 'dog'");
      await sql('CREATE VIEW kinds AS SELECT kind FROM pets');`,
    after: [[", 'fish')", ')']],
    edits: changing('pets', 'kind', { map: new Map([['fish', 'cat']]) }),
    values: { 'kind FROM kinds ORDER BY 1': ['cat', 'dog'] },
  },
  'create a table in a schema, with a comment and a composite key': {
    only: ['postgres'],
    before: [more(`await sql('CREATE SCHEMA zoo');`)],
    after: [
      more(`await qi.createTable({ schema: 'zoo', tableName: 'pens' }, { ${ID}, ${OWNER.replace("'people'", "{ schema: 'public', tableName: 'people' }")}, ${KIND} },
        { comment: 'Pens', uniqueKeys: { one: { fields: ['owner', 'kind'] } } });`),
    ],
    edits: ({ table }) => [{ kind: 'createTables', tables: [table('zoo.pens')] }],
  },
  'rename a column to an odd name': {
    handMadeAfter: `await sql('ALTER TABLE people RENAME COLUMN nick TO ' + (qi.sequelize.getDialect().startsWith('m') ? ${JSON.stringify(enclose(ODD_NAME, '`'))} : ${JSON.stringify(enclose(ODD_NAME, '"'))}));`,
    edits: () => [renaming('people', 'nick', ODD_NAME)],
    old: OLD_PERSON,
    undone: { 'nick FROM people ORDER BY id': ['ann', 'null', 'cy'] },
  },
  'add a column with an odd default': {
    handMadeAfter: `await qi.addColumn('people', 'motto', { type: T.STRING(80), defaultValue: ${JSON.stringify(ODD.replace('$&', ''))} });`,
    edits: added('motto'),
    values: { 'motto FROM people WHERE id = 1': [ODD.replace('$&', '')] },
  },
  'drop a foreign key': {
    after: [[OWNER, 'owner: T.INTEGER']],
    edits: () => [{ kind: 'dropForeignKey', table: 'pets', columns: ['owner'] }],
    values: PETS_KEPT,
  },
};
