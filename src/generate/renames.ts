import type { Column, ForeignKey, Schema, Table } from '../schema/model.js';
import { withTable } from '../schema/schema.js';
import { hasColumn } from '../schema/table-parts.js';
import type { IndexPart } from '../sql/change.js';
import type { Plan, PlanStep } from './plan.js';
import * as plan from './steps.js';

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

class Renamer {
  readonly steps: PlanStep[] = [];
  private readonly changed: readonly string[];

  constructor(
    public schema: Schema,
    private readonly to: Schema,
  ) {
    this.changed = schema.tables.changedKeys(to.tables);
  }

  renameAll(): void {
    const targets = this.changed.flatMap((key) => this.to.tables.get(key) ?? []);
    for (const key of this.changed) {
      const table = this.schema.tables.get(key);
      const target = targets.find(({ id }) => id === table?.id);
      if (!table || !target) continue;
      if (target.name !== key) {
        if (this.schema.tables.has(target.name)) continue;
        this.renameTable(table, target.name);
      }
      for (const column of table.columns) this.renameColumn(target, column);
    }
  }

  private renameTable(table: Table, name: string): void {
    this.steps.push(plan.renameTable(table.name, name));
    this.schema = withTable(withTable(this.schema, table.name, undefined), name, { ...table, name });
    this.repoint(table.name, (key) => ({ ...key, table: name }));
  }

  private renameColumn(target: Table, column: Column): void {
    const table = this.schema.tables.get(target.name)!;
    const name = target.columns.find(({ id }) => id === column.id)?.name ?? column.name;
    if (name === column.name) return;
    if (hasColumn(table, name)) {
      this.steps.push(plan.todo(`move the values of ${table.name}.${column.name} back to ${name}`));
      return;
    }
    this.steps.push(plan.renameColumn(table.name, column, name));
    this.schema = withTable(this.schema, table.name, withColumnRenamed(table, column.name, name));
    this.repoint(table.name, (key) => ({
      ...key,
      references: key.references.map((reference) => (reference === column.name ? name : reference)),
    }));
  }

  /** Edits the foreign keys that point at `parent`. */
  private repoint(parent: string, edit: (key: ForeignKey) => ForeignKey): void {
    for (const name of this.changed) {
      const table = this.schema.tables.get(name);
      if (!table?.foreignKeys.some((key) => key.table === parent)) continue;
      const foreignKeys = table.foreignKeys.map((key) => (key.table === parent ? edit(key) : key));
      this.schema = withTable(this.schema, name, { ...table, foreignKeys });
    }
  }
}

/**
 * The steps that give tables and columns the names that they have in `to`, and the schema after them.
 * Ids tell a rename from a drop and an add.
 */
export function planRenames(from: Schema, to: Schema): { steps: Plan; schema: Schema } {
  const renamer = new Renamer(from, to);
  renamer.renameAll();
  return renamer;
}
