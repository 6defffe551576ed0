/** Random SQL for what stands around PostgreSQL's tables: schemas, views, triggers, policies and partial indexes. */
import type { Sql } from './statements.js';
import type { World } from './world.js';

const SCHEMAS = ['app', 'Audit'];
const VIEWS = ['report', 'summary', 'Totals'];
const FUNCTIONS = ['touch', 'Stamp'];
const NAMES = ['guard', 'Keeper'];

const cascade = ({ random }: World) => random.maybe(0.4, ' CASCADE');
const guard = ({ random }: World, words = 'IF EXISTS ') => random.maybe(0.25, words);
const column = (world: World, relation: string) => world.quote(world.column(relation));

/** Never one that no migration creates: guardian takes such a one to be an administrator's. */
const schema = (world: World) => world.mostly(world.named('schema'), [...world.everSchemas]) ?? 'public';
const inSchema = (world: World, name: string) => (world.random.chance(0.25) ? `${schema(world)}.${name}` : name);
const view = (world: World) => world.mostly(world.named('view', 'materialized view'), VIEWS);
const newView = (world: World) =>
  inSchema(
    world,
    world.mostly(
      VIEWS.filter((name) => !world.isView(name)),
      VIEWS,
    ),
  );
const kindOf = (world: World, name: string) =>
  world.named('materialized view').includes(name) !== world.random.chance(0.07) ? 'MATERIALIZED VIEW' : 'VIEW';
const relation = (world: World) =>
  world.named('view', 'materialized view').length > 0 && world.random.chance(0.35) ? view(world) : world.table();
const routine = (world: World) => world.quote(world.mostly(world.named('function'), FUNCTIONS));

/** By the pattern of the type that they take. Guardian must tell the type of each. */
const COMPUTED: [RegExp, (name: string) => string[]][] = [
  [
    /^(?:text|character varying)/,
    (name) => [`${name} || '!'`, `trim(${name})`, `nullif(${name}, '')`, `length(${name})`, `greatest(${name}, 'a')`],
  ],
  [
    /^integer$/,
    (name) => [`${name} + 1`, `${name} * 1.5`, `coalesce(${name}, 0::bigint)`, `round(${name})`, `array_agg(${name})`],
  ],
  [/^timestamp/, (name) => [`date_trunc('day', ${name})`, `${name} < now()`, `${name} = 1`]],
  [/^enum$/, (name) => [`${name} = 'a'`, `${name} IN ('b', 'z')`]],
];

function computed(world: World, relation: string): string {
  const name = world.column(relation);
  const forms = COMPUTED.find(([type]) => type.test(world.typeOf(relation, name)))?.[1](world.quote(name));
  return `${world.random.pick(forms ?? ['1'])} AS kind`;
}

function query(world: World): string {
  const { random, quote: key } = world;
  const [first, second] = [relation(world), relation(world)];
  const [a, b, c] = [column(world, first), column(world, first), column(world, second)];
  const outputs = random.pick([
    '*',
    a,
    `${a}, ${b} AS other`,
    `${a}::text, 1 AS one, 'x' AS tag`,
    `${a} IS NULL, ${b}`,
    `count(${a})`,
    computed(world, first),
    computed(world, first),
    `CASE WHEN ${a} IS NULL THEN 1 END, (SELECT count(*) FROM ${key(second)} i WHERE i.${c} IS NULL)`,
  ]);
  const plain = `SELECT ${outputs} FROM ${key(first)}`;
  return random.pick([
    plain,
    plain,
    `${plain} WHERE ${b} IS NOT NULL`,
    `SELECT ${a}, ${random.pick([`${b} IS NULL`, '1'])} AS tag, count(*) FROM ${key(first)} GROUP BY ${random.pick([a, b, '1', '1, tag'])}`,
    `SELECT ${random.pick(['x', 'x', 'x', 'y'])}.${a} FROM ${key(first)} x UNION ALL SELECT ${a}${random.maybe(0.2, ', 1')} FROM ${key(first)}`,
    `SELECT ${a} AS other FROM ${key(first)} ORDER BY other`,
    `SELECT ${random.pick([a, `x.${a}, y.${c} AS other`, 'x.*', '*'])} FROM ${key(first)} x LEFT JOIN ${key(second)} y ON x.${b} IS NULL`,
    `SELECT * FROM ${key(first)} x JOIN (SELECT ${a} FROM ${key(first)}) y USING (${a})`,
    `WITH w (other) AS (SELECT ${a} FROM ${key(first)}) SELECT * FROM w`,
    `SELECT 1 AS one FROM (${plain}) s WHERE EXISTS (SELECT * FROM ${key(second)})`,
    `SELECT ${a} FROM ${key(first)} UNION ALL SELECT ${a} FROM ${key(first)} WHERE ${b} IS NULL`,
  ]);
}

function replaceView(world: World): string {
  const name = view(world);
  const old = world.catalog.definitions.find((found) => found.kind === 'view' && found.name === name)?.text;
  const extended = old && world.random.chance(0.4) && `SELECT s.*, 2 AS extra FROM (${old.replace(/;$/, '')}) s`;
  return `CREATE OR REPLACE VIEW ${world.quote(name)} AS ${extended || query(world)}`;
}

const createFunction: Sql = (world) => {
  const [returns, value] = world.random.chance(0.85) ? ['trigger', 'NEW'] : ['boolean', 'true'];
  const name = world.quote(inSchema(world, world.random.pick(FUNCTIONS)));
  return `CREATE ${guard(world, 'OR REPLACE ')}FUNCTION ${name}() RETURNS ${returns} LANGUAGE plpgsql AS $$ BEGIN RETURN ${value}; END $$`;
};

const createTrigger: Sql = (world, table) => {
  const { random } = world;
  if (world.named('function').length === 0 && random.chance(0.9)) return createFunction(world, table);
  const on = random.chance(0.85) ? table : view(world);
  const timing = world.isView(on) === random.chance(0.9) ? 'INSTEAD OF' : random.pick(['BEFORE', 'AFTER']);
  const updateOf = `UPDATE OF ${world.list(world.columns(on))}`;
  const events = random.pick(['INSERT', 'UPDATE', 'UPDATE', updateOf, updateOf, 'INSERT OR DELETE', 'TRUNCATE']);
  const when = random.maybe(0.35, ` WHEN (${random.pick(['NEW', 'OLD'])}.${column(world, on)} IS NULL)`);
  const head = `CREATE ${guard(world, 'OR REPLACE ')}TRIGGER ${world.quote(random.pick(NAMES))} ${timing} ${events}`;
  return `${head} ON ${world.quote(on)}${random.maybe(0.9, ' FOR EACH ROW')}${when} EXECUTE FUNCTION ${routine(world)}()`;
};

/** Mostly one that exists, with its table. */
function objectOn(world: World, kind: 'trigger' | 'policy', fallback: string) {
  const all = world.around.filter((found) => found.kind === kind);
  const { name, table } = world.mostly(all, [{ name: world.random.pick(NAMES), table: fallback }]);
  return { table, name: world.quote(name), both: `${world.quote(name)} ON ${world.quote(table)}` };
}

function clauses(world: World, table: string): string {
  const { random } = world;
  const other = relation(world);
  const condition = () =>
    random.pick([
      'true',
      `${column(world, table)} IS NULL`,
      `${column(world, table)}::text = current_setting('app.user')`,
      `EXISTS (SELECT 1 FROM ${world.quote(other)} o WHERE ${column(world, other)} IS NULL)`,
    ]);
  return random.maybe(0.8, ` USING (${condition()})`) + random.maybe(0.3, ` WITH CHECK (${condition()})`);
}

const createPolicy: Sql = (world, table) => {
  const { random } = world;
  const command = random.maybe(0.4, ` FOR ${random.pick(['SELECT', 'INSERT', 'UPDATE', 'DELETE'])}`);
  return `CREATE POLICY ${world.quote(random.pick(NAMES))} ON ${world.quote(table)}${random.maybe(0.2, ' AS RESTRICTIVE')}${command}${clauses(world, table)}`;
};

const partialIndex: Sql = (world, table) => {
  const { random } = world;
  const on = world.named('materialized view').length > 0 && random.chance(0.6) ? view(world) : table;
  const label = world.columnOfType(on, /^(?:text|character varying|enum)/);
  const compares = /^(?:text|character varying|enum)/.test(world.typeOf(on, label));
  const where = random.pick([
    `${column(world, on)} IS NULL`,
    `${column(world, on)} IS NULL OR ${column(world, on)} IS NOT NULL`,
    compares ? `${world.quote(label)} ${random.pick(["= 'a'", "IN ('a', 'b')"])}` : 'true',
    world.isView(on) ? 'true' : `now() IS NULL`,
  ]);
  const predicate = world.isView(on) && random.chance(0.7) ? '' : ` WHERE ${where}`;
  return `CREATE ${random.maybe(0.7, 'UNIQUE ')}INDEX ON ${world.quote(on)} (${column(world, on)})${predicate}`;
};

const createView: Sql = (world) =>
  `CREATE VIEW ${world.quote(newView(world))}${world.random.maybe(0.1, ' (kind, seen)')} AS ${query(world)}`;
const onView =
  (sql: (world: World, name: string) => string): Sql =>
  (world) =>
    sql(world, view(world));

/** These make what `CHANGES` then trip over. */
export const CREATIONS: Sql[] = [
  (world) => `CREATE SCHEMA ${guard(world, 'IF NOT EXISTS ')}${world.quote(world.random.pick(SCHEMAS))}`,
  createView,
  createView,
  (world) =>
    `CREATE MATERIALIZED VIEW ${world.quote(newView(world))} AS ${query(world)}${world.random.maybe(0.2, ' WITH NO DATA')}`,
  createTrigger,
  createTrigger,
  createTrigger,
  createPolicy,
  createPolicy,
  partialIndex,
  partialIndex,
];

const dropColumn: Sql = (world, table) =>
  `ALTER TABLE ${world.quote(table)} DROP ${column(world, table)}${cascade(world)}`;
const retype: Sql = (world, table) => {
  const name = world.quote(world.columnOfType(table, /^(?:text|character varying|enum)/));
  const type = world.random.pick(['text', 'varchar(50)', world.quote(world.enumType())]);
  return `ALTER TABLE ${world.quote(table)} ALTER ${name} TYPE ${type} USING ${name}::text::${type}`;
};
const renameColumn: Sql = (world) => {
  const name = relation(world);
  return `ALTER TABLE ${world.quote(name)} RENAME ${column(world, name)} TO ${world.quote(world.newColumn(name))}`;
};
const onSchema =
  (sql: (world: World, name: string) => string): Sql =>
  (world) =>
    world.everSchemas.size === 0 ? 'CREATE SCHEMA app' : sql(world, world.quote(schema(world)));
const refresh = onView(
  (world, name) =>
    `REFRESH MATERIALIZED VIEW ${world.random.maybe(0.6, 'CONCURRENTLY ')}${world.quote(name)}${world.random.maybe(0.1, ' WITH NO DATA')}`,
);

export const CHANGES: Sql[] = [
  ...[dropColumn, retype, renameColumn, replaceView, refresh].flatMap((sql) => [sql, sql]),
  dropColumn,
  createFunction,
  (world, table) => `DROP TABLE ${world.quote(table)}${cascade(world)}`,
  (world, table) => `ALTER TABLE ${world.quote(table)} RENAME TO ${world.quote(world.newTable())}`,
  (world, table) => `ALTER TABLE ${world.quote(table)} SET SCHEMA ${world.quote(schema(world))}`,
  (world) =>
    `CREATE TABLE ${world.quote(`${schema(world)}.${world.newTable()}`)} (id serial PRIMARY KEY, name text, kind varchar(9))`,
  (world) => `DROP TYPE ${world.quote(world.enumType())}${cascade(world)}`,
  (world) =>
    `ALTER TYPE ${world.quote(world.enumType())} ${world.random.pick(['RENAME TO feeling', `SET SCHEMA ${world.quote(schema(world))}`])}`,
  onSchema((world, name) => `DROP SCHEMA ${guard(world)}${name}${cascade(world)}`),
  onSchema((world, name) => `ALTER SCHEMA ${name} RENAME TO ${world.quote(world.random.pick(SCHEMAS))}`),
  onView((world, name) => `DROP ${kindOf(world, name)} ${guard(world)}${world.quote(name)}${cascade(world)}`),
  onView((world, name) => {
    const action = world.random.pick([
      `RENAME TO ${world.quote(world.random.pick(VIEWS))}`,
      `RENAME ${column(world, name)} TO ${world.quote(world.newColumn(name))}`,
      `SET SCHEMA ${world.quote(schema(world))}`,
    ]);
    return `ALTER ${kindOf(world, name)} ${world.quote(name)} ${action}`;
  }),
  (world) =>
    `DROP FUNCTION ${guard(world)}${routine(world)}${world.random.pick(['', '()', '()', '(int)'])}${cascade(world)}`,
  (world) =>
    `ALTER FUNCTION ${routine(world)}() ${world.random.pick(['RENAME TO touch', `SET SCHEMA ${world.quote(schema(world))}`])}`,
  ...(['trigger', 'policy'] as const).flatMap((kind): Sql[] => [
    (world, table) => `DROP ${kind} ${guard(world)}${objectOn(world, kind, table).both}`,
    (world, table) =>
      `ALTER ${kind} ${objectOn(world, kind, table).both} RENAME TO ${world.quote(world.random.pick(NAMES))}`,
  ]),
  (world, fallback) => {
    const { table, name } = objectOn(world, 'trigger', fallback);
    return `ALTER TABLE ${world.quote(table)} ${world.random.pick(['DISABLE', 'DISABLE', 'ENABLE'])} TRIGGER ${world.random.pick([name, name, 'USER'])}`;
  },
  (world, fallback) => {
    const { table, both } = objectOn(world, 'policy', fallback);
    return `ALTER POLICY ${both}${clauses(world, table)}`;
  },
  (world) =>
    `ALTER TABLE ${world.quote(relation(world))} ${world.random.pick(['ENABLE', 'ENABLE', 'DISABLE', 'FORCE', 'NO FORCE'])} ROW LEVEL SECURITY`,
];

/** A history starts with these. */
export function createTable(world: World): string {
  const { random } = world;
  const types = ['int', 'text', 'varchar(10)', 'timestamptz', 'mood'];
  const columns = [
    `id int${random.maybe(0.4, ' PRIMARY KEY')}`,
    ...world.newColumns().map((name) => `${world.quote(name)} ${random.pick(types)}`),
  ];
  const mood = 'mood' in world.catalog.enums ? '' : "CREATE TYPE mood AS ENUM ('a', 'b'); ";
  return `${mood}CREATE TABLE ${world.quote(world.newTable())} (${columns.join(', ')})`;
}
