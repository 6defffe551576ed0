/** Writes to the server's own tables, which change the schema behind its back. */
import type { Change, ChangeOf } from '../change.js';
import type { Cursor } from '../cursor.js';
import { keyOfName } from '../names.js';
import { shapeOf } from '../unreadable.js';

const LABEL = "ENUMLABEL = '";
const TYPE = String.raw`ENUMTYPID (?:=|IN) (?:\( SELECT OID FROM (?:PG_CATALOG \. )?PG_TYPE WHERE TYPNAME = ' \)|' :: REGTYPE)`;
const ONE_ENUM_VALUE = new RegExp(
  String.raw`^(?:DELETE FROM (?:PG_CATALOG \. )?PG_ENUM|UPDATE (?:PG_CATALOG \. )?PG_ENUM SET ${LABEL}) WHERE (?:${LABEL} AND ${TYPE}|${TYPE} AND ${LABEL})$`,
);

export function catalogWrite({ table }: ChangeOf<'insert' | 'update' | 'delete'>, cursor: Cursor): Change {
  const tokens = cursor.rest();
  const shape = shapeOf(tokens);
  const strings = tokens.filter(({ kind }) => kind === 'string').map(({ value }) => value);
  if (!ONE_ENUM_VALUE.test(shape)) {
    const names = strings.flatMap((value) => [value, keyOfName(value)]);
    return {
      kind: 'unreadable',
      cause: 'catalog write',
      why: `it edits ${table} directly`,
      mayChangeSchema: true,
      names,
    };
  }
  const to = shape.startsWith('UPDATE') ? strings.shift() : undefined;
  const [value = '', type = ''] = shape.includes('WHERE ENUMLABEL') ? strings : strings.reverse();
  const name = shape.includes('REGTYPE') ? keyOfName(type) : type;
  return to === undefined
    ? { kind: 'dropEnumValue', name, value }
    : { kind: 'renameEnumValue', name, value, to, ifExists: true };
}
