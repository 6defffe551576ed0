/** What a view, trigger or routine names, and whether a schema has it. */
import type { ServerProfile } from '../../dialect/profile.js';
import { findNamed, findRelation } from '../../schema/lookup.js';
import type { Schema, Table, View } from '../../schema/model.js';
import { objectKey } from '../../schema/schema.js';
import { isUncertainName, isUncertainRoutine } from '../../schema/uncertainty.js';
import type { Reads } from '../../sql/change.js';
import { hasHole } from '../../sql/names.js';
import { type Token, tokenize } from '../../sql/tokens.js';

/** A routine, a table or view, or a column that one of `relations` has. A `fault` fails though its names exist. */
export type Need = {
  /** The name may stand for something else, so it counts only once it has been met. */
  readonly isGuess?: boolean;
} & (
  | { readonly kind: 'routine' | 'table'; readonly name: string }
  | { readonly kind: 'column'; readonly name: string; readonly relations: readonly string[]; readonly ofRow?: boolean }
  | {
      readonly kind: 'fault';
      readonly name: string;
      readonly cause: 'width' | 'value' | 'target' | 'refresh' | 'own table' | 'return' | 'label' | 'type';
      readonly why: string;
    }
);

export function needsOfReads({ tables, columns }: Reads): Need[] {
  return [
    ...tables.map((name): Need => ({ kind: 'table', name })),
    ...columns.map(({ table, column }): Need => ({ kind: 'column', name: column, relations: [table] })),
  ];
}

export function routinesIn(tokens: readonly Token[]): Need[] {
  const called = tokens.filter((_, at) => tokens[at + 1]?.key === '(' || tokens[at - 1]?.key === 'CALL');
  return called.flatMap(({ kind, value }) => (kind === 'symbol' ? [] : { kind: 'routine', name: value.toLowerCase() }));
}

/** The unqualified names in a query on several tables, any of which may have them. */
export function needsInJoins({ tables, columns, mentions }: Reads, tokens: readonly Token[]): Need[] {
  const isBare = (name: string) =>
    tokens.every(({ value }, at) => value !== name || !['.', 'AS', ')'].includes(tokens[at - 1]?.key ?? ''));
  const loose = mentions.filter((name) => isBare(name) && !columns.some(({ column }) => column === name));
  return tables.length === 0 ? [] : loose.map((name) => ({ kind: 'column', name, relations: tables, isGuess: true }));
}

export function needsOfView({ source }: View, database: ServerProfile): Need[] {
  const tokens = tokenize(source.text, database.dialect);
  const isWritten = (name: string) => tokens.some((token) => token.value === name && source.text[token.start] !== '"');
  // Where a view is bound only as it is used, `*` stands for today's columns, and an unknown "name" for text.
  const columns = database.statements.checksViews
    ? source.columns
    : source.columns.filter(({ column }) => isWritten(column));
  const inJoins = needsInJoins({ ...source, mentions: source.mentions.filter(isWritten) }, tokens);
  return [...needsOfReads({ ...source, columns }), ...inJoins, ...routinesIn(tokens)];
}

function hasColumn(relation: Table | View | undefined, name: string, database: ServerProfile): boolean | undefined {
  const columns = relation?.columns;
  if (columns && findNamed<{ name: string }>(columns, name, database)) return true;
  return columns && !relation.uncertain ? false : undefined;
}

/** Undefined where that is uncertain. */
export function isMet(need: Need, schema: Schema, database: ServerProfile): boolean | undefined {
  const { kind, name } = need;
  if (hasHole(name)) return undefined;
  if (kind === 'fault') return false;
  if (kind === 'column') {
    const answers = need.relations.map((relation) =>
      hasColumn(findRelation(schema, relation, database), name, database),
    );
    return answers.includes(true) || (answers.includes(undefined) ? undefined : false);
  }
  if (kind === 'table' ? findRelation(schema, name, database) : schema.objects.has(objectKey('function', name))) {
    return true;
  }
  return isUncertainName(schema, name) || isUncertainRoutine(schema, name) ? undefined : false;
}
