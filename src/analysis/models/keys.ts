// The actions of foreign keys.
import type { ServerProfile } from '../../dialect/profile.js';
import { ddlOf } from '../../generate/ddl.js';
import * as plan from '../../generate/steps.js';
import type { ForeignKey, Table } from '../../schema/model.js';
import type { ReferentialAction } from '../../sql/change.js';

const ACTIONS: readonly ReferentialAction[] = ['CASCADE', 'SET NULL', 'RESTRICT', 'NO ACTION', 'SET DEFAULT'];
export const EVENTS = ['onDelete', 'onUpdate'] as const;

export function actionOf(stated: string | undefined): ReferentialAction | undefined {
  return ACTIONS.find((action) => action === stated);
}

/** Fills in the actions that a key does not state with ones that delete no row. `wished` comes first, if it can work. */
export function withActions(key: ForeignKey, { columns }: Pick<Table, 'columns'>, wished?: string): ForeignKey {
  const nullable = key.columns.every((name) => columns.some((each) => each.name === name && each.nullable));
  const onDelete = key.onDelete ?? actionOf(wished) ?? 'SET NULL';
  const isImpossible = !key.onDelete && onDelete === 'SET NULL' && !nullable;
  return { ...key, onDelete: isImpossible ? 'RESTRICT' : onDelete, onUpdate: key.onUpdate ?? 'CASCADE' };
}

/** No database can change a key in place. */
export function replaceKey(
  { name }: Table,
  old: ForeignKey | undefined,
  key: ForeignKey,
  database: ServerProfile,
): plan.Steps {
  if (database.syntax.altersConstraints) {
    return [old && plan.dropForeignKey(name, old), plan.online(plan.addForeignKey(name, key))];
  }
  return plan.remark(
    `${database.name} takes it only in a new table: ${ddlOf(database).foreignKey({ ...key, name: null })}`,
  );
}
