/** Random QueryInterface calls, as the source text of a migration's body. */
import type { World } from './world.js';

const json = JSON.stringify;

/** Each type with values that suit it. Now and then a column gets another type's value. */
const TYPES: [type: string, ...values: string[]][] = [
  ['INTEGER', '0', '7', "'12'"],
  ['INTEGER', '1', '3000000000'],
  ['INTEGER.UNSIGNED', '1', '-1'],
  ['BIGINT', '5'],
  ['SMALLINT', '2', '70000'],
  ['STRING', "'a'", "''"],
  ['STRING(20)', "'hello'", '"it\'s"'],
  ['STRING(4)', "'ab'", "'too long'"],
  ['STRING(1000)', "'b'"],
  ['CHAR(2)', "'de'"],
  ['TEXT', "'text'"],
  ['BOOLEAN', 'true', 'false'],
  ['DATE', 'Sequelize.NOW', "Sequelize.literal('CURRENT_TIMESTAMP')", "Sequelize.fn('now')"],
  ['DATEONLY', "'2020-01-02'"],
  ['DECIMAL(10, 2)', '1.5'],
  ['FLOAT', '0.5'],
  ['DOUBLE', '2'],
  ['UUID', 'Sequelize.UUIDV4', "'6f1c2a34-0000-4000-8000-000000000001'"],
  ['JSON', "'{}'"],
  ['BLOB', 'null'],
  ["ENUM('a', 'b')", "'a'", "'z'"],
  ["ENUM('a', 'b', 'c')", "'c'"],
];
const POSTGRES_TYPES: typeof TYPES = [
  ['JSONB', '{}'],
  ['ARRAY(Sequelize.STRING)', '[]'],
];

function reference(world: World) {
  const { table, column } = world.target();
  const action = world.random.maybe(0.6, `, onDelete: '${world.action()}'`);
  return `references: { model: ${json(table)}, key: ${json(column)} }${action}`;
}

function attribute(world: World) {
  const { random } = world;
  const types = world.dialect === 'postgres' ? [...TYPES, ...POSTGRES_TYPES] : TYPES;
  const refers = world.tables.length > 0 && random.chance(0.2);
  const [type, ...values] = refers && random.chance(0.8) ? TYPES[0] : random.pick(types);
  const value = random.chance(0.9) ? random.pick(values) : random.pick(["'a'", '1', 'true', 'null']);
  const options = [
    `type: Sequelize.${type}`,
    random.maybe(0.3, `allowNull: ${random.chance(0.2)}`),
    random.maybe(0.25, `defaultValue: ${value}`),
    random.maybe(0.12, 'unique: true'),
    random.maybe(0.02, 'primaryKey: true'),
    random.maybe(0.01, 'autoIncrement: true'),
    random.maybe(0.03, "comment: 'a note'"),
    refers ? reference(world) : '',
  ];
  return `{ ${options.filter(Boolean).join(', ')} }`;
}

const KEYS = [
  ...Array(4).fill('id: { type: Sequelize.INTEGER, primaryKey: true, autoIncrement: true }, '),
  'id: { type: Sequelize.BIGINT, primaryKey: true }, ',
  'id: { type: Sequelize.UUID, primaryKey: true, allowNull: false }, ',
  '',
];

export function createTable(world: World) {
  const columns = world.newColumns().map((name) => `${name}: ${attribute(world)}`);
  return `createTable(${json(world.newTable())}, { ${world.random.pick(KEYS)}${columns.join(', ')} })`;
}

function constraint(world: World, table: string) {
  const { random } = world;
  const name = random.maybe(0.5, `, name: ${json(world.newPart())}`);
  const [column, target] = [world.column(table), world.target()];
  const references = `references: { table: ${json(target.table)}, field: ${json(target.column)} }`;
  return random.pick([
    `{ type: 'unique', fields: ${json(world.columns(table))}${name} }`,
    `{ type: 'primary key', fields: ${json(world.columns(table))}${name} }`,
    `{ type: 'foreign key', fields: [${json(column)}], ${references}, onDelete: '${world.action()}'${name} }`,
    `{ type: 'check', fields: [${json(column)}], where: { ${column}: { [Sequelize.Op.ne]: null } }${name} }`,
  ]);
}

function row(world: World, table: string) {
  const values = ["'a'", "'a'", '1', '1', 'true', 'null', "'too long for some'", "'2020-01-02'", "'1'"];
  return `{ ${world
    .columns(table)
    .map((name) => `${name}: ${world.random.pick(values)}`)
    .join(', ')} }`;
}

type Call = (world: World, table: string) => string;

const addColumn: Call = (world, table) =>
  `addColumn(${json(table)}, ${json(world.newColumn(table))}, ${attribute(world)})`;
const changeColumn: Call = (world, table) =>
  `changeColumn(${json(table)}, ${json(world.column(table))}, ${attribute(world)})`;
const addConstraint: Call = (world, table) => `addConstraint(${json(table)}, ${constraint(world, table)})`;
const addIndex: Call = (world, table) => {
  const name = world.random.maybe(0.4, `, name: ${json(world.newPart())}`);
  return `addIndex(${json(table)}, ${json(world.columns(table))}, { unique: ${world.random.chance(0.3)}${name} })`;
};

export const CALLS: Call[] = [
  ...[createTable, addColumn, changeColumn, addConstraint, addIndex].flatMap((call) => [call, call]),
  (world, table) => `removeColumn(${json(table)}, ${json(world.column(table))})`,
  (world, table) => `renameColumn(${json(table)}, ${json(world.column(table))}, ${json(world.newColumn(table))})`,
  (world, table) => `renameTable(${json(table)}, ${json(world.newTable())})`,
  (world, table) => `dropTable(${json(table)}${world.random.maybe(0.3, ', { cascade: true }')})`,
  (world, table) =>
    `removeIndex(${json(table)}, ${json(world.random.chance(0.7) ? world.index(table) : world.columns(table))})`,
  (world, table) => `removeConstraint(${json(table)}, ${json(world.constraint(table))})`,
  (world, table) => `bulkInsert(${json(table)}, [${row(world, table)}])`,
  (world, table) => `bulkUpdate(${json(table)}, ${row(world, table)}, {})`,
  (world, table) => `bulkDelete(${json(table)}, { ${world.column(table)}: null })`,
];
