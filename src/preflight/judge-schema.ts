import { isDdl, liveSteps } from '../analysis/steps.js';
import { type CatalogDifference, compareWithReplay, describeDifference } from '../live/differences.js';
import type { LiveFinding } from '../live/findings.js';
import type { Standing } from '../live/pending.js';
import type { Migration, Step } from '../replay/history.js';
import { findNamed } from '../schema/lookup.js';
import type { Schema } from '../schema/model.js';
import { uniqueBy } from '../support/group.js';
import { withoutSecrets } from '../support/secrets.js';
import { counted } from '../support/text.js';

function describe(difference: CatalogDifference): string {
  return describeDifference(difference, { missing: 'is missing', extra: 'exists', expected: 'the migrations say' });
}

/** The replay takes it on trust that a table which no migration creates exists. Here that can be checked. */
function* judgeAssumedTables({ release, pending, catalog }: Standing): Iterable<LiveFinding> {
  const exists = (name: string) =>
    name in catalog.tables || catalog.definitions.some((other) => other.kind === 'view' && other.name === name);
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
function addsHarmlessCopy({ change, table = '' }: Step, { catalog, server }: Standing): boolean {
  if (change.kind !== 'createIndex' && (change.kind !== 'addConstraint' || change.constraint.kind === 'primaryKey')) {
    return false;
  }
  const { name } = change.kind === 'createIndex' ? change.index : change.constraint;
  const { indexes = [], foreignKeys = [] } = catalog.tables[table] ?? {};
  return name === undefined || !findNamed([...indexes, ...foreignKeys], name, server.dialect);
}

/** The database answers a second try of this step with an error. */
function failsWhenRepeated(step: Step, standing: Standing): boolean {
  const { change, operation, conditional } = step;
  const guarded = ('ifNotExists' in change && change.ifNotExists) || ('ifExists' in change && change.ifExists);
  const unsure =
    conditional ||
    operation.guarded ||
    operation.conditional ||
    operation.handlers.some(({ swallows }) => swallows !== 'none');
  if (guarded || unsure || addsHarmlessCopy(step, standing)) return false;
  return /^(addColumn|createTable|createIndex|addConstraint|drop\w+|rename\w+)$/.test(change.kind);
}

function differencesFrom(schema: Schema, { release, catalog, server }: Standing): CatalogDifference[] {
  return compareWithReplay(schema, release.project.database.dialect, catalog, server.dialect);
}

/** The differences among `all`, or parts of them, that a step would have caused had it run. */
function alreadyDone(step: Step, all: readonly CatalogDifference[], standing: Standing): CatalogDifference[] {
  if (!isDdl(step) || !all.some(({ table }) => table === step.table)) return [];
  const remaining = new Set(differencesFrom(step.after, standing).map(({ subject }) => subject));
  const isOwn = ({ table }: CatalogDifference) => table === step.table || step.change.kind === 'renameTable';
  const isExtraTable = (name?: string) =>
    all.some(({ kind, table, expected }) => kind === 'table' && table === name && expected === undefined);
  // The parts of a table that only the database has are not listed one by one.
  const isReal = ({ subject, table, expected }: CatalogDifference) =>
    all.some((other) => other.subject === subject) || (expected === undefined && isExtraTable(table));
  return differencesFrom(step.before, standing).filter(
    (done) => isOwn(done) && !remaining.has(done.subject) && isReal(done),
  );
}

/** A pending migration of which the database has some changes already, and those changes. */
function halfApplied(
  { up, file, name }: Migration,
  all: readonly CatalogDifference[],
  standing: Standing,
): { finding: LiveFinding; done: CatalogDifference[] } | undefined {
  const { release } = standing;
  const steps = liveSteps(up)
    .map((step) => ({ step, done: alreadyDone(step, all, standing) }))
    .filter(({ done }) => done.length > 0);
  if (!steps[0]) return undefined;
  const done = steps.flatMap((one) => one.done);
  const fatal = steps.find(({ step }) => failsWhenRepeated(step, standing))?.step;
  const finding: LiveFinding = {
    kind: 'half-applied',
    severity: fatal ? 'critical' : 'high',
    file: release.relative(file),
    line: (fatal ?? steps[0].step).operation.place.line,
    message: `${name} is not recorded as applied, but the database already has some of its changes${fatal ? ', so it will fail' : ''}`,
    details: [...new Set(done.map(describe))],
    sql: fatal && withoutSecrets(fatal.sql),
    fix: `Undo those changes by hand, or finish the migration by hand and add its name to ${standing.record.source}.`,
  };
  return { finding, done };
}

function* judgeUnexplained(differences: readonly CatalogDifference[]): Iterable<LiveFinding> {
  const isAddition = ({ kind, expected }: CatalogDifference) =>
    expected === undefined && (kind === 'table' || kind === 'index');
  const additions = differences.filter(isAddition);
  const others = differences.filter((difference) => !isAddition(difference));
  if (others.length > 0) {
    yield {
      kind: 'schema-differs',
      severity: 'high',
      details: others.map(describe),
      message: `The live schema differs from what the applied migrations build, in ${counted(others.length, 'place')}`,
      fix: 'Write a migration that records each change made by hand, or undo it. Migrations tested elsewhere may behave differently here.',
    };
  }
  if (additions.length > 0) {
    yield {
      kind: 'schema-differs',
      severity: 'medium',
      message: 'The database has tables or indexes that no migration creates',
      details: additions.map(describe),
    };
  }
}

function* judgeInvalidIndexes({ catalog }: Standing): Iterable<LiveFinding> {
  for (const { kind, table, name } of catalog.definitions) {
    if (kind !== 'invalid index') continue;
    yield {
      kind: 'invalid-index',
      severity: 'high',
      message: `The index ${name} on ${table} is invalid: a concurrent build failed, or is still running`,
      fix: 'Queries do not use it, and IF NOT EXISTS takes it for done. Drop it with DROP INDEX CONCURRENTLY, and build it again.',
    };
  }
}

/** Compares the live schema with what the applied migrations build, and traces what it can to a pending migration. */
export function judgeSchema(standing: Standing): { differences: string[]; findings: LiveFinding[] } {
  const { release, pending } = standing;
  const all = differencesFrom(pending[0]?.before ?? release.history.schema, standing);
  const begun = pending.flatMap((migration) => halfApplied(migration, all, standing) ?? []);
  const explained = new Set(begun.flatMap(({ done }) => done.map(({ subject }) => subject)));
  const findings = [
    ...judgeAssumedTables(standing),
    ...begun.map(({ finding }) => finding),
    ...judgeUnexplained(all.filter(({ subject }) => !explained.has(subject))),
    ...judgeInvalidIndexes(standing),
  ];
  return { differences: all.map(describe), findings };
}
