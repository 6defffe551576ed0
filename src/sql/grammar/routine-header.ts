import type { ChangeOf, Routine, Trigger } from '../change.js';
import type { Cursor } from '../cursor.js';
import type { Variables } from '../variables.js';
import { checkSchedule } from './administration.js';
import { readColumnType } from './column-types.js';
import { readName, readTarget } from './names.js';
import { readOrReplace, skipDefiner, takeTemporary } from './objects.js';
import { MYSQL_FAMILY, type Reader, SQLITE } from './reader.js';
import { fieldsIn } from './trigger-fields.js';

export type RoutineKind = 'TRIGGER' | 'FUNCTION' | 'PROCEDURE' | 'EVENT';

export interface Opening {
  readonly what: RoutineKind;
  readonly orReplace: boolean;
  readonly alters: boolean;
}

/** What a routine may say of its use of data, and whether the binary log then takes a function for safe. */
const DATA_ACCESS = new Map([
  ['NO SQL', true],
  ['READS SQL DATA', true],
  ['CONTAINS SQL', false],
  ['MODIFIES SQL DATA', false],
]);

function givesBody(cursor: Cursor): boolean {
  cursor.skipTo('DO', ';');
  return cursor.at('DO');
}

/** Reads the start of a statement that defines a routine. Undefined for any other. */
export function readRoutineKind(reader: Reader): Opening | undefined {
  const alters = reader.expectAny('CREATE', 'ALTER') === 'ALTER';
  const orReplace = readOrReplace(reader);
  skipDefiner(reader);
  if (!takeTemporary(reader)) reader.take('AGGREGATE');
  if (alters && !givesBody(reader.copy())) return undefined;
  const what = alters ? reader.takeAny('EVENT') : reader.takeAny('TRIGGER', 'FUNCTION', 'PROCEDURE', 'EVENT');
  return what && { what, orReplace, alters };
}

function readTriggerEvent(reader: Reader): { table: string; trigger: Trigger } {
  const from = reader.position;
  if (reader.sqlite) reader.skipTo('ON', ';');
  else {
    reader.expectAny('BEFORE', 'AFTER');
    reader.expectAny('INSERT', 'UPDATE', 'DELETE');
    if (reader.atAny('OR', ',', 'OF')) {
      const syntax = reader.at('OF') ? 'UPDATE OF' : 'trigger for several events';
      const remedy = reader.at('OF') ? 'Compare OLD and NEW in the body.' : 'Create one trigger for each.';
      reader.requires(syntax, { mariadb: reader.at('OF') ? '11.8' : '12.0' }, remedy);
      reader.skipTo('ON', ';');
    }
  }
  const head = reader.tokens.slice(from, reader.position);
  const words = head.map(({ key }) => key);
  const listed = words.findIndex((word, at) => word === 'OF' && words[at - 1] === 'UPDATE');
  const columns = head.filter((_, at) => listed >= 0 && (at === listed + 1 || (at > listed && words[at - 1] === ',')));
  reader.expect('ON');
  const table = readTarget(reader);
  if (!reader.take('FOR', 'EACH', 'ROW')) {
    if (reader.atAny('FOR', 'EACH')) reader.fail();
    reader.requires('trigger without FOR EACH ROW', SQLITE, 'Add FOR EACH ROW after the table.');
  }
  const beside = reader.takeAny('FOLLOWS', 'PRECEDES') && reader.next().value;
  let when: Trigger['when'];
  if (reader.take('WHEN')) {
    reader.requires('WHEN for a trigger', SQLITE, 'Test the condition with IF in the body.');
    const start = reader.position;
    reader.skipTo('BEGIN', 'SET');
    const fields = fieldsIn(reader.tokens.slice(start, reader.position));
    when = { text: reader.textFrom(start), columns: [...new Set(fields.map(({ column }) => column))], functions: [] };
  }
  const events = words.filter((word) => word === 'INSERT' || word === 'UPDATE' || word === 'DELETE');
  const timing = words[0] === 'INSTEAD' ? 'INSTEAD OF' : words[0] === 'AFTER' ? 'AFTER' : 'BEFORE';
  const names = columns.map(({ value }) => value);
  return { table, trigger: { timing, events, columns: names, when, beside, fields: [], undeclared: [] } };
}

/** A type that is MariaDB's alone, such as TYPE OF, is skipped. */
export function readVariableType(reader: Reader): void {
  if (reader.has({ mariadb: '10.3' }) && reader.atAny('TYPE', 'ROW')) return reader.skipTo(',', ')', ';');
  readColumnType(reader);
  if (reader.take('COLLATE')) reader.next();
}

/** Returns whether they make a function safe for the binary log. Of several that disagree, the last counts. */
function readCharacteristics(reader: Reader): boolean {
  let [isDeterministic, leavesData] = [false, false];
  for (;;) {
    const access = [...DATA_ACCESS.keys()].find((words) => reader.take(...words.split(' ')));
    if (access) leavesData = DATA_ACCESS.get(access)!;
    else if (reader.take('DETERMINISTIC')) isDeterministic = true;
    else if (reader.take('NOT', 'DETERMINISTIC')) isDeterministic = false;
    else if (reader.take('COMMENT')) reader.string();
    else if (reader.take('SQL', 'SECURITY')) reader.expectAny('DEFINER', 'INVOKER');
    else if (!reader.take('LANGUAGE', 'SQL')) break;
  }
  // A body in another language, or a loadable function.
  if (reader.atAny('LANGUAGE', 'AS', 'USING') && reader.has({ mysql: '8.1' })) reader.giveUp();
  return isDeterministic || leavesData;
}

function readSignature(reader: Reader, kind: Routine['kind'], variables: Variables): Routine {
  reader.requires('stored functions or procedures', MYSQL_FAMILY, 'Do this work in the application.');
  if (kind === 'FUNCTION' && reader.at('RETURNS') && reader.peek(2).key === 'SONAME') reader.giveUp();
  if (!reader.at('(')) reader.reject(`the list of parameters is missing ${reader.here}`, 'Add () after the name.');
  const parameter = () => {
    const mode = reader.takeAny('IN', 'OUT', 'INOUT');
    if (mode && kind === 'FUNCTION') {
      reader.requires(`${mode} for a function's parameter`, { mariadb: '10.8' }, `Leave out ${mode}.`);
    }
    const name = readName(reader);
    readVariableType(reader);
    return name;
  };
  const parameters = reader.bracketedList(parameter);
  const repeated = parameters.find((name, at) => parameters.indexOf(name) < at);
  if (repeated) reader.refuse(`Duplicate parameter: ${repeated}`, 'Rename one.', 'ER_SP_DUP_PARAM');
  variables.declare(parameters);
  if (kind === 'FUNCTION') {
    reader.expect('RETURNS');
    readVariableType(reader);
  }
  return { kind, parameters: parameters.length, isDeclaredSafe: readCharacteristics(reader) };
}

/** From after the word that says what it is, up to the body. */
export function readRoutineHeader(
  reader: Reader,
  { what, orReplace, alters }: Opening,
  variables: Variables,
): ChangeOf<'createObject' | 'other'> {
  const ifNotExists = reader.ifNotExists();
  if (ifNotExists && what !== 'EVENT') {
    reader.requires(
      `CREATE ${what} IF NOT EXISTS`,
      { mysql: '8.0.29', mariadb: '10.1', sqlite: '3' },
      `Send DROP ${what} IF EXISTS first.`,
    );
  }
  const created = { kind: 'createObject', name: readTarget(reader), orReplace, ifNotExists } as const;
  if (what === 'TRIGGER') {
    variables.declare(['new', 'old']);
    return { ...created, object: 'trigger', ...readTriggerEvent(reader) };
  }
  if (what !== 'EVENT') return { ...created, object: 'function', routine: readSignature(reader, what, variables) };
  if (!alters) reader.check(() => checkSchedule(reader));
  reader.skipTo('DO', ';');
  reader.expect('DO');
  return { kind: 'other', what: 'CREATE EVENT' };
}
