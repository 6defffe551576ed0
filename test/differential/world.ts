import { defaultProfile } from '../../src/dialect/profile.js';
import type { Definition, LiveCatalog } from '../support/catalog/builder.js';
import type { TestDialect } from '../support/servers.js';
import type { Random } from './random.js';

const TABLES = ['users', 'orders', 'Items', 'tags', 'notes', 'subscription_renewal_reminder_delivery_attempts'];
const COLUMNS = [
  'name',
  'code',
  'status',
  'total',
  'ownerId',
  'parent_id',
  'seen',
  'kind',
  'responsible_department_reference',
];
const PARTS = ['first', 'second', 'third', 'Fourth', 'x'.repeat(70)];

/** Names for the next statement. They come from the real database's catalog, so guardian has no say in its own test. */
export class World {
  catalog: LiveCatalog = { tables: {}, enums: {}, definitions: [] };
  /** PostgreSQL's schemas, views, triggers and the like, in a history that is about them. */
  around: Definition[] = [];
  readonly everSchemas = new Set<string>();
  private readonly everCreated = new Set<string>();

  constructor(
    readonly dialect: TestDialect,
    readonly random: Random,
  ) {}

  observe(catalog: LiveCatalog, around: Definition[] = []) {
    this.catalog = catalog;
    this.around = around;
    for (const name of this.named('schema')) this.everSchemas.add(name);
    for (const name of this.tables) this.everCreated.add(name);
  }

  get tables() {
    return Object.keys(this.catalog.tables).sort();
  }

  named(...kinds: string[]) {
    return this.around.filter(({ kind }) => kinds.includes(kind)).map(({ name }) => name);
  }

  isView(name: string) {
    return this.named('view', 'materialized view').includes(name);
  }

  /** Backticks on SQLite, which reads an unknown name in double quotes as text. */
  quote = (key: string) =>
    key
      .split('.')
      .map((name) => defaultProfile(this.dialect === 'sqlite' ? 'mysql' : this.dialect).quote.name(name))
      .join('.');

  list(names: string[]) {
    return names.map(this.quote).join(', ');
  }

  /** Mostly one of `usual`, and now and then any of `others`, which is how statements come to be invalid. */
  mostly<Item>(usual: Item[], others: Item[]) {
    return this.random.pick(usual.length === 0 || this.random.chance(0.07) ? others : usual);
  }

  /** Never a table that no migration creates: guardian takes such a one to come from a dump. */
  table() {
    return this.mostly(this.tables, [...this.everCreated]);
  }

  newTable() {
    return this.mostly(
      TABLES.filter((name) => !this.tables.includes(name)),
      TABLES,
    );
  }

  columnsOf(table: string) {
    const ofView = this.around.filter((found) => found.kind === 'column' && found.table === table);
    return [...Object.keys(this.catalog.tables[table]?.columns ?? {}), ...ofView.map(({ name }) => name)];
  }

  /** As the catalog spells it, and so without the values of an enum. */
  typeOf(table: string, column: string) {
    return this.catalog.tables[table]?.columns[column]?.type ?? '';
  }

  /** Mostly a column whose type fits the pattern. */
  columnOfType(table: string, type: RegExp) {
    const fitting = this.columnsOf(table).filter((name) => type.test(this.typeOf(table, name)));
    return fitting.length > 0 && this.random.chance(0.85) ? this.random.pick(fitting) : this.column(table);
  }

  column(table: string) {
    return this.mostly(this.columnsOf(table), [...COLUMNS, 'NAME']);
  }

  columns(table: string) {
    return [...new Set([this.column(table), ...(this.random.chance(0.3) ? [this.column(table)] : [])])];
  }

  newColumn(table: string) {
    return this.mostly(
      COLUMNS.filter((name) => !this.columnsOf(table).includes(name)),
      [...COLUMNS, 'NAME'],
    );
  }

  newColumns() {
    return this.random.some(COLUMNS, 5);
  }

  /** The table and column for a foreign key to refer to. */
  target() {
    const table = this.table();
    const key = this.catalog.tables[table]?.primaryKey[0];
    return { table, column: key && this.random.chance(0.75) ? key : this.column(table) };
  }

  action() {
    return this.random.pick(['CASCADE', 'SET NULL', 'RESTRICT', 'NO ACTION']);
  }

  newPart() {
    return this.mostly(PARTS.slice(0, -1), PARTS);
  }

  index(table: string) {
    return this.mostly(this.catalog.tables[table]?.indexes.map(({ name }) => name).sort() ?? [], PARTS);
  }

  constraint(table: string) {
    const { indexes = [], foreignKeys = [] } = this.catalog.tables[table] ?? {};
    const checks = this.catalog.definitions.filter((found) => found.kind === 'check' && found.table === table);
    const names = [...indexes, ...foreignKeys, ...checks].flatMap(({ name }) => name ?? []).sort();
    return this.mostly([...names, this.dialect === 'postgres' ? `${table}_pkey` : 'PRIMARY'], PARTS);
  }

  check(table: string) {
    const checks = this.catalog.definitions.filter((found) => found.kind === 'check' && found.table === table);
    return this.mostly(checks.map(({ name }) => name).sort(), PARTS);
  }

  enumType() {
    return this.mostly(Object.keys(this.catalog.enums).sort(), ['mood']);
  }

  view() {
    return this.random.pick(['report', 'summary']);
  }
}
