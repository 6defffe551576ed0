import { type Breakage, breakages, firedWhileBroken } from '../../src/analysis/dependents/breakages.js';
import { intendedChange } from '../../src/analysis/steps.js';
import { breakagesInLater } from '../../src/analysis/tenants/later-histories.js';
import type { ServerProfile } from '../../src/dialect/profile.js';
import type { Problem, Rule } from '../../src/engine/rule.js';
import { changeExample, migrationFile, raw } from '../../src/generate/examples/migrations.js';
import * as plan from '../../src/generate/steps.js';
import type { Operation, Step } from '../../src/replay/history.js';
import { type Dependent, isView } from '../../src/schema/dependents.js';
import { findColumn } from '../../src/schema/lookup.js';
import { sameName } from '../../src/schema/names.js';
import { renameInText } from '../../src/schema/sql-text.js';
import { groupBy } from '../../src/support/group.js';
import { lines, listOf } from '../../src/support/prose.js';

const RENAME = lines(
  '// guardian-ignore rename-column -- the application reads only the view',
  `await queryInterface.renameColumn('customers', 'phone', 'mobile');`,
);
const RENAME_BACK = `await queryInterface.renameColumn('customers', 'mobile', 'phone');`;
const contacts = (column: string) =>
  raw(`CREATE OR REPLACE VIEW contacts (id, phone) AS SELECT id, ${column} FROM customers`);

function kindOf(dependent: Dependent): string {
  return isView(dependent) ? 'view' : (dependent.routine?.kind.toLowerCase() ?? dependent.kind);
}

function newName(operation: Operation, { need }: Breakage, database: ServerProfile): string | undefined {
  for (const change of operation.steps.map(intendedChange)) {
    if (change?.kind === 'renameTable' && need.kind === 'table' && change.table === need.name) return change.to;
    if (change?.kind !== 'renameColumn' && change?.kind !== 'redefineColumn') continue;
    if (need.kind !== 'column' || !sameName(change.column, need.name, database)) continue;
    return change.kind === 'renameColumn' ? change.to : change.definition.name;
  }
  return undefined;
}

/** The definition with the new name, where that name can stand for nothing else in it. */
function recreation(operation: Operation, breakage: Breakage, to: string, database: ServerProfile): plan.Steps {
  const { dependent, need } = breakage;
  const text = isView(dependent) ? dependent.source.text : dependent.sql;
  if (text === undefined || (!isView(dependent) && database.statements.bodiesAreStrings)) return undefined;
  const isShared = operation.after.tables
    .values()
    .some((table) => text.includes(table.name) && findColumn(table, need.name, database));
  if (isShared || (!isView(dependent) && !text.includes(dependent.table ?? ''))) return undefined;
  const renamed = renameInText(text, need.name, to, database);
  const [kind, name] = [kindOf(dependent).toUpperCase(), database.quote.table(dependent.name)];
  if (!isView(dependent)) return [plan.sql(`DROP ${kind} ${name}`), plan.sql(renamed)];
  const { outputs } = dependent.source;
  const columns = outputs ? ` (${outputs.map((output) => database.quote.name(output.name)).join(', ')})` : '';
  const create = `VIEW ${name}${columns} AS ${renamed}`;
  return database.statements.checksViews
    ? plan.sql(`CREATE OR REPLACE ${create}`)
    : [plan.sql(`DROP VIEW ${name}`), plan.sql(`CREATE ${create}`)];
}

/** `the trigger g`, with the function that it goes through where that is not its own. */
function subjectOf({ dependent, need: { code } }: Breakage): string {
  const isCalled = !isView(dependent) && code && code !== dependent && code.name !== dependent.runs;
  return `${kindOf(dependent)} ${dependent.name}${isCalled ? `, through ${code.name},` : ''}`;
}

function faultOf({ need }: Breakage, missing: readonly string[]): string {
  if (need.kind === 'fault') return need.why;
  return `uses ${listOf(missing)}, which ${need.kind === 'column' ? `${listOf(need.relations)} lacks` : 'does not exist'}`;
}

function remedyOf(need: Breakage['need'], code: string, missing: readonly string[]): string {
  const cause = need.kind === 'fault' ? need.cause : undefined;
  if (cause === 'refresh') return `Give ${need.name} a unique index in this migration, or leave out CONCURRENTLY`;
  if (cause === 'own table') return 'Set the columns of NEW in a BEFORE trigger instead';
  if (cause === 'type') return `Give both columns one type in this migration, or cast the value in the ${code}`;
  if (cause === 'return') return `End the ${code} with RETURN NEW, or for a DELETE with RETURN OLD`;
  return `Make the ${code} fit the tables, in this migration${cause === 'value' ? `, or give ${listOf(missing)} a default` : ''}`;
}

function problem(operation: Operation, all: Breakage[], database: ServerProfile): Problem {
  const [first] = all as [Breakage];
  const { dependent, need, isNew } = first;
  const subject = subjectOf(first);
  const missing = [
    ...new Set(all.flatMap((each) => ((each.need.kind === 'fault') === (need.kind === 'fault') ? each.need.name : []))),
  ];
  const to = missing.length === 1 && !isNew ? newName(operation, first, database) : undefined;
  const { table, runs, trigger } = isView(dependent) ? {} : dependent;
  const code = need.code && need.code !== dependent ? `${kindOf(need.code)} ${need.code.name}` : subject;
  const steps = to && code === subject && recreation(operation, first, to, database);
  const isRemoval = !isNew && need.kind !== 'fault';
  const advice = to
    ? `Create the ${code} again with ${to}, right after this step`
    : isRemoval
      ? `Drop the ${kindOf(dependent)} ${dependent.name}, or create the ${code} again without ${listOf(missing)}`
      : remedyOf(need, code, missing);
  const isEvery = need.reach === 'always' && !trigger?.when && !trigger?.columns.length;
  const writes = isEvery
    ? `every ${need.event} on ${table} fails`
    : `the writes to ${table} that come to this part of the trigger fail`;
  const outcome =
    need.reach === 'handled'
      ? 'its handler swallows the error, so the code silently stops doing its work'
      : table === undefined
        ? `uses of ${dependent.name} fail`
        : writes;
  // A function that serves several tables may tell them apart by their rows.
  const isSure = table !== undefined && !(isNew && (need.reach !== 'always' || need.kind === 'table'));
  return {
    at: operation,
    trace: [...new Set([dependent.origin.place, (need.code ?? dependent).origin.place])],
    severity: need.reach === 'handled' ? 'medium' : isSure ? 'critical' : 'high',
    table,
    field: dependent.name,
    names: missing,
    cause: need.kind === 'fault' ? need.cause : undefined,
    message: isRemoval
      ? `The ${subject} still uses ${listOf(missing)}, which this step ${to ? `renames to ${to}` : 'removes'}`
      : `${isNew ? 'The' : 'After this step the'} ${subject} ${faultOf(first, missing)}`,
    impact: `the migration succeeds, and then ${outcome}`,
    habit: runs && [runs, ...missing].join(' '),
    fix: steps ? plan.fix(`${advice}:`, steps) : `${advice}.`,
  };
}

function firing({ operation, change, table }: Step, breakage: Breakage): Problem {
  const { dependent, need } = breakage;
  const isSure = change.kind === 'insert' && change.rows && need.reach === 'always' && !operation.repeated;
  return {
    at: operation,
    trace: [(need.code ?? dependent).origin.place],
    severity: isSure && !isView(dependent) && !dependent.trigger?.when ? 'critical' : 'high',
    table,
    field: dependent.name,
    names: [need.name],
    cause: 'fired',
    message: `This ${need.event} fires the ${subjectOf(breakage)} while that ${faultOf(breakage, [need.name])}`,
    impact: `the migration fails${isSure ? '' : ' on a database in which a row comes that far, and passes on an empty one'}`,
    fix: 'Move the step that mends or drops the trigger before this one.',
  };
}

export const brokenView: Rule = {
  id: 'broken-view',
  category: 'data',
  severity: 'high',
  core: false,
  summary: 'A view, trigger or routine is left pointing at nothing, or with a statement that cannot run.',
  why:
    'The server keeps such code as text, and notices only when it runs. It is critical for a trigger, as writes to its ' +
    'table fail. It reads NEW and OLD, the statements of the body and the routines that a trigger calls, and follows ' +
    'branches on TG_OP and TG_TABLE_NAME. An INSERT must give every required column, the right number of values and a ' +
    'conflict target that has its index, a concurrent refresh needs a unique index, and an enum the values that are ' +
    'named. A column of NEW or OLD must suit the one that it is written to. A PostgreSQL trigger must RETURN, and a MySQL trigger may not write to its own table. Medium where a handler swallows the error. Quiet when a later step creates it ' +
    'again or drops it, unless a write fires it in between, for dynamic SQL, and for a routine that a migration itself called.',
  example: changeExample(
    'mysql',
    [RENAME, RENAME_BACK],
    [lines(RENAME, contacts('mobile')), lines(RENAME_BACK, contacts('phone'))],
    { 'migrations/015-create-contacts.js': migrationFile([contacts('phone'), raw('DROP VIEW contacts')]) },
  ),
  *checkMigration({ up }, context) {
    const broken = breakages(context);
    for (const operation of broken.size > 0 ? (up?.operations ?? []) : []) {
      const byDependent = groupBy(broken.get(operation) ?? [], ({ dependent }) => dependent);
      for (const all of byDependent.values()) yield problem(operation, all, context.database);
    }
    for (const operation of context.later ? (up?.operations ?? []) : []) {
      const theirs = groupBy(breakagesInLater(context).get(operation) ?? [], ({ dependent }) => dependent);
      for (const all of theirs.values()) {
        const fix =
          'Let the later history stop using it, in a release before this step: that history runs after this one.';
        yield { ...problem(operation, all, context.database), fix };
      }
    }
    for (const step of up?.steps ?? []) {
      const breakage = firedWhileBroken(step, up!.steps, context);
      if (breakage) yield firing(step, breakage);
    }
  },
};
