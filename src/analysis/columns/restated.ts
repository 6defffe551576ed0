// What a column can lose when its definition is restated.
import type { Column } from '../../schema/model.js';
import { hasDefault } from '../../schema/table-parts.js';
import { integerBytes, typeFamily } from '../../schema/type-change.js';
import { type Dialect, isMysqlFamily } from '../../support/database.js';

interface Trait {
  /** The key of a definition that speaks of it. */
  readonly key: string;
  readonly name: string;
  /** Absent when only a description is lost. */
  readonly impact?: string;
  isLost(from: Column, to: Column, dialect: Dialect): boolean;
  restore(from: Column, to: Column): Column;
}

const isText = (column: Column, dialect: Dialect) => typeFamily(column.type, dialect) === 'text';

export const TRAITS: readonly Trait[] = [
  {
    key: 'allowNull',
    name: 'NOT NULL',
    impact: 'the column accepts NULL from now on',
    isLost: (from, to) => !from.nullable && to.nullable,
    restore: (_from, to) => ({ ...to, nullable: false }),
  },
  {
    key: 'autoIncrement',
    name: 'its auto-increment',
    impact: 'new rows get no id, so inserts fail',
    isLost: (from, to) =>
      from.autoIncrement && !to.autoIncrement && !hasDefault(to) && integerBytes(to.type) !== undefined,
    restore: (from, to) => ({ ...to, autoIncrement: true, default: from.default }),
  },
  {
    key: 'defaultValue',
    name: 'its default',
    impact: 'inserts that omit the column get NULL or are refused',
    isLost: (from, to, dialect) =>
      !from.autoIncrement && hasDefault(from) && !hasDefault(to) && keepsDefault(from, to, dialect),
    restore: (from, to) => ({ ...to, default: from.default }),
  },
  {
    key: 'defaultValue',
    name: 'its computed default',
    impact: 'new rows get the text of the expression instead of its value',
    isLost: (from, to) => from.default?.kind === 'call' && to.default?.kind === 'string',
    restore: (from, to) => ({ ...to, default: from.default }),
  },
  {
    key: 'defaultValue',
    name: 'ON UPDATE',
    impact: 'an UPDATE no longer refreshes the column',
    isLost: (from, to) => from.onUpdate !== undefined && !to.onUpdate,
    restore: (from, to) => ({ ...to, onUpdate: from.onUpdate }),
  },
  {
    key: 'generated',
    name: 'its generating expression',
    impact: 'the column is no longer computed, so its values go stale',
    isLost: (from, to) => from.generated !== undefined && !to.generated,
    restore: (from, to) => ({ ...to, generated: from.generated }),
  },
  {
    key: 'collation',
    name: 'its collation',
    impact: "values are compared by the table's collation instead",
    isLost: (from, to, dialect) =>
      Boolean(from.type.collation ?? from.type.charset) &&
      !to.type.collation &&
      !to.type.charset &&
      isText(to, dialect),
    restore: (from, to) => ({
      ...to,
      type: { ...to.type, charset: from.type.charset, collation: from.type.collation },
    }),
  },
  {
    key: 'comment',
    name: 'its comment',
    isLost: (from, to) => Boolean(from.comment) && !to.comment,
    restore: (from, to) => ({ ...to, comment: from.comment }),
  },
];

/** A default of another kind of type could not have stayed, and MySQL's TEXT and BLOB take none. */
function keepsDefault(from: Column, to: Column, dialect: Dialect): boolean {
  const kind = ({ type }: Column) =>
    type.custom
      ? 'text'
      : typeFamily(type, dialect)
          .replace('enum', 'text')
          .replace(/integer|decimal|float/, 'number');
  return kind(from) === kind(to) && !(isMysqlFamily(dialect) && /text|blob/.test(to.type.name));
}
