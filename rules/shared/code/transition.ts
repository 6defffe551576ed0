import { type Difference, diffSchemas, sameType } from '../../../src/schema/diff.js';
import { columnsOfType } from '../../../src/schema/lookup.js';
import type { Column, EnumType, Index, OtherObject, Schema, Table, View } from '../../../src/schema/model.js';
import { bareName } from '../../../src/schema/names.js';
import { isGuessed, wasLearned, withTable } from '../../../src/schema/schema.js';
import type { IndexPart } from '../../../src/sql/change.js';
import { isMysqlFamily } from '../../../src/support/database.js';
import type { CodeWriter } from './writer.js';

/** The order in which statements must run, so that nothing is dropped while needed or needed before it exists. */
const PHASES = [
  'rename',
  'drop dependants',
  'drop keys',
  'drop indexes',
  'drop columns',
  'drop tables',
  'create types',
  'create tables',
  'add columns',
  'change columns',
  'add indexes',
  'add keys',
  'drop types',
  'drop schemas',
  'create dependants',
] as const;
type Phase = (typeof PHASES)[number];
type DifferenceOf<Kind extends Difference['kind']> = Extract<Difference, { kind: Kind }>;

function withColumnRenamed(table: Table, from: string, to: string): Table {
  const rename = (name: string): string => (name === from ? to : name);
  const part = (old: IndexPart): IndexPart => (old.column === from ? { ...old, column: to } : old);
  return {
    ...table,
    columns: table.columns.map((column) => (column.name === from ? { ...column, name: to } : column)),
    primaryKey: table.primaryKey && { ...table.primaryKey, columns: table.primaryKey.columns.map(rename) },
    indexes: table.indexes.map((index) => ({ ...index, parts: index.parts.map(part) })),
    foreignKeys: table.foreignKeys.map((key) => ({ ...key, columns: key.columns.map(rename) })),
  };
}

/** InnoDB makes the index again, under the name of the key that is added. */
function comesWithKey(table: Table, index: Index): boolean {
  return Boolean(index.implicit) && table.foreignKeys.some(({ name }) => name === index.name);
}

class Transition {
  private readonly statements = new Map<Phase, string[]>(PHASES.map((phase) => [phase, []]));

  constructor(
    private readonly code: CodeWriter,
    private from: Schema,
    private readonly to: Schema,
  ) {}

  write(): string[] {
    this.renames();
    const differences = diffSchemas(this.from, this.to);
    this.dropTables(differences.flatMap((each) => (each.kind === 'table' && each.before ? [each.before] : [])));
    for (const difference of differences) this.difference(difference);
    return [...this.statements.values()].flat().filter(Boolean);
  }

  private add(phase: Phase, ...statements: string[]): void {
    this.statements.get(phase)!.push(...statements);
  }

  /** Ids tell a rename from a drop and an add. `from` is renamed too, so that the diff shows only what remains. */
  private renames(): void {
    const changed = this.from.tables.changedKeys(this.to.tables);
    const targets = changed.flatMap((key) => this.to.tables.get(key) ?? []);
    for (const key of changed) {
      let table = this.from.tables.get(key);
      const target = targets.find(({ id }) => id === table?.id);
      if (!table || !target) continue;
      if (target.name !== key) {
        if (this.from.tables.has(target.name)) continue;
        this.add('rename', this.code.renameTable(key, target.name));
        this.from = withTable(this.from, key, undefined);
        this.repoint(changed, key, (reference) => ({ ...reference, table: target.name }));
        const foreignKeys = table.foreignKeys.map((own) => (own.table === key ? { ...own, table: target.name } : own));
        table = { ...table, name: target.name, foreignKeys };
      }
      this.from = withTable(this.from, target.name, table);
      for (const column of table.columns) this.renameColumn(changed, target, column);
    }
  }

  private renameColumn(changed: readonly string[], target: Table, column: Column): void {
    const table = this.from.tables.get(target.name)!;
    const name = target.columns.find(({ id }) => id === column.id)?.name ?? column.name;
    if (name === column.name) return;
    if (table.columns.some((other) => other.name === name)) {
      this.add('rename', this.code.cannot(`move the values of ${table.name}.${column.name} back to ${name}`));
      return;
    }
    this.add('rename', this.code.renameColumn(table.name, column.name, { ...column, name }));
    this.from = withTable(this.from, table.name, withColumnRenamed(table, column.name, name));
    this.repoint([...changed, table.name], table.name, (key) => ({
      ...key,
      references: key.references.map((reference) => (reference === column.name ? name : reference)),
    }));
  }

  private repoint(
    names: readonly string[],
    parent: string,
    change: (key: Table['foreignKeys'][number]) => typeof key,
  ): void {
    for (const name of names) {
      const table = this.from.tables.get(name);
      if (!table?.foreignKeys.some((key) => key.table === parent)) continue;
      const foreignKeys = table.foreignKeys.map((key) => (key.table === parent ? change(key) : key));
      this.from = withTable(this.from, name, { ...table, foreignKeys });
    }
  }

  /** Children first. A cycle is broken by dropping its keys. */
  private dropTables(tables: readonly Table[]): void {
    const left = tables.toSorted((a, b) => b.id - a.id);
    while (left.length > 0) {
      const keysTo = (parent: Table) =>
        left.flatMap((child) =>
          child.foreignKeys
            .filter((key) => child !== parent && key.table === parent.name)
            .map((key) => ({ child, key })),
        );
      const next = left.find((table) => keysTo(table).length === 0) ?? left[0]!;
      for (const { child, key } of keysTo(next))
        this.add('drop keys', this.code.removeConstraint(child.name, key.name, 'FOREIGN KEY'));
      this.add('drop tables', this.code.dropTable(next.name));
      left.splice(left.indexOf(next), 1);
    }
  }

  private difference(difference: Difference): void {
    const { code } = this;
    switch (difference.kind) {
      case 'table':
        return difference.after && this.createTable(difference.after);
      case 'column':
        return this.column(difference);
      case 'index':
        return this.index(difference);
      case 'primaryKey': {
        const { table, before, after } = difference;
        if (before)
          this.add(
            'drop indexes',
            this.goesWithColumn(table, before.columns) ? '' : code.removeConstraint(table, before.name, 'PRIMARY KEY'),
          );
        return after && this.add('add indexes', code.addPrimaryKey(table, after));
      }
      case 'foreignKey': {
        const { table, before, after } = difference;

        const implied =
          before && this.goesWithColumn(table, before.columns) && !this.holdsUpDrop(table, before.columns[0]);
        if (before && !implied) this.add('drop keys', code.removeConstraint(table, before.name, 'FOREIGN KEY'));
        return after && this.add('add keys', code.addForeignKey(table, after));
      }
      case 'check': {
        const { table, before, after } = difference;
        if (before && !this.goesWithColumn(table, before.expression.columns))
          this.add('drop keys', code.removeConstraint(table, before.name, 'CHECK'));
        return after && this.add('add keys', code.addCheck(table, after));
      }
      case 'enum':
        return this.enumType(difference.before, difference.after);
      case 'view':
        return this.view(difference.before, difference.after);
      case 'object':
        return difference.before ? this.dropObject(difference.before) : this.createObject(difference.after);
    }
  }

  /** It covers just one column, which is being dropped. */
  private goesWithColumn(table: string, columns: readonly (string | null)[]): boolean {
    return (
      columns.length === 1 &&
      columns[0] !== null &&
      !this.to.tables.get(table)?.columns.some(({ name }) => name === columns[0])
    );
  }

  /** MySQL's `removeColumn` drops the column's key itself, but plain SQL does not, and a wider index must go before it. */
  private holdsUpDrop(table: string, column: string | undefined): boolean {
    if (!isMysqlFamily(this.code.database.dialect)) return false;
    const indexes = this.from.tables.get(table)?.indexes ?? [];
    return Boolean(this.code.style.sql) || indexes.some(({ parts }) => parts.length > 1 && parts[0]?.column === column);
  }

  private createTable(table: Table): void {
    const { code } = this;
    const sqlite = code.database.dialect === 'sqlite';
    const indexes = table.indexes.filter((index) => !comesWithKey(table, index) && !(sqlite && index.constraint));
    this.add('create tables', code.createTable(table));
    this.add('add indexes', ...indexes.map((index) => code.addIndex(table.name, index)));
    if (sqlite) return;
    this.add('add keys', ...table.foreignKeys.map((key) => code.addForeignKey(table.name, key)));
    this.add('add keys', ...table.checks.map((check) => code.addCheck(table.name, check)));
  }

  private column({ table, name, before, after }: DifferenceOf<'column'>): void {
    const { code } = this;
    // It was there before any migration spoke of it, so undoing one must not drop it.
    if (!after && wasLearned(before))
      return this.add(
        'change columns',
        isGuessed(before) ? '' : code.cannot(`give ${table}.${name} its former definition`),
      );
    if (!after) return this.add('drop columns', code.removeColumn(table, name));
    if (isGuessed(after))
      return this.add('add columns', code.cannot(`restore ${table}.${name}, whose definition no migration gives`));
    if (before) return this.add('change columns', code.changeColumn(table, before, after));
    const { columns } = this.to.tables.get(table)!;
    const position = columns.indexOf(after);
    this.add(
      'add columns',
      code.addColumn(table, after, position < columns.length - 1 ? columns[position - 1]?.name : undefined),
    );
  }

  private index({ table, before, after }: DifferenceOf<'index'>): void {
    const { code } = this;
    const { dialect } = code.database;
    // SQLite refuses to drop an indexed column, and InnoDB drops its own index when a better one comes.
    const implied =
      before &&
      dialect !== 'sqlite' &&
      this.goesWithColumn(
        table,
        before.parts.map(({ column }) => column),
      );
    const backsKey = (index: NonNullable<typeof before>): boolean =>
      isMysqlFamily(dialect) &&
      this.to.tables.get(table)!.foreignKeys.some((key) => key.columns[0] === index.parts[0]?.column);
    if (before && !implied)
      this.add(
        backsKey(before) && before.name !== after?.name ? 'add keys' : 'drop indexes',
        code.removeIndex(table, before),
      );
    const keyStays = this.from.tables.get(table)?.foreignKeys.some((key) => key.columns[0] === after?.parts[0]?.column);
    if (after && (keyStays || !comesWithKey(this.to.tables.get(table)!, after)))
      this.add('add indexes', code.addIndex(table, after));
  }

  /** PostgreSQL cannot remove a value, so a type with other values is swapped for a new one. */
  private enumType(before: EnumType | undefined, after: EnumType | undefined): void {
    const { code } = this;
    const { ddl } = code;
    const { name } = (before ?? after)!;
    if (before?.uncertain || after?.uncertain) code.gaps.push(`the values of ${name} are not known`);
    if (!after) return this.add('drop types', code.query(`DROP TYPE ${ddl.table(name)}`));
    const create = code.query(`CREATE TYPE ${ddl.table(name)} AS ENUM (${ddl.strings(after.values)})`);
    if (!before) return this.add('create types', create);
    const old = { name: `${name.slice(0, 59)}_old`, args: [], custom: true };
    this.add(
      'create types',
      code.query(`ALTER TYPE ${ddl.table(name)} RENAME TO ${ddl.name(bareName(old.name))}`),
      create,
    );
    for (const { table, column } of columnsOfType(this.from, name)) {
      const target = this.to.tables.get(table.name)?.columns.find((other) => other.name === column.name);
      if (!target || !sameType(column.type, target.type)) continue;
      this.add('create types', code.changeColumn(table.name, { ...column, type: old }, column));
    }
    this.add('drop types', code.query(`DROP TYPE ${ddl.table(old.name)}`));
  }

  private view(before: View | undefined, after: View | undefined): void {
    const { code } = this;
    const named = (view: View): string =>
      `${view.materialized ? 'MATERIALIZED ' : ''}VIEW ${code.ddl.table(view.name)}`;
    if (before) this.add('drop dependants', code.query(`DROP ${named(before)}`));
    if (!after) return;
    this.add('create dependants', code.query(`CREATE ${named(after)} AS ${after.source.text}`));
    this.add('create dependants', ...(after.indexes ?? []).map((index) => code.addIndex(after.name, index)));
  }

  private dropObject({ kind, name, table }: OtherObject): void {
    const { code } = this;
    // Other schemas and other applications may have come to rely on an extension.
    if (kind === 'extension') return;
    const on =
      kind === 'trigger' && table && code.database.dialect === 'postgres' ? ` ON ${code.ddl.table(table)}` : '';
    const phase = kind === 'trigger' ? 'drop dependants' : kind === 'schema' ? 'drop schemas' : 'drop types';
    this.add(phase, code.query(`DROP ${kind.toUpperCase()} ${code.ddl.table(name)}${on}`));
  }

  private createObject({ kind, name }: OtherObject): void {
    const { code } = this;
    if (kind !== 'schema' && kind !== 'extension')
      return this.add('create dependants', code.cannot(`create the ${kind} ${name} again`));
    this.statements.get('create types')!.unshift(code.query(`CREATE ${kind.toUpperCase()} ${code.ddl.name(name)}`));
  }
}

/** The statements that turn one schema into another. `code` must have been made for `to`; its `gaps` say what is inexact. */
export function writeTransition(code: CodeWriter, from: Schema, to: Schema): string[] {
  return new Transition(code, from, to).write();
}
