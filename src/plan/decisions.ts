import { type Alteration, alterationsOf } from '../../rules/shared/alterations.js';
import { columnNames } from '../../rules/shared/table-parts.js';
import { columnsOf, listOf } from '../../rules/shared/prose.js';
import { is, liveSteps, rebuildOf } from '../../rules/shared/steps.js';
import type { Finding } from '../engine/finding.js';
import type { TableFacts } from '../engine/rule.js';
import type { Step } from '../replay/history.js';
import { enumValues } from '../schema/lookup.js';
import { compareTypes } from '../schema/type-change.js';
import type { Dialect } from '../support/database.js';
import { withoutSecrets } from '../support/secrets.js';
import { counted } from '../support/text.js';
import { named, type PlannedMigration, type Runbook } from './runbook.js';
import type { Deployment } from './select.js';
import { costOf, costText } from './statements.js';

export function describeFinding({ message, place }: Finding, { release }: Deployment, words = message): string {
  return `${withoutSecrets(words).replace(/\.$/, '')} (${named(`${release.relative(place.file)}:${place.line}`)})`;
}

export function maintenanceWindow(
  planned: readonly PlannedMigration[],
  findings: readonly Finding[],
  deployment: Deployment,
  tables: TableFacts,
): Runbook['maintenanceWindow'] {
  const blocking = planned.flatMap(({ file, statements }) =>
    statements.flatMap((statement) => {
      const { table, newTable, line } = statement;
      const cost = costOf(statement);
      if (!table || newTable || !cost || cost.blocks === 'nothing' || cost.work === 'none' || statement.writesRows)
        return [];
      const rows = tables.rows(table);
      const size = rows === undefined ? 'size unknown' : counted(rows, 'row');
      return {
        size: tables.size(table),
        reason: `${named(table)} (${size}): ${named(`${file}:${line}`)} ${costText(cost)}`,
      };
    }),
  );
  const backfills = findings.filter(({ rule, severity }) => rule.id === 'unbatched-backfill' && severity !== 'medium');
  const unread = planned.filter((migration) => migration.unread.length > 0);
  const reasons = [
    ...new Set(blocking.map(({ reason }) => reason)),
    ...backfills.map((finding) => describeFinding(finding, deployment)),
    ...unread.map(({ file }) => `${named(file)} could not be fully read, and may hold locks that are not listed`),
  ];
  if (blocking.some(({ size }) => size === 'large') || backfills.some(({ severity }) => severity === 'critical'))
    return { answer: 'needed', reasons };
  if (blocking.some(({ size }) => size === 'unknown') || backfills.length > 0) return { answer: 'depends', reasons };
  return { answer: unread.length > 0 ? 'unknown' : 'not needed', reasons };
}

/** What a change asks of the running code. */
interface Demand {
  readonly kind: 'adds' | 'removes' | 'restricts' | 'breaks';
  readonly subject: string;
}

function* stepDemands(step: Step, tables: TableFacts): Iterable<Demand> {
  const { table = '', operation } = step;
  const rebuild = rebuildOf(operation);
  const [, column, to] = operation.args;
  if (rebuild ? rebuild !== step : step.before.tables.get(table)?.temporary) return;
  if (is(step, 'createTable') && !step.change.temporary) yield { kind: 'adds', subject: table };
  else if (is(step, 'addEnumValue')) yield { kind: 'adds', subject: `${step.change.name} '${step.change.value}'` };
  else if (is(step, 'createView')) yield { kind: 'adds', subject: step.change.name };
  else if (is(step, 'renameEnumValue'))
    yield { kind: 'breaks', subject: `${step.change.name} '${step.change.value}' → '${step.change.to}'` };
  else if (tables.isNew(step)) return;
  else if (operation.method === 'renameColumn' && rebuild)
    yield { kind: 'breaks', subject: `${table}.${String(column)} → ${String(to)}` };
  else if (operation.method === 'removeColumn' && rebuild)
    yield { kind: 'removes', subject: `${table}.${String(column)}` };
  else if (is(step, 'dropColumn')) yield { kind: 'removes', subject: `${table}.${step.change.column}` };
  else if (is(step, 'dropTable') && !rebuild) yield { kind: 'removes', subject: table };
  else if (is(step, 'renameTable')) yield { kind: 'breaks', subject: `${table} → ${step.change.to}` };
}

function* alterationDemands(alteration: Alteration, dialect: Dialect): Iterable<Demand> {
  const { table, addedColumn: added, step } = alteration;
  if (added) {
    const required = !added.nullable && !added.default && !added.autoIncrement && !added.generated;
    return yield {
      kind: required ? 'breaks' : 'adds',
      subject: `${table}.${added.name}${required ? ', required with no default' : ''}`,
    };
  }
  for (const { from, to } of alteration.changedColumns) {
    const subject = `${table}.${to.name}`;
    const type = compareTypes(from.type, to.type, dialect).kind;
    const [had, has] = [enumValues(step.before, from), enumValues(step.after, to)];
    if (from.name !== to.name) yield { kind: 'breaks', subject: `${table}.${from.name} → ${to.name}` };
    else if (from.nullable && !to.nullable && !to.default) yield { kind: 'restricts', subject };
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

export function deployOrder({ migrations, release }: Deployment, tables: TableFacts): Runbook['order'] {
  const demands = migrations.flatMap(({ up }) => [
    ...liveSteps(up).flatMap((step) => [...stepDemands(step, tables)]),
    ...(up ? alterationsOf(up) : [])
      .filter(({ step }) => !tables.isNew(step))
      .flatMap((one) => [...alterationDemands(one, release.project.database.dialect)]),
  ]);
  const subjects = (kind: Demand['kind']) => [
    ...new Set(demands.filter((demand) => demand.kind === kind).map(({ subject }) => subject)),
  ];
  const [added, removed, breaks] = [subjects('adds'), subjects('removes'), subjects('breaks')];
  // What comes and goes within the deployment, or is new to the code anyway, asks nothing of the old code.
  const adds = added.filter((subject) => !removed.includes(subject));
  const removes = removed.filter((subject) => !added.includes(subject));
  const restricts = subjects('restricts').filter((subject) => !added.includes(subject));
  const reason = (names: string[], sentence: (listed: string) => string) =>
    names.length > 0 ? [sentence(listOf(names.map(named)))] : [];
  const reasons = [
    ...reason(breaks, (names) => `Old code fails after, and new code before: ${names}`),
    ...reason(removes, (names) => `No running code may still use ${names} when the migrations start`),
    ...reason(restricts, (names) => `The running code must already keep to the stricter rules on ${names}`),
    ...reason(adds, (names) => `Code that relies on ${names} can start only after the migrations`),
  ];
  if (breaks.length > 0) return { answer: 'together', reasons };
  if (
    migrations.some(({ up, unread }) => !up || [...unread, ...up.unread].some(({ mayChangeSchema }) => mayChangeSchema))
  )
    return { answer: 'unknown', reasons };
  if (removes.length > 0) return { answer: adds.length > 0 ? 'split' : 'code first', reasons };
  return { answer: adds.length > 0 ? 'schema first' : restricts.length > 0 ? 'code first' : 'any', reasons };
}

const LOSES_DATA =
  /^(drop-table|drop-column|data-not-copied|unfiltered-write|narrowing-change|sqlite-rebuild|down-destroys-data)$/;

/** Findings that a comment silences count too: the rows are gone all the same. */
export function rollbackReadiness(findings: readonly Finding[], deployment: Deployment): Runbook['rollback'] {
  const losing = findings.filter(
    ({ rule, severity }) => LOSES_DATA.test(rule.id) || (rule.id === 'missing-down' && severity === 'medium'),
  );
  const broken = findings.filter(
    (finding) => finding.rule.category === 'rollback' && finding.severity !== 'medium' && !losing.includes(finding),
  );
  const unknown = deployment.migrations.filter(
    ({ up, down, unread }) => !up || [...unread, ...up.unread, ...(down?.unread ?? [])].length > 0,
  );
  const reasons = [
    ...broken.map((finding) => describeFinding(finding, deployment)),
    ...losing.map((finding) => `Only the backup undoes this: ${describeFinding(finding, deployment)}`),
    ...unknown.map(({ name }) => `${named(name)} could not be fully read`),
  ];
  return {
    answer: broken.length > 0 ? 'broken' : losing.length > 0 ? 'loses data' : unknown.length > 0 ? 'unknown' : 'ready',
    reasons,
  };
}
