/** Stored functions, procedures and triggers. The grammar checks their bodies. */
import { createObject, dropObject, findObject } from '../../schema/apply/objects.js';
import { about, duplicate, rejected, type Said, unknown } from '../../schema/errors.js';
import { linked } from '../../schema/links.js';
import type { Run } from '../../schema/run.js';
import { isUncertainName, isUncertainRoutine } from '../../schema/uncertainty.js';
import type { ChangeOf, Routine, Trigger } from '../../sql/change.js';
import { hasHole } from '../../sql/names.js';
import { wordSet } from '../../sql/tokens.js';
import { nearest } from '../../support/nearest.js';
import { checkDeclaredSafe } from './binary-log.js';
import { wrongObject } from './views.js';

/** Those that a column may well be called. */
const SESSION_VARIABLES = wordSet(
  'timestamp identity insert_id last_insert_id time_zone autocommit sql_mode profiling',
);

const isUncertain = ({ schema }: Run, name: string) =>
  isUncertainName(schema, name) || isUncertainRoutine(schema, name);

/** A function and a procedure may share a name. The schema then keeps one, and the name is uncertain. */
function findRoutine(run: Run, kind: Routine['kind'], name: string): Routine | undefined {
  const routine = findObject(run, { object: 'function', name })?.routine;
  return routine?.kind === kind ? routine : undefined;
}

function refuseMissing(run: Run, kind: Routine['kind'], name: string): void {
  const { schema } = run;
  const others = linked(schema, 'objects of kind', 'function').map((key) => schema.objects.get(key)!);
  const meant = nearest(
    name,
    others.flatMap((other) => (other.routine?.kind === kind ? other.name : [])),
  );
  const error = unknown(['ER_SP_DOES_NOT_EXIST', `${kind} ${name} does not exist`], {
    ...about('other', name),
    explanation: `the ${kind.toLowerCase()} ${name} does not exist`,
    remedy: meant && `Did you mean ${meant}?`,
    fault: meant ? undefined : 'foreign routine',
  });
  run.refuse(error, schema.inherited, isUncertain(run, name));
}

function fieldError(
  { timing, events }: Trigger,
  { row, column, assigned }: Trigger['fields'][number],
): [Said, string] | undefined {
  const lacking = row === 'OLD' ? 'INSERT' : 'DELETE';
  if (assigned && (row === 'OLD' || (timing === 'AFTER' && events[0] !== lacking))) {
    const message = `Updating of ${row} row is not allowed in ${row === 'NEW' ? 'after ' : ''}trigger`;
    return [['ER_TRG_CANT_CHANGE_ROW', message], `Set NEW.${column} in a BEFORE trigger.`];
  }
  if (events.some((event) => event !== lacking)) return undefined;
  const said: Said = ['ER_TRG_NO_SUCH_ROW_IN_TRG', `There is no ${row} row in on ${lacking} trigger`];
  return [said, `Use ${row === 'OLD' ? 'NEW' : 'OLD'}.${column}.`];
}

function checkTrigger(run: Run, name: string, tableName: string, trigger: Trigger): void {
  const view = run.findView(tableName);
  if (view) return run.refuse(wrongObject(view.name, 'BASE TABLE', 'Put the trigger on a table.'), view);
  const table = run.require(tableName);
  for (const field of trigger.fields) {
    const [said, remedy] = fieldError(trigger, field) ?? [];
    if (said) run.refuse(rejected(said, { ...about('other', name), remedy }));
    if (table.find(field.column) || run.engine.isSystemColumn(run, table.name, field.column)) continue;
    const message = `Unknown column '${field.column}' in '${field.row}'`;
    table.refuse(unknown(['ER_BAD_FIELD_ERROR', message], about('column', field.column, table.name)));
  }
  const stray = trigger.undeclared.find((one) => table.find(one) && !SESSION_VARIABLES.has(one));
  if (stray !== undefined) {
    const said: Said = ['ER_UNKNOWN_SYSTEM_VARIABLE', `Unknown system variable '${stray}'`];
    run.refuse(rejected(said, { ...about('other', name), remedy: `Write SET NEW.${stray}.` }));
  }
  const { beside } = trigger;
  if (beside === undefined || findObject(run, { object: 'trigger', name: beside })) return;
  const message = `Referenced trigger '${beside}' for the given action time and event type does not exist.`;
  const error = unknown(['ER_REFERENCED_TRG_DOES_NOT_EXIST', message], about('other', beside));
  run.refuse(error, run.schema.inherited, isUncertain(run, beside));
}

export function createRoutine(run: Run, change: ChangeOf<'createObject'>): void {
  const { name, routine, trigger, table, ifNotExists, orReplace } = change;
  if (trigger && table !== undefined) checkTrigger(run, name, table, trigger);
  const exists = routine && findRoutine(run, routine.kind, name);
  if (exists && ifNotExists) return run.skip();
  if (exists && !orReplace) {
    const error = duplicate(['ER_SP_ALREADY_EXISTS', `${routine.kind} ${name} already exists`], {
      ...about('other', name),
      remedy: `Send DROP ${routine.kind} IF EXISTS ${name} first.`,
    });
    run.refuse(error, isUncertain(run, name));
  }
  if (routine?.kind === 'FUNCTION' && !routine.isDeclaredSafe) checkDeclaredSafe(run, name);
  createObject(run, routine ? { ...change, ifNotExists: false } : change);
}

export function dropRoutine(run: Run, change: ChangeOf<'dropObject'>): void {
  const { routine, name, ifExists } = change;
  if (!routine || findRoutine(run, routine, name)) return dropObject(run, change);
  if (ifExists) run.skip();
  else refuseMissing(run, routine, name);
}

export function checkCall(run: Run, { name, arguments: given }: NonNullable<ChangeOf<'select'>['procedure']>): void {
  // One of another database.
  if (name.includes('.')) return;
  const procedure = findRoutine(run, 'PROCEDURE', name);
  if (!procedure) return refuseMissing(run, 'PROCEDURE', name);
  if (procedure.parameters === given) return;
  const message = `Incorrect number of arguments for PROCEDURE ${name}; expected ${procedure.parameters}, got ${given}`;
  const details = { ...about('other', name), remedy: 'Give one argument for each parameter.' };
  const isOpen = hasHole(run.current.statement.sql);
  run.refuse(rejected(['ER_SP_WRONG_NO_OF_ARGS', message], details), isOpen, isUncertain(run, name));
}
