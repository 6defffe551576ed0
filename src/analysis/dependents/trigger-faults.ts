/** What fails in the body of a trigger though all that it names exists. */
import type { ServerProfile } from '../../dialect/profile.js';
import { findColumn, findTable } from '../../schema/lookup.js';
import type { OtherObject, Schema, Table } from '../../schema/model.js';
import type { Change } from '../../sql/change.js';
import { hasHole } from '../../sql/names.js';
import { nameOf, type Token } from '../../sql/tokens.js';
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
