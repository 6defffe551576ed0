import { type Alteration, alterationsOf, tableIn } from '../analysis/alterations.js';
import { intendedChange, liveSteps } from '../analysis/steps.js';
import { profileOf, type ServerProfile } from '../dialect/profile.js';
import type { TableFacts } from '../engine/rule.js';
import type { Migration, Step } from '../replay/history.js';
import { leavesSchemaUncertain } from '../replay/uncertainty.js';
import { enumValues } from '../schema/lookup.js';
import type { Schema } from '../schema/model.js';
import { columnNames, needsValue } from '../schema/table-parts.js';
import { compareTypes } from '../schema/type-change.js';
import { columnsOf, listOf } from '../support/prose.js';
import { named, type Runbook } from './runbook.js';
import type { Judged } from './select.js';

export const ORDER_ADVICE: Record<Runbook['order']['answer'], string> = {
  'schema first': 'Run the migrations, then deploy the code.',
  'code first': 'Deploy the code everywhere, then run the migrations.',
  split: 'Use two deployments: the migrations that add, then the code, then the migrations that remove.',
  together:
    'No order avoids errors: stop the application, migrate, and start the new code. `guardian scan` shows the steps that avoid that.',
  unknown: 'Cannot be told, because part of a migration could not be read.',
  any: 'Either order works.',
};

/** What a change asks of the running code. */
interface Demand {
  /** `requires`: a column needs a value from now on. */
  readonly kind: 'adds' | 'removes' | 'restricts' | 'requires' | 'breaks';
  readonly subject: string;
}

function stepDemand(step: Step, tables: TableFacts): Demand | undefined {
  const { table = '' } = step;
  const change = intendedChange(step);
  if (!change) return undefined;
  if (step.before.tables.get(table)?.temporary) return undefined;
  if (change.kind === 'createTable' && !change.temporary) return { kind: 'adds', subject: table };
  if (change.kind === 'createView') return { kind: 'adds', subject: change.name };
  if (change.kind === 'addEnumValue') return { kind: 'adds', subject: `${change.name} '${change.value}'` };
  if (change.kind === 'renameEnumValue') {
    return { kind: 'breaks', subject: `${change.name} '${change.value}' → '${change.to}'` };
  }
  if (tables.isNew(step)) return undefined;
  if (change.kind === 'dropColumn') return { kind: 'removes', subject: `${table}.${change.column}` };
  if (change.kind === 'dropTable') return { kind: 'removes', subject: table };
  if (change.kind === 'renameTable') return { kind: 'breaks', subject: `${table} → ${change.to}` };
  // Other renames are changed columns.
  const isRebuilt = change.kind === 'renameColumn' && change !== step.change;
  return isRebuilt ? { kind: 'breaks', subject: `${table}.${change.column} → ${change.to}` } : undefined;
}

/** `last` is the schema that the migration leaves. */
function* alterationDemands(alteration: Alteration, last: Schema, database: ServerProfile): Iterable<Demand> {
  const { table, addedColumn: added, step } = alteration;
  if (added) {
    // A later step may make the column required, or take its default away.
    const columns = tableIn(last, alteration.after, step.after)?.columns;
    const required = needsValue(columns?.find(({ name }) => name === added.name) ?? added);
    return yield {
      kind: required ? 'breaks' : 'adds',
      subject: `${table}.${added.name}${required ? ', required with no default' : ''}`,
    };
  }
  for (const { from, to } of alteration.changedColumns) {
    const subject = `${table}.${to.name}`;
    const type = compareTypes(from.type, to.type, database).kind;
    const had = enumValues(step.before, from);
    const has = enumValues(step.after, to);
    if (from.name !== to.name) yield { kind: 'breaks', subject: `${table}.${from.name} → ${to.name}` };
    else if (!needsValue(from) && needsValue(to)) yield { kind: 'requires', subject };
    else if (had && has) yield { kind: had.every((value) => has.includes(value)) ? 'adds' : 'restricts', subject };
    else if (type === 'narrower' || type === 'other family') yield { kind: 'restricts', subject };
    else if (type === 'wider' || (to.nullable && !from.nullable)) yield { kind: 'adds', subject };
  }
  const restricted = [
    ...alteration.addedIndexes.filter(({ unique }) => unique).map(columnNames),
    ...alteration.addedForeignKeys.map(({ columns }) => columns),
    ...alteration.addedChecks.map(({ expression }) => expression.columns),
  ];
  for (const columns of restricted) yield { kind: 'restricts', subject: columnsOf(table, columns) };
}

function demandsOf({ migrations, release, tables }: Judged): Demand[][] {
  const database = profileOf(release.project.database);
  return migrations.map(({ up, after }) => [
    ...liveSteps(up).flatMap((step) => stepDemand(step, tables) ?? []),
    ...(up ? alterationsOf(up) : [])
      .filter(({ step }) => !tables.isNew(step))
      .flatMap((one) => [...alterationDemands(one, after, database)]),
  ]);
}

/** `waiting` are the migrations that run after the new code, where the others run before it. */
export function deployOrder(parts: readonly Judged[]): { order: Runbook['order']; waiting: ReadonlySet<Migration> } {
  const histories = parts.map(demandsOf);
  const demands = histories.flat(2);
  const subjects = (...kinds: Demand['kind'][]) => [
    ...new Set(demands.filter(({ kind }) => kinds.includes(kind)).map(({ subject }) => subject)),
  ];
  const added = subjects('adds');
  const removed = subjects('removes');
  // What comes and goes within the deployment, or is new to the code anyway, asks nothing of the old code.
  const adds = added.filter((subject) => !removed.includes(subject));
  const removes = removed.filter((subject) => !added.includes(subject));
  const required = subjects('requires').filter((subject) => adds.includes(subject));
  const restricts = subjects('restricts', 'requires').filter((subject) => !added.includes(subject));

  const isAdding = ({ kind, subject }: Demand) => kind === 'adds' && adds.includes(subject);
  const mustWait = ({ kind, subject }: Demand) =>
    (kind === 'removes' && removes.includes(subject)) || (kind === 'requires' && required.includes(subject));
  // A runner can stop after the last migration that adds. What only fills in or indexes that goes with it.
  const cuts = histories.map((own) => {
    const afterAdding = own.findLastIndex((each) => each.some(isAdding)) + 1;
    const first = own.findIndex((each, at) =>
      each.some((one) => mustWait(one) || (at >= afterAdding && one.kind === 'requires')),
    );
    return first < 0 ? own.length : first < afterAdding ? undefined : first;
  });
  const isClean = adds.length > 0 && !cuts.includes(undefined);
  const later = isClean ? parts.flatMap(({ migrations }, at) => migrations.slice(cuts[at])) : [];
  const breaks = [
    ...subjects('breaks'),
    ...(isClean ? [] : required.map((subject) => `${subject}, required with no default`)),
  ];

  const reason = (names: string[], sentence: (listed: string) => string) =>
    names.length > 0 ? [sentence(listOf(names.map(named)))] : [];
  const reasons = [
    ...reason(breaks, (names) => `Old code fails after, and new code before: ${names}`),
    ...reason(removes, (names) => `No running code may still use ${names} when the migrations start`),
    ...reason(isClean ? required : [], (names) => `All running code must write ${names} before that becomes required`),
    ...reason(restricts, (names) => `The running code must already keep to the stricter rules on ${names}`),
    ...reason(adds, (names) => `Code that relies on ${names} can start only after the migrations`),
  ];
  const whole = (answer: Runbook['order']['answer']) => ({ order: { answer, reasons }, waiting: new Set<Migration>() });
  if (breaks.length > 0) return whole('together');
  if (parts.some(({ migrations }) => migrations.some(leavesSchemaUncertain))) return whole('unknown');
  if (later[0]) {
    return {
      order: { answer: 'split', reasons, afterCode: parts[0]!.release.relative(later[0].file) },
      waiting: new Set(later),
    };
  }
  if (removes.length > 0) return whole(adds.length > 0 ? 'split' : 'code first');
  if (adds.length > 0) return whole('schema first');
  return whole(restricts.length > 0 ? 'code first' : 'any');
}
