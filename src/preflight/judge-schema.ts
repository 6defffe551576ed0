import { isDdl, liveSteps } from '../analysis/steps.js';
import { profileOf } from '../dialect/profile.js';
import { compareWithReplay, subjectOf } from '../live/compare.js';
import { describeDifference } from '../live/describe-difference.js';
import type { LiveFinding } from '../live/findings.js';
import type { Standing } from '../live/pending.js';
import type { Migration, Step } from '../replay/history.js';
import type { Difference } from '../schema/diff.js';
import { findNamed } from '../schema/lookup.js';
import type { Schema } from '../schema/model.js';
import { uniqueBy } from '../support/group.js';
import { withoutSecrets } from '../support/secrets.js';
import { counted } from '../support/text.js';
import type { SentStatement } from './applied-statements.js';

function describeAll(differences: readonly Difference[], { server }: Standing): string[] {
  const words = { missing: 'is missing', extra: 'exists', expected: 'the migrations say' };
  return differences.map((difference) => describeDifference(difference, words, profileOf(server)));
}

/** The replay takes it on trust that a table which no migration creates exists. Here that can be checked. */
function* judgeAssumedTables({ release, pending, catalog }: Standing): Iterable<LiveFinding> {
  const exists = (name: string) => catalog.tables.has(name) || catalog.views.has(name);
  const steps = pending.flatMap(({ up }) => liveSteps(up));
  for (const { table = '', change, operation } of uniqueBy(steps, (step) => step.table)) {
    if (!pending[0]?.before.tables.get(table)?.assumed || exists(table)) continue;
    if (change.kind === 'createTable' || change.kind === 'dropTable' || operation.guarded) continue;
    yield {
      kind: 'missing-table',
      severity: 'high',
      file: release.relative(operation.place.file),
      line: operation.place.line,
      message: `No migration creates ${table}, and the database has no such table`,
      fix: 'Correct the name, or create the table first.',
    };
  }
}

/** A server takes a second index or key on the same columns, unless its name is taken or it is a primary key. */
function addsAcceptedCopy({ change, table = '' }: Step, { catalog, server }: Standing): boolean {
  if (change.kind !== 'createIndex' && (change.kind !== 'addConstraint' || change.constraint.kind === 'primaryKey')) {
    return false;
  }
  const { name } = change.kind === 'createIndex' ? change.index : change.constraint;
  const { indexes = [], foreignKeys = [] } = catalog.tables.get(table) ?? {};
  return name === undefined || !findNamed([...indexes, ...foreignKeys], name, profileOf(server));
}

/** The database answers a second try of this step with an error. */
function failsWhenRepeated(step: Step, standing: Standing): boolean {
  const { change, operation, conditional } = step;
  const guarded = ('ifNotExists' in change && change.ifNotExists) || ('ifExists' in change && change.ifExists);
  const mayPass =
    conditional ||
    operation.guarded ||
    operation.conditional ||
    operation.handlers.some(({ swallows }) => swallows !== 'none');
  if (guarded || mayPass || addsAcceptedCopy(step, standing)) return false;
  return /^(addColumn|createTable|createIndex|addConstraint|drop\w+|rename\w+)$/.test(change.kind);
}

function differencesFrom(schema: Schema, { catalog, server, isElsewhere }: Standing): Difference[] {
  return compareWithReplay(schema, catalog, profileOf(server)).filter((each) => !isElsewhere(each));
}

/** The differences among `all`, or parts of them, that a step would have caused had it run. */
function alreadyDone(step: Step, all: readonly Difference[], standing: Standing): Difference[] {
  if (!isDdl(step) || !all.some(({ table }) => table === step.table)) return [];
  const remaining = new Set(differencesFrom(step.after, standing).map(subjectOf));
  const isOwn = ({ table }: Difference) => table === step.table || step.change.kind === 'renameTable';
  const isExtraTable = (name?: string) =>
    all.some(({ kind, table, change }) => kind === 'table' && table === name && change === 'added');
  // The parts of a table that only the database has are not listed one by one.
  const isReal = (done: Difference) =>
    all.map(subjectOf).includes(subjectOf(done)) || (done.change === 'added' && isExtraTable(done.table));
  return differencesFrom(step.before, standing).filter(
    (done) => isOwn(done) && !remaining.has(subjectOf(done)) && isReal(done),
  );
}

/** A pending migration of which the database has some changes already, and those changes. */
function halfApplied(
  { up, file, name }: Migration,
  all: readonly Difference[],
  standing: Standing,
  sent: readonly SentStatement[],
): { finding: LiveFinding; done: Difference[] } | undefined {
  const { release } = standing;
  const applied = new Set(sent.flatMap(({ state, steps }) => (state === 'applied' ? steps.filter(isDdl) : [])));
  const steps = liveSteps(up)
    .map((step) => ({ step, done: alreadyDone(step, all, standing) }))
    .filter(({ step, done }) => done.length > 0 || applied.has(step));
  if (!steps[0]) return undefined;
  const done = steps.flatMap((one) => one.done);
  const fatal = steps.find(({ step }) => failsWhenRepeated(step, standing))?.step;
  const finding: LiveFinding = {
    kind: 'half-applied',
    severity: fatal ? 'critical' : 'high',
    file: release.relative(file),
    line: (fatal ?? steps[0].step).operation.place.line,
    message: `${name} is not recorded as applied, but the database already has some of its changes${fatal ? ', so it will fail' : ''}`,
    details: [...new Set(describeAll(done, standing))],
    sql: fatal && withoutSecrets(fatal.sql),
    fix: steps.some(({ step }) => applied.has(step))
      ? 'Finish it or undo it: this report has the state of each statement, and the SQL for both.'
      : `Undo those changes by hand, or finish the migration by hand and add its name to ${standing.record.source}.`,
  };
  return { finding, done };
}

function* judgeUnexplained(differences: readonly Difference[], standing: Standing): Iterable<LiveFinding> {
  const isAddition = (each: Difference) =>
    each.change === 'added' && (each.kind === 'table' || (each.kind === 'index' && !each.after.unique));
  const additions = differences.filter(isAddition);
  const others = differences.filter((difference) => !isAddition(difference));
  if (others.length > 0) {
    yield {
      kind: 'schema-differs',
      severity: 'high',
      details: describeAll(others, standing),
      message: `The live schema differs from what the applied migrations build, in ${counted(others.length, 'place')}`,
      fix: 'Write a migration that records each change made by hand, or undo it. Migrations tested elsewhere may behave differently here.',
    };
  }
  if (additions.length > 0) {
    yield {
      kind: 'schema-differs',
      severity: 'medium',
      message: 'The database has tables or indexes that no migration creates',
      details: describeAll(additions, standing),
    };
  }
}

function* judgeInvalidIndexes({ catalog, isElsewhere }: Standing): Iterable<LiveFinding> {
  const indexes = catalog.tables
    .values()
    .flatMap((table) => table.indexes.map((index) => ({ ...index, table: table.name })));
  for (const { table, name } of indexes.filter((index) => index.invalid && !isElsewhere(index.table))) {
    yield {
      kind: 'invalid-index',
      severity: 'high',
      message: `The index ${name} on ${table} is invalid: a concurrent build failed, or is still running`,
      fix: 'Queries do not use it, and IF NOT EXISTS takes it for done. Drop it with DROP INDEX CONCURRENTLY, and build it again.',
    };
  }
}

/** Compares the live schema with what the applied migrations build, and traces what it can to a pending migration. */
export function judgeSchema(
  standing: Standing,
  sent: readonly SentStatement[],
): { differences: string[]; findings: LiveFinding[] } {
  const { release, pending } = standing;
  const all = differencesFrom(pending[0]?.before ?? release.history.schema, standing);
  const begun = pending.flatMap((migration) => halfApplied(migration, all, standing, sent) ?? []);
  const explained = new Set(begun.flatMap(({ done }) => done.map(subjectOf)));
  const findings = [
    ...judgeAssumedTables(standing),
    ...begun.map(({ finding }) => finding),
    ...judgeUnexplained(
      all.filter((each) => !explained.has(subjectOf(each))),
      standing,
    ),
    ...judgeInvalidIndexes(standing),
  ];
  return { differences: describeAll(all, standing), findings };
}
