// MySQL wants an AUTO_INCREMENT column to lead a key after every statement, so the two must change in the same one.
import { isUnsafeToAdd } from '../dialect/mysql/binary-log.js';
import type { ServerProfile } from '../dialect/profile.js';
import type { Schema, Table } from '../schema/model.js';
import { groupBy } from '../support/group.js';
import { ddlOf, words } from './ddl.js';
import type { ColumnShape, Plan, PlanStep, StepOf } from './plan.js';
import * as plan from './steps.js';

type ColumnStep = StepOf<'addColumn' | 'dropColumn' | 'changeColumn'>;
type KeyStep = StepOf<'addPrimaryKey' | 'dropPrimaryKey' | 'addIndex' | 'dropIndex'>;

export type Action = ColumnStep | KeyStep | StepOf<'addForeignKey' | 'dropForeignKey' | 'addCheck' | 'dropCheck'>;

const isOnColumn = (step: PlanStep): step is ColumnStep => /^(add|drop|change)Column$/.test(step.kind);
const isOnKey = (step: PlanStep): step is KeyStep => /^(add|drop)(PrimaryKey|Index)$/.test(step.kind);
const sidesOf = (step: ColumnStep): ColumnShape[] => ('column' in step ? [step.column] : [step.from, step.to]);

/** MySQL's action of ALTER TABLE. */
export function actionOf(step: Action, database: ServerProfile): string {
  const ddl = ddlOf(database);
  switch (step.kind) {
    case 'addColumn':
      return words('ADD COLUMN', ddl.column(step.column), step.after && `AFTER ${ddl.name(step.after)}`);
    case 'dropColumn':
      return `DROP COLUMN ${ddl.name(step.column.name)}`;
    case 'changeColumn':
      return `MODIFY ${ddl.column(step.to)}`;
    case 'addPrimaryKey':
      return `ADD PRIMARY KEY (${ddl.names(step.key.columns)})`;
    case 'dropPrimaryKey':
      return 'DROP PRIMARY KEY';
    case 'addIndex':
      return ddl.addIndex(step.index);
    case 'dropIndex':
      return `DROP INDEX ${ddl.name(step.index.name)}`;
    case 'addForeignKey':
      return `ADD ${ddl.foreignKey(step.key)}`;
    case 'dropForeignKey':
      return `DROP FOREIGN KEY ${ddl.name(step.key.name ?? '')}`;
    case 'addCheck':
      return `ADD ${ddl.check(step.check)}`;
    case 'dropCheck':
      return `DROP ${database.syntax.checkKeyword} ${ddl.name(step.check.name ?? '')}`;
  }
}

/** Those of one table's steps that cannot be taken apart. A primary key that is replaced is also spared a second copy. */
function inseparable(
  steps: readonly (ColumnStep | KeyStep)[],
  table: Table | undefined,
  database: ServerProfile,
): (ColumnStep | KeyStep)[] {
  const sides = [...steps.filter(isOnColumn).flatMap(sidesOf), ...(table?.columns ?? [])];
  const numbered = sides.filter(({ autoIncrement }) => autoIncrement).map(({ name }) => name);
  const keys = steps
    .filter(isOnKey)
    .filter((step) => !step.implied && ('key' in step || numbered.includes(step.index.parts[0]?.column ?? '')));
  if (keys.length < (numbered.length > 0 ? 1 : 2)) return [];
  const takesPart = (step: ColumnStep) =>
    step.kind === 'dropColumn'
      ? step.column.autoIncrement
      : !sidesOf(step).some((column) => column.uncertain || isUnsafeToAdd(database, column.default?.text));
  return steps.filter((step) => (isOnKey(step) ? keys.includes(step) : takesPart(step)));
}

/** The plan, with the steps on a numbered column and its key as one ALTER TABLE. */
export function withKeysJoined(steps: Plan, schema: Schema, database: ServerProfile): Plan {
  const hasOrder = steps.some(({ kind }) => kind === 'phase' || kind === 'backfill');
  if (database.syntax.numbering !== 'AUTO_INCREMENT' || hasOrder) return steps;
  const replaced = new Map<PlanStep, PlanStep[]>();
  const onTables = steps.filter((step) => isOnColumn(step) || isOnKey(step));
  for (const [table, own] of groupBy(onTables, (step) => step.table)) {
    const joined = inseparable(own, schema.tables.get(table), database);
    if (joined.length < 2) continue;
    for (const step of joined) replaced.set(step, []);
    const actions = joined.map((step) => actionOf(step, database)).join(', ');
    replaced.set(joined.findLast(isOnColumn) ?? joined.at(-1)!, [plan.alter(table, actions)]);
  }
  return steps.flatMap((step) => replaced.get(step) ?? step);
}
