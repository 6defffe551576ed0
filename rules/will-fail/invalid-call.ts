import { missingMemberAt } from '../../src/analysis/calls/mistakes.js';
import { WrittenCall } from '../../src/analysis/calls/written-call.js';
import { failingCalls, impactOf } from '../../src/analysis/failures/refusals.js';
import type { Problem, Rule, RuleContext } from '../../src/engine/rule.js';
import { changeExample } from '../../src/generate/examples/migrations.js';
import { columnTypeValue } from '../../src/generate/values.js';
import type { Operation, Run, Thrown } from '../../src/replay/history.js';
import { resultNote } from '../../src/replay/results.js';
import { hasDefault } from '../../src/schema/table-parts.js';
import { dataType, withEdit } from '../../src/sequelize/arguments.js';
import { diagnose, type Diagnosis } from '../../src/sequelize/call-errors.js';
import { dataTypeMeant } from '../../src/sequelize/data-type-names.js';
import { onOneLine } from '../../src/support/text.js';

function thrown(
  { place, trace, message, remedy }: Thrown,
  when: 'load' | 'up',
  kind: Run['kind'],
  { codeAt }: RuleContext,
): Problem {
  return {
    at: place,
    trace,
    names: [codeAt(place)],
    cause: when,
    message: `The ${kind} throws ${when === 'up' ? 'in `up`' : 'while it loads'}: ${message}`,
    impact: `the runner stops here, so no later ${kind} is applied`,
    fix: remedy ?? 'Correct the name or the value that this line uses.',
  };
}

/** The code may have mistaken what the call before it resolves to. */
function withNote(error: Thrown, { operations }: Run, { database, codeAt }: RuleContext): Thrown {
  const { file, end } = error.place;
  const last = operations.findLast(({ call }) => call.file === file && call.start < end && call.end <= end);
  const isKept =
    last &&
    /=\s*await\s*$/.test(codeAt({ ...last.call, start: Math.max(0, last.call.start - 20), end: last.call.start }));
  const note = isKept ? resultNote(last, database) : undefined;
  return { ...error, remedy: error.remedy ?? (note && `Correct what this line reads. ${note}`) };
}

/** A missing type is a misspelled one, or the belief that changeColumn changes only what it is given. */
function withType(found: Diagnosis, call: WrittenCall): Diagnosis {
  const { operation } = call;
  const { path, column = '' } = found;
  if (!found.lacksType || !path) return found;
  const missing = missingMemberAt(operation, [...path, 'type']) ?? missingMemberAt(operation, path);
  if (missing) {
    const meant = dataTypeMeant(missing.name);
    return {
      ...found,
      cause: `gives ${column} the type ${missing.name}, which Sequelize does not have`,
      remedy: meant ? `Write ${meant}.` : "Use one of Sequelize's data types, or give the SQL type as a string.",
      repaired: call.with(path, { type: meant ? dataType(meant) : missing.name }),
    };
  }
  const site = call.columnSite(column, operation.before);
  if (!site) return found;
  const type = columnTypeValue(site.table.name, site.column, call.database, operation.after);
  const restated = { type, allowNull: site.column.nullable, ...(call.args[path[0]] as object) };
  const remedy = `Restate the whole definition${hasDefault(site.column) ? ', the default too' : ''}: changeColumn replaces it.`;
  return { ...found, remedy, repaired: withEdit(call.args, [path[0]], () => restated) };
}

function wrongArguments(operation: Operation, run: Run, context: RuleContext): Problem | undefined {
  const error = operation.failure?.error;
  if (error?.kind !== 'call') return undefined;
  const call = new WrittenCall(operation, context);
  const diagnosis = diagnose(operation, context.project);
  const found = diagnosis && withType(diagnosis, call);
  return {
    ...call.at(found?.path),
    table: call.tableSite()?.table.name,
    field: found?.column,
    names: [context.codeAt(operation.call), found?.path?.join('.')],
    cause: 'arguments',
    message: `${call.method} ${found?.cause ?? `throws: ${onOneLine(error.message).replace(/\.$/, '')}`}`,
    impact: impactOf(call, run, found && error.message),
    fix: call.corrected(found?.remedy ?? error.remedy ?? 'Correct the arguments.', found?.repaired),
  };
}

const addSeen = (type: string) =>
  `await queryInterface.addColumn('customers', 'seen_at', { type: Sequelize.${type} });`;
const REMOVE_SEEN = `await queryInterface.removeColumn('customers', 'seen_at');`;

export const invalidCall: Rule = {
  id: 'invalid-call',
  category: 'will-fail',
  severity: 'critical',
  core: false,
  summary: 'A call throws before any SQL is sent.',
  why:
    "No such method or data type, a missing argument, or another major version's signature. An old migration counts " +
    'too: it fails on every new database once Sequelize has been upgraded.',
  supersedes: ['missing-transaction-option'],
  example: changeExample('mysql', [addSeen('DATETIME'), REMOVE_SEEN], [addSeen('DATE'), REMOVE_SEEN]),
  *checkMigration(migration, context) {
    const { up, loadError, kind } = migration;
    if (loadError) yield thrown(loadError, 'load', kind, context);
    if (!up) return;
    if (up.thrown && !up.thrown.deliberate) yield thrown(withNote(up.thrown, up, context), 'up', kind, context);
    yield* failingCalls(migration).flatMap((operation) => wrongArguments(operation, up, context) ?? []);
  },
};
