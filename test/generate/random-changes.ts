/** Random schema changes over a few names. They know nothing of the schema: one that does not fit fails, and is passed over. */
import { Random } from '../differential/random.js';

const TABLES = ['shops', 'items', 'tags', 'notes'];
const COLUMNS = ['name', 'kind', 'owner_id', 'total', 'seen'];
const ATTRIBUTES = [
  'type: T.INTEGER',
  'type: T.INTEGER, allowNull: false, defaultValue: 7',
  'type: T.BIGINT, unique: true',
  `type: T.STRING(20), defaultValue: "it's"`,
  `type: T.STRING(40), allowNull: false, comment: 'a note'`,
  'type: T.DECIMAL(10, 2), defaultValue: 1.5',
  `type: T.ENUM('a', 'b'), defaultValue: 'a'`,
  `type: T.ENUM('a', 'b', 'c')`,
];

function callsOf(random: Random) {
  const table = () => `'${random.pick(TABLES)}'`;
  // The store's own table is always there.
  const parent = () => (random.chance(0.6) ? `'users'` : table());
  const column = () => `'${random.pick(COLUMNS)}'`;
  const columns = () => JSON.stringify(random.some(COLUMNS, 2));
  const part = (owner: string, kind: string) => `${owner} + '_${kind}${random.pick([1, 2])}'`;
  const reference = () => `type: T.INTEGER, references: { model: ${parent()}, key: 'id' }, onDelete: 'CASCADE'`;
  const attribute = () => `{ ${random.chance(0.2) ? reference() : random.pick(ATTRIBUTES)} }`;
  const create = (name: string) => {
    const own = random.some(COLUMNS, 8).map((each) => `${each}: ${attribute()}`);
    return `createTable(${name}, { id: { type: T.INTEGER, primaryKey: true, autoIncrement: true }, ${own.join(', ')} })`;
  };
  const changes: ((name: string) => string)[] = [
    create,
    (name) => `dropTable(${name})`,
    (name) => `renameTable(${name}, ${table()})`,
    (name) => `addColumn(${name}, ${column()}, ${attribute()})`,
    (name) => `removeColumn(${name}, ${column()})`,
    (name) => `changeColumn(${name}, ${column()}, ${attribute()})`,
    (name) => `sequelize.query('ALTER TABLE ' + ${name} + ' RENAME COLUMN ' + ${column()} + ' TO ' + ${column()})`,
    (name) => `addIndex(${name}, ${columns()}, { unique: ${random.chance(0.3)}, name: ${part(name, 'index')} })`,
    (name) => `removeIndex(${name}, ${part(name, 'index')})`,
    (name) => `addConstraint(${name}, { type: 'unique', fields: ${columns()}, name: ${part(name, 'rule')} })`,
    (name) =>
      `addConstraint(${name}, { type: 'foreign key', fields: [${column()}], references: { table: ${table()}, field: 'id' }, name: ${part(name, 'key')} })`,
    (name) =>
      `sequelize.query('ALTER TABLE ' + ${name} + ' ADD CONSTRAINT ' + ${part(name, 'rule')} + ' CHECK (' + ${column()} + ' IS NOT NULL)')`,
    (name) => `removeConstraint(${name}, ${part(name, random.pick(['rule', 'key']))})`,
  ];
  return {
    create,
    some: (count: number) => Array.from({ length: count }, () => random.pick(changes)(table())),
  };
}

const attempts = (calls: readonly string[]) => calls.map((call) => `try { await qi.${call}; } catch {}`).join('\n');

const REBUILDS = /^(changeColumn|removeColumn|addConstraint|removeConstraint)|^addColumn.*references/;

/** The bodies of a migration that builds a schema, and of one that changes it. `inPlace` spares SQLite its rebuilds. */
export function randomChanges(seed: number, inPlace = false): [start: string, change: string] {
  const { create, some } = callsOf(new Random(seed));
  // Every table has been there once, so that none is assumed to come from a dump.
  const known = TABLES.flatMap((name) => [`createTable('${name}', { id: T.INTEGER })`, `dropTable('${name}')`]);
  const tables = TABLES.slice(0, 3).map((name) => create(`'${name}'`));
  const changes = (count: number) => some(count).filter((call) => !inPlace || !REBUILDS.test(call));
  return [attempts([...known, ...tables, ...changes(24)]), attempts(changes(16))];
}
