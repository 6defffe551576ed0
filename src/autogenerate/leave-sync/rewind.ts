// A table that `sync()` made and migrations then altered must start as the first of them found it.
import { intendedChange, rebuildOf, tableOf } from '../../analysis/steps.js';
import type { ServerProfile } from '../../dialect/profile.js';
import type { Migration, Run, Step } from '../../replay/history.js';
import { findColumn } from '../../schema/lookup.js';
import type { Column, EnumType, ForeignKey, Index, Table } from '../../schema/model.js';
import { bareName, sameName } from '../../schema/names.js';
import { columnsOf, indexUses, partsOf } from '../../schema/parts.js';
import { hasUnknownType } from '../../schema/schema.js';
import { sameColumns } from '../../schema/table-parts.js';
import type { Change } from '../../sql/change.js';

export interface FirstTable {
  readonly table: Table;
  /** Under these an existing database may have it by now. */
  readonly laterNames: readonly string[];
  /** A migration needs it. */
  readonly isNeeded?: boolean;
  readonly isDropped?: boolean;
}

const isGuarded = ({ operation, conditional }: Step, change: Change) =>
  conditional ||
  operation.guarded ||
  ('ifNotExists' in change && change.ifNotExists) ||
  ('ifExists' in change && change.ifExists);
const mayFail = ({ operation }: Step) => operation.handlers.some(({ swallows }) => swallows !== 'none');
/** A table that takes the name of a dropped one is that one rebuilt. */
const isDroppedBefore = (table: string, step: Step, steps: readonly Step[]) =>
  steps.slice(0, steps.indexOf(step)).some((each) => each.change.kind === 'dropTable' && each.table === table);

export class Rewind {
  readonly tables: Map<string, FirstTable>;
  readonly enums: Map<string, EnumType>;
  /** What was taken out, by name. A migration that replaces a key drops one of the same name first. */
  private readonly taken = new Map<string, Index | ForeignKey>();
  private down: Run | undefined;

  constructor(
    tables: readonly Table[],
    enums: readonly EnumType[],
    private readonly database: ServerProfile,
  ) {
    this.tables = new Map(tables.map((table) => [table.name, { table, laterNames: [] }]));
    this.enums = new Map(enums.map((type) => [type.name, type]));
  }

  /** Takes the tables back to before a migration. A guarded step runs on either form, so it is left to do so. */
  past({ up, down }: Migration): void {
    this.down = down;
    const steps = up?.steps ?? [];
    for (const step of steps.toReversed()) {
      const change = intendedChange(step);
      if (change?.kind === 'renameTable' && isDroppedBefore(change.to, step, steps)) this.update(change.to);
      else if (change) this.pastStep(step, change);
      else if (step === rebuildOf(step.operation)) this.update(step.table);
    }
  }

  private pastStep(step: Step, change: Change): void {
    const name = step.table ?? (change.kind === 'dropIndex' ? this.ownerOf(change.name) : undefined);
    const reads = 'reads' in change ? change.reads : 'source' in change ? change.source : undefined;
    const keys = change.kind === 'createTable' || change.kind === 'addColumn' || change.kind === 'addConstraint';
    const targets = keys ? step.after.tables.get(name ?? '')?.foreignKeys.map(({ table }) => table) : [];
    for (const other of [name, ...(reads?.tables ?? []), ...(targets ?? [])]) this.update(other);
    if (change.kind === 'renameTable') return this.renameTable(name ?? change.table, change.to);
    if (change.kind === 'dropTable') return this.restoreTable(step);
    if (change.kind === 'addEnumValue' || change.kind === 'renameEnumValue') return this.pastEnum(step, change);
    if (!isGuarded(step, change)) this.update(name, (table) => this.before(table, step, change));
  }

  private update(name: string | undefined, change = (table: Table) => table): void {
    const first = this.tables.get(name ?? '');
    if (first) this.tables.set(name!, { ...first, table: change(first.table), isNeeded: true });
  }

  private before(table: Table, step: Step, change: Change): Table {
    switch (change.kind) {
      case 'addColumn':
        return this.withoutColumn(table, change.column.name);
      case 'dropColumn':
        return mayFail(step) ? table : this.withColumn(table, change.column);
      case 'renameColumn':
        return this.renameColumn(table, change.to, change.column);
      case 'redefineColumn':
        return this.withColumn(this.renameColumn(table, change.definition.name, change.column), change.column);
      case 'setType':
        return this.retyped(this.withColumn(table, change.column), change.column, Boolean(change.using));
      case 'createIndex':
      case 'addConstraint':
        return this.withoutParts(
          table,
          step,
          change.kind === 'addConstraint' && change.constraint.kind === 'primaryKey',
        );
      case 'dropIndex':
      case 'dropConstraint':
        return mayFail(step) ? table : this.withPart(table, bareName(change.name));
      case 'renameIndex':
      case 'renameConstraint': {
        const back = <Part extends Index | ForeignKey>(part: Part) =>
          part.name === change.to ? { ...part, name: bareName(change.name) } : part;
        return { ...table, indexes: table.indexes.map(back), foreignKeys: table.foreignKeys.map(back) };
      }
      default:
        return table;
    }
  }

  /** The table as this migration's `down` leaves it, which shows what `up` took away. */
  private undone(name: string): Table | undefined {
    return this.down?.after.tables.get(name);
  }

  private ownerOf(index: string): string | undefined {
    const has = (table: Table | undefined) => table?.indexes.some(({ name }) => name === bareName(index));
    return [...this.tables].find(([name, { table }]) => has(table) || has(this.undone(name)))?.[0];
  }

  /** A column that goes before the history ends holds nothing on an empty database, so any type may do. */
  private stated(table: string, name: string, like: Column): Column {
    const undone = this.undone(table);
    const known = undone && findColumn(undone, name, this.database);
    if (!known || hasUnknownType(known)) {
      const type = { name: /(?:^|_)id$|[a-z]Id$/.test(name) ? 'integer' : 'text', args: [] };
      return { id: like.id, origin: like.origin, name, type, nullable: true, autoIncrement: false };
    }
    const type = this.down!.after.enums.get(known.type.name);
    if (type && !this.enums.has(type.name)) this.enums.set(type.name, type);
    return { ...known, uncertain: undefined };
  }

  private withColumn(table: Table, name: string): Table {
    if (findColumn(table, name, this.database)) return table;
    return { ...table, columns: [...table.columns, this.stated(table.name, name, table.columns[0]!)] };
  }

  /** A USING clause is written for the old type. */
  private retyped(table: Table, name: string, hasUsing: boolean): Table {
    const undone = this.undone(table.name);
    const known = hasUsing && undone && findColumn(undone, name, this.database);
    if (!known || hasUnknownType(known)) return table;
    const { type } = this.stated(table.name, name, known);
    const columns = table.columns.map((one) => (one.name === name ? { ...one, type, default: undefined } : one));
    return { ...table, columns };
  }

  private withoutColumn(table: Table, given: string): Table {
    const name = findColumn(table, given, this.database)?.name;
    if (name === undefined) return table;
    this.changeKeysTo(table.name, (key) => (key.references.includes(name) ? [] : [key]));
    return {
      ...table,
      columns: table.columns.filter((column) => column.name !== name),
      primaryKey: table.primaryKey?.columns.includes(name) ? undefined : table.primaryKey,
      indexes: table.indexes.filter((index) => !indexUses(index, name, this.database)),
      foreignKeys: table.foreignKeys.filter(({ columns }) => !columns.includes(name)),
    };
  }

  private renameColumn(table: Table, from: string, to: string): Table {
    if (from === to) return table;
    if (!findColumn(table, from, this.database)) return this.withColumn(table, to);
    const back = (name: string) => (sameName(name, from, this.database) ? to : name);
    const withReferences = (key: ForeignKey) => ({ ...key, references: key.references.map(back) });
    this.changeKeysTo(table.name, (key) => [withReferences(key)]);
    // An expression is kept as text, so its index is made once the column has its last name.
    const inText = (index: Index) =>
      indexUses({ ...index, parts: index.parts.filter(({ column }) => column === null) }, from, this.database);
    return {
      ...table,
      columns: table.columns.map((column) => ({ ...column, name: back(column.name) })),
      primaryKey: table.primaryKey && { ...table.primaryKey, columns: table.primaryKey.columns.map(back) },
      indexes: table.indexes
        .filter((index) => !inText(index))
        .map((index) => ({
          ...index,
          parts: index.parts.map((part) => ({ ...part, column: part.column && back(part.column) })),
        })),
      foreignKeys: table.foreignKeys.map((key) => ({
        ...(key.table === table.name ? withReferences(key) : key),
        columns: key.columns.map(back),
      })),
    };
  }

  /** Takes out the index or key that a step makes, which the model may call by another name. */
  private withoutParts(table: Table, step: Step, isPrimary: boolean): Table {
    const [was, is] = [tableOf(step), step.after.tables.get(step.table ?? '')];
    const indexes = is?.indexes.filter((index) => !index.implicit && !was?.indexes.includes(index)) ?? [];
    const keys = is?.foreignKeys.filter((key) => !was?.foreignKeys.includes(key)) ?? [];
    const isLike = (own: Index, made: Index) =>
      own.constraint && made.unique && !made.where && sameColumns(columnsOf(own.parts), columnsOf(made.parts));
    const stays =
      <Part extends Index | ForeignKey>(isMade: (part: Part) => boolean) =>
      (part: Part) => {
        if (isMade(part)) this.taken.set(`${table.name}.${part.name}`, part);
        return !isMade(part);
      };
    return {
      ...table,
      primaryKey: isPrimary ? undefined : table.primaryKey,
      indexes: table.indexes.filter(
        stays((own) => indexes.some((made) => made.name === own.name || isLike(own, made))),
      ),
      foreignKeys: table.foreignKeys.filter(
        stays((own) => keys.some(({ columns }) => sameColumns(own.columns, columns))),
      ),
    };
  }

  /** Puts back the index or key that a step drops. */
  private withPart(table: Table, name: string): Table {
    const named = (one: Table | undefined) =>
      [...(one?.foreignKeys ?? []), ...(one?.indexes ?? [])].find((part) => part.name === name);
    if (named(table)) return table;
    const { origin, primaryKey } = table;
    const undone = this.undone(table.name);
    if (name === this.database.names.primaryKey(table.name)) {
      return {
        ...table,
        primaryKey: primaryKey ?? undone?.primaryKey ?? { name, columns: [table.columns[0]!.name], origin },
      };
    }
    // What `unique: true` is called, where nothing else tells.
    const column = table.columns.find((one) => [one.name, `${bareName(table.name)}_${one.name}_key`].includes(name));
    const unique = column && { name, parts: partsOf([column.name]), unique: true, constraint: true, origin };
    const part = named(undone) ?? this.taken.get(`${table.name}.${name}`) ?? unique;
    if (!part) return table;
    const filled = ('parts' in part ? columnsOf(part.parts) : part.columns).reduce(
      (all, one) => this.withColumn(all, one),
      table,
    );
    if ('parts' in part) return { ...filled, indexes: [...table.indexes, part] };
    return { ...filled, foreignKeys: [...table.foreignKeys, part] };
  }

  private changeKeysTo(target: string, change: (key: ForeignKey) => ForeignKey[]): void {
    for (const [name, first] of this.tables) {
      const foreignKeys = first.table.foreignKeys.flatMap((key) => (key.table === target ? change(key) : key));
      this.tables.set(name, { ...first, table: { ...first.table, foreignKeys } });
    }
  }

  private renameTable(from: string, to: string): void {
    if (!this.tables.has(to)) return;
    this.changeKeysTo(to, (key) => [{ ...key, table: from }]);
    const { table, laterNames, isDropped } = this.tables.get(to)!;
    const primaryKey = table.primaryKey && { ...table.primaryKey, name: this.database.names.primaryKey(from) };
    this.tables.delete(to);
    this.tables.set(from, {
      table: { ...table, name: from, primaryKey },
      laterNames: [...laterNames, to],
      isDropped,
      isNeeded: true,
    });
  }

  /** A table whose model is gone is made only if a migration needs it before it is dropped. */
  private restoreTable(step: Step): void {
    const old = tableOf(step);
    if (!old?.assumed || this.tables.has(old.name)) return;
    const undone = this.undone(old.name);
    const names = new Set(['id', ...[old, undone].flatMap((one) => one?.columns.map(({ name }) => name) ?? [])]);
    const like = { id: 0, origin: old.origin } as Column;
    const columns = Array.from(names, (name) => this.stated(old.name, name, like));
    const primaryKey = undone?.primaryKey ?? {
      name: this.database.names.primaryKey(old.name),
      columns: ['id'],
      origin: old.origin,
    };
    const table = {
      ...old,
      columns,
      primaryKey,
      indexes: [],
      foreignKeys: [],
      checks: [],
      assumed: undefined,
      uncertain: undefined,
    };
    this.tables.set(old.name, { table, laterNames: [], isDropped: true, isNeeded: !isGuarded(step, step.change) });
  }

  private pastEnum(step: Step, change: Extract<Change, { kind: 'addEnumValue' | 'renameEnumValue' }>): void {
    const type = this.enums.get(change.name);
    if (!type) return;
    for (const [name, { table }] of this.tables) {
      if (table.columns.some((column) => column.type.name === type.name)) this.update(name);
    }
    if (isGuarded(step, change)) return;
    const values =
      change.kind === 'addEnumValue'
        ? type.values.filter((value) => value !== change.value)
        : type.values.map((value) => (value === change.to ? change.value : value));
    this.enums.set(type.name, { ...type, values });
  }
}
