import { missingMemberAt } from '../../src/analysis/calls/mistakes.js';
import { columnSite, tableSite } from '../../src/analysis/calls/sites.js';
import { failingCalls, impactOf } from '../../src/analysis/failures/refusals.js';
import type { Problem, Rule, RuleContext } from '../../src/engine/rule.js';
import { callCode } from '../../src/generate/calls.js';
import { writerAt } from '../../src/generate/choose-writer.js';
import { changeExample } from '../../src/generate/examples/migrations.js';
import type { CodeWriter } from '../../src/generate/writer.js';
import type { Operation, Run, Thrown } from '../../src/replay/history.js';
import { locate } from '../../src/replay/operation.js';
import { hasDefault } from '../../src/schema/table-parts.js';
import { asCode, dataType, withEdit, withKeys } from '../../src/sequelize/arguments.js';
import { diagnose, type Diagnosis } from '../../src/sequelize/call-errors.js';
import { dataTypeMeant } from '../../src/sequelize/data-type-names.js';
import { lines } from '../../src/support/prose.js';

function slip({ place, trace, message, remedy }: Thrown, when: 'load' | 'up', { codeAt }: RuleContext): Problem {
  return {
    at: place,
    trace,
    names: [codeAt(place)],
    cause: when,
    message: `The migration throws ${when === 'up' ? 'in `up`' : 'while it loads'}: ${message}`,
    impact: 'the runner stops here, so no later migration is applied',
    fix: remedy ?? 'Correct the name or the value that this line uses.',
  };
}

/** A missing type is a misspelled one, or the belief that changeColumn changes only what it is given. */
function withType(found: Diagnosis, operation: Operation, code: CodeWriter, context: RuleContext): Diagnosis {
  const { path, column = '' } = found;
  if (!found.lacksType || !path) return found;
  const missing = missingMemberAt(operation, [...path, 'type']) ?? missingMemberAt(operation, path);
  if (missing) {
    const meant = dataTypeMeant(missing.name);
    return {
      ...found,
      cause: `gives ${column} the type ${missing.name}, which Sequelize does not have`,
      remedy: meant ? `Write ${meant}.` : "Use one of Sequelize's data types, or give the SQL type as a string.",
      repaired: withKeys(operation.args, path, { type: meant ? dataType(meant) : missing.name }),
    };
  }
  const site = columnSite(tableSite(operation, context, operation.before), column, context);
  if (!site) return found;
  const { type, nullable } = site.column;
  const written = operation.args[path[0]] as object;
  const kept = { type: asCode(code.type(type, { table: site.table.name, column })), allowNull: nullable };
  const remedy = `Restate the whole definition${hasDefault(site.column) ? ', the default too' : ''}: changeColumn replaces it.`;
  return { ...found, remedy, repaired: withEdit(operation.args, [path[0]], () => ({ ...kept, ...written })) };
}

function failedCall(operation: Operation, run: Run, context: RuleContext): Problem | undefined {
  const error = operation.failure?.error;
  if (error?.kind !== 'call') return undefined;
  const code = writerAt(operation, run, context);
  const diagnosis = diagnose(operation, context.project);
  const found = diagnosis && withType(diagnosis, operation, code, context);
  return {
    at: operation,
    place: found?.path && locate(operation, ...found.path),
    table: tableSite(operation, context)?.table.name,
    field: found?.column,
    names: [context.codeAt(operation.call), found?.path?.join('.')],
    cause: 'arguments',
    message: found
      ? `${operation.method} ${found.cause}`
      : `${operation.method} throws: ${error.message.split('\n')[0]?.replace(/\.$/, '')}`,
    impact: impactOf(operation, run, found && error.message, context),
    fix: lines(
      found?.remedy ?? error.remedy ?? 'Correct the arguments.',
      found?.repaired && callCode(code, operation, found.repaired),
    ),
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
    const { up, loadError } = migration;
    if (loadError) yield slip(loadError, 'load', context);
    if (!up) return;
    if (up.thrown && !up.thrown.deliberate) yield slip(up.thrown, 'up', context);
    yield* failingCalls(migration).flatMap((operation) => failedCall(operation, up, context) ?? []);
  },
};
