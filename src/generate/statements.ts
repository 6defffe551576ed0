import { isUnsafeToAdd } from '../dialect/mysql/binary-log.js';
import type { ServerProfile } from '../dialect/profile.js';
import type { Syntax } from '../dialect/syntax.js';
import type { Index, Schema, Table } from '../schema/model.js';
import { bareName, prefixOf } from '../schema/names.js';
import { type Plain, type PlainObject, UNKNOWN_TEXT } from '../support/plain.js';
import { type Ddl, ddlOf, words } from './ddl.js';
import { objectCreation, objectDrop, viewCreation } from './dependents.js';
import { constraintName } from './names.js';
import { asPossible, onlineSteps } from './online.js';
import {
  type ColumnShape,
  type ForeignKeyShape,
  type IndexShape,
  type Intent,
  type Plan,
  planOf,
  type PlanStep,
  type Statement,
  type StepOf,
  type Steps,
} from './plan.js';
import * as plan from './steps.js';
import {
  attributeValue,
  fitsAttribute,
  fitsCreateTable,
  indexFields,
  indexOptions,
  inlineParts,
  survivesCall,
  tableOptions,
  tableValue,
} from './values.js';

type Handlers = { [Kind in Intent['kind']]: (step: StepOf<Kind>) => Steps };

/** InnoDB makes the index again, under the name of the key that is added. */
export function comesWithKey(table: Table, index: Index): boolean {
  return Boolean(index.implicit) && table.foreignKeys.some(({ name }) => name === index.name);
}

/** The steps that give a table its indexes, keys and checks. */
export function partsOfTable(table: Table): PlanStep[] {
  return [
    ...table.indexes.filter((index) => !comesWithKey(table, index)).map((index) => plan.addIndex(table.name, index)),
    ...table.foreignKeys.map((key) => plan.addForeignKey(table.name, key)),
    ...table.checks.map((check) => plan.addCheck(table.name, check)),
  ];
}

/** The step's part is no longer among those that are left to make. */
function isMadeBy(step: PlanStep, left: Table): boolean {
  if (step.kind === 'addIndex') return !left.indexes.some((index) => index === step.index);
  return step.kind === 'addForeignKey' && !left.foreignKeys.some((key) => key === step.key);
}

/** The server numbers the keys that stand in the call, and may give one of them the name of a key that follows. */
function withOwnName(step: PlanStep): PlanStep {
  if (step.kind !== 'addForeignKey') return step;
  return { ...step, key: { ...step.key, name: constraintName(step.table, step.key.columns, 'fkey') } };
}

function gapIn(table: string, column: ColumnShape): Steps {
  const isUncertain = column.uncertain || column.default?.text.includes(UNKNOWN_TEXT);
  return isUncertain && plan.inexact(`the definition of ${table}.${column.name} is not known`);
}

/**
 * Says how one server takes each step: by a QueryInterface call where that gives exactly what is meant, and by SQL where
 * it would not. What neither can do is written as nearly as possible, with a gap.
 */
export class Statements {
  private readonly ddl: Ddl;
  private readonly syntax: Syntax;

  /** `schema` holds the enum types of the columns. With `sqlOnly` no call is used. */
  constructor(
    private readonly database: ServerProfile,
    private readonly schema: Schema,
    private readonly sqlOnly = false,
  ) {
    this.ddl = ddlOf(database);
    this.syntax = database.syntax;
  }

  of(steps: Plan): Statement[] {
    return steps.flatMap((given) => {
      const step = asPossible(given, this.database, this.schema);
      if (!this.isIntent(step)) return step;
      const handler = this.handlers[step.kind] as (step: Intent) => Steps;
      return this.of(planOf(onlineSteps(step, this.database) ?? handler(step)));
    });
  }

  private readonly handlers: Handlers = {
    createTable: (step) => this.createTable(step),
    dropTable: ({ table: { name } }) => this.call('dropTable', name) ?? plan.sql(`DROP TABLE ${this.ddl.table(name)}`),
    renameTable: (step) => this.renameTable(step),
    addColumn: (step) => this.addColumn(step),
    // A `removeColumn` that rebuilds loses the table's indexes.
    dropColumn: ({ table, column: { name } }) =>
      (!this.database.sequelize.rebuildsTables && this.call('removeColumn', table, [name])) ||
      plan.alter(table, `DROP COLUMN ${this.ddl.name(name)}`),
    changeColumn: (step) => [gapIn(step.table, step.to), this.changeColumn(step)],
    renameColumn: (step) => this.renameColumn(step),
    addIndex: ({ table, index, online = false, implied }) => !implied && this.addIndex(table, index, online),
    dropIndex: ({ table, index, implied }) => !implied && this.dropIndex(table, index),
    addPrimaryKey: ({ table, key }) =>
      this.addConstraint(table, this.ddl.constraint(key.name, `PRIMARY KEY (${this.ddl.names(key.columns)})`)),
    dropPrimaryKey: ({ table, key, implied }) =>
      !implied &&
      (this.syntax.dropsByKind ? plan.alter(table, 'DROP PRIMARY KEY') : this.dropConstraint(table, key.name)),
    addForeignKey: ({ table, key }) => this.addForeignKey(table, key),
    // On MySQL it is `removeColumn` that drops the column's key, and not the server.
    dropForeignKey: ({ table, key, implied }) =>
      (!implied || (this.sqlOnly && this.database.features.indexesForeignKeys)) &&
      this.dropConstraint(table, key.name, 'FOREIGN KEY'),
    addCheck: ({ table, check }) => this.addConstraint(table, this.ddl.check(check)),
    dropCheck: ({ table, check, implied }) => !implied && this.dropConstraint(table, check.name, 'CHECK'),
    createEnum: ({ type, implied }) => (!implied || this.sqlOnly) && plan.sql(this.ddl.createEnum(type)),
    dropEnum: ({ type }) => plan.sql(`DROP TYPE ${this.ddl.table(type.name)}`),
    renameEnum: ({ from, to }) =>
      plan.sql(`ALTER TYPE ${this.ddl.table(from)} RENAME TO ${this.ddl.name(bareName(to))}`),
    createView: ({ view }) => viewCreation(view, this.database),
    dropView: ({ view }) => plan.sql(`DROP ${this.ddl.view(view)}`),
    createObject: ({ object }) => objectCreation(object, this.database),
    dropObject: ({ object }) => objectDrop(object, this.database),
    backfill: ({ table, column, value }) => {
      const name = this.ddl.name(column);
      return plan.sql(`UPDATE ${this.ddl.table(table)} SET ${name} = ${value} WHERE ${name} IS NULL`);
    },
    alter: ({ table, action }) => plan.sql(this.ddl.alter(table, action)),
  };

  private isIntent(step: PlanStep): step is Intent {
    return step.kind in this.handlers;
  }

  /** Undefined where only SQL will do. */
  private call(method: string, table: string, args: readonly Plain[] = [], options?: PlainObject) {
    const names = [table, ...args, options?.name].filter((each) => typeof each === 'string');
    if (this.sqlOnly || !survivesCall(...names)) return undefined;
    return plan.call(method, [tableValue(table, this.database), ...args], options);
  }

  private attribute(table: string, column: ColumnShape): PlainObject | undefined {
    const { database, schema } = this;
    return fitsAttribute(column, database, schema) ? attributeValue(table, column, database, schema) : undefined;
  }

  private comments(table: string, columns: readonly ColumnShape[]): Steps {
    const commented = this.syntax.commentOn ? columns.filter(({ comment }) => comment) : [];
    return commented.map(({ name, comment }) => plan.sql(this.ddl.commentOnColumn(table, name, comment)));
  }

  private createTable({ table, inline }: StepOf<'createTable'>): Steps {
    const { name, columns, primaryKey } = table;
    const parts = inline ? inlineParts(table, this.database) : undefined;
    const attributes = columns.map((column) => {
      const primary = primaryKey?.columns.includes(column.name) || undefined;
      return [
        column.name,
        { ...this.attribute(name, column), primaryKey: primary, ...parts?.attributes.get(column.name) },
      ];
    });
    const isInline = (step: PlanStep) =>
      !this.syntax.altersConstraints && (step.kind !== 'addIndex' || step.index.constraint);
    const call =
      fitsCreateTable(table, this.database, this.schema, parts && !partsOfTable(parts.rest).some(isInline)) &&
      this.call('createTable', name, [Object.fromEntries(attributes)], { ...tableOptions(table), ...parts?.options });
    const text = this.syntax.commentOn && table.options.comment;
    const comment = text && plan.sql(this.ddl.commentOnTable(name, text)!);
    const left = partsOfTable(table).filter((step) => !call || !parts || !isMadeBy(step, parts.rest));
    return [
      table.uncertain && plan.inexact(`not all of ${name} is known`),
      columns.map((column) => gapIn(name, column)),
      call || [plan.sql(this.ddl.createTable(table)), comment, this.comments(name, columns)],
      left.filter((step) => !isInline(step)).map((step) => (call && parts ? withOwnName(step) : step)),
    ];
  }

  private renameTable({ from, to }: StepOf<'renameTable'>): Steps {
    const { hasSchemas } = this.database.names;
    if (hasSchemas && prefixOf(from) !== prefixOf(to)) return plan.todo(`move ${from} back to ${to}`);
    const call = !`${from}${to}`.includes('.') && this.call('renameTable', from, [to]);
    return call || plan.alter(from, `RENAME TO ${this.ddl.name(hasSchemas ? bareName(to) : to)}`);
  }

  private addColumn({ table, column, after }: StepOf<'addColumn'>): Steps {
    const { ddl } = this;
    if (isUnsafeToAdd(this.database, column.default?.text)) {
      const bare = { ...column, nullable: true, default: undefined };
      return [plan.addColumn(table, bare, after), plan.fillWithDefault(table, column, ddl.defaultOf(column))];
    }
    const place = this.syntax.placesColumns ? after : undefined;
    const attribute = this.attribute(table, column);
    const call = attribute && this.call('addColumn', table, [column.name, { ...attribute, after: place }]);
    const action = words('ADD COLUMN', ddl.column(column), place && `AFTER ${ddl.name(place)}`);
    return [gapIn(table, column), call ?? [plan.alter(table, action), this.comments(table, [column])]];
  }

  private changeColumn({ table, from, to }: StepOf<'changeColumn'>): Steps {
    const { ddl, syntax } = this;
    if (syntax.changesColumn === 'rebuild') {
      return plan.todo(`SQLite changes ${table}.${to.name} only by rebuilding the table`);
    }
    if (syntax.changesColumn === 'definition') {
      const attribute = this.attribute(table, to);
      const call = attribute && this.call('changeColumn', table, [to.name, attribute]);
      return call ?? plan.alter(table, `MODIFY ${ddl.column(to)}`);
    }
    // `changeColumn` restates everything, so only SQL changes just what differs.
    const actions = ddl.alterColumn(from, to);
    const isRegenerated = from.generated?.expression.text !== to.generated?.expression.text;
    return [
      actions.length > 0 && plan.alter(table, actions.join(', ')),
      from.comment !== to.comment && plan.sql(ddl.commentOnColumn(table, to.name, to.comment)),
      isRegenerated && plan.todo(`restore how ${table}.${to.name} is generated`),
    ];
  }

  private renameColumn({ table, from, to }: StepOf<'renameColumn'>): Steps {
    const { ddl, syntax } = this;
    if (!syntax.renamesColumns) return plan.alter(table, `CHANGE ${ddl.name(from.name)} ${ddl.column(to)}`);
    // Elsewhere `renameColumn` does not leave the definition alone.
    const isExact = syntax.changesColumn === 'actions' && !table.includes('.');
    const call = isExact && this.call('renameColumn', table, [from.name, to.name]);
    return call || plan.alter(table, `RENAME COLUMN ${ddl.name(from.name)} TO ${ddl.name(to.name)}`);
  }

  /** An index, or the UNIQUE constraint that it backs. */
  private addIndex(table: string, index: IndexShape, online: boolean): Steps {
    const { ddl, syntax } = this;
    const { name } = index;
    const fields = indexFields(index);
    if (!index.constraint || !syntax.constraintsOwnIndexes) {
      const concurrently = online && this.database.locks.concurrentIndexes;
      const call = fields && this.call('addIndex', table, [fields], indexOptions(index, concurrently));
      return call ?? plan.sql(ddl.createIndex(table, index, concurrently));
    }
    if (!syntax.altersConstraints) return plan.todo(`SQLite adds a constraint to ${table} only by rebuilding it`);
    if (!index.unique) return plan.todo(`add the exclusion constraint ${name} to ${table}`);
    const call = fields && this.call('addConstraint', table, [], { type: 'unique', fields, name });
    return call ?? this.addConstraint(table, ddl.constraint(name, `UNIQUE (${ddl.parts(index.parts)})`));
  }

  private dropIndex(table: string, { name, constraint }: IndexShape): Steps {
    if (constraint && this.syntax.constraintsOwnIndexes) return this.dropConstraint(table, name);
    // `removeIndex` looks only in the default schema.
    const schema = this.database.names.hasSchemas ? prefixOf(table) : '';
    const call = !`${schema}${name}`.includes('.') && this.call('removeIndex', table, [name]);
    return call || plan.sql(this.ddl.dropIndex(table, name));
  }

  private addForeignKey(table: string, key: ForeignKeyShape): Steps {
    const { name, onDelete, onUpdate } = key;
    const isPlain = key.references.length === 1 && survivesCall(key.table, ...key.columns, ...key.references);
    const fits = this.syntax.altersConstraints && !key.notValid && name && isPlain;
    const references = { table: tableValue(key.table, this.database), field: key.references[0] };
    const options = { type: 'foreign key', fields: [...key.columns], name, references, onDelete, onUpdate };
    return (
      (fits && this.call('addConstraint', table, [], options)) || this.addConstraint(table, this.ddl.foreignKey(key))
    );
  }

  private addConstraint(table: string, definition: string): Steps {
    if (this.syntax.altersConstraints) return plan.alter(table, `ADD ${definition}`);
    return plan.todo(`SQLite adds ${definition} to ${table} only by rebuilding it`);
  }

  private dropConstraint(table: string, name: string | null, kind?: 'FOREIGN KEY' | 'CHECK'): Steps {
    const { altersConstraints, dropsByKind, checkKeyword } = this.syntax;
    if (!altersConstraints) return plan.todo(`SQLite drops a constraint of ${table} only by rebuilding it`);
    if (name === null) return plan.todo(`drop the constraint of ${table} whose name is not known`);
    const keyword = kind === 'CHECK' ? checkKeyword : (dropsByKind && kind) || 'CONSTRAINT';
    const call =
      (kind !== 'CHECK' || this.database.sequelize.dropsChecks) && this.call('removeConstraint', table, [name]);
    return call || plan.alter(table, `DROP ${keyword} ${this.ddl.name(name)}`);
  }
}
