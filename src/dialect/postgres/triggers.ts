import { createObject, findObject } from '../../schema/apply/objects.js';
import { about, rejected, type Said, unknown } from '../../schema/errors.js';
import { linked } from '../../schema/links.js';
import type { View } from '../../schema/model.js';
import { bareName, prefixOf } from '../../schema/names.js';
import type { Run } from '../../schema/run.js';
import { objectKey } from '../../schema/schema.js';
import { isUncertainName, mayBeDefined, mayBeUnlisted } from '../../schema/uncertainty.js';
import type { ChangeOf, Trigger } from '../../sql/change.js';
import { findTerm, type Term } from '../../sql/syntax.js';
import { nearest } from '../../support/nearest.js';

/** The trigger functions of the server and of its bundled extensions. */
const PROVIDED =
  /^(?:tsvector_update_trigger(?:_column)?|suppress_redundant_updates_trigger|moddatetime|autoinc|insert_username|lo_manage|check_(?:primary|foreign)_key|triggered_change_notification)$/;
const BRINGS_NO_TRIGGERS = /uuid|crypto|trgm|unaccent|btree|citext|vector|hstore|ltree|fuzzy|pg_stat/;

function placeFault(
  name: string,
  view: View | undefined,
  { timing, perStatement, events }: Trigger,
): [string, string] | undefined {
  const isInstead = timing === 'INSTEAD OF';
  if (view?.materialized) {
    return [`relation "${name}" cannot have triggers`, 'a materialized view cannot have triggers'];
  }
  if (!view) return isInstead ? [`"${name}" is a table`, 'only a view can have an INSTEAD OF trigger'] : undefined;
  const fits = (isInstead || perStatement) && !events.includes('TRUNCATE');
  return fits ? undefined : [`"${name}" is a view`, 'on a view, a trigger for each row must be INSTEAD OF'];
}

function formFault({ timing, perStatement, events, columns, when }: Trigger): [...Said, remedy: string] | undefined {
  if (!perStatement && events.includes('TRUNCATE')) {
    return ['0A000', 'TRUNCATE FOR EACH ROW triggers are not supported', 'Write FOR EACH STATEMENT.'];
  }
  if (timing === 'INSTEAD OF' && perStatement) {
    return ['0A000', 'INSTEAD OF triggers must be FOR EACH ROW', 'Write FOR EACH ROW.'];
  }
  const inFunction = 'Make that test in the function.';
  if (timing === 'INSTEAD OF' && (when ?? columns[0])) {
    return ['0A000', `INSTEAD OF triggers cannot have ${when ? 'WHEN conditions' : 'column lists'}`, inFunction];
  }
  if (when?.hasSubquery) return ['0A000', 'cannot use subquery in trigger WHEN condition', inFunction];
  const rowOf = (term: Term) =>
    term.kind === 'star' ? term.table : term.kind === 'column' && (term.table ?? term.name);
  const uses = (row: string) => when?.term && findTerm(when.term, (term) => rowOf(term) === row);
  if (perStatement && (uses('new') ?? uses('old'))) {
    return ['42P17', "statement trigger's WHEN condition cannot reference column values", 'Write FOR EACH ROW.'];
  }
  for (const [event, row] of [
    ['INSERT', 'OLD'],
    ['DELETE', 'NEW'],
  ] as const) {
    if (!events.includes(event) || !uses(row.toLowerCase())) continue;
    const remedy = `Give ${event} a trigger of its own, as it has no ${row} row.`;
    return ['42P17', `${event} trigger's WHEN condition cannot reference ${row} values`, remedy];
  }
  return undefined;
}

function checkFunction(run: Run, name: string): void {
  const { schema } = run;
  const found = findObject(run, { object: 'function', name });
  const isUncertain = isUncertainName(schema, name) || mayBeDefined(schema, 'function', name);
  if (found?.returns !== undefined && found.returns !== 'trigger' && !found.signature) {
    const details = { ...about('other', found.name), remedy: `Declare ${found.name} with RETURNS trigger.` };
    run.refuse(rejected(['42P17', `function ${name} must return type trigger`], details), isUncertain);
  }
  if (found && !found.signature) return;
  const own = linked(schema, 'objects of kind', 'function').map((key) => schema.objects.get(key)!.name);
  const meant = found
    ? undefined
    : (own.find((other) => other.toLowerCase() === name.toLowerCase()) ?? nearest(name, own));
  const error = unknown(run.engine.wording.unknownObject('function', name), {
    ...about('other', name),
    explanation: found && `${name} declares parameters, which the function of a trigger cannot`,
    remedy: found ? 'Read the arguments from TG_ARGV.' : meant && `Did you mean ${run.database.quote.table(meant)}?`,
    fault: (found ?? meant) ? undefined : 'foreign routine',
  });
  const isProvided =
    PROVIDED.test(bareName(name)) ||
    (name.includes('.') && !schema.objects.has(objectKey('schema', prefixOf(name).slice(0, -1)))) ||
    linked(schema, 'objects of kind', 'extension').some((key) => !BRINGS_NO_TRIGGERS.test(key));
  run.refuse(error, isUncertain, isProvided, mayBeUnlisted(schema, name));
}

export function createTrigger(run: Run, change: ChangeOf<'createObject'>): void {
  const trigger = change.trigger!;
  const view = run.findView(change.table!);
  const table = view ? undefined : run.open(change.table!);
  const owner = view ?? table!.now;
  const details = about('other', change.name, owner.name);
  const [wrongPlace, explanation] = placeFault(bareName(owner.name), view, trigger) ?? [];
  if (wrongPlace) run.refuse(rejected(['42809', wrongPlace], { ...details, explanation }), owner);
  const fault = formFault(trigger);
  if (fault) run.refuse(rejected([fault[0], fault[1]], { ...details, remedy: fault[2] }));
  trigger.when?.columns.forEach((name) => table?.mention(name));
  checkFunction(run, change.runs!);
  createObject(run, change);
  trigger.columns.forEach((name) => table?.column(name));
}
