import { isDdl, liveSteps } from '../../rules/shared/steps.js';
import { type CatalogDifference, compareWithReplay, describeDifference } from '../live/differences.js';
import type { LiveFinding } from '../live/findings.js';
import type { Standing } from '../live/pending.js';
import type { Migration, Step } from '../replay/history.js';
import type { Schema } from '../schema/model.js';
import { uniqueBy } from '../support/group.js';
import { counted } from '../support/text.js';

const WORDS = { missing: 'is missing', extra: 'exists', expected: 'the migrations say' };

export function* judgeRecord({ release, hasRecord, outOfOrder, missing, catalog }: Standing): Iterable<LiveFinding> {
  const { metaTable } = release.project;
  const tables = Object.keys(catalog.tables).length;
  if (!hasRecord && tables > 0) {
    yield {
      kind: 'no-record',
      severity: 'high',
      message: `The database has ${counted(tables, 'table')} and no ${metaTable}, so every migration counts as pending`,
      fix: 'Check that the URL names the right database. If the runner uses another table, set metaTable in the config.',
    };
  }
  for (const { file, name } of outOfOrder) {
    yield {
      kind: 'out-of-order',
      severity: 'high',
      file: release.relative(file),
      message: `${name} is pending, and sorts before a migration that has been applied`,
      fix: 'Here it will run after that one, and on a new database before it. If it has run nowhere yet, rename it to sort last.',
    };
  }
  if (missing.length > 0) {
    yield {
      kind: 'missing-file',
      severity: 'high',
      details: missing,
      message: `${metaTable} records ${counted(missing.length, 'migration')} with no file here`,
      fix: 'Deploy from a branch that has them: without its file a migration cannot be undone, and under a new name it runs twice.',
    };
  }
}

/** The replay takes it on trust that a table which no migration creates exists. Here that can be checked. */
export function* judgeAssumedTables({ release, pending, catalog }: Standing): Iterable<LiveFinding> {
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
      message: `No migration creates ${table}, and this user sees no such table in the database`,
      fix: 'Correct the name, or create the table first. If it exists, grant this user SELECT on it.',
    };
  }
}

/** The database answers a second try of this step with an error. */
function failsWhenRepeated({ change, operation, conditional }: Step): boolean {
  const guarded = ('ifNotExists' in change && change.ifNotExists) || ('ifExists' in change && change.ifExists);
  const unsure =
    conditional ||
    operation.guarded ||
    operation.conditional ||
    operation.handlers.some(({ swallows }) => swallows !== 'none');
  return (
    !guarded && !unsure && /^(addColumn|createTable|createIndex|addConstraint|drop\w+|rename\w+)$/.test(change.kind)
  );
}

/** Compares the live schema with what the applied migrations build, and lays what it can at a pending migration's door. */
export function judgeSchema({ release, server, pending, catalog }: Standing): {
  differences: string[];
  findings: LiveFinding[];
} {
  const { project, history } = release;
  const compare = (schema: Schema) => compareWithReplay(schema, project.database.dialect, catalog, server.dialect);
  const describe = (difference: CatalogDifference) => describeDifference(difference, WORDS);
  const all = compare(pending[0]?.before ?? history.schema);
  const unexplained = new Set(all);
  const findings: LiveFinding[] = [];

  /** The differences, or parts of them, that a step would have caused had it run. */
  function alreadyDone(step: Step): CatalogDifference[] {
    const renamed = step.change.kind === 'renameTable';
    if (!isDdl(step) || !all.some(({ table }) => table === step.table)) return [];
    const remaining = new Set(compare(step.after).map(({ subject }) => subject));
    const isReal = (done: CatalogDifference) =>
      all.some(
        ({ subject, kind, table, expected }) =>
          subject === done.subject ||
          (kind === 'table' && table === done.table && expected === undefined && done.expected === undefined),
      );
    return compare(step.before).filter(
      (done) => (renamed || done.table === step.table) && !remaining.has(done.subject) && isReal(done),
    );
  }

  function judgePending({ up, file, name }: Migration): void {
    const steps = liveSteps(up)
      .map((step) => ({ step, done: alreadyDone(step) }))
      .filter(({ done }) => done.length > 0);
    if (!steps[0]) return;
    const done = steps.flatMap((one) => one.done);
    for (const difference of all)
      if (done.some(({ subject }) => subject === difference.subject)) unexplained.delete(difference);
    const fatal = steps.find(({ step }) => failsWhenRepeated(step));
    const { step } = fatal ?? steps[0];
    findings.push({
      kind: 'half-applied',
      severity: fatal ? 'critical' : 'high',
      file: release.relative(file),
      line: step.operation.place.line,
      message: `${name} is not recorded as applied, but the database already has some of its changes${fatal ? ', so it will fail' : ''}`,
      details: [...new Set(done.map(describe))],
      sql: fatal?.step.sql,
      fix: `Undo those changes by hand, or finish the migration by hand and add its name to ${project.metaTable}.`,
    });
  }
  pending.forEach(judgePending);

  const rest = [...unexplained];
  const isAddition = ({ kind, expected }: CatalogDifference) =>
    expected === undefined && (kind === 'table' || kind === 'index');
  const [additions, others] = [rest.filter(isAddition), rest.filter((difference) => !isAddition(difference))];
  if (others.length > 0) {
    findings.push({
      kind: 'schema-differs',
      severity: 'high',
      details: others.map(describe),
      message: `The live schema differs from what the applied migrations build, in ${counted(others.length, 'place')}`,
      fix: 'Write a migration that records each change made by hand, or undo it. Migrations tested elsewhere may behave differently here.',
    });
  }
  if (additions.length > 0) {
    findings.push({
      kind: 'schema-differs',
      severity: 'medium',
      message: 'The database has tables or indexes that no migration creates',
      details: additions.map(describe),
    });
  }
  for (const { kind, table, name } of catalog.definitions) {
    if (kind !== 'invalid index') continue;
    findings.push({
      kind: 'invalid-index',
      severity: 'high',
      message: `The index ${name} on ${table} is invalid: a concurrent build failed, or is still running`,
      fix: 'Queries do not use it, and IF NOT EXISTS takes it for done. Drop it with DROP INDEX CONCURRENTLY, and build it again.',
    });
  }
  return { differences: all.map(describe), findings };
}
