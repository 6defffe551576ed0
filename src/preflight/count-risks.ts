import type { Connection } from '../live/connection.js';
import type { LiveFinding } from '../live/findings.js';
import { isDenied } from '../live/grants.js';
import type { Standing } from '../live/pending.js';
import type { Release } from '../live/release.js';
import { isMysqlFamily } from '../support/database.js';
import { messageOf } from '../support/errors.js';
import { withoutSecrets } from '../support/secrets.js';
import { counted } from '../support/text.js';
import { parseSqlMode, type ServerMode } from './implicit-values.js';
import type { CheckResult } from './report.js';
import { type RowCheck, rowChecksFor } from './row-checks.js';

const TIMED_OUT =
  /^(57014|ETIMEDOUT|ER_STATEMENT_TIMEOUT|ER_QUERY_TIMEOUT|ER_LOCK_WAIT_TIMEOUT|SQLITE_INTERRUPT)\b|max_statement_time/;

const REMEDIES: Record<RowCheck['kind'], string> = {
  nulls: 'Fill them in first, in a step of the migration or by hand.',
  'no-default': 'Give the column a default, or add it nullable, fill it in, and then make it required.',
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

interface Answer {
  readonly check: RowCheck;
  readonly count?: number;
  readonly failure?: { readonly error: unknown; readonly timedOut: boolean };
}

async function answer(connection: Connection, check: RowCheck): Promise<Answer> {
  if (!check.sql) return { check };
  try {
    const [row] = await connection.query<{ total: number | string }>(check.sql);
    return { check, count: Number(row?.total) };
  } catch (error) {
    const timedOut = TIMED_OUT.test(`${(error as NodeJS.ErrnoException).code} ${messageOf(error)}`);
    return { check, failure: { error, timedOut } };
  }
}

/** If the server refuses a query that holds the migrations' own expressions, it is asked one without them. */
async function answerEither(connection: Connection, check: RowCheck, plain: RowCheck): Promise<Answer> {
  const first = await answer(connection, check);
  const refused = first.failure && !first.failure.timedOut;
  return refused && plain.sql !== check.sql ? answer(connection, plain) : first;
}

function consequenceOf({ kind, effect, filler }: RowCheck, uncertain: boolean): string {
  const modal = uncertain ? 'may' : 'will';
  if (effect === 'fails') return `the migration ${modal} fail`;
  if (effect === 'passes') return 'they will stay, because foreign key checks are off';
  if (filler !== undefined) return `the server will fill in ${filler}`;
  return `${kind === 'dropped' ? 'that' : 'the excess'} ${modal} be lost`;
}

/** Dropping is what such a step is for, and MySQL's filler loses nothing. */
function isHarmful({ kind, effect, filler }: RowCheck): boolean {
  return effect === 'fails' || (effect === 'changes' && kind !== 'dropped' && filler === undefined);
}

function remedyWhenUncounted({ check, failure }: Answer, { grants }: Standing): string {
  if (failure?.timedOut) return 'Raise --timeout, or run this on a replica.';
  if (!isDenied(failure?.error)) return 'Try the migration on a copy: guardian verify --seed dump.sql';
  const needed = new Set([check.table, check.parent ?? check.table].map((name) => grants.toRead(name, failure?.error)));
  return `Run as an administrator: ${[...needed].join('; ')};`;
}

function findingFor(answered: Answer, standing: Standing): LiveFinding | undefined {
  const { check, count, failure } = answered;
  const { release } = standing;
  const { kind, table, what, doubt, sql, operation, error } = check;
  const at = {
    file: release.relative(operation.place.file),
    line: operation.place.line,
    sql: sql && withoutSecrets(sql),
  };
  if (count === undefined) {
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
  const uncertain = doubt !== undefined || operation.conditional || operation.hypothetical;
  return {
    kind,
    severity: !uncertain && isHarmful(check) ? 'critical' : 'high',
    ...at,
    message: `${table} has ${counted(count, 'row')} with ${what}: ${consequenceOf(check, uncertain)}`,
    details: doubt
      ? [
          `The step at ${release.relative(doubt.file)}:${doubt.line} runs first and may change that; only a run on a copy can tell: guardian verify --seed dump.sql`,
        ]
      : error && [error.why],
    errorCode: error?.code,
    fix: REMEDIES[kind],
  };
}

function resultOf({ check, count }: Answer, release: Release): CheckResult {
  const { kind, table, columns, what, sql, operation, doubt } = check;
  return {
    kind,
    table,
    columns,
    what,
    file: release.relative(operation.place.file),
    line: operation.place.line,
    count: count ?? null,
    exact: count !== undefined && !doubt,
    sql: sql && withoutSecrets(sql),
  };
}

async function readServerMode({ query }: Connection, { server: { dialect } }: Standing): Promise<ServerMode> {
  const [row] = isMysqlFamily(dialect) ? await query<{ mode: string }>('SELECT @@SESSION.sql_mode AS mode') : [];
  return { server: dialect, sqlMode: parseSqlMode(row?.mode ?? '') };
}

/** Asks the live database about each pending step that depends on the rows. */
export async function countRisks(
  standing: Standing,
  connection: Connection,
  onProgress?: (activity: string) => void,
): Promise<{ checks: CheckResult[]; findings: LiveFinding[] }> {
  const { release, pending, catalog } = standing;
  const { dialect } = release.project.database;
  const serverMode = await readServerMode(connection, standing);
  const checks = rowChecksFor(pending, catalog, dialect, { evaluates: true, serverMode });
  const plain = rowChecksFor(pending, catalog, dialect, { evaluates: false, serverMode });
  const answers: Answer[] = [];
  for (const [position, check] of checks.entries()) {
    onProgress?.(`Counting ${position + 1}/${checks.length}: rows of ${check.table} with ${check.what}`);
    answers.push(await answerEither(connection, check, plain[position]!));
  }
  return {
    checks: answers.map((one) => resultOf(one, release)),
    findings: answers.flatMap((one) => findingFor(one, standing) ?? []),
  };
}
