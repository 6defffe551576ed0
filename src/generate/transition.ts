import type { ServerProfile } from '../dialect/profile.js';
import { type Difference, diffSchemas, sameType } from '../schema/diff.js';
import { columnsOfType, keysReferencing } from '../schema/lookup.js';
import type { Column, EnumType, ForeignKey, Index, Schema, Table } from '../schema/model.js';
import { hasUnknownType, wasLearned } from '../schema/schema.js';
import { hasColumn } from '../schema/table-parts.js';
import { typeFamily } from '../schema/type-change.js';
import { groupBy } from '../support/group.js';
import { planDependents } from './dependents.js';
import { type Plan, planOf, type Steps } from './plan.js';
import { planRenames } from './renames.js';
import { comesWithKey, partsOfTable } from './statements.js';
import * as plan from './steps.js';

/** The order in which steps must run, so that nothing is dropped while needed or needed before it exists. */
const STAGES = [
  'drop dependants',
  'drop keys',
  'drop indexes',
  'drop columns',
  'drop tables',
  'create schemas',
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
type Stage = (typeof STAGES)[number];

type DifferenceOf<Kind extends Difference['kind']> = Extract<Difference, { kind: Kind }>;

type PartDifference = DifferenceOf<'column' | 'index' | 'primaryKey'>;

function isOfPart(difference: Difference): difference is PartDifference {
  return difference.kind === 'column' || difference.kind === 'index' || difference.kind === 'primaryKey';
}

/** The column that this one follows, unless it is the last. */
function placeOf({ columns }: Table, column: Column): string | undefined {
  const position = columns.indexOf(column);
  return position < columns.length - 1 ? columns[position - 1]?.name : undefined;
}

class Transition {
  private readonly droppedKeys = new Set<ForeignKey | undefined>();
  private readonly stages = new Map<Stage, Steps[]>(STAGES.map((stage) => [stage, []]));

  constructor(
    private readonly from: Schema,
    private readonly to: Schema,
    private readonly database: ServerProfile,
  ) {}

  steps(): Steps {
    const differences = diffSchemas(this.from, this.to);
    this.dropTables(differences.flatMap((each) => (each.kind === 'table' && each.before ? [each.before] : [])));
    for (const each of differences) if (each.kind === 'foreignKey') this.droppedKeys.add(each.before);
    this.liftKeys(differences);
    for (const difference of differences) this.difference(difference);
    const [drops, creations] = planDependents(this.from, this.to, differences, this.database);
    this.add('drop dependants', drops);
    this.add('create dependants', creations);
    return [...this.stages.values()];
  }

  private add(stage: Stage, ...steps: Steps[]): void {
    this.stages.get(stage)!.push(steps);
  }

  /** A key that both schemas have makes way while its columns change type, or while no index is there for it. */
  private liftKeys(differences: readonly Difference[]): void {
    if (!this.database.syntax.altersConstraints) return;
    const byTable = groupBy(differences.filter(isOfPart), ({ table }) => table);
    for (const name of byTable.keys()) {
      const own = this.from.tables.get(name);
      const keys = own
        ? [...own.foreignKeys.map((key) => ({ table: own, key })), ...keysReferencing(this.from, name)]
        : [];
      for (const { table, key } of keys) {
        if (this.droppedKeys.has(key) || !this.to.tables.has(table.name)) continue;
        if (!this.isInTheWay(table, key, (side) => byTable.get(side) ?? [])) continue;
        this.droppedKeys.add(key);
        this.add('drop keys', plan.dropForeignKey(table.name, key));
        this.add('add keys', plan.addForeignKey(table.name, key));
      }
    }
  }

  private isInTheWay(child: Table, key: ForeignKey, changesOf: (table: string) => readonly PartDifference[]): boolean {
    const { database } = this;
    const { keysNeedOneType, indexesForeignKeys } = database.features;
    const retypes = (table: string, columns: readonly string[]) =>
      changesOf(table).some((each) => {
        if (each.kind !== 'column' || !each.before || !each.after || !columns.includes(each.name)) return false;
        const [old, next] = [each.before.type, each.after.type];
        return keysNeedOneType ? !sameType(old, next) : typeFamily(old, database) !== typeFamily(next, database);
      });
    // On the child's side an index can wait for its successor, unless that needs its name.
    const losesIndexes = (table: Table | undefined, columns: readonly string[], canWait: boolean) => {
      const leads = (own: readonly (string | null)[]) => columns.every((column, position) => own[position] === column);
      const serving = [
        ...(table?.primaryKey && leads(table.primaryKey.columns) ? [table.primaryKey] : []),
        ...(table?.indexes.filter(({ parts }) => leads(parts.map(({ column }) => column))) ?? []),
      ];
      const goes = (part: object) =>
        changesOf(table!.name).some(
          (each) =>
            each.before === part && !(canWait && each.kind === 'index' && each.before.name !== each.after?.name),
        );
      return serving.length > 0 && serving.every(goes);
    };
    return (
      retypes(child.name, key.columns) ||
      retypes(key.table, key.references) ||
      losesIndexes(this.from.tables.get(key.table), key.references, false) ||
      (indexesForeignKeys && losesIndexes(child, key.columns, true))
    );
  }

  /** Children first. A cycle is broken by dropping its keys. */
  private dropTables(tables: readonly Table[]): void {
    let left = tables.toSorted((a, b) => b.id - a.id);
    const keysTo = (parent: Table, child: Table) =>
      child.foreignKeys.filter((key) => child !== parent && key.table === parent.name);
    while (left.length > 0) {
      const next = left.find((table) => left.every((child) => keysTo(table, child).length === 0)) ?? left[0]!;
      this.add('drop tables', plan.dropTable(next));
      left = left.flatMap((child) => {
        if (child === next) return [];
        const keys = keysTo(next, child);
        this.add('drop keys', ...keys.map((key) => plan.dropForeignKey(child.name, key)));
        return { ...child, foreignKeys: child.foreignKeys.filter((key) => !keys.includes(key)) };
      });
    }
  }

  private difference(difference: Difference): void {
    switch (difference.kind) {
      case 'table':
        return difference.after && this.createTable(difference.after);
      case 'column':
        return this.column(difference);
      case 'index':
        return this.index(difference);
      case 'primaryKey': {
        const { table, before: key, after } = difference;
        const implied = this.goesWithColumn(table, key?.columns);
        this.add('drop indexes', key && { kind: 'dropPrimaryKey', table, key, implied });
        return this.add('add indexes', after && plan.addPrimaryKey(table, after));
      }
      case 'foreignKey': {
        const { table, before: key, after } = difference;
        const implied = this.goesWithColumn(table, key?.columns) && !this.holdsUpDrop(table, key?.columns[0]);
        this.add('drop keys', key && { kind: 'dropForeignKey', table, key, implied });
        return this.add('add keys', after && plan.addForeignKey(table, after));
      }
      case 'check': {
        const { table, before: check, after } = difference;
        const implied = this.goesWithColumn(table, check?.expression.columns);
        this.add('drop keys', check && { kind: 'dropCheck', table, check, implied });
        return this.add('add keys', after && plan.addCheck(table, after));
      }
      case 'enum':
        return this.enumType(difference.before, difference.after);
      case 'view':
        return;
      case 'object':
        return this.object(difference);
    }
  }

  /** What belongs to a table is planned with the views. */
  private object({ before, after }: DifferenceOf<'object'>): void {
    const { kind, table } = (before ?? after)!;
    if (table !== undefined) return;
    const isFirst = kind === 'schema' || kind === 'extension';
    // PostgreSQL replaces a function in place, under the triggers that run it.
    const isReplaced = after && this.database.statements.bodiesAreStrings && before?.returns === after.returns;
    const stage = after ? 'drop tables' : isFirst ? 'drop schemas' : 'drop types';
    if (before && kind !== 'extension' && !isReplaced) this.add(stage, { kind: 'dropObject', object: before });
    if (after) this.add(isFirst ? 'create schemas' : 'create dependants', { kind: 'createObject', object: after });
  }

  /** It covers just one column, which is being dropped. */
  private goesWithColumn(table: string, columns: readonly (string | null)[] = []): boolean {
    const [only, ...others] = columns;
    return typeof only === 'string' && others.length === 0 && !hasColumn(this.to.tables.get(table), only);
  }

  /** The key holds on to a wider index, which must go before the column. */
  private holdsUpDrop(table: string, column: string | undefined): boolean {
    const indexes = this.database.features.indexesForeignKeys ? (this.from.tables.get(table)?.indexes ?? []) : [];
    return indexes.some(({ parts }) => parts.length > 1 && parts[0]?.column === column);
  }

  /** Its keys wait until all tables are there, where they can. */
  private createTable(table: Table): void {
    if (!this.database.syntax.altersConstraints) return this.add('create tables', plan.createTable(table));
    this.add('create tables', plan.createTable({ ...table, indexes: [], foreignKeys: [], checks: [] }));
    for (const step of partsOfTable(table)) this.add(step.kind === 'addIndex' ? 'add indexes' : 'add keys', step);
  }

  private column({ table, name, before, after, aspects }: DifferenceOf<'column'>): void {
    // It was there before any migration spoke of it, so undoing one must not drop it.
    if (!after && wasLearned(before)) {
      const todo = plan.todo(`give ${table}.${name} its former definition`);
      return this.add('change columns', !hasUnknownType(before) && todo);
    }
    if (!after) return this.add('drop columns', plan.dropColumn(table, before));
    if (hasUnknownType(after)) {
      return this.add('add columns', plan.todo(`restore ${table}.${name}, whose definition no migration gives`));
    }
    // An encoding that came from the table has to be stated.
    const type = aspects.includes('collation') ? { ...after.type, ...after.encoding } : after.type;
    if (before) return this.add('change columns', plan.changeColumn(table, before, { ...after, type }));
    this.add('add columns', plan.addColumn(table, after, placeOf(this.to.tables.get(table)!, after)));
  }

  private index({ table, before, after }: DifferenceOf<'index'>): void {
    const target = this.to.tables.get(table)!;
    const staying = this.from.tables.get(table)?.foreignKeys.filter((key) => !this.droppedKeys.has(key));
    const servesKey = ({ parts }: Index) =>
      this.database.features.indexesForeignKeys && staying?.some((key) => key.columns[0] === parts[0]?.column);
    if (before) {
      const columns = before.parts.map(({ column }) => column);
      const awaitsSuccessor = servesKey(before) && before.name !== after?.name;
      // InnoDB drops its own index when another one comes, and SQLite refuses to drop an indexed column.
      const implied = awaitsSuccessor
        ? before.implicit
        : this.database.syntax.changesColumn !== 'rebuild' && this.goesWithColumn(table, columns);
      this.add(awaitsSuccessor ? 'add keys' : 'drop indexes', { kind: 'dropIndex', table, index: before, implied });
    }
    const implied = after && comesWithKey(target, after) && !servesKey(after);
    this.add('add indexes', after && { kind: 'addIndex', table, index: after, implied });
  }

  /** PostgreSQL cannot remove a value, so a type with other values is swapped for a new one. */
  private enumType(before: EnumType | undefined, after: EnumType | undefined): void {
    const { name } = (before ?? after)!;
    const isUncertain = before?.uncertain || after?.uncertain;
    this.add('create types', isUncertain && plan.inexact(`the values of ${name} are not known`));
    if (!after) return this.add('drop types', plan.dropEnum(before!));
    if (!before) return this.add('create types', plan.createEnum(after));
    const old = `${name.slice(0, 59)}_old`;
    this.add('create types', { kind: 'renameEnum', from: name, to: old }, plan.createEnum(after));
    for (const { table, column } of columnsOfType(this.from, name)) {
      const target = this.to.tables.get(table.name)?.columns.find((other) => other.name === column.name);
      if (!target || !sameType(column.type, target.type)) continue;
      const type = { ...column.type, name: old };
      this.add('create types', plan.changeColumn(table.name, { ...column, type }, column));
    }
    this.add('drop types', plan.dropEnum({ ...before, name: old }));
  }
}

/** The steps that turn one schema into another. Print them with the enum types of `to`. */
export function planTransition(from: Schema, to: Schema, database: ServerProfile): Plan {
  const renamed = planRenames(from, to, database);
  return planOf(renamed.steps, new Transition(renamed.schema, to, database).steps());
}
