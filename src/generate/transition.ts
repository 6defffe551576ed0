import { type Difference, diffSchemas, sameType } from '../schema/diff.js';
import { columnsOfType } from '../schema/lookup.js';
import type { EnumType, Index, OtherObject, Schema, Table, View } from '../schema/model.js';
import { bareName } from '../schema/names.js';
import { hasUnknownType, wasLearned } from '../schema/schema.js';
import { hasColumn } from '../schema/table-parts.js';
import { isMysqlFamily } from '../support/database.js';
import { writeRenames } from './renames.js';
import type { CodeWriter } from './writer.js';

/** The order in which statements must run, so that nothing is dropped while needed or needed before it exists. */
const PHASES = [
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
const DROP_PHASES: Partial<Record<OtherObject['kind'], Phase>> = { trigger: 'drop dependants', schema: 'drop schemas' };

type DifferenceOf<Kind extends Difference['kind']> = Extract<Difference, { kind: Kind }>;

/** InnoDB makes the index again, under the name of the key that is added. */
function comesWithKey(table: Table, index: Index): boolean {
  return Boolean(index.implicit) && table.foreignKeys.some(({ name }) => name === index.name);
}

class Transition {
  private readonly statements = new Map<Phase, string[]>(PHASES.map((phase) => [phase, []]));

  constructor(
    private readonly code: CodeWriter,
    private readonly from: Schema,
    private readonly to: Schema,
  ) {}

  write(): string[] {
    const differences = diffSchemas(this.from, this.to);
    this.dropTables(differences.flatMap((each) => (each.kind === 'table' && each.before ? [each.before] : [])));
    for (const difference of differences) this.difference(difference);
    return [...this.statements.values()].flat().filter(Boolean);
  }

  private add(phase: Phase, ...statements: string[]): void {
    this.statements.get(phase)!.push(...statements);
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
      for (const { child, key } of keysTo(next)) {
        this.add('drop keys', this.code.removeConstraint(child.name, key.name, 'FOREIGN KEY'));
      }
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
        if (before && !this.goesWithColumn(table, before.columns)) {
          this.add('drop indexes', code.removeConstraint(table, before.name, 'PRIMARY KEY'));
        }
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
        if (before && !this.goesWithColumn(table, before.expression.columns)) {
          this.add('drop keys', code.removeConstraint(table, before.name, 'CHECK'));
        }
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
    const [only, ...others] = columns;
    return typeof only === 'string' && others.length === 0 && !hasColumn(this.to.tables.get(table), only);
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
    if (!after && wasLearned(before)) {
      if (!hasUnknownType(before)) {
        this.add('change columns', code.cannot(`give ${table}.${name} its former definition`));
      }
      return;
    }
    if (!after) return this.add('drop columns', code.removeColumn(table, name));
    if (hasUnknownType(after)) {
      return this.add('add columns', code.cannot(`restore ${table}.${name}, whose definition no migration gives`));
    }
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
    const columns = before?.parts.map(({ column }) => column) ?? [];
    const implied = dialect !== 'sqlite' && this.goesWithColumn(table, columns);
    const backsKey = (index: Index): boolean =>
      isMysqlFamily(dialect) &&
      this.to.tables.get(table)!.foreignKeys.some((key) => key.columns[0] === index.parts[0]?.column);
    if (before && !implied) {
      const awaitsSuccessor = backsKey(before) && before.name !== after?.name;
      this.add(awaitsSuccessor ? 'add keys' : 'drop indexes', code.removeIndex(table, before));
    }
    const keyStays = this.from.tables.get(table)?.foreignKeys.some((key) => key.columns[0] === after?.parts[0]?.column);
    if (after && (keyStays || !comesWithKey(this.to.tables.get(table)!, after))) {
      this.add('add indexes', code.addIndex(table, after));
    }
  }

  /** PostgreSQL cannot remove a value, so a type with other values is swapped for a new one. */
  private enumType(before: EnumType | undefined, after: EnumType | undefined): void {
    const { code } = this;
    const { ddl } = code;
    const { name } = (before ?? after)!;
    if (before?.uncertain || after?.uncertain) code.gaps.push(`the values of ${name} are not known`);
    if (!after) return this.add('drop types', code.query(`DROP TYPE ${ddl.table(name)}`));
    const create = code.query(ddl.createEnum(after));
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

    if (before) this.add('drop dependants', code.query(`DROP ${code.ddl.view(before)}`));
    if (!after) return;
    this.add('create dependants', code.query(`CREATE ${code.ddl.view(after)} AS ${after.source.text}`));
    this.add('create dependants', ...(after.indexes ?? []).map((index) => code.addIndex(after.name, index)));
  }

  private dropObject({ kind, name, table }: OtherObject): void {
    const { code } = this;
    // Other schemas and other applications may have come to rely on an extension.
    if (kind === 'extension') return;
    const on =
      kind === 'trigger' && table && code.database.dialect === 'postgres' ? ` ON ${code.ddl.table(table)}` : '';
    this.add(DROP_PHASES[kind] ?? 'drop types', code.query(`DROP ${kind.toUpperCase()} ${code.ddl.table(name)}${on}`));
  }

  private createObject({ kind, name }: OtherObject): void {
    const { code } = this;
    if (kind !== 'schema' && kind !== 'extension') {
      return this.add('create dependants', code.cannot(`create the ${kind} ${name} again`));
    }
    this.statements.get('create types')!.unshift(code.query(`CREATE ${kind.toUpperCase()} ${code.ddl.name(name)}`));
  }
}

/** The statements that turn one schema into another. `code` must have been made for `to`; its `gaps` say what is inexact. */
export function writeTransition(code: CodeWriter, from: Schema, to: Schema): string[] {
  const renamed = writeRenames(code, from, to);
  return [...renamed.statements, ...new Transition(code, renamed.schema, to).write()];
}
