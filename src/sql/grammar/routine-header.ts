import type { ChangeOf } from '../change.js';
import { wordSet } from '../tokens.js';
import type { Variables } from '../variables.js';
import { readName, readTarget } from './names.js';
import { readOrReplace, skipDefiner } from './objects.js';
import { MYSQL_FAMILY, type Reader } from './reader.js';
import { readType } from './types.js';

const CHARACTERISTICS = wordSet(
  'LANGUAGE SQL NOT DETERMINISTIC CONTAINS NO READS MODIFIES DATA SECURITY DEFINER INVOKER COMMENT',
);

/** Returns the trigger's table. */
function readTriggerEvent(reader: Reader): string {
  reader.skipTo('ON', ';');
  reader.expect('ON');
  const table = readTarget(reader);
  reader.take('FOR', 'EACH', 'ROW');
  if (reader.takeAny('FOLLOWS', 'PRECEDES')) reader.name();
  if (reader.take('WHEN')) reader.skipTo('BEGIN');
  return table;
}

function readSignature(reader: Reader, variables: Variables): void {
  reader.requires('stored functions or procedures', MYSQL_FAMILY, 'Do this work in the application.');
  const parameter = () => {
    reader.takeAny('IN', 'OUT', 'INOUT');
    const name = readName(reader);
    reader.skipTo(',', ')');
    return name;
  };
  variables.declare(reader.bracketedList(parameter));
  if (reader.take('RETURNS')) readType(reader);
  while (CHARACTERISTICS.has(reader.peek().key) || reader.peek().kind === 'string') reader.next();
}

/** Reads CREATE TRIGGER, FUNCTION, PROCEDURE or EVENT up to its body. Undefined for any other CREATE. */
export function readRoutineHeader(
  reader: Reader,
  variables: Variables,
): ChangeOf<'createObject' | 'other'> | undefined {
  reader.expect('CREATE');
  const orReplace = readOrReplace(reader);
  skipDefiner(reader);
  reader.takeAny('TEMP', 'TEMPORARY', 'AGGREGATE');
  const what = reader.takeAny('TRIGGER', 'FUNCTION', 'PROCEDURE', 'EVENT');
  if (!what) return undefined;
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
    return { ...created, object: 'trigger', table: readTriggerEvent(reader) };
  }
  if (what === 'EVENT') {
    reader.skipTo('DO', ';');
    reader.expect('DO');
    return { kind: 'other', what: 'CREATE EVENT' };
  }
  readSignature(reader, variables);
  return { ...created, object: 'function' };
}
