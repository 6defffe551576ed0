/** What a view, trigger or routine names, and whether a schema has it. */
import type { ServerProfile } from '../../dialect/profile.js';
import { findNamed, findRelation } from '../../schema/lookup.js';
import type { OtherObject, Schema, Table, View } from '../../schema/model.js';
import { objectKey } from '../../schema/schema.js';
import { isUncertainName, isUncertainRoutine } from '../../schema/uncertainty.js';
import type { Change, Reads, Statement } from '../../sql/change.js';
import { hasHole } from '../../sql/names.js';
import { type Token, nameOf, tokenize, wordSet } from '../../sql/tokens.js';

/** A routine, a table or view, or a column that one of `relations` has. */
export type Need =
  | { readonly kind: 'routine' | 'table'; readonly name: string }
  | { readonly kind: 'column'; readonly name: string; readonly relations: readonly string[]; readonly ofRow?: boolean };

export type Dependent = View | OtherObject;

const WARY_WORDS = wordSet('TG_TABLE_NAME TG_RELNAME TG_ARGV TO_REGCLASS INFORMATION_SCHEMA');

export const isView = (dependent: Dependent): dependent is View => 'source' in dependent;

function needsOfReads({ tables, columns }: Reads): Need[] {
  return [
    ...tables.map((name): Need => ({ kind: 'table', name })),
    ...columns.map(({ table, column }): Need => ({ kind: 'column', name: column, relations: [table] })),
  ];
}

function routinesIn(tokens: readonly Token[]): Need[] {
  const called = tokens.filter((_, at) => tokens[at + 1]?.key === '(' || tokens[at - 1]?.key === 'CALL');
  return called.flatMap(({ kind, value }) => (kind === 'symbol' ? [] : { kind: 'routine', name: value.toLowerCase() }));
}

function needsOfView({ source }: View, database: ServerProfile): Need[] {
  const tokens = tokenize(source.text, database.dialect);
  const isWritten = (name: string) => tokens.some((token) => token.value === name && source.text[token.start] !== '"');
  // Where a view is bound only as it is used, `*` stands for today's columns, and an unknown "name" for text.
  const columns = database.statements.checksViews
    ? source.columns
    : source.columns.filter(({ column }) => isWritten(column));
  const isBare = (name: string) =>
    tokens.every(({ value }, at) => value !== name || !['.', 'AS', ')'].includes(tokens[at - 1]?.key ?? ''));
  const inJoins = source.mentions.filter(
    (name) => isWritten(name) && isBare(name) && !source.columns.some(({ column }) => column === name),
  );
  return [
    ...needsOfReads({ ...source, columns }),
    ...inJoins.map((name): Need => ({ kind: 'column', name, relations: source.tables })),
    ...routinesIn(tokens),
  ];
}

function changesIn(body: readonly Statement[]): Change[] {
  return body
    .flatMap(({ changes }) => changes)
    .flatMap((change) => {
      // A handler may take the error.
      if (change.kind === 'block') return change.handlers.length > 0 ? [] : changesIn(change.body);
      return change.kind === 'branch' ? change.arms.flatMap((arm) => changesIn(arm.body)) : change;
    });
}

function needsOfChange(change: Change): Need[] {
  if (change.kind === 'select' || change.kind === 'delete') return needsOfReads(change.reads);
  if (change.kind !== 'insert' && change.kind !== 'update') return [];
  const { table } = change;
  const written = change.kind === 'insert' ? (change.columns ?? []) : change.assignments.map(({ column }) => column);
  const reads = change.kind === 'insert' ? change.source : change.reads;
  const columns = written.map((column) => ({ table, column }));
  return [...needsOfReads({ tables: [table], columns, mentions: [] }), ...(reads ? needsOfReads(reads) : [])];
}

/** PostgreSQL keeps a body in a string. One that it keeps parsed follows renames, as a view does. */
function tokensOf({ sql = '' }: OtherObject, { dialect, statements }: ServerProfile): Token[] {
  const tokens = tokenize(sql, dialect);
  if (!statements.bodiesAreStrings) return tokens;
  const body = tokens.find(({ kind }, at) => kind === 'string' && tokens[at - 1]?.key === 'AS');
  return body ? tokenize(body.value, dialect) : [];
}

/** It serves several tables, looks before it goes, or catches errors, so it may never come to what is missing. */
function isWary(tokens: readonly Token[]): boolean {
  return tokens.some(({ key }, at) => WARY_WORDS.has(key) || (key === 'EXCEPTION' && tokens[at + 1]?.key === 'WHEN'));
}

function needsOfObject(object: OtherObject, schema: Schema, database: ServerProfile): Need[] {
  const code = object.runs === undefined ? object : schema.objects.get(objectKey('function', object.runs));
  const tokens = code ? tokensOf(code, database) : [];
  if (!code?.body || tokens.length === 0 || isWary(tokens)) return [];
  const { table } = object;
  const isField = (_: Token, at: number) =>
    tokens[at - 1]?.key === '.' && /^(?:new|old)$/i.test(tokens[at - 2]?.value ?? '');
  const fields = table === undefined ? [] : tokens.filter(isField).map((field) => nameOf(field, database.dialect));
  return [
    ...fields.map((name): Need => ({ kind: 'column', name, relations: [table!], ofRow: true })),
    ...changesIn(code.body).flatMap(needsOfChange),
    ...routinesIn(tokens),
  ];
}

export function needsOf(dependent: Dependent, schema: Schema, database: ServerProfile): Need[] {
  return isView(dependent) ? needsOfView(dependent, database) : needsOfObject(dependent, schema, database);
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
