/** DROP, RENAME, SET SCHEMA and COMMENT, which share one node for every kind of object, and functions. */
import type {
  AlterObjectSchemaStmt,
  CommentStmt,
  CreateFunctionStmt,
  CreateTrigStmt,
  DropStmt,
  FunctionParameter,
  Node,
  ObjectType,
  RangeVar,
  RenameStmt,
  SelectStmt,
  TypeName,
} from 'libpg-query';
import type { Change, ChangeOf, ObjectKind, Trigger } from '../change.js';
import { qualifiedName, unqualified } from '../names.js';
import { unreadText } from '../unreadable.js';
import type { Context } from './context.js';
import { allOf, as, optionOf, otherChange, pathOf, strings, tableOf } from './nodes.js';
import { internalName, isBuiltInType } from './types.js';

const OBJECTS: Partial<Record<ObjectType, ObjectKind>> = {
  OBJECT_VIEW: 'view',
  OBJECT_MATVIEW: 'materializedView',
  OBJECT_TYPE: 'type',
  OBJECT_DOMAIN: 'domain',
  OBJECT_SEQUENCE: 'sequence',
  OBJECT_SCHEMA: 'schema',
  OBJECT_EXTENSION: 'extension',
  OBJECT_FUNCTION: 'function',
  OBJECT_PROCEDURE: 'function',
  OBJECT_ROUTINE: 'function',
  OBJECT_TRIGGER: 'trigger',
  OBJECT_POLICY: 'policy',
};

const isTable = (type: ObjectType | undefined) => type === 'OBJECT_TABLE' || type === 'OBJECT_FOREIGN_TABLE';

const typeWord = (type: TypeName | undefined) =>
  internalName(strings(type?.names).at(-1) ?? '') + (type?.arrayBounds ? '[]' : '');

export function drop({ objects = [], removeType, missing_ok, behavior, concurrent }: DropStmt): Change[] {
  const how = { ifExists: missing_ok, cascade: behavior === 'DROP_CASCADE' };
  const object = OBJECTS[removeType!];
  return objects.map((node) => {
    const path = pathOf(node);
    const name = qualifiedName(path);
    if (isTable(removeType)) return { kind: 'dropTable', table: name, ...how };
    if (removeType === 'OBJECT_INDEX') return { kind: 'dropIndex', name, concurrently: concurrent, ...how };
    if (removeType === 'OBJECT_FUNCTION') {
      const { objargs, args_unspecified } = as(node, 'ObjectWithArgs') ?? {};
      const types = allOf(objargs, 'TypeName');
      const isStated = !args_unspecified && !types.some(({ pct_type }) => pct_type);
      return {
        kind: 'dropObject',
        object: 'function',
        name,
        signature: isStated ? types.map(typeWord).join() : undefined,
        ...how,
      };
    }
    if (object !== 'trigger' && object !== 'policy') {
      return object ? { kind: 'dropObject', object, name, ...how } : otherChange('DROP', removeType);
    }
    return { kind: 'dropObject', object, name: path.at(-1)!, table: qualifiedName(path.slice(0, -1)), ...how };
  });
}

/** `to` is the whole new key: a renamed object stays in its schema. */
function move(type: ObjectType | undefined, name: string, to: string, ifExists: boolean | undefined): Change {
  if (isTable(type)) return { kind: 'renameTable', table: name, to, ifTableExists: ifExists };
  const object = OBJECTS[type!];
  return object ? { kind: 'renameObject', object, name, to, ifExists } : otherChange('ALTER', type);
}

export function rename(statement: RenameStmt): Change[] {
  const { renameType, relation, object, subname = '', newname: to = '', missing_ok } = statement;
  const table = tableOf(relation);
  const onTable = { table, ifTableExists: missing_ok };
  if (renameType === 'OBJECT_COLUMN') {
    return [{ kind: 'renameColumn', ...onTable, column: subname, to }];
  }
  if (renameType === 'OBJECT_TABCONSTRAINT') return [{ kind: 'renameConstraint', ...onTable, name: subname, to }];
  if (renameType === 'OBJECT_INDEX') return [{ kind: 'renameIndex', name: table, to, ifExists: missing_ok }];
  if (renameType === 'OBJECT_TRIGGER' || renameType === 'OBJECT_POLICY') {
    return [{ kind: 'renameObject', object: OBJECTS[renameType]!, table, name: subname, to }];
  }
  let path = object ? pathOf(object) : [subname];
  if (relation) path = [relation.schemaname ?? '', relation.relname ?? ''];
  return [move(renameType, qualifiedName(path), qualifiedName([...path.slice(0, -1), to]), missing_ok)];
}

export function setSchema({
  objectType,
  relation,
  object,
  newschema = '',
  missing_ok,
}: AlterObjectSchemaStmt): Change[] {
  if (objectType === 'OBJECT_EXTENSION') return [otherChange('ALTER', objectType)];
  const name = relation ? tableOf(relation) : qualifiedName(pathOf(object));
  const to = qualifiedName([newschema, unqualified(name)]);
  const change = move(objectType, name, to, missing_ok);
  if (change.kind === 'renameObject') return [{ ...change, setsSchema: true }];
  if (to !== name || change.kind !== 'renameTable') return [change];
  return [{ kind: 'alterOther', table: name, what: 'SET SCHEMA', ifTableExists: missing_ok }];
}

export function comment({ objtype, object, comment: text }: CommentStmt): Change[] {
  const path = pathOf(object);
  if (objtype === 'OBJECT_TABLE') return [{ kind: 'comment', table: qualifiedName(path), comment: text }];
  if (objtype !== 'OBJECT_COLUMN') return [otherChange('COMMENT ON', objtype)];
  return [{ kind: 'comment', table: qualifiedName(path.slice(0, -1)), column: path.at(-1), comment: text }];
}

const isInput = ({ mode }: FunctionParameter) => mode !== 'FUNC_PARAM_OUT' && mode !== 'FUNC_PARAM_TABLE';

/** Undefined where it uses a type of the project's own, as dropping that with CASCADE takes the function along unseen. */
function signatureOf({ parameters, returnType }: CreateFunctionStmt): string | undefined {
  const all = allOf(parameters, 'FunctionParameter');
  const nameOf = (type: typeof returnType) => strings(type?.names).at(-1) ?? '';
  const isLasting = (type: typeof returnType) =>
    !type || (!type.pct_type && (isBuiltInType(nameOf(type)) || /^(?:trigger|void|record)$/.test(nameOf(type))));
  if (![returnType, ...all.map(({ argType }) => argType)].every(isLasting)) return undefined;
  return all
    .filter(isInput)
    .map(({ argType }) => typeWord(argType))
    .join();
}

/** Several results are a row, whose columns count with their names. */
function resultOf({ parameters, returnType }: CreateFunctionStmt): string | undefined {
  const results = allOf(parameters, 'FunctionParameter').filter(({ mode = '' }) => /OUT$|TABLE$/.test(mode));
  const row = results.map(({ name, argType }) => `${name} ${typeWord(argType)}`).join();
  return returnType && (returnType.setof ? 'setof ' : '') + (results.length > 1 ? row : typeWord(returnType));
}

export function createFunction(statement: CreateFunctionStmt, context: Context): Change[] {
  const { funcname, replace, options, parameters } = statement;
  const [text] = pathOf(optionOf(options, 'as')?.arg);
  if (statement.sql_body) {
    context.requires('a function body that is no string', '14', 'Write the body after AS, between $$.');
  }
  const [language = 'sql'] = pathOf(optionOf(options, 'language')?.arg);
  const names = allOf(parameters, 'FunctionParameter').flatMap(({ name }) => name ?? []);
  let body = text === undefined ? undefined : context.readBody(text, language, names);
  if (language.toLowerCase() === 'plpgsql') {
    body ??= [unreadText(text ?? '', 0, { cause: 'routine', why: "the function's body is not understood" })];
  }
  const [volatility] = pathOf(optionOf(options, 'volatility')?.arg);
  return [
    {
      kind: 'createObject',
      object: 'function',
      name: qualifiedName(strings(funcname)),
      orReplace: replace,
      body,
      code: text,
      argumentNames: allOf(parameters, 'FunctionParameter')
        .filter(isInput)
        .map(({ name = '' }) => name),
      returns: resultOf(statement),
      isMutable: language.toLowerCase() === 'plpgsql' && volatility !== 'immutable',
      signature: text === undefined ? undefined : signatureOf(statement),
    },
  ];
}

/** The server's bits for a trigger's events and timing. */
const EVENTS = Object.entries({ INSERT: 4, UPDATE: 16, DELETE: 8, TRUNCATE: 32 });
const TIMINGS: Record<number, Trigger['timing']> = { 2: 'BEFORE', 64: 'INSTEAD OF' };

export function createTrigger(statement: CreateTrigStmt, context: Context): Change[] {
  const { trigname: name = '', replace: orReplace, timing = 0, events = 0, whenClause } = statement;
  if (orReplace) context.requires('CREATE OR REPLACE TRIGGER', '14', 'Send DROP TRIGGER IF EXISTS first.');
  const table = tableOf(statement.relation);
  const rows = { outputs: [], from: ['new', 'old'].map((alias) => ({ table, alias })) };
  const trigger: Trigger = {
    timing: TIMINGS[timing] ?? 'AFTER',
    events: EVENTS.flatMap(([event, bit]) => (events & bit ? event : [])),
    columns: strings(statement.columns),
    when: whenClause && context.expression(whenClause, rows),
    perStatement: !statement.row,
    fields: [],
    undeclared: [],
  };
  const runs = qualifiedName(strings(statement.funcname));
  return [{ kind: 'createObject', object: 'trigger', name, table, orReplace, trigger, runs }];
}

export function createView(
  relation: RangeVar | undefined,
  select: SelectStmt,
  names: Node[] | undefined,
  context: Context,
): ChangeOf<'createView'> {
  const cursor = context.cursor();
  cursor.skipTo('WITH', 'AS');
  const from = cursor.position;
  cursor.skipTo('AS');
  const before = cursor.position > from ? cursor.textFrom(from) : undefined;
  if (/\bsecurity_invoker\b/i.test(before ?? '')) {
    context.requires(
      'security_invoker',
      '15',
      'Leave it out: the view then reads with the rights of its owner.',
      '22023',
    );
  }
  const rest = cursor.textFrom(cursor.position + 1, cursor.end).replace(/\sWITH\s+(?:NO\s+)?DATA$/i, '');
  const [text = '', after] = rest.split(/\s(?=WITH(?:\s+\w+)?\s+CHECK\s+OPTION$)/i);
  const source = { ...context.source(select, strings(names)), text: text.trim() };
  return { kind: 'createView', name: tableOf(relation), source, options: { before, after } };
}
