// The two ways out of a half-applied migration, as scripts for the server's own client.
import { recording } from '../analysis/locking/online-copy.js';
import { certainlyFails, is, isDdl, writesRows } from '../analysis/steps.js';
import { profileOf, type ServerProfile } from '../dialect/profile.js';
import { CLOCK_DAY } from '../evaluate/builtins/date.js';
import { withKeysJoined } from '../generate/one-statement.js';
import { Statements } from '../generate/statements.js';
import { planTransition } from '../generate/transition.js';
import { nameToRecord } from '../live/applied.js';
import type { Standing } from '../live/pending.js';
import { sqlFor } from '../live/tenant-names.js';
import type { Migration, Step } from '../replay/history.js';
import { hasColumn } from '../schema/table-parts.js';
import { hasHole } from '../sql/names.js';
import { isPlainObject, type Plain, specialOf, UNKNOWN_TEXT } from '../support/plain.js';
import { printable } from '../support/printable.js';
import { withoutSecrets } from '../support/secrets.js';
import { changesDatabase, type SentStatement } from './applied-statements.js';
import { isPure } from './pure-sql.js';
import type { HalfApplied, Script } from './report.js';

const lineOf = ({ operation }: SentStatement) => `line ${operation.place.line}`;
const comment = (text: string) => `-- ${printable(text)}`;

/** The client ends a statement at the first semicolon, also inside a routine's body. */
function terminated(sql: string, { quote }: ServerProfile): string {
  const code = sql.replace(new RegExp(quote.pattern, 'g'), (part) => (/^(--|#)/.test(part) ? '\0' : ''));
  if (code.includes(';')) return `DELIMITER ;;\n${sql}\n;;\nDELIMITER ;`;
  return code.endsWith('\0') ? `${sql}\n;` : `${sql};`;
}

/** A second run leaves what the first one did. */
function isRepeatable(step: Step): boolean {
  const { change } = step;
  if (change.kind === 'createView') return Boolean(change.orReplace);
  if (change.kind === 'delete') return !change.limited;
  if (change.kind === 'redefineColumn') return change.column === change.definition.name;
  if (change.kind === 'dropObject') return Boolean(change.ifExists);
  if (change.kind !== 'update') return is(step, 'setDefault', 'setTableOptions', 'setVisible', 'setDatabaseEncoding');
  const { assignments, where, limited } = change;
  const assigned = assignments.map(({ column }) => column.toLowerCase());
  const fillsGaps = assigned.length === 1 && /^\S+ IS NULL$/i.test(where?.text ?? '');
  const readsOwn = ({ text }: { text: string }) =>
    text
      .replace(/'(?:[^'\\]|\\.)*'/g, '')
      .toLowerCase()
      .split(/[^\p{L}\p{N}_$]+/u)
      .some((word) => assigned.includes(word));
  return (
    !limited && ((fillsGaps && readsOwn(where!)) || assignments.every(({ value }) => isPure(value) && !readsOwn(value)))
  );
}

/** What lets a trigger or routine be created whether or not it is there. */
function dropIfExists({ steps: [step] }: SentStatement, { quote }: ServerProfile): string | undefined {
  if (!step || !is(step, 'createObject')) return undefined;
  const { routine, object, name } = step.change;
  return `DROP ${routine?.kind ?? object.toUpperCase()} IF EXISTS ${quote.name(name)};`;
}

function holdsClock(value: Plain): boolean {
  if (specialOf(value, 'date')?.now) return true;
  return (Array.isArray(value) || isPlainObject(value)) && Object.values(value).some(holdsClock);
}

/** The replay's clock stands still. */
function withClock({ sql, operation, steps }: SentStatement): string {
  if (!steps.some(writesRows) || !operation.args.some(holdsClock)) return sql;
  return sql.replace(new RegExp(`'${CLOCK_DAY} 00:00:00(\\.0+)?'`, 'g'), 'UTC_TIMESTAMP()');
}

/** Why the replay's text cannot stand in for what the migration would send, as a clause. */
function obstacleIn(statement: SentStatement, { release }: Standing): string | undefined {
  const { operation, steps } = statement;
  const sql = withClock(statement);
  if (certainlyFails(operation)) return 'fails as it is written: correct it, and run preflight again';
  if (operation.conditional || operation.repeated || steps.some(({ conditional }) => conditional)) {
    return 'depends on the data or the environment';
  }
  const isClock = sql.includes(CLOCK_DAY) && !release.workspace.files.read(operation.call.file)?.includes(CLOCK_DAY);
  if (hasHole(sql) || isClock || operation.hasConditionalItems) return 'has values that are computed while it runs';
  if (!operation.sql.some((sent) => sent.includes(statement.sql))) return 'runs a routine or a prepared statement';
  return withoutSecrets(sql) === sql ? undefined : 'holds a password';
}

function finish(migration: Migration, statements: readonly SentStatement[], standing: Standing): Script {
  const { release } = standing;
  const server = profileOf(standing.server);
  const script: string[] = [];
  const cautions: string[] = [];
  for (const statement of statements) {
    const { state, steps } = statement;
    // The session's settings and variables went with the connection.
    const isOfSession =
      steps.every((step) => is(step, 'setting')) || /^SELECT\b.*(\bINTO\s+@|:=)/is.test(statement.sql);
    if (!isOfSession && (state === 'applied' || /^(SELECT|SHOW|DESCRIBE)\b/i.test(statement.sql))) continue;
    const obstacle = obstacleIn(statement, standing);
    if (obstacle) return { sql: null, cautions: [`The statement at ${lineOf(statement)} ${obstacle}.`] };
    const sql = terminated(withClock(statement), server);
    if (withClock(statement) !== statement.sql) {
      cautions.push(`Each time that ${lineOf(statement)} takes from the clock is written as the present one.`);
    }
    const drop = state === 'unknown' && dropIfExists(statement, server);
    if (state !== 'unknown' || drop || !changesDatabase(statement) || steps.every(isRepeatable)) {
      script.push(...(drop ? [drop] : []), sql);
    } else {
      cautions.push(
        `The statement at ${lineOf(statement)} may have run, and must not run twice. Look at the rows, and take it out of its comment if it has not.`,
      );
      script.push(...sql.split('\n').map(comment));
    }
  }
  const temporary = statements.find(
    ({ state, steps }) => state === 'applied' && steps.some((step) => is(step, 'createTable') && step.change.temporary),
  );
  if (temporary) return { sql: null, cautions: [`The temporary table of ${lineOf(temporary)} went with its session.`] };
  const name = nameToRecord(migration, release, standing.record.names);
  const record = recording(name, release.project, server, standing.record.timestamps);
  if (!record) cautions.push(`Afterwards add ${name} to ${standing.record.source}.`);
  return { sql: [...script, ...(record ? [`${record};`] : [])].join('\n'), cautions };
}

/** All that it writes goes with a table or column that the migration made. */
function goesWithUndo({ change, table = '' }: Step, { before }: Migration): boolean {
  const old = before.tables.get(table);
  return !old || (change.kind === 'update' && change.assignments.every(({ column }) => !hasColumn(old, column)));
}

function undo(migration: Migration, statements: readonly SentStatement[], standing: Standing): Script {
  const server = profileOf(standing.server);
  const begun = statements.filter((statement) => statement.state !== 'not applied' && changesDatabase(statement));
  const script: string[] = [];
  const cautions: string[] = [];
  for (const statement of begun.toReversed()) {
    const { state, steps, before, after } = statement;
    const at = lineOf(statement);
    const destroys = steps.some(
      (step) => is(step, 'dropColumn', 'dropTable', 'truncate') && migration.before.tables.has(step.table ?? ''),
    );
    const copied =
      destroys &&
      begun.slice(0, begun.indexOf(statement)).find((one) => one.steps.some((step) => is(step, 'insert', 'update')));
    if (copied) {
      return {
        sql: null,
        cautions: [`It could drop the only copy of what ${lineOf(copied)} wrote and ${at} removed.`],
      };
    }
    if (destroys) cautions.push(`What ${at} removed comes back empty: only a backup has the values.`);
    if (steps.some((step) => writesRows(step) && !goesWithUndo(step, migration))) {
      cautions.push(
        `The rows that ${at} ${state === 'applied' ? 'wrote' : 'may have written'} stay as they are, and the migration will run that statement again.`,
      );
    }
    if (!steps.some(isDdl)) continue;
    const drop = dropIfExists(statement, server);
    const plan = withKeysJoined(drop ? [] : planTransition(after, before, server), before, server);
    const undoing = new Statements(server, before, true).of(plan);
    const gap = undoing.find((step) => step.kind === 'gap');
    if (gap) return { sql: null, cautions: [`For ${at}: ${gap.why}.`] };
    const sql = drop ? [drop] : undoing.flatMap((step) => (step.kind === 'sql' ? terminated(step.sql, server) : []));
    const isSafe = state === 'applied' || drop || steps.every(isRepeatable);
    if (!isSafe) cautions.push(`The statement at ${at} may not have run, so its undoing is in a comment.`);
    else if (sql.length === 0 && !destroys) cautions.push(`What ${at} changed stays.`);
    script.push(...(isSafe ? sql : sql.map(comment)));
  }
  const sql = script.join('\n');
  if (hasHole(sql) || withoutSecrets(sql) !== sql) {
    return { sql: null, cautions: ['Part of it is computed while the migration runs, or holds a password.'] };
  }
  if (begun.some(({ steps }) => steps.some((step) => is(step, 'createTable', 'addColumn')))) {
    cautions.push('The new tables and columns go with whatever has been written to them since.');
  }
  return { sql, cautions };
}

/** Why no script can be trusted. */
function obstacleTo({ up, unread }: Migration, statements: readonly SentStatement[]): string | undefined {
  const differing = statements.find(({ state }) => state === 'differs');
  if (differing) return `The database is neither as ${lineOf(differing)} finds it nor as it leaves it.`;
  const [gap] = [...unread, ...up!.unread];
  return gap && `Line ${gap.place.line} could not be read.`;
}

export function repairOf(migration: Migration, statements: readonly SentStatement[], standing: Standing): HalfApplied {
  const obstacle = obstacleTo(migration, statements);
  const { tenant, server } = standing;
  const profile = profileOf(server);
  const inTenant = (script: Script): Script =>
    tenant && script.sql
      ? { ...script, sql: `USE ${profile.quote.name(tenant)};\n${sqlFor(script.sql, tenant, profile)}` }
      : script;
  const none = (why: string): Script => ({ sql: null, cautions: [why] });
  const model = migration.up!.operations.find(({ model, steps }) => model && steps.length === 0);
  const byModel =
    model && `Line ${model.place.line} goes through the model ${model.model!.name}, whose SQL is not known.`;
  const undoing = obstacle ? none(obstacle) : inTenant(undo(migration, statements, standing));
  const noFinish = obstacle ?? byModel;
  return {
    file: standing.release.relative(migration.file),
    statements: statements.filter(changesDatabase).map((statement) => ({
      line: statement.operation.place.line,
      sql: withoutSecrets(withClock(statement).replaceAll(UNKNOWN_TEXT, '<unknown>')),
      state: statement.state,
    })),
    finish: noFinish ? none(noFinish) : inTenant(finish(migration, statements, standing)),
    undo: byModel && undoing.sql ? { ...undoing, cautions: [byModel, ...undoing.cautions] } : undoing,
  };
}
