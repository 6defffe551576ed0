import type { Severity } from '../../config/settings.js';
import type { Problem, RuleContext } from '../../engine/rule.js';
import * as plan from '../../generate/steps.js';
import { planTransition } from '../../generate/transition.js';
import type { Migration, Operation, Run, Step } from '../../replay/history.js';
import { type Difference, diffSchemas } from '../../schema/diff.js';
import type { OtherObject } from '../../schema/model.js';
import { sameReference } from '../../schema/table-parts.js';
import { compareTypes } from '../../schema/type-change.js';
import { mayBeDefined, mayBeUnlisted } from '../../schema/uncertainty.js';
import { hasHole } from '../../sql/names.js';
import { memo } from '../../support/memo.js';
import { certainlyFails, changesAnything, is, isDdl, rebuildOf } from '../steps.js';
import { isLeftForOtherTenants } from '../tenants/outside.js';

const MOST_STEPS_UNDONE = 100;

function isFullyRead(run: Run): boolean {
  return !run.unread.some(({ mayChangeSchema }) => mayChangeSchema);
}

/** `up` and `down`, if `down` does something and `up` leaves a schema that can be trusted. */
export function roundTrip({ up, down }: Migration): { up: Run; down: Run } | undefined {
  const trusted = up && isFullyRead(up) && !up.thrown && !up.operations.some(certainlyFails);
  return trusted && down && (down.operations.length > 0 || down.thrown) ? { up, down } : undefined;
}

/** `down` throws on purpose, and has at most read from the database by then. */
export function refusesOutright({ thrown, operations }: Run): boolean {
  const onlyReads = ({ failure, steps }: Operation) =>
    (!failure || failure.outcome === 'caught') &&
    !steps.some((step) => changesAnything(step) || is(step, 'unreadable'));
  return thrown?.deliberate === true && operations.every(onlyReads);
}

/** The first call that certainly raises an error that no handler takes. */
export function firstFailure({ operations }: Run): Operation | undefined {
  return operations.find(
    ({ failure, conditional, repeated }) => failure && failure.outcome !== 'caught' && !conditional && !repeated,
  );
}

/** Other schemas and applications may have come to rely on an extension, so leaving it is right. */
function isExtension({ kind, before, after }: Difference): boolean {
  return kind === 'object' && (before ?? after).kind === 'extension';
}

/** Of a table that is known only in part, a column that `up` adds and `down` never names is still certain. */
function isPlainlyLeft({ kind, change, table, name }: Difference, up: Run, down: Run): boolean {
  const adds = (step: Step): boolean =>
    is(step, 'addColumn') &&
    step.table === table &&
    step.change.column.name === name &&
    !step.change.ifNotExists &&
    !step.operation.conditional;
  return (
    kind === 'column' &&
    change === 'added' &&
    up.steps.some(adds) &&
    !down.steps.some((step) => step.table === table && step.sql.includes(name))
  );
}

/** Whatever unread code did to a table or column earlier, `down` drops it by name, and `up` has not made it. */
function isPlainlyDropped({ kind, change, table, name, before }: Difference, up: Run, down: Run): boolean {
  if (change !== 'removed' || (kind !== 'table' && (kind !== 'column' || before.uncertain))) return false;
  const owner = kind === 'table' ? name : table;
  if (up.before.tables.get(owner ?? '')?.assumed) return false;
  const makes = (step: Step): boolean =>
    (is(step, 'createTable') && step.change.table === owner && !rebuildOf(step.operation)) ||
    (is(step, 'renameTable') && step.change.to === owner) ||
    (kind === 'column' && step.table === owner && step.sql.includes(name) && is(step, 'addColumn', 'renameColumn'));
  const drops = (step: Step): boolean =>
    step.table === owner &&
    !step.conditional &&
    !step.operation.conditional &&
    (kind === 'table' ? is(step, 'dropTable') : is(step, 'dropColumn') && step.change.column === name);
  return down.steps.some(drops) && !up.steps.some(makes);
}

/** A key that has lost both its name and its action is still one key. */
function withKeysPaired(differences: readonly Difference[]): Difference[] {
  const keys = differences.filter((difference) => difference.kind === 'foreignKey');
  const partnerOf = (key: (typeof keys)[number]) =>
    keys.find(
      (other) =>
        other.table === key.table &&
        other.change !== key.change &&
        other.change !== 'changed' &&
        sameReference(other.before ?? other.after, key.before ?? key.after),
    );
  return differences.flatMap((difference): Difference[] => {
    const partner = difference.kind === 'foreignKey' && difference.change !== 'changed' && partnerOf(difference);
    if (!partner) return [difference];
    return difference.change === 'removed' && partner.after
      ? [{ ...difference, change: 'changed', after: partner.after }]
      : [];
  });
}

/** `up` drops it and `down` makes it again. It was not listed, as it comes from a dump or from code that was not read. */
function restoresUnlisted({ kind, change, name, after }: Difference, up: Run, down: Run): boolean {
  if (change !== 'added') return false;
  if (!mayBeUnlisted(up.before, name) && !(kind === 'object' && mayBeDefined(up.before, after.kind, name))) {
    return false;
  }
  // Row-level security may have been on from the start.
  if (down.steps.some((step) => is(step, 'setRowSecurity') && step.change.on && step.change.setting === name)) {
    return true;
  }
  const stepsOn = ({ steps }: Run) => steps.filter((step) => subjectOf(step) === name && !rebuildOf(step.operation));
  const [first] = stepsOn(up);
  return (
    first !== undefined &&
    (is(first, 'dropTable', 'dropObject') || ('orReplace' in first.change && first.change.orReplace === true)) &&
    stepsOn(down).some((step) => is(step, 'createTable', 'createView', 'createObject'))
  );
}

/** SQL that `down` builds at run time may create it. */
function mayComeBack({ kind, name }: OtherObject, { steps, after }: Run): boolean {
  return steps.some((step) => is(step, 'unreadable') && step.change.defines) && mayBeDefined(after, kind, name);
}

function subjectOf({ change, table }: Step): string | undefined {
  return 'name' in change ? change.name : table;
}

/** How the schema after `down` differs from the one before `up`. Empty when that cannot be said. */
export const leftovers = memo((migration: Migration): Difference[] => {
  const { up, down } = roundTrip(migration) ?? {};
  if (!up || !down || !migration.again || down.thrown || !isFullyRead(down) || firstFailure(down)) return [];
  if (
    [...up.steps, ...down.steps].some(
      (step) => hasHole(step.table ?? '') || (is(step, 'other') && step.change.what === 'USE'),
    )
  ) {
    return [];
  }
  const differences = diffSchemas(up.before, down.after).filter(
    (difference) =>
      !(difference.kind === 'object' && difference.before && mayComeBack(difference.before, down)) &&
      !isExtension(difference) &&
      !isLeftForOtherTenants(difference, up) &&
      !hasHole(difference.name) &&
      !restoresUnlisted(difference, up, down) &&
      (!difference.uncertain || isPlainlyLeft(difference, up, down) || isPlainlyDropped(difference, up, down)),
  );
  return withKeysPaired(differences);
});

function onlyGainsValues(difference: Difference): boolean {
  if (difference.change !== 'changed') return false;
  if (difference.kind === 'enum') {
    return difference.before.values.every((value) => difference.after.values.includes(value));
  }
  if (difference.kind !== 'column' || difference.aspects.join() !== 'type') return false;
  return difference.before.type.values?.every((value) => difference.after.type.values?.includes(value)) ?? false;
}

/** A dropped column comes back with no values, so it has to accept NULL or have a default. */
function comesBackLooser(difference: Difference): boolean {
  if (difference.kind !== 'column' || difference.change !== 'changed') return false;
  const { before, after, aspects } = difference;
  const isLooser = (aspect: (typeof aspects)[number]) =>
    aspect === 'nullable' ? after.nullable : aspect === 'default' && !before.default;
  return before.id !== after.id && !before.nullable && !before.default && aspects.every(isLooser);
}

export function severityOf(difference: Difference): Severity {
  const { kind, change } = difference;
  if ((kind === 'table' || kind === 'column') && change !== 'changed') return 'critical';
  const isMinor =
    onlyGainsValues(difference) ||
    comesBackLooser(difference) ||
    ('onlyName' in difference && difference.onlyName) ||
    ((kind === 'enum' || kind === 'object') &&
      change === 'added' &&
      !(kind === 'object' && difference.after.table !== undefined)) ||
    (kind === 'index' && (difference.after ?? difference.before).implicit);
  return isMinor ? 'medium' : 'high';
}

/** The changes of `up` that a rollback has to undo. Undoing a wider type could cut values short, so it is a choice. */
export function needsUndoing(up: Run, { database }: RuleContext, widerCounts: boolean): boolean {
  const differences = diffSchemas(up.before, up.after);
  const onlyWidens = (each: Difference) =>
    each.kind === 'column' &&
    each.change === 'changed' &&
    each.aspects.join() === 'type' &&
    compareTypes(each.before.type, each.after.type, database).kind === 'wider';
  // On a table that is known only in part, a drop or a change shows in the steps and not in the diff.
  const isUnseen = (step: Step) =>
    isDdl(step) && !step.skipped && !is(step, 'comment') && step.before.tables.get(step.table ?? '')?.assumed;
  if (differences.length === 0) return up.steps.some(isUnseen);
  return differences.some((each) => severityOf(each) !== 'medium' && (widerCounts || !onlyWidens(each)));
}

export function highestSeverity(differences: readonly Difference[]): Severity | undefined {
  return (['critical', 'high', 'medium'] as const).find((severity) =>
    differences.some((each) => severityOf(each) === severity),
  );
}

/** A fix that replaces `down` with one written from the replay. */
export function rewriteDown(
  up: Run,
  { database }: RuleContext,
  otherwise = 'Here up leaves the schema as it is, so down should too.',
): Pick<Problem, 'fix' | 'fixIsCode'> {
  const steps =
    up.steps.filter(isDdl).length > MOST_STEPS_UNDONE
      ? [plan.remark('Too many to list here: guardian scan --fix writes a missing down.')]
      : planTransition(up.after, up.before, database).filter(
          (step) => step.kind !== 'dropObject' || step.object.kind !== 'extension',
        );
  const fix = { advice: 'These statements undo the schema changes of up:', plan: steps, schema: up.before };
  return steps.length > 0 ? { fix, fixIsCode: true } : { fix: otherwise };
}
