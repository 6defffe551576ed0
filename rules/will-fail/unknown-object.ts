import { indexMeant } from '../../src/analysis/calls/mistakes.js';
import { firstCreation } from '../../src/analysis/failures/objects.js';
import { objectName, refusal, type Refused, refusedCalls } from '../../src/analysis/failures/refusals.js';
import type { Rule } from '../../src/engine/rule.js';
import { callCode } from '../../src/generate/calls.js';
import { ADD_CITY, changeExample, REMOVE_CITY } from '../../src/generate/examples/migrations.js';
import { enumValues, findTable } from '../../src/schema/lookup.js';
import { bareName, sameList } from '../../src/schema/names.js';
import { entriesOf } from '../../src/sequelize/arguments.js';
import { isMysqlFamily } from '../../src/support/database.js';
import { nearest } from '../../src/support/nearest.js';
import { isPlainObject, type Plain } from '../../src/support/plain.js';
import { lines, listOf } from '../../src/support/prose.js';

/** The names of the missing object's kind that do exist there. */
function candidates({ error: { object }, operation: { before }, context }: Refused): string[] {
  const table = object?.table === undefined ? undefined : findTable(before, object.table, context.database.dialect);
  switch (object?.kind) {
    case 'table':
    case 'view':
      return [...before.tables.keys(), ...before.views.keys()];
    case 'type':
      return [...before.enums.keys()];
    case 'column':
      return table?.columns.map(({ name }) => name) ?? [];
    case 'value':
      return table?.columns.flatMap((column) => enumValues(before, column) ?? []) ?? [];
    default:
      return table
        ? [table.primaryKey, ...table.indexes, ...table.foreignKeys, ...table.checks].flatMap(
            (part) => part?.name ?? [],
          )
        : [];
  }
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

function fixFor(refused: Refused, name: string): string {
  const { error, operation, code, context } = refused;
  const { dialect } = context.database;
  const names = candidates(refused);
  const table = error.object?.kind === 'index' && findTable(operation.before, error.object.table ?? '', dialect);
  const meant =
    (table && indexMeant(table, name, operation)?.name) ||
    (nearest(name, names) ?? names.find((other) => bareName(other) === bareName(name)));
  if (!meant) {
    const listed = error.object?.table && names.length > 0 ? `: ${error.object.table} has ${listOf(names)}` : '';
    return error.remedy ?? `Create it first, or correct the name${listed}.`;
  }
  const isTable = error.object?.kind === 'table';
  const question =
    isTable && isMysqlFamily(dialect) && meant.toLowerCase() === name.toLowerCase()
      ? `Write ${meant}: a server on Linux tells letter cases apart in table names, though one on macOS or Windows does not.`
      : `Did you mean ${meant}?`;
  if (operation.method === 'query' || `${name}${meant}`.includes('.')) {
    const folded = dialect === 'postgres' && meant.toLowerCase() === name;
    return folded
      ? `Write ${code.ddl.table(meant)} with its quotes: PostgreSQL folds a bare name to lower case.`
      : question;
  }
  const args =
    operation.method === 'removeIndex' && table
      ? operation.args.with(1, meant)
      : renamed(operation.args, name, meant, isTable);
  return lines(question, callCode(code, operation, args));
}

export const unknownObject: Rule = {
  id: 'unknown-object',
  category: 'will-fail',
  severity: 'critical',
  core: true,
  summary: 'A table, column, index, constraint or type does not exist at this point of the history.',
  why:
    'Names are compared as the database compares them, letter case and quoting included. Quiet when the error is caught, ' +
    'and wherever unread code, a dump or `sync()` may have made the object.',
  example: changeExample('mysql', [ADD_CITY.replace('customers', 'Customer'), REMOVE_CITY], [ADD_CITY, REMOVE_CITY]),
  *checkMigration(migration, context) {
    for (const refused of refusedCalls(migration, context, 'unknown')) {
      const { object, explanation, remedy } = refused.error;
      const creation = firstCreation(refused);
      if (creation && creation.migration.index > migration.index) continue;
      if (!object) {
        yield refusal(refused, { fix: remedy ?? 'Create it first, or correct the name.' });
        continue;
      }
      const comesLater =
        creation !== undefined && creation.step.operation.id > refused.operation.id && creation.migration === migration;
      const absence = creation ? 'no longer exists' : 'does not exist';
      const state = comesLater ? 'is created only further down' : absence;
      yield refusal(refused, {
        cause: explanation ?? `the ${objectName(object)} ${state}`,
        fix: comesLater ? 'Move this step after the one that creates it.' : fixFor(refused, object.name),
        trace: creation && [creation.step.operation.place],
      });
    }
  },
};
