import { isDenied } from '../dialect/denied.js';
import { profileOf } from '../dialect/profile.js';
import type { RowCheck } from '../generate/row-check.js';
import type { Connection } from '../live/connection.js';
import type { LiveFinding } from '../live/findings.js';
import type { Standing } from '../live/pending.js';
import type { Release } from '../live/release.js';
import { messageOf } from '../support/errors.js';
import { withoutSecrets } from '../support/secrets.js';
import { counted } from '../support/text.js';
import type { SentStatement } from './applied-statements.js';
import { type PendingCheck, pendingChecks } from './pending-checks.js';
import type { CheckResult } from './report.js';

const TIMED_OUT =
  /^(57014|ETIMEDOUT|ER_STATEMENT_TIMEOUT|ER_QUERY_TIMEOUT|ER_LOCK_WAIT_TIMEOUT|SQLITE_INTERRUPT)\b|max_statement_time/;

const REMEDIES: Record<RowCheck['kind'], string> = {
  nulls: 'Fill them in first, in a step of the migration or by hand.',
  'no-default': 'Give the column a default, or add it nullable, fill it in, and then make it required.',
  'refused-default': 'Add the column with no default, fill it in, and let the model supply the value.',
  duplicates: 'Merge or delete the repeats first.',
  orphans: 'Delete those rows, or set their key to NULL, first.',
  check: 'Correct those rows first.',
  dropped: 'Make sure that nothing needs them, and that the backup has them: down cannot bring them back.',
  'too-long': 'Shorten them first, or choose a longer type.',
  'out-of-range': 'Correct them first, or choose a wider type.',
  rounded: 'Choose a type that keeps them, unless that is meant.',
  'enum-value': 'Move those rows to a remaining value first.',
  'not-convertible': 'Correct those values first.',
};

interface Answer extends PendingCheck {
  readonly count?: number;
  readonly failure?: { readonly error: unknown; readonly timedOut: boolean };
}

async function answer(connection: Connection, check: PendingCheck): Promise<Answer> {
  if (!check.sql) return check;
  try {
    const [row] = await connection.query<{ total: number | string }>(check.sql);
    return { ...check, count: Number(row?.total) };
  } catch (error) {
    const timedOut = TIMED_OUT.test(`${(error as NodeJS.ErrnoException).code} ${messageOf(error)}`);
    return { ...check, failure: { error, timedOut } };
  }
}

/** If the server refuses a query that holds the migrations' own expressions, it is asked one without them. */
async function answerEither(connection: Connection, check: PendingCheck, plain: PendingCheck): Promise<Answer> {
  const first = await answer(connection, check);
  const refused = first.failure && !first.failure.timedOut;
  return refused && plain.sql !== check.sql ? answer(connection, plain) : first;
}

function consequenceOf({ check, effect, filler }: Answer, uncertain: boolean): string {
  const modal = uncertain ? 'may' : 'will';
  if (effect === 'fails') return `the migration ${modal} fail`;
  if (effect === 'passes') return 'they will stay, because foreign key checks are off';
  if (filler !== undefined) return `the server will fill in ${filler}`;
  return `${check.kind === 'dropped' ? 'that' : 'the excess'} ${modal} be lost`;
}

/** Dropping is what such a step is for, and MySQL's filler loses nothing. */
function isCritical({ check, effect, filler }: Answer): boolean {
  return effect === 'fails' || (effect === 'changes' && check.kind !== 'dropped' && filler === undefined);
}

function remedyWhenUncounted({ check, failure }: Answer, { grants }: Standing): string {
  if (failure?.timedOut) return 'Raise --timeout, or run this on a replica.';
  if (!isDenied(failure?.error)) return 'Try the migration on a copy: guardian verify --seed dump.sql';
  const tables = check.kind === 'orphans' ? [check.table, check.key.table] : [check.table];
  const needed = new Set(tables.map((name) => grants.toRead(name, failure?.error)));
  return `Run as an administrator: ${[...needed].join('; ')};`;
}

function resultOf(
  { check: { kind, table }, columns, what, sql, operation, count, uncertainSince }: Answer,
  release: Release,
): CheckResult {
  const at = { file: release.relative(operation.place.file), line: operation.place.line };
  const exact = count !== undefined && !uncertainSince;
  return { kind, table, columns, what, ...at, count: count ?? null, exact, sql: sql && withoutSecrets(sql) };
}

function findingFor(answered: Answer, standing: Standing): LiveFinding | undefined {
  const { failure, operation, error, uncertainSince: earlier } = answered;
  const { kind, table, what, count, file, line, sql } = resultOf(answered, standing.release);
  const at = { file, line, sql };
  if (count === null) {
    return {
      kind: 'not-counted',
      severity: 'high',
      ...at,
      message: `Could not count the rows of ${table} with ${what}`,
      details: [failure ? messageOf(failure.error) : 'No query that is safe to run here can tell.'],
      fix: remedyWhenUncounted(answered, standing),
    };
  }
  if (count === 0) return undefined;
  const uncertain = earlier !== undefined || operation.conditional;
  const why = earlier
    ? `The step at ${standing.release.relative(earlier.file)}:${earlier.line} runs first and may change that; only a run on a copy can tell: guardian verify --seed dump.sql`
    : error?.why;
  return {
    kind,
    severity: !uncertain && isCritical(answered) ? 'critical' : 'high',
    ...at,
    message: `${table} has ${counted(count, 'row')} with ${what}: ${consequenceOf(answered, uncertain)}`,
    details: why ? [why] : undefined,
    errorCode: error?.code,
    rows: count,
    fix: REMEDIES[kind],
  };
}

/** Asks the live database about each pending step that depends on the rows. */
export async function countRisks(
  standing: Standing,
  connection: Connection,
  sent: readonly SentStatement[],
  onProgress?: (activity: string) => void,
): Promise<{ checks: CheckResult[]; findings: LiveFinding[] }> {
  const { release } = standing;
  const target = { project: release.project, database: profileOf(release.project.database) };
  const { rows } = connection.server;
  const [setting] = rows.modeQuery ? await connection.query<{ mode: string }>(rows.modeQuery) : [];
  const server = { server: connection.server, mode: rows.mode(setting?.mode) };
  const applied = new Set(sent.flatMap(({ state, steps }) => (state === 'applied' ? steps : [])));
  const checks = pendingChecks(standing, target, { evaluates: true, server, applied });
  const plain = pendingChecks(standing, target, { evaluates: false, server, applied });
  const answers: Answer[] = [];
  for (const [position, one] of checks.entries()) {
    onProgress?.(`Counting ${position + 1}/${checks.length}: rows of ${one.check.table} with ${one.what}`);
    answers.push(await answerEither(connection, one, plain[position]!));
  }
  return {
    checks: answers.map((one) => resultOf(one, release)),
    findings: answers.flatMap((one) => findingFor(one, standing) ?? []),
  };
}
