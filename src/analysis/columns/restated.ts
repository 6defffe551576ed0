// What a column can lose when its definition is restated.
import type { ServerProfile } from '../../dialect/profile.js';
import type { Migration, Step } from '../../replay/history.js';
import { sameExpression, sameType } from '../../schema/diff.js';
import type { Column } from '../../schema/model.js';
import { sameList } from '../../schema/names.js';
import { hasDefault } from '../../schema/table-parts.js';
import { integerBytes, typeFamily } from '../../schema/type-change.js';
import { isOpen } from '../../sequelize/arguments.js';
import type { WrittenCall } from '../calls/written-call.js';
import { is } from '../steps.js';

interface Trait {
  /** The key of a definition that speaks of it. */
  readonly key: string;
  readonly name: string;
  /** Absent when only a description is lost. */
  readonly impact?: string;
  isLost(from: Column, to: Column, database: ServerProfile): boolean;
  /** What the column has to keep. */
  kept(from: Column, to: Column): Partial<Column>;
}

const hasEncoding = ({ type }: Column) => Boolean(type.collation ?? type.charset);

const TRAITS: readonly Trait[] = [
  {
    key: 'allowNull',
    name: 'NOT NULL',
    impact: 'the column accepts NULL from now on',
    isLost: (from, to) => !from.nullable && to.nullable,
    kept: () => ({ nullable: false }),
  },
  {
    key: 'autoIncrement',
    name: 'its auto-increment',
    impact: 'new rows get no id, so inserts fail',
    isLost: (from, to) =>
      from.autoIncrement && !to.autoIncrement && !hasDefault(to) && integerBytes(to.type) !== undefined,
    kept: (from) => ({ autoIncrement: true, default: from.default }),
  },
  {
    key: 'defaultValue',
    name: 'its default',
    impact: 'inserts that omit the column get NULL or are refused',
    isLost: (from, to, database) =>
      !from.autoIncrement && hasDefault(from) && !hasDefault(to) && keepsDefault(from, to, database),
    kept: (from) => ({ default: from.default }),
  },
  {
    key: 'defaultValue',
    name: 'its computed default',
    impact: 'new rows get the text of the expression instead of its value',
    isLost: (from, to) => from.default?.kind === 'call' && to.default?.kind === 'string',
    kept: (from) => ({ default: from.default }),
  },
  {
    key: 'defaultValue',
    name: 'ON UPDATE',
    impact: 'an UPDATE no longer refreshes the column',
    isLost: (from, to) => from.onUpdate !== undefined && !to.onUpdate,
    kept: (from) => ({ onUpdate: from.onUpdate }),
  },
  {
    key: 'generated',
    name: 'its generating expression',
    impact: 'the column is no longer computed, so its values go stale',
    isLost: (from, to) => from.generated !== undefined && !to.generated,
    kept: (from) => ({ generated: from.generated }),
  },
  {
    key: 'collation',
    name: 'its collation',
    impact: "values are compared by the table's collation instead",
    isLost: (from, to, database) => hasEncoding(from) && !hasEncoding(to) && typeFamily(to.type, database) === 'text',
    kept: ({ type: { charset, collation } }, to) => ({ type: { ...to.type, charset, collation } }),
  },
  {
    key: 'comment',
    name: 'its comment',
    isLost: (from, to) => Boolean(from.comment) && !to.comment,
    kept: (from) => ({ comment: from.comment }),
  },
];

/** A default of another kind of type could not have stayed, and MySQL's TEXT and BLOB take none. */
function keepsDefault(from: Column, to: Column, database: ServerProfile): boolean {
  const family = ({ type }: Column) => (type.custom ? 'text' : typeFamily(type, database).replace('enum', 'text'));
  const kind = (column: Column) => family(column).replace(/integer|decimal|float/, 'number');
  return kind(from) === kind(to) && !(database.sequelize.dropsLobDefaults && /text|blob/.test(to.type.name));
}

/** The columns that a call restates, with the keys that it speaks of. */
function restated(call: WrittenCall): { from: string; to: string; states(key: string): boolean }[] {
  const { operation, attributes } = call;
  const [, name, newName] = operation.args;
  if (operation.method === 'renameColumn') return [{ from: String(name), to: String(newName), states: () => false }];
  if (operation.method === 'changeColumn') {
    return attributes.map(({ column, definition }) => ({
      from: column,
      to: column,
      states: (key) =>
        isOpen(definition) || (key in definition && key !== 'autoIncrement') || definition[key] === false,
    }));
  }
  return operation.steps.flatMap((step) => {
    if (!is(step, 'redefineColumn') || step.table !== operation.steps[0]?.table) return [];
    const { column, definition } = step.change;
    const stated = { allowNull: definition.nullable !== undefined, defaultValue: definition.default !== undefined };
    return [{ from: column, to: definition.name, states: (key: string) => Reflect.get(stated, key) === true }];
  });
}

function sameDefinition(a: Column, b: Column): boolean {
  const traits = (column: Column) => [column.name, column.nullable, column.comment, column.autoIncrement];
  const sameEncoding = a.type.charset === b.type.charset && a.type.collation === b.type.collation;
  return (
    sameList(traits(a), traits(b)) && sameType(a.type, b.type) && sameEncoding && sameExpression(a.default, b.default)
  );
}

function addsOrMoves(step: Step): boolean {
  if (!is(step, 'redefineColumn')) return is(step, 'addConstraint');
  const { position, constraints } = step.change.definition;
  return position !== undefined || constraints.length > 0;
}

/** The columns that lose a trait for good, of which the call does not speak. `meant` is the column with what it lost. */
export function* resetColumns(call: WrittenCall, migration: Migration) {
  const { operation, database } = call;
  for (const { from: oldName, to: newName, states } of restated(call)) {
    const from = call.columnSite(oldName, operation.before)?.column;
    const site = call.columnSite(newName);
    if (!from || !site) continue;
    // A default that this migration gave to a new required column was only there to fill it.
    const wasFiller = !site.column.nullable && !call.columnSite(oldName, migration.before);
    // What else a rebuild loses has a rule of its own.
    const lost = TRAITS.filter(({ key }) => !states(key) && (!database.sequelize.rebuildsTables || key === 'allowNull'))
      .filter(({ key }) => !(wasFiller && key === 'defaultValue'))
      .filter(({ isLost }) => call.lasts(site, ({ column }) => isLost(from, column, database)));
    const meant = lost.reduce((column, { kept }) => ({ ...column, ...kept(from, column) }), site.column);
    const serious = lost.filter(({ impact }) => impact);
    const doesNothingElse = sameDefinition(from, meant) && !operation.steps.some(addsOrMoves);
    const isOnPurpose = doesNothingElse && serious.length === 1 && serious[0]?.key !== 'autoIncrement';
    if (lost.length > 0 && !isOnPurpose) yield { table: site.table.name, from, meant, lost };
  }
}
