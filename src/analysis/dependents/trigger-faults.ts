/** What fails in the body of a trigger though all that it names exists. */
import type { ServerProfile } from '../../dialect/profile.js';
import { findColumn, findTable } from '../../schema/lookup.js';
import type { OtherObject, Schema, Table } from '../../schema/model.js';
import type { Change, Expression } from '../../sql/change.js';
import { hasHole } from '../../sql/names.js';
import { nameOf, type Token, tokenize } from '../../sql/tokens.js';
import type { Need } from './needs.js';

export function ownWrite(change: Change, own: Table, schema: Schema, database: ServerProfile): Need[] {
  const isWrite = change.kind === 'insert' || change.kind === 'update' || change.kind === 'delete';
  if (!isWrite || database.statements.triggersWriteOwnTable || ('joined' in change && change.joined)) return [];
  if (findTable(schema, change.table, database) !== own) return [];
  const why = `writes to ${own.name}, its own table, which ${database.name} forbids`;
  return [{ kind: 'fault', cause: 'own table', name: own.name, why }];
}

export function missingReturn({ name, returns }: OtherObject, tokens: readonly Token[]): Need[] {
  const mayEnd = ({ key, value }: Token) => key === 'RETURN' || key === 'RAISE' || hasHole(value);
  if (returns !== 'trigger' || tokens.at(-1) === undefined || tokens.some(mayEnd)) return [];
  return [{ kind: 'fault', cause: 'return', name, why: `runs ${name}, which ends without RETURN` }];
}

/** The strings after `=`, `<>` or `:=`, or in the list of IN, unless they are part of a larger term. */
function labelsAt(tokens: readonly Token[], at: number): string[] {
  const start = tokens[at]?.key === 'NOT' ? at + 1 : at;
  const isList = tokens[start]?.key === 'IN' && tokens[start + 1]?.key === '(';
  if (!isList && !/^(?::?=|<>|!=)$/.test(tokens[at]?.key ?? '')) return [];
  const end = isList ? tokens.findIndex(({ key }, later) => later > start && key === ')') : at + 2;
  const items = tokens.slice(isList ? start + 2 : at + 1, end).filter(({ key }) => key !== ',');
  const isWhole = /^(?:[;)]|AND|OR|THEN|)$/.test(tokens[end]?.key ?? '') && tokens[end]?.kind !== 'string';
  return isWhole && items.every(({ kind, value }) => kind === 'string' && !hasHole(value))
    ? items.map(({ value }) => value)
    : [];
}

/** The values that an enum column of NEW or OLD is compared with or given, and that its type lacks. */
export function unknownLabels(tokens: readonly Token[], own: Table, schema: Schema, database: ServerProfile): Need[] {
  return tokens.flatMap(({ key }, at) => {
    if ((key !== 'NEW' && key !== 'OLD') || tokens[at + 1]?.key !== '.' || !tokens[at + 2]) return [];
    const column = findColumn(own, nameOf(tokens[at + 2]!, database.dialect), database);
    const type = column && !column.uncertain && !column.type.array ? schema.enums.get(column.type.name) : undefined;
    if (!type || type.uncertain || own.uncertain || tokens[at - 1]?.key === '||') return [];
    return labelsAt(tokens, at + 3)
      .filter((name) => !type.values.includes(name))
      .map((name): Need => ({
        kind: 'fault',
        cause: 'label',
        name,
        why: `uses '${name}', which the type ${type.name} lacks`,
      }));
  });
}

function writtenValues(change: Change, table: Table): [column: string | undefined, value: Expression][] {
  if (change.kind === 'update') return change.assignments.map(({ column, value }) => [column, value]);
  const [row = []] = (change.kind === 'insert' && change.rows) || [];
  return row.map((value, at) => [
    change.kind === 'insert' && change.columns ? change.columns[at] : table.columns[at]?.name,
    value,
  ]);
}

/** The columns of NEW or OLD that go, as they are, into a column of `table` that does not take their type. */
export function misfits(change: Change, own: Table, table: Table, schema: Schema, database: ServerProfile): Need[] {
  const { cannotAssign } = database.engine;
  if (!cannotAssign || own.uncertain || table.uncertain) return [];
  return writtenValues(change, table).flatMap(([name = '', { text }]): Need | [] => {
    const [row, dot, field, more] = tokenize(text, database.dialect);
    if (!/^(?:NEW|OLD)$/.test(row?.key ?? '') || dot?.key !== '.' || !field || more) return [];
    const [from, to] = [findColumn(own, nameOf(field, database.dialect), database), findColumn(table, name, database)];
    if (!from || !to || from.uncertain || to.uncertain) return [];
    if (!cannotAssign(schema, from.type, to.type)) return [];
    const why = `writes ${from.name}, which is ${from.type.name}, into ${table.name}.${to.name}, which is ${to.type.name}`;
    return { kind: 'fault', cause: 'type', name: to.name, why };
  });
}
