// What a model promises of a column besides its type: the bounds of its validators, and ON UPDATE.
import type { ServerProfile } from '../../dialect/profile.js';
import type { Problem, RuleContext, Verdict } from '../../engine/rule.js';
import { ddlOf } from '../../generate/ddl.js';
import * as plan from '../../generate/steps.js';
import { overflows } from '../../schema/literals.js';
import { findColumn } from '../../schema/lookup.js';
import { maximumLength, typeFamily } from '../../schema/type-change.js';
import { listOf } from '../../support/prose.js';
import { refusedValues } from './checks.js';
import { aboutColumn, type MappedColumn } from './mapping.js';
import { NEARLY } from './type-difference.js';
import { bound, isStoredAsGiven, listedValues, longestAllowed } from './validators.js';

type Found = (Verdict & Pick<Problem, 'fix'>) | undefined;

/** What a validator lets through and the column does not hold, and the validator's name. */
function excess({ attribute, column: { type } }: MappedColumn, database: ServerProfile): [string, string] | undefined {
  if (type.array || type.values) return undefined;
  if (typeFamily(type, database) === 'text') {
    const room = maximumLength(type, database);
    const listed = listedValues(attribute)?.map(String);
    const tooLong = listed?.find((value) => [...value.trimEnd()].length > room);
    if (listed) return tooLong === undefined ? undefined : [`'${tooLong}'`, 'isIn'];
    const longest = longestAllowed(attribute) ?? 0;
    return longest > room && Number.isFinite(longest) ? [`${longest} characters`, 'len'] : undefined;
  }
  const name = (['max', 'min'] as const).find((each) => overflows(type, bound(attribute, each) ?? 0));
  return name && [String(bound(attribute, name)), name];
}

export function generousValidator(mapped: MappedColumn, { database }: RuleContext): Found {
  const { model, attribute, column } = mapped;
  if (attribute.validators.size === 0 || !database.features.enforcesTypes) return undefined;
  if (!isStoredAsGiven(attribute, model)) return undefined;
  const [allowed, validator] = excess(mapped, database) ?? [];
  if (!validator) return undefined;
  const isNearly = validator === 'len' && maximumLength(column.type, database) >= NEARLY * longestAllowed(attribute)!;
  const { own, stored } = aboutColumn(mapped);
  return {
    severity: isNearly ? 'medium' : 'high',
    cause: 'validator',
    names: [validator],
    message: `${own} allows ${allowed}, but ${stored} is ${ddlOf(database).type(column.type)}`,
    impact: 'such a value passes validation, and the database refuses or cuts it',
    fix: `Bring the \`${validator}\` validator within what the column holds, or widen the column in a new migration.`,
  };
}

export function stricterCheck(
  mapped: MappedColumn,
  { database }: RuleContext,
): (Found & Pick<Problem, 'trace'>) | undefined {
  const { check, values, by } = refusedValues(mapped, database) ?? {};
  if (!check || !values) return undefined;
  const { own } = aboutColumn(mapped);
  return {
    severity: 'high',
    cause: 'check',
    names: values,
    trace: [check.origin.place],
    message: `${own} ${by === 'defaultValue' ? 'defaults to' : 'allows'} ${listOf(values)}, but ${check.name ?? mapped.table.name} has CHECK (${check.expression.text.replace(/\s+/g, ' ')})`,
    impact: 'such a value passes validation, and the database refuses the row',
    fix: `Replace the check in a new migration, or bring the attribute's \`${by}\` within it.`,
  };
}

export function oneSidedOnUpdate(mapped: MappedColumn, { database }: RuleContext): Found {
  const { model, attribute, table, column } = mapped;
  if (!/^(?:timestamp|datetime)$/.test(column.type.name)) return undefined;
  const wanted = findColumn(model.wanted, attribute.field, database);
  if (!wanted || wanted.uncertain || !wanted.onUpdate === !column.onUpdate) return undefined;
  const { own, stored } = aboutColumn(mapped);
  // Sequelize sets it on each update of its own.
  const isMaintained = attribute.field === model.updatedAt;
  if (wanted.onUpdate) {
    return {
      severity: isMaintained ? 'medium' : 'high',
      cause: 'on update in model',
      message: `${own} counts on ON UPDATE ${wanted.onUpdate.text}, but ${stored} has none`,
      impact: `${isMaintained ? 'an update that bypasses the model' : 'an update'} leaves the old time in it`,
      fix: plan.fix('Add it in a new migration:', plan.alterColumn(table.name, column, { onUpdate: wanted.onUpdate })),
    };
  }
  if (isMaintained) return undefined;
  return {
    severity: /creat/i.test(attribute.name) ? 'high' : 'medium',
    cause: 'on update in column',
    message: `${stored} has ON UPDATE ${column.onUpdate!.text}, which ${own} does not state`,
    impact: 'every update of a row that does not set it overwrites it with the present time',
    fix: plan.fix(
      'State it in the model if it is meant, or else remove it in a new migration:',
      plan.alterColumn(table.name, column, { onUpdate: undefined }),
    ),
  };
}
