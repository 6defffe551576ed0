import { indexMeant } from '../../src/analysis/calls/mistakes.js';
import { firstCreation, objectName, partsLike } from '../../src/analysis/failures/objects.js';
import { refusal, refusedCalls } from '../../src/analysis/failures/refusals.js';
import type { Explanation, RefusedCall } from '../../src/analysis/failures/refused-call.js';
import { misplacedNames } from '../../src/analysis/tenants/misplaced.js';
import type { Rule } from '../../src/engine/rule.js';
import { ADD_CITY, changeExample, REMOVE_CITY } from '../../src/generate/examples/migrations.js';
import { bareName, sameList } from '../../src/schema/names.js';
import { entriesOf } from '../../src/sequelize/arguments.js';
import { nearest } from '../../src/support/nearest.js';
import { isPlainObject, type Plain } from '../../src/support/plain.js';
import { listOf } from '../../src/support/prose.js';

/** The names of the missing object's kind that do exist there. */
function candidates(call: RefusedCall): string[] {
  const { before } = call.operation;
  const { kind, table: owner } = call.error.object ?? {};
  const table = call.tableBefore(owner);
  if (kind === 'table' || kind === 'view') return [...before.tables.keys(), ...before.views.keys()];
  if (kind === 'type') return before.enums.keys();
  return [kind === 'column' ? undefined : table?.primaryKey, ...partsLike(call)].flatMap((part) => part?.name ?? []);
}

const TABLE_KEY = /^(model|table|tableName)$/;

/** A table and a column may share a name, so it is replaced only where it stands for the kind that is missing. */
function renamed(args: readonly Plain[], from: string, to: string, isTable: boolean): Plain[] {
  function inside(value: Plain, namesTable: boolean): Plain {
    if (Array.isArray(value)) {
      const items = value.map((item) => inside(item, false));
      return sameList(items, value) ? value : items;
    }
    if (!isPlainObject(value)) return value === from && namesTable === isTable ? to : value;
    const entries = entriesOf(value).map(
      ([key, member]) => [key === from && !isTable ? to : key, inside(member, TABLE_KEY.test(key))] as const,
    );
    // What stays the very same object is shortened in the printed call.
    return entries.every(([key, member]) => key in value && value[key] === member)
      ? value
      : Object.fromEntries(entries);
  }
  return args.map((argument, position) => inside(argument, position === 0));
}

function fixFor(call: RefusedCall): Explanation['fix'] {
  const { kind, name, table: owner } = call.error.object!;
  const { operation, database } = call;
  const names = candidates(call);
  const table = kind === 'index' ? call.tableBefore(owner) : undefined;
  const index = table && indexMeant(table, name, operation);
  const meant = index?.name ?? nearest(name, names) ?? names.find((other) => bareName(other) === bareName(name));
  if (!meant) {
    const listed = owner && names.length > 0 ? `: ${owner} has ${listOf(names)}` : '';
    return call.error.remedy ?? `Create it first, or correct the name${listed}.`;
  }
  const question =
    kind === 'table' && database.names.tableCase === 'by platform' && meant.toLowerCase() === name.toLowerCase()
      ? `Write ${meant}: a server on Linux tells letter cases apart in table names, though one on macOS or Windows does not.`
      : `Did you mean ${meant}?`;
  if (call.method === 'query' || `${name}${meant}`.includes('.')) {
    if (!database.names.caseSensitive || meant.toLowerCase() !== name) return question;
    return `Write ${database.quote.table(meant)} with its quotes: ${database.name} folds a bare name to lower case.`;
  }
  if (call.method === 'removeIndex' && table) return call.corrected(question, call.args.with(1, meant));
  return call.corrected(question, renamed(call.args, name, meant, kind === 'table'));
}

export const unknownObject: Rule = {
  id: 'unknown-object',
  category: 'will-fail',
  severity: 'critical',
  core: true,
  summary: 'A table, column, index, constraint or type does not exist at this point of the history.',
  why:
    'Names are compared as the database compares them, letter case and quoting included. Quiet when the error is caught, ' +
    'and wherever unread code, a dump or `sync()` may have made the object. High for a routine that no migration creates, ' +
    'as an administrator may have.',
  example: changeExample('mysql', [ADD_CITY.replace('customers', 'Customer'), REMOVE_CITY], [ADD_CITY, REMOVE_CITY]),
  *checkMigration(migration, context) {
    yield* misplacedNames(migration.up, context);
    for (const refused of refusedCalls(migration, context, 'unknown')) {
      const { object, explanation, remedy, fault } = refused.error;
      const creation = firstCreation(refused);
      if (creation && creation.migration.index > migration.index) continue;
      if (!object) {
        yield refusal(refused, { fix: remedy ?? 'Create it first, or correct the name.' });
        continue;
      }
      if (fault === 'foreign routine' && !creation) {
        const problem = refusal(refused, { fix: 'Create it in a migration first, or correct the name.' });
        yield { ...problem, severity: 'high', impact: `unless it was made outside the migrations, ${problem.impact}` };
        continue;
      }
      const comesLater =
        creation !== undefined && creation.step.operation.id > refused.operation.id && creation.migration === migration;
      const absence = creation ? 'no longer exists' : 'does not exist';
      const state = comesLater ? 'is created only further down' : absence;
      yield refusal(refused, {
        why: explanation ?? `the ${objectName(object)} ${state}`,
        fix: comesLater ? 'Move this step after the one that creates it.' : fixFor(refused),
        trace: creation && [creation.step.operation.place],
      });
    }
  },
};
