import { isDenied } from '../dialect/denied.js';
import type { ServerProfile } from '../dialect/profile.js';
import type { Release } from '../live/release.js';
import type { Migration, Run } from '../replay/history.js';
import { listOf } from '../support/prose.js';
import { withoutSecrets } from '../support/secrets.js';
import { clipped, counted } from '../support/text.js';
import type { Engine } from './engine.js';
import type { Call, CallError, StepOutcome } from './protocol.js';
import type { Phase, VerifyFinding } from './report.js';

/** The migration on trial, and what it runs on. */
export interface Judged {
  readonly release: Release;
  readonly migration: Migration;
  readonly engine: Engine['kind'];
  readonly server: ServerProfile;
  /** A dump supplied the schema that the history starts from. */
  readonly startsFromDump: boolean;
}

const NAMES: Record<Phase, string> = { up: 'up', down: 'down', again: 'up, run again after down,' };
const FAILURE_KINDS = { up: 'up-fails', down: 'down-fails', again: 'not-reapplicable' } as const;
const LONGEST_MESSAGE = 300;
export const NEEDS_SERVER_RIGHT = /^(42501|ER_SPECIFIC_ACCESS_DENIED_ERROR)$/;

function runOf({ up, down }: Migration, phase: Phase): Run | undefined {
  return phase === 'down' ? down : up;
}

/** The database is in no state to go on from. */
export function isDeadEnd({ status, openTransaction, fatal }: StepOutcome): boolean {
  return status === 'hangs' || Boolean(openTransaction || fatal);
}

export function succeeded(outcome: StepOutcome): boolean {
  return outcome.status === 'ok' && !isDeadEnd(outcome);
}

/** The file, line and SQL of a call: the stack's line where there is one, else the replay's for the same statement. */
export function placeOf({ release, migration }: Judged, phase: Phase, call: Call = {}) {
  const run = runOf(migration, phase);
  const sql = call.sql?.trim();
  const same = sql && run?.operations.find((operation) => operation.sql.some((text) => text.includes(sql)));
  return {
    file: release.relative(run?.place.file ?? migration.file),
    line: call.line ?? (same || run)?.place.line,
    sql: sql && withoutSecrets(sql),
  };
}

function reasonOf({ message }: CallError): string {
  const reason = message.split('\nRequire stack:')[0]!.replace(/\bguardian_scratch_\w+\./g, '');
  return clipped(withoutSecrets(reason.replace(/\s+/g, ' ').trim()), LONGEST_MESSAGE);
}

function remedyFor(
  { message, code, concurrent }: CallError,
  { release, engine, startsFromDump }: Judged,
): string | undefined {
  const { project, history } = release;
  if (code?.endsWith('MODULE_NOT_FOUND')) {
    return "Install the project's dependencies, and build what the migration imports.";
  }
  const assumed = startsFromDump ? undefined : history.assumedTables.find((table) => message.includes(table));
  if (assumed) {
    return `No migration creates ${assumed}. Give --seed a dump of the database, or set initialSchema in the config.`;
  }
  if (code === 'ER_BINLOG_UNSAFE_ROUTINE') {
    return 'Declare it DETERMINISTIC, NO SQL or READS SQL DATA. The binary log, which is on by default, requires that unless production sets log_bin_trust_function_creators.';
  }
  if (engine === 'url' && isDenied({ code })) {
    return 'It names something outside the scratch database, where verify gives it no rights.';
  }
  if (code === 'ER_PARSE_ERROR' && project.connection.multipleStatements === undefined) {
    return 'If this call holds several statements, send one a call: MySQL refuses more without multipleStatements.';
  }
  return concurrent
    ? 'It was sent together with other statements. If it needs one of them, await them one after another.'
    : undefined;
}

function hang(outcome: StepOutcome, phase: Phase, judged: Judged): VerifyFinding {
  const [waiting] = outcome.unfinished ?? [];
  const found = { kind: 'hangs', severity: 'critical', ...placeOf(judged, phase, waiting) } as const;
  if (outcome.selfBlocked) {
    return {
      ...found,
      message: `${NAMES[phase]} never ends: a statement outside its transaction waits for a lock that the transaction holds`,
      fix: 'Pass { transaction } in the options of this call.',
    };
  }
  const advice = waiting
    ? 'If this statement is only slow, raise --timeout.'
    : 'No statement was running: look for a promise that never settles, or an endless loop.';
  const caveat =
    judged.engine === 'pglite' && outcome.openTransaction
      ? ' PGlite runs one transaction at a time: confirm it with --engine server or --url.'
      : '';
  return {
    ...found,
    message: `${NAMES[phase]} did not end within ${counted(Math.round(outcome.ms / 1000), 'second')}`,
    fix: advice + caveat,
  };
}

function failure(error: CallError, { refused = [], fatal }: StepOutcome, phase: Phase, judged: Judged): VerifyFinding {
  const found = { severity: 'critical', ...placeOf(judged, phase, error) } as const;
  if (refused.length > 0 && !error.sql) {
    return {
      ...found,
      kind: 'refused',
      message: `${NAMES[phase]} could not be verified: guardian refused ${listOf(refused)}`,
      details: error.message.includes('guardian verify refused') ? [] : [reasonOf(error)],
      fix: refused.some((what) => /\b(ROLE|USER|GROUP|DATABASE)\b/i.test(what))
        ? 'Leave out --url: on a throwaway server such a statement harms nobody, and is run.'
        : 'Send every query through Sequelize, which guardian points at the scratch database. Move other work out of the migration.',
    };
  }
  if (judged.engine === 'url' && NEEDS_SERVER_RIGHT.test(error.code ?? '')) {
    return {
      ...found,
      kind: 'refused',
      message: `${NAMES[phase]} could not be verified: it needs a right that verify lacks on this server`,
      details: [reasonOf(error)],
      errorCode: error.code,
      fix: 'Leave out --url: on a throwaway server it runs with every right. Check that the user who migrates production has this one.',
    };
  }
  const deliberate = phase === 'down' && !error.sql && !fatal && judged.migration.down?.thrown?.deliberate;
  return {
    ...found,
    ...(deliberate && { severity: 'medium' }),
    kind: deliberate ? 'missing-down' : FAILURE_KINDS[phase],
    message: `${NAMES[phase]} ${deliberate ? 'declines to run' : 'fails'}: ${reasonOf(error)}`,
    errorCode: error.code,
    fix: remedyFor(error, judged),
  };
}

/** Work that a function which succeeded did not do. One cause can show in all three ways, so only the first is told. */
function* lostWork(outcome: StepOutcome, phase: Phase, judged: Judged): Iterable<VerifyFinding> {
  const { unfinished = [], swallowed = [], refused = [], aborted } = outcome;
  const name = NAMES[phase];
  const at = (call?: Call) => placeOf(judged, phase, call);
  if (unfinished.length > 0) {
    yield {
      kind: 'left-running',
      severity: 'critical',
      ...at(unfinished[0]),
      message: `${name} returned with ${counted(unfinished.length, 'statement')} still to finish, and would be recorded as done`,
      details: swallowed.map((late) => `Then, with nothing to catch it: ${reasonOf(late)}`),
      fix: 'Await every call, or return its promise.',
    };
  } else if (aborted) {
    yield {
      kind: 'rolled-back',
      severity: 'critical',
      ...at(aborted),
      errorCode: aborted.code,
      message: `${name} succeeds, but PostgreSQL undid its whole transaction after a caught error: ${reasonOf(aborted)}`,
      fix: 'Check first instead of catching the error, or use IF EXISTS and IF NOT EXISTS.',
    };
  } else if (swallowed[0] && phase !== 'again' && refused.length === 0) {
    yield {
      kind: 'swallowed-error',
      severity: 'high',
      ...at(swallowed[0]),
      errorCode: swallowed[0].code,
      message: `${name} succeeds in spite of an error: ${reasonOf(swallowed[0])}`,
      details: swallowed.slice(1).map((other) => `Also: ${reasonOf(other)}`),
    };
  }
}

/** What one run of one direction shows by itself, before any catalog is compared. */
export function* judgeStep(outcome: StepOutcome, phase: Phase, judged: Judged): Iterable<VerifyFinding> {
  const { status, error, refused = [], approximated = [] } = outcome;
  const name = NAMES[phase];
  const at = (call?: Call) => placeOf(judged, phase, call);
  if (status === 'hangs') return yield hang(outcome, phase, judged);
  if (error) return yield failure(error, outcome, phase, judged);
  if (status === 'missing' && phase === 'up') {
    yield { kind: 'up-fails', severity: 'critical', ...at(), message: 'It exports no up function' };
  }
  yield* lostWork(outcome, phase, judged);
  if (outcome.openTransaction) {
    yield {
      kind: 'open-transaction',
      severity: 'critical',
      ...at(),
      message: `${name} leaves a transaction open, so its work is never committed and its locks are held`,
      fix: 'Use queryInterface.sequelize.transaction(async (transaction) => { … }), which always ends it.',
    };
  }
  if (phase === 'again') return;
  if (refused.length > 0) {
    yield {
      kind: 'refused',
      severity: 'high',
      ...at(),
      message: `${name} was verified only in part: guardian refused ${listOf(refused)}`,
    };
  }
  if (approximated[0]) {
    yield {
      kind: 'approximated',
      severity: 'high',
      ...at(approximated[0]),
      message: `${name} writes outside its open transaction. PGlite has one session and ran that inside it, so a hang or failure may be hidden`,
      fix: 'Pass { transaction } to the call, or confirm it with --engine server or --url.',
    };
  }
}
